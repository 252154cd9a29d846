"""The top level of a scenario, with the plans and the settings of the solver."""

from typing import Literal

from fleetcast.power.scenario.schema.demand import Demand
from fleetcast.power.scenario.schema.fields import (
    MAX_GW,
    StrictModel,
    field,
    line,
    whole,
)
from fleetcast.power.scenario.schema.plants import Technology
from fleetcast.power.scenario.schema.prices import Carbon, Correlation, Fuel, Market, PriceLink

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

    method: Literal["fast", "paper"] = field(
        "Method", "How the policy is trained.", default="fast", choices={
            "fast": "Trains on a sample of each year's steps and on the factors that last.",
            "paper": "Trains on every step and every factor, as the paper does. Slower, and no better.",
        })
    paths: int = whole(
        "Training paths", "Simulated futures that the policy learns from.", "paths",
        default=5000, ge=1, le=200_000)
    evaluation_paths: int = whole(
        "Evaluation paths", "Fresh futures behind every reported figure.", "paths",
        default=5000, ge=1, le=200_000)
    steps_per_day: int = whole(
        "Steps per day", "2 tells day from night; solar needs 6 or more.", "per day", default=2, ge=1, le=96)
    tail_years: int = whole(
        "Tail years", "Further years, solved and valued but not drawn, that hide the last rush to build.",
        "years", default=0, ge=0, le=50)
    seed: int = whole("Seed", "The same seed gives the same futures.", default=1, ge=0, le=2**53 - 1)
    bounds: bool = field(
        "Check optimality", "Also measure how far the policy can be from the best possible.", default=False)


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
    objective: Literal["new_plants", "whole_fleet", "system_cost"] = field(
        "Objective", "Whose money is counted.", default="new_plants", main=True, choices={
            "new_plants": "An investor who owns every new plant and wants the most profit from them.",
            "whole_fleet": "One owner of every plant, old and new, who also profits from scarcity.",
            "system_cost": "A planner who wants the least cost of building, running and unserved energy.",
        })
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
        "Technologies", "The kinds of plant.", min_length=1, max_length=16)
    correlations: list[Correlation] = field(
        "Correlations", "Factors whose shocks come together.", default=[], max_length=435)
    plans: list[Plan] = field("Your plans", "Schedules of your own to judge.", default=[], max_length=6)
    solver: Solver = field("Solver", "How hard the solver works.", default=Solver())
