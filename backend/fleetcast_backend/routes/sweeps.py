"""Routes for sweeps: one numeric field over several values, queued as one set of runs.

The runs that vary the main inputs of another run are a sweep too, of the kind "sensitivity".
"""

from datetime import datetime
from functools import partial
from statistics import fmean
from typing import Annotated, Any, Literal, NamedTuple

from fastapi import APIRouter, Depends, Response
from pydantic import BaseModel, Field

from fleetcast import reporting
from fleetcast.power import Result, sweep_scenarios
from fleetcast.power.scenario import OneLine, StrictModel
from fleetcast_backend.admission import admit
from fleetcast_backend.bodies import PostedData, documented_body, parse_body
from fleetcast_backend.context import Context
from fleetcast_backend.errors import ApiError
from fleetcast_backend.responses import Limit, Offset, Page, Theme, download, json_response
from fleetcast_backend.uploads import Upload, whole_scenario
from fleetcast_worker import Quality, Run, Status, Submission, Sweep, wake_workers

router = APIRouter(prefix="/sweeps", tags=["sweeps"])


class SweepRequest(StrictModel):
    scenario: dict[str, Any]
    field: Annotated[str, Field(max_length=200, examples=["carbon.price_eur_t"]), OneLine]
    values: list[float]


class SweepState(BaseModel):
    id: str
    kind: Literal["field", "sensitivity"]
    base_run_id: str | None
    name: str
    field: str
    values: list[float]
    quality: Quality
    status: Status
    progress: float
    created_at: datetime
    runs: list[Run]
    variations: list[dict[str, Any]]

    @property
    def is_whole(self) -> bool:
        """Whether no run of a sensitivity has been deleted."""
        return len(self.runs) == len(self.variations)


def _status(runs: list[Run]) -> Status:
    statuses = {run.status for run in runs}
    if len(statuses) == 1:
        return statuses.pop()
    if not all(run.has_ended for run in runs):
        return "running"
    return "failed" if "failed" in statuses else "cancelled"


def _state(sweep: Sweep, runs: list[Run]) -> SweepState:
    return SweepState(
        **sweep.model_dump(exclude={"values"}),
        kind="sensitivity" if sweep.base_run_id else "field",
        values=[sweep.values[run.id] for run in runs],
        status=_status(runs),
        progress=fmean(1 if run.has_ended else run.progress for run in runs),
        runs=runs,
    )


def find_sweep(sweep_id: str, context: Context) -> SweepState | None:
    sweep = context.store.sweep(sweep_id)
    return _state(sweep, runs) if sweep and (runs := context.store.runs(sweep.values)) else None


def _stored_sweep(sweep_id: str, context: Context) -> SweepState:
    if (sweep := find_sweep(sweep_id, context)) is None:
        raise ApiError(404, f"there is no sweep {sweep_id!r:.40}; it may have been deleted")
    return sweep


StoredSweep = Annotated[SweepState, Depends(_stored_sweep)]


class _Finished(NamedTuple):
    """The part of a sweep that can be drawn so far. In a sensitivity the base run comes first."""

    sweep: SweepState
    values: list[float]
    runs: list[Run]

    def summary(self, results: list[Result]) -> Any:
        if self.sweep.kind == "sensitivity":
            return reporting.sensitivity_summary(results[0], self._variations(results[1:]))
        return reporting.sweep_summary(self.sweep.field, self._points(results))

    def figure(self, name: str, theme: str, results: list[Result]) -> Any:
        if self.sweep.kind == "sensitivity":
            return reporting.sensitivity_figure(results[0], self._variations(results[1:]), name, theme)
        return reporting.sweep_figure(self.sweep.field, self._points(results), name, theme)

    def file(self, name: str, results: list[Result]) -> bytes:
        if self.sweep.kind == "sensitivity":
            raise ApiError(404, "a sensitivity has no files; its headline holds its table", "name")
        return reporting.sweep_file(self.sweep.field, self._points(results), name)

    def _points(self, results: list[Result]) -> list[tuple[float, Result]]:
        return list(zip(self.values, results, strict=True))

    def _variations(self, results: list[Result]) -> list[tuple[dict[str, Any], Result]]:
        return [(self.sweep.variations[int(position)], result) for position, result in self._points(results)]


