"""The API as one ASGI application."""

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from fleetcast import __version__
from fleetcast.settings import Settings
from fleetcast_backend import calibration as _calibration
from fleetcast_backend import comparison as _comparison
from fleetcast_backend import runs as _runs
from fleetcast_backend import scenarios as _scenarios
from fleetcast_backend import service as _service
from fleetcast_backend import sweeps as _sweeps
from fleetcast_backend.context import Services
from fleetcast_backend.errors import ErrorBody, handle_errors
from fleetcast_backend.paths import API


def create_api(settings: Settings) -> FastAPI:
    app = FastAPIOffline(
        title="Fleetcast",
        version=__version__,
        docs_url="/api/docs",
        openapi_url=f"{API}/openapi.json",
        static_url="/api/static",
        redoc_url=None,
        separate_input_output_schemas=False,
    )
    app.state.services = Services(settings)
    handle_errors(app)
    for routes in (_service, _scenarios, _runs, _comparison, _sweeps, _calibration):
        app.include_router(routes.router, prefix=API, responses={"default": {"model": ErrorBody}})
    return app
