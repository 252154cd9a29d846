"""Routes that set two to four finished runs side by side."""

from collections.abc import Callable
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Response

from fleetcast import reporting
from fleetcast.power import Result
from fleetcast_backend.context import Context, Services
from fleetcast_backend.errors import ApiError
from fleetcast_backend.responses import Theme, json_response
from fleetcast_worker import Run

router = APIRouter(prefix="/comparison", tags=["comparison"])


def _compared_runs(
    runs: Annotated[str, Query(description="Ids, with commas between")], context: Context
) -> list[Run]:
    run_ids = runs.split(",")
    if not 2 <= len(run_ids) <= 4 or len(set(run_ids)) < len(run_ids):
        raise ApiError(422, "give two to four different runs, with commas between their ids", "runs")
    return [context.run(run_id) for run_id in run_ids]


ComparedRuns = Annotated[list[Run], Depends(_compared_runs)]


async def _compare(
    context: Services, runs: list[Run], what: tuple[str, ...], make: Callable[[list[tuple[str, Result]]], Any]
) -> Response:
    labels = tuple(run.name for run in runs)
    content = await context.renderer.json(
        runs, ("comparison", what, labels), lambda found: make(list(zip(labels, found, strict=True)))
    )
    return json_response(content)


@router.get("")
async def compare_runs(runs: ComparedRuns, context: Context) -> Response:
    """Their headline numbers, the inputs that differ, and the figures on offer."""
    return await _compare(context, runs, (), reporting.comparison_summary)


@router.get("/figures/{name}")
async def comparison_figure(
    name: str, runs: ComparedRuns, context: Context, theme: Theme = "light"
) -> Response:
    return await _compare(
        context, runs, (name, theme), lambda found: reporting.comparison_figure(found, name, theme)
    )
