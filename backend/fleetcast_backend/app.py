"""The API as one ASGI application."""

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from fleetcast import __version__
from fleetcast.settings import Settings
from fleetcast_backend.context import Services
from fleetcast_backend.errors import ErrorBody, handle_errors
from fleetcast_backend.prefix import API
from fleetcast_backend.routes import (
    calibration,
    comparison,
    follow_ups,
    networks,
    runs,
    scenarios,
    service,
    sweeps,
    weather,
)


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
    for routes in (service, scenarios, runs, networks, comparison, follow_ups, sweeps, weather, calibration):
        app.include_router(routes.router, prefix=API, responses={"default": {"model": ErrorBody}})
    return app
