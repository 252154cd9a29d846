"""The fields of a technology."""

from fleetcast.power.scenario.schema.fields import (
    MAX_GW,
    PEAK_HELP,
    REVERSION_HELP,
    Share,
    StrictModel,
    field,
    line,
    whole,
)

# fmt: off


class Availability(StrictModel):
    """The share of a technology's capacity that can run."""

    median: float = field(
        "Median availability", "The share available half of the time, before the daily profile.", "share",
        default=1.0, gt=0, le=1)
    seasonal_amplitude: float = field(
        "Seasonal swing", "On the probit scale: 0.15 moves 85% by about 3.5 points.", "probit",
        default=0.0, ge=0, le=10)
    seasonal_peak: float = field("Peak season", PEAK_HELP, "share of year", default=0.0, ge=-1, le=1)
    noise_std: float = field(
        "Random swings", "Standard deviation of outages or weather, on the probit scale.", "probit",
        default=0.0, ge=0, le=10)
    reversion_per_year: float = field(
        "Speed of return", REVERSION_HELP, "per year", default=50.0, ge=0, le=100_000)
    daily_profile: list[Share] = field(
        "Daily profile", "Multiplies availability over a day's equal slots from 00:00, for solar.", "share",
        default=[1.0], min_length=1, max_length=288)


class Closure(StrictModel):
    """Old plants that close on a known date."""

    year: int = whole("Year", "They stop on 1 January of this year.", "calendar year", ge=1900, le=2400)
    gw: float = field("Capacity", "How much closes.", "GW", ge=0, le=MAX_GW)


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
    installed_gw: float = field("Installed", "Capacity in service at the start.", "GW", ge=0, le=MAX_GW)
    max_new_gw: float = field(
        "Most that may be built", "A whole number of units; 0 means that it cannot be built.", "GW",
        default=0.0, ge=0, le=MAX_GW)
    unit_gw: float = field(
        "Unit size", "Capacity is built and closed in steps of this size.", "GW",
        default=1.0, ge=0.001, le=MAX_GW)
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
        "GW", default=0.0, ge=0, le=MAX_GW)
    retire_cost_eur_kw: float = field(
        "Closing cost", "Paid when a closure is ordered.", "€/kW", default=0.0, ge=0, le=1e6)
    retire_fixed_cost_meur: float = field(
        "Cost per closure", "Paid once for each year's closure, whatever its size.", "M€",
        default=0.0, ge=0, le=1e7)
    closures: list[Closure] = field(
        "Known closures", "Old plants that close on a known date.", default=[], max_length=100)
    availability: Availability = field(
        "Availability", "The share of capacity that can run.", default=Availability())
