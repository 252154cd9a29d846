"""What the routes share, handed to them as dependencies."""

import json
from typing import Annotated

from fastapi import Depends, Request

from fleetcast.power import Scenario
from fleetcast.power.scenario import validate_scenario
from fleetcast.settings import Settings
from fleetcast_backend.admission import admit
from fleetcast_backend.errors import ApiError
from fleetcast_backend.renderer import Renderer
from fleetcast_backend.tables import Tables
from fleetcast_worker import Quality, Run, RunStore, create_celery, wake_workers


class Services:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.store = RunStore(settings)
        self.tables = Tables(self.store)
        self.renderer = Renderer(self.store, self.tables)
        self.celery = create_celery(settings.redis_url)

    def run(self, run_id: str) -> Run:
        if (run := self.store.run(run_id)) is None:
            raise no_such_run(run_id)
        return run

    def scenario(self, run: Run) -> Scenario:
        """As posted, with its weather table."""
        if (stored := self.store.scenario_json(run.id)) is None:
            raise no_such_run(run.id)
        return validate_scenario(json.loads(stored), self.tables.of(run))

    def submit(self, scenario: Scenario, quality: Quality, name: str) -> Run:
        run = self.store.submit(admit(scenario, quality, self.settings, name))
        if not run.reused:
            wake_workers(self.celery)
        return run


def no_such_run(run_id: str) -> ApiError:
    return ApiError(404, f"there is no run {run_id!r:.40}; it may have been deleted")


async def _services(request: Request) -> Services:
    return request.app.state.services


Context = Annotated[Services, Depends(_services)]


def _run(run_id: str, context: Context) -> Run:
    return context.run(run_id)


StoredRun = Annotated[Run, Depends(_run)]
