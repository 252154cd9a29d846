"""Routes for a scenario that has not been run: check it, convert it, draw its inputs."""

from typing import Any, Literal

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel

from fleetcast import reporting
from fleetcast.power import Scenario
from fleetcast.power.scenario import scenario_to_toml
from fleetcast_backend.admission import Effort, effort
from fleetcast_backend.bodies import PostedScenario, documented_body
from fleetcast_backend.context import Context
from fleetcast_backend.responses import Theme, download
from fleetcast_worker import fingerprint

router = APIRouter(prefix="/scenarios", tags=["scenarios"])


class Check(BaseModel):
    scenario: Scenario
    fingerprint: str
    preview: Effort
    full: Effort
    figures: list[dict[str, Any]]


@router.post("/check", openapi_extra=documented_body(Scenario))
def check_scenario(scenario: PostedScenario, context: Context) -> Check:
    return Check(
        scenario=scenario,
        fingerprint=fingerprint(scenario),
        preview=effort(scenario, "preview", context.settings),
        full=effort(scenario, "full", context.settings),
        figures=reporting.scenario_figures(scenario),
    )


@router.post("/import", openapi_extra=documented_body(Scenario))
def import_scenario(scenario: PostedScenario) -> Scenario:
    """The body is the content of a TOML or JSON file."""
    return scenario


@router.post("/export", openapi_extra=documented_body(Scenario), response_class=Response)
def export_scenario(scenario: PostedScenario, format: Literal["toml", "json"] = "toml") -> Response:
    text = scenario_to_toml(scenario) if format == "toml" else scenario.model_dump_json(indent=2)
    return download(text.encode(), f"application/{format}", scenario.name, f"scenario.{format}")


@router.post("/figures/{name}", openapi_extra=documented_body(Scenario))
def scenario_figure(name: str, scenario: PostedScenario, theme: Theme = "light") -> Response:
    return JSONResponse(reporting.scenario_figure(scenario, name, theme))
