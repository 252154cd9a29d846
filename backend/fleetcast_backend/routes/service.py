"""Routes about the service itself: its health, its presets and the scenario's schema."""

from collections import Counter
from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel

from fleetcast import __version__
from fleetcast.power import Scenario
from fleetcast.power.scenario import suggestion
from fleetcast.presets import preset_descriptions
from fleetcast_backend.context import Context
from fleetcast_backend.errors import ApiError
from fleetcast_backend.tables import presets
from fleetcast_worker import live_workers

router = APIRouter(tags=["service"])


class Health(BaseModel):
    status: str = "ok"
    version: str = __version__
    workers: int
    workers_ready: int
    workers_crashing: int


class Preset(BaseModel):
    name: str
    title: str
    description: str


@router.get("/health")
def health(context: Context) -> Health:
    """200 once Redis and a worker answer. A worker that is neither ready nor crashing is compiling."""
    workers = live_workers(context.store.redis, context.settings.lease_seconds)
    if not workers:
        raise ApiError(503, "no worker is running", "worker")
    states = Counter(worker.state for worker in workers)
    if states["crashing"] == len(workers):
        raise ApiError(503, "the solver keeps crashing as it starts; the worker's log says why", "worker")
    return Health(workers=len(workers), workers_ready=states["ready"], workers_crashing=states["crashing"])


@router.get("/presets")
def list_presets() -> list[Preset]:
    return [
        Preset(name=name, title=presets()[name].name, description=description)
        for name, description in preset_descriptions().items()
    ]


@router.get("/presets/{name}")
def get_preset(name: str) -> Scenario:
    if name not in (known := preset_descriptions()):
        raise ApiError(404, f"there is no such preset; {suggestion(name, known)}", "name")
    return presets()[name]


@router.get("/schema")
def scenario_schema() -> dict[str, Any]:
    return Scenario.model_json_schema()
