"""The scenario: the one definition of every field, with its unit, limits and help text."""

from typing import Literal, Self

from pydantic import model_validator

from fleetcast.power.scenario.checks import check_consistency
from fleetcast.power.scenario.fields import ProfileGw, Share, StrictModel, field, line, whole

_PEAK_HELP = "When it is highest: 0 is 1 January, 0.5 is early July."
_REVERSION_HELP = "How fast a shock fades: 50 is about a week, 4 a season."
_VOLATILITY_HELP = "Yearly standard deviation of the price's relative changes: 0.2 is 20%."
_DRIFT_HELP = "Expected continuous growth of the price: 0.03 is about 3% a year."
_MAX_GW = 10_000

# fmt: off


class Market(StrictModel):
    """How the electricity price forms, and what else plants are paid."""

    price_cap_eur_mwh: float = field(
        "Price cap", "The price when demand cannot be met.", "€/MWh",
        default=3000.0, ge=1, le=100_000, main=True)
    scarcity_scale: float = field(
        "Scarcity scale", "The larger it is, the earlier the price climbs towards the next plant's cost.",
        "GW·€/MWh", default=100.0, ge=1e-6, le=1e6)
    capacity_payment_eur_kw_year: float = field(
        "Capacity payment", "Paid on owned capacity times its mean availability; system cost ignores it.",
        "€/kW/year", default=0.0, ge=0, le=10_000)
    value_of_lost_load_eur_mwh: float | None = field(
        "Value of lost load", "What unserved energy costs under system cost. Left empty, it is the cap.",
        "€/MWh", default=None, ge=0, le=1e6)


class Harmonic(StrictModel):
    """A further cosine in the seasonal shape, for a market with both winter and summer peaks."""

    cycles_per_year: int = whole("Cycles", "How many times it peaks in a year.", "per year", ge=2, le=26)
    amplitude_gw: float = field("Amplitude", "Half the swing from trough to peak.", "GW", ge=0, le=_MAX_GW)
    peak: float = field("Peak", _PEAK_HELP, "share of year", default=0.0, ge=-1, le=1)


class Demand(StrictModel):
    """Electricity demand: a level, a season, a week and random swings."""

    mean_gw: float = field(
        "Mean demand", "Average demand at the start.", "GW", ge=0, le=_MAX_GW, main=True)
    trend_gw_per_year: float = field(
        "Demand growth", "Expected change of mean demand each year.", "GW/year",
        default=0.0, ge=-1000, le=1000, main=True)
    level_std_gw: float = field(
        "Growth uncertainty", "Standard deviation of lasting changes in demand over one year.", "GW/√year",
        default=0.0, ge=0, le=1000, main=True)
    seasonal_amplitude_gw: float = field(
        "Seasonal swing", "How far the peak season lies above the mean.", "GW",
        default=0.0, ge=0, le=_MAX_GW)
    seasonal_peak: float = field("Peak season", _PEAK_HELP, "share of year", default=0.0, ge=-1, le=1)
    harmonics: list[Harmonic] = field(
        "Seasonal harmonics", "Further cosines added to the season.", default=[], max_length=12)
    weekly_profile_gw: list[ProfileGw] = field(
        "Weekly profile", "Added to demand: equal slots from Monday 00:00, a multiple of 7 in number.", "GW",
        default=[0.0] * 7, min_length=7, max_length=7 * 288)
    weekly_seasonal_amplitude: float = field(
        "Season of the week",
        "0.4 makes the weekly profile 40% larger at its peak and 40% smaller opposite it.",
        "share", default=0.0, ge=0, le=1)
    weekly_seasonal_peak: float = field(
        "Peak of the week's size", _PEAK_HELP, "share of year", default=0.0, ge=-1, le=1)
    noise_std_gw: float = field(
        "Random swings", "Standard deviation of passing shocks, such as weather.", "GW",
        default=0.0, ge=0, le=_MAX_GW)
    reversion_per_year: float = field(
        "Speed of return", _REVERSION_HELP, "per year", default=50.0, ge=0, le=100_000)
    noise_seasonal_amplitude: float = field(
        "Season of the swings", "0.4 makes the swings 40% larger at their peak and 40% smaller opposite it.",
        "share", default=0.0, ge=0, le=1)
    noise_seasonal_peak: float = field(
        "Peak of the swings", _PEAK_HELP, "share of year", default=0.0, ge=-1, le=1)


class Carbon(StrictModel):
    """The price of emitting CO2."""

    price_eur_t: float = field(
        "Carbon price", "Today's price of a tonne of CO2.", "€/t", default=0.0, ge=0, le=10_000, main=True)
    volatility: float = field("Volatility", _VOLATILITY_HELP, "per √year", default=0.0, ge=0, le=3)
    drift_per_year: float = field("Growth", _DRIFT_HELP, "per year", default=0.0, ge=-1, le=1)


class Fuel(StrictModel):
    """A fuel and its random price."""

    name: str = line("Name", "What technologies, links and correlations call this fuel.")
    price_eur_mwh: float = field(
        "Fuel price", "Today's price of a MWh of fuel.", "€/MWh", ge=0, le=100_000, main=True)
    volatility: float = field("Volatility", _VOLATILITY_HELP, "per √year", default=0.0, ge=0, le=3)
    drift_per_year: float = field("Growth", _DRIFT_HELP, "per year", default=0.0, ge=-1, le=1)


