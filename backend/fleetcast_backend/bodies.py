"""Request bodies. They go through the same reader as scenario files, so that errors read alike everywhere."""

from typing import Annotated, Any, TypeVar

from fastapi import Depends, Request
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ValidationError

from fleetcast.power import Scenario
from fleetcast.power.scenario import decode_scenario_data

_SCENARIO_REFERENCE = {"$ref": "#/components/schemas/Scenario"}
_EXAMPLE_SCENARIO = {
    "name": "One peaker",
    "horizon_years": 5,
    "discount_rate": 0.08,
    "demand": {"mean_gw": 10, "level_std_gw": 0.5, "noise_std_gw": 1},
    "technologies": [{"name": "peaker", "installed_gw": 11, "max_new_gw": 8, "build_cost_eur_kw": 500}],
    "solver": {"paths": 1000, "evaluation_paths": 1000},
}

Model = TypeVar("Model", bound=BaseModel)


async def _content(request: Request) -> bytes:
    return await request.body()


def _data(content: Annotated[bytes, Depends(_content)]) -> dict[str, Any]:
    return decode_scenario_data(content, "the body")


PostedData = Annotated[dict[str, Any], Depends(_data)]


def parse_body(model: type[Model], data: dict[str, Any]) -> Model:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise RequestValidationError(
            [{**item, "loc": ("body", *item["loc"])} for item in error.errors()]
        ) from None


def documented_body(model: type[BaseModel]) -> dict[str, Any]:
    """The `openapi_extra` of a route that reads its own body. `Scenario` is known from the presets' route."""
    schema: dict[str, Any] = _SCENARIO_REFERENCE if model is Scenario else model.model_json_schema()
    if "scenario" in model.model_fields:
        schema["properties"]["scenario"] = _SCENARIO_REFERENCE
    content = {"schema": schema} | ({"example": _EXAMPLE_SCENARIO} if model is Scenario else {})
    return {"requestBody": {"required": True, "content": {"application/json": content}}}
