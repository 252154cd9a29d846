"""What a scenario would cost to solve, and whether this server takes it on."""

from pydantic import BaseModel

from fleetcast.power import Scenario, estimate
from fleetcast.settings import Settings
from fleetcast_backend.errors import ApiError
from fleetcast_worker import Quality, Run, Submission, at_quality, fingerprint


class Effort(BaseModel):
    seconds: float
    memory_mb: float
    refusal: str | None


def effort(scenario: Scenario, quality: Quality, settings: Settings) -> Effort:
    expected = estimate(at_quality(scenario, quality))
    remedy = "use fewer paths, steps or years, or larger units; or solve it with `fleetcast run`"
    refusal = None
    for need, limit, unit in (
        (expected.seconds, settings.max_expected_seconds, "s"),
        (expected.memory_mb, settings.max_memory_mb, "MB"),
    ):
        if need > limit:
            refusal = (
                f"this would take about {need:,.0f} {unit} and the server allows {limit:,g} {unit}; {remedy}"
            )
    return Effort(seconds=expected.seconds, memory_mb=expected.memory_mb, refusal=refusal)


def admit(
    scenario: Scenario, quality: Quality, settings: Settings, name: str, sweep_id: str | None = None
) -> Submission:
    """A new run, not yet stored. Raises `ApiError` for a scenario past the limits."""
    expected = effort(scenario, quality, settings)
    if expected.refusal:
        raise ApiError(422, expected.refusal, "solver.paths")
    run = Run(
        name=name,
        quality=quality,
        fingerprint=fingerprint(scenario),
        expected_seconds=expected.seconds,
        sweep_id=sweep_id,
        weather_digest=scenario.weather.digest if scenario.weather else None,
    )
    return Submission(run, scenario)