class PriceLink(StrictModel):
    """One price is pulled towards a multiple of another (cointegration)."""

    follower: str = line("Follower", "The price that is pulled: a fuel or carbon.", names="price")
    leader: str = line("Leader", "The price that pulls: a fuel or carbon.", names="price")
    ratio: float = field(
        "Ratio", "The follower's long-run price over the leader's.", "ratio", gt=0, le=1000)
    speed_per_year: float = field(
        "Speed", "How fast a gap closes: 0.1 takes about ten years.", "per year", ge=0, le=100)


class Correlation(StrictModel):
    """Two factors whose shocks tend to come together."""

    between: list[str] = field(
        "Between", "Two of: demand, carbon, a fuel, a technology (its availability).",
        min_length=2, max_length=2, names="factor")
    value: float = field("Correlation", "1 moves them together, −1 against each other.", ge=-1, le=1)


class Availability(StrictModel):
    """The share of a technology's capacity that can run."""

    median: float = field(
        "Median availability", "The share available half of the time, before the daily profile.", "share",
        default=1.0, gt=0, le=1)
    seasonal_amplitude: float = field(
        "Seasonal swing", "On the probit scale: 0.15 moves 85% by about 3.5 points.", "probit",
        default=0.0, ge=0, le=10)
    seasonal_peak: float = field("Peak season", _PEAK_HELP, "share of year", default=0.0, ge=-1, le=1)
    noise_std: float = field(
        "Random swings", "Standard deviation of outages or weather, on the probit scale.", "probit",
        default=0.0, ge=0, le=10)
    reversion_per_year: float = field(
        "Speed of return", _REVERSION_HELP, "per year", default=50.0, ge=0, le=100_000)
    daily_profile: list[Share] = field(
        "Daily profile", "Multiplies availability over a day's equal slots from 00:00, for solar.", "share",
        default=[1.0], min_length=1, max_length=288)


class Closure(StrictModel):
    """Old plants that close on a known date."""

    year: int = whole("Year", "They stop on 1 January of this year.", "calendar year", ge=1900, le=2400)
    gw: float = field("Capacity", "How much closes.", "GW", ge=0, le=_MAX_GW)


class Technology(StrictModel):
    """A kind of plant: what stands today, what it costs to run and what may be built."""

    name: str = line("Name", "What figures, plans and correlations call this technology.")
    fuel: str | None = field(
        "Fuel", "The fuel that it burns, if any.", default=None, max_length=60, names="fuel")
    heat_rate: float = field(
        "Heat rate", "Fuel burnt per unit of electricity: 1 over the efficiency.", "MWh/MWh",
        default=1.0, ge=0, le=100)
    emission_t_mwh: float = field(
        "Emissions", "CO2 per unit of electricity.", "t/MWh", default=0.0, ge=0, le=10)
    variable_cost_eur_mwh: float = field(
        "Other running cost", "Running cost beside fuel and carbon.", "€/MWh", default=0.0, ge=0, le=100_000)
    installed_gw: float = field("Installed", "Capacity in service at the start.", "GW", ge=0, le=_MAX_GW)
    max_new_gw: float = field(
        "Most that may be built", "A whole number of units; 0 means that it cannot be built.", "GW",
        default=0.0, ge=0, le=_MAX_GW)
    unit_gw: float = field(
        "Unit size", "Capacity is built and closed in steps of this size.", "GW",
        default=1.0, ge=0.001, le=_MAX_GW)
    build_cost_eur_kw: float = field(
        "Building cost", "Paid when the plant is ordered.", "€/kW", default=0.0, ge=0, le=1e6, main=True)
    build_fixed_cost_meur: float = field(
        "Cost per order", "Paid once for each year's order, whatever its size.", "M€",
        default=0.0, ge=0, le=1e7)
    build_cost_change_per_year: float = field(
        "Change of building cost", "Continuous rate for the cost per kW: −0.02 is about 2% less each year.",
        "per year", default=0.0, ge=-0.5, le=0.5)
    lead_years: int = whole(
        "Lead time", "From an order, to build or to close, until it takes effect.", "years",
        default=0, ge=0, le=20)
    maintenance_eur_kw_year: float = field(
        "Maintenance", "Fixed yearly cost of capacity in service.", "€/kW/year", default=0.0, ge=0, le=1e5)
    max_retire_gw: float = field(
        "Most that may be closed", "How far below the installed fleet it may go; 0 forbids any closing.",
        "GW", default=0.0, ge=0, le=_MAX_GW)
    retire_cost_eur_kw: float = field(
        "Closing cost", "Paid when a closure is ordered.", "€/kW", default=0.0, ge=0, le=1e6)
    retire_fixed_cost_meur: float = field(
        "Cost per closure", "Paid once for each year's closure, whatever its size.", "M€",
        default=0.0, ge=0, le=1e7)
    closures: list[Closure] = field(
        "Known closures", "Old plants that close on a known date.", default=[], max_length=100)
    availability: Availability = field(
        "Availability", "The share of capacity that can run.", default=Availability())


class Build(StrictModel):
    """One order of a plan."""

    year: int = whole("Year", "The year of the order.", "calendar year", ge=1900, le=2400)
    technology: str = line("Technology", "What is ordered.", names="technology")
    gw: float = field("Capacity", "How much; a negative figure closes plants.", "GW", ge=-_MAX_GW, le=_MAX_GW)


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


class Scenario(StrictModel):
    """A power system, its uncertainties and the question asked of it."""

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

    @model_validator(mode="after")
    def _fields_agree(self) -> Self:
        check_consistency(self)
        return self
