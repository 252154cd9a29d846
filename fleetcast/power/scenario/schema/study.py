"""The top level of a scenario, with the plans and the settings of the solver."""

from typing import Annotated, Literal

from pydantic import Field

from fleetcast.power.scenario.schema.demand import Demand
from fleetcast.power.scenario.schema.fields import (
    MAX_GW,
    StrictModel,
    field,
    line,
    whole,
)
from fleetcast.power.scenario.schema.forecasts import ForecastPoint, forecast_field
from fleetcast.power.scenario.schema.plants import Technology
from fleetcast.power.scenario.schema.prices import Carbon, Correlation, Fuel, Market, Neighbour, PriceLink

# fmt: off


class Build(StrictModel):
    """One order of a plan."""

    year: int = whole("Year", "The year of the order.", "calendar year", ge=1900, le=2400)
    technology: str = line("Technology", "What is ordered.", names="technology")
    gw: float = field("Capacity", "How much; a negative figure closes plants.", "GW", ge=-MAX_GW, le=MAX_GW)


class Plan(StrictModel):
    """Your own schedule of orders, judged beside the four strategies."""

    name: str = line("Name", "What the results call this plan.")
    builds: list[Build] = field("Orders", "What is ordered, and when.", default=[], max_length=500)


class Solver(StrictModel):
    """How hard the solver works."""

    automatic_fields = ("steps_per_day", "evaluation_paths")

    method: Literal["auto", "fast", "paper", "gradient"] = field(
        "Method", "How the policy is trained.", default="auto", choices={
            "auto": "The grid solver, fast, wherever it applies, and otherwise the gradient solver.",
            "fast": "The grid solver, on a sample of each year's steps and on the factors that last.",
            "paper": "The grid solver, on every step and factor, as in the paper. Slower, and no better.",
            "gradient": "The solver with no grid: for storage, many technologies and orders of any size.",
        })
    paths: int = whole(
        "Training paths", "Simulated futures that the policy learns from.", "paths",
        default=5000, ge=1, le=200_000)
    evaluation_paths: int = whole(
        "Evaluation paths",
        "Fresh futures behind every reported figure. Left empty: 5,000, or 512 with storage.",
        "paths", default=5000, ge=1, le=200_000, automatic=True)
    steps_per_day: int = whole(
        "Steps per day",
        "Left empty, it follows the weather table or the finest profile. Solar needs 6 or more.",
        "per day", default=2, ge=1, le=96, automatic=True)
    tail_years: int = whole(
        "Tail years", "Further years, solved and valued but not drawn, that hide the last rush to build.",
        "years", default=0, ge=0, le=50)
    seed: int = whole("Seed", "The same seed gives the same futures.", default=1, ge=0, le=2**53 - 1)
    bounds: bool = field(
        "Check optimality", "Also measure how far the policy can be from the best possible.", default=False)
    options_today: bool = field(
        "Rank today's options", "Also measure what other orders today would lose.", default=False)


class Weather(StrictModel):
    """Whole years of weather. Each simulated year draws one, unknown when its orders are placed."""

    file: str = line("Weather table", "A table beside the scenario: a row per step, a column per series.",
                     max_length=255)
    weights: list[Annotated[float, Field(ge=0, le=1e9)]] = field(
        "Weights", "How likely each weather year is, in the table's order. Left empty, all are equal.",
        default=[], max_length=1000)
    digest: str | None = field(
        "Content", "Filled in by Fleetcast: tells the table by its content.",
        default=None, max_length=64, pattern="^[0-9a-f]{64}$")


class Targets(StrictModel):
    """Limits on each year's mean over the futures."""

    co2_mt: list[ForecastPoint] = forecast_field(
        "CO2 target", "The most that may be emitted in a year, from the first year listed.", "Mt")
    loss_of_load_hours: float | None = field(
        "Reliability standard", "The most hours of lost load in a year.", "h/year",
        default=None, ge=0, le=8760)


class ScenarioFields(StrictModel):
    """A scenario whose fields are valid one by one. `Scenario` also checks them against each other."""

    format: Literal[1] = field("Format", "The version of the scenario format.", default=1)
    name: str = line("Name", "What the history and the reports call this scenario.",
                     default="Scenario", max_length=200)
    start_year: int = whole(
        "First year", "The year of the first decision.", "calendar year", default=2025, ge=1900, le=2200)
    horizon_years: int = whole(
        "Horizon", "The number of yearly decisions.", "years", ge=1, le=100, main=True)
    discount_rate: float = field(
        "Discount rate", "Real and continuous: 0.08 is about 8% a year.", "per year", ge=0, le=1, main=True)
    objective: Literal["new_plants", "whole_fleet", "system_cost", "competition"] = field(
        "Objective", "Whose money is counted.", default="new_plants", main=True, choices={
            "new_plants": "An investor who owns every new plant and wants the most profit from them.",
            "whole_fleet": "One owner of every plant, old and new, who also profits from scarcity.",
            "system_cost": "A planner who wants the least cost of building, running and unserved energy.",
            "competition": "Many investors, who build until one more plant just earns its costs.",
        })
    risk_aversion: float = field(
        "Risk aversion", "The weight on the worst 5% of futures; the rest is on the mean cost.", "share",
        default=0.0, ge=0, le=1)
    currency: str = line("Currency", "What the money is called, such as USD. Nothing is converted.",
                         default="EUR", max_length=12)
    terminal_value: Literal["perpetuity", "none"] = field(
        "After the horizon", "What plants are worth when the horizon ends.", default="perpetuity", choices={
            "perpetuity": "The last year's operating cash flow repeats for ever.",
            "none": "Nothing counts after the horizon.",
        })
    market: Market = field("Market", "How the price forms.", default=Market())
    demand: Demand = field("Demand", "What must be served.")
    carbon: Carbon = field("Carbon", "The price of CO2.", default=Carbon())
    fuels: list[Fuel] = field("Fuels", "Fuels and their prices.", default=[], max_length=12)
    price_links: list[PriceLink] = field(
        "Price links", "Prices that follow each other in the long run.", default=[], max_length=50)
    technologies: list[Technology] = field(
        "Technologies", "The kinds of plant.", min_length=1, max_length=32)
    neighbours: list[Neighbour] = field("Neighbours", "Zones to trade with.", default=[], max_length=16)
    weather: Weather | None = field("Weather", "Hourly series on real weather years.", default=None)
    targets: Targets = field("Targets", "Limits on CO2 and on lost load.", default=Targets())
    correlations: list[Correlation] = field(
        "Correlations", "Factors whose shocks come together.", default=[], max_length=435)
    plans: list[Plan] = field("Your plans", "Schedules of your own to judge.", default=[], max_length=6)
    solver: Solver = field("Solver", "How hard the solver works.", default=Solver())
