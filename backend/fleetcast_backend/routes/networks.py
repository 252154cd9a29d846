"""The route that gives one year of a run as a PyPSA network."""

from fastapi import APIRouter, Response

from fleetcast import reporting
from fleetcast_backend.context import Context, StoredRun
from fleetcast_backend.responses import download

router = APIRouter(prefix="/runs", tags=["runs"])


@router.get("/{run_id}/pypsa.zip", response_class=Response)
async def run_network(
    run: StoredRun,
    context: Context,
    year: int | None = None,
    strategy: str = "optimal",
    weather_year: str | None = None,
    draw: int | None = None,
) -> Response:
    """The CSV files that `pypsa.Network` opens, once unzipped. The year is by default the last."""
    options = (year, strategy, weather_year, draw)
    content = await context.renderer.file(
        [run], ("pypsa", options), lambda found: reporting.pypsa_zip(found[0], *options)
    )
    return download(
        content, "application/zip", run.name, "pypsa.zip" if year is None else f"pypsa-{year}.zip"
    )