def _finished(sweep: StoredSweep, context: Context) -> _Finished:
    done = [(value, run) for value, run in zip(sweep.values, sweep.runs, strict=True) if run.status == "done"]
    if not done:
        raise ApiError(409, "none of the sweep's runs is done")
    base = [context.run(sweep.base_run_id)] if sweep.base_run_id else []
    return _Finished(sweep, [value for value, _ in done], base + [run for _, run in done])


FinishedPart = Annotated[_Finished, Depends(_finished)]


@router.post("", status_code=202, openapi_extra=documented_body(SweepRequest))
def create_sweep(data: PostedData, context: Context, quality: Quality = "full") -> SweepState:
    """Queues a run for each of 2 to 12 values, or none at all."""
    asked = parse_body(SweepRequest, data)
    scenario = whole_scenario(Upload(asked.scenario), context)
    sweep = Sweep(name=scenario.name, field=asked.field, quality=quality)
    submissions = []
    for value, varied in zip(asked.values, sweep_scenarios(scenario, asked.field, asked.values), strict=True):
        name = f"{scenario.name} ({asked.field} = {value:.12g})"
        submissions.append(admit(varied, quality, context.settings, name, sweep.id))
        sweep.values[submissions[-1].run.id] = value
    return queue_sweep(sweep, submissions, context)


def queue_sweep(sweep: Sweep, submissions: list[Submission], context: Context) -> SweepState:
    context.store.submit_sweep(sweep, submissions)
    wake_workers(context.celery, len(submissions))
    return _state(sweep, [submission.run for submission in submissions])


@router.get("")
def list_sweeps(context: Context, offset: Offset = 0, limit: Limit = 50) -> Page[SweepState]:
    """Those over one field. A sensitivity is found from its run."""
    store = context.store
    sweep_ids = [sweep.id for sweep in map(store.sweep, store.sweep_ids()) if sweep and not sweep.base_run_id]
    sweeps = [
        sweep for sweep_id in sweep_ids[offset : offset + limit] if (sweep := find_sweep(sweep_id, context))
    ]
    return Page(items=sweeps, total=len(sweep_ids), offset=offset, limit=limit)


@router.get("/{sweep_id}")
def get_sweep(sweep: StoredSweep) -> SweepState:
    return sweep


@router.post("/{sweep_id}/cancel")
def cancel_sweep(sweep: StoredSweep, context: Context) -> SweepState:
    context.store.cancel(run.id for run in sweep.runs)
    return _stored_sweep(sweep.id, context)


@router.delete("/{sweep_id}", status_code=204)
def delete_sweep(sweep: StoredSweep, context: Context) -> None:
    context.store.delete(run.id for run in sweep.runs)


@router.get("/{sweep_id}/headline")
async def sweep_headline(part: FinishedPart, context: Context) -> Response:
    return json_response(await context.renderer.json(part.runs, "sweep", part.summary))


@router.get("/{sweep_id}/figures/{name}")
async def sweep_figure(part: FinishedPart, name: str, context: Context, theme: Theme = "light") -> Response:
    draw = partial(part.figure, name, theme)
    return json_response(await context.renderer.json(part.runs, ("sweep", name, theme), draw))


@router.get("/{sweep_id}/files/{name}", response_class=Response)
async def sweep_file(sweep: StoredSweep, part: FinishedPart, name: str, context: Context) -> Response:
    content = await context.renderer.file(part.runs, ("sweep", name), partial(part.file, name))
    return download(content, reporting.SWEEP_FILE_TYPES[name], sweep.name, name)
