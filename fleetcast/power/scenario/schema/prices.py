"""The fields of the market, of carbon and of fuels."""

from fleetcast.power.scenario.schema.fields import MAX_GW, MONEY, StrictModel, field, line
from fleetcast.power.scenario.schema.forecasts import ForecastPoint, forecast_field

_VOLATILITY_HELP = "Yearly standard deviation of the price's relative changes: 0.2 is 20%."
_FORECAST_HELP = "The expected price by year, from today's. It replaces the growth."
_RETURN_HELP = "How fast the price returns to its expected path: 0.5 takes about two years, 0 never."
_DRIFT_HELP = "Expected continuous growth of the price: 0.03 is about 3% a year."

# fmt: off


class Market(StrictModel):
    """How the electricity price forms, and what else plants are paid."""

    automatic_fields = ("scarcity_scale",)

    price_cap_eur_mwh: float = field(
        "Price cap", "The price when demand cannot be met.", "€/MWh",
        default=3000.0, ge=1, le=100_000 * MONEY, main=True)
    scarcity_scale: float = field(
        "Scarcity scale", "The larger it is, the earlier the price climbs towards the next plant's cost. "
        "Left empty, it goes with the size and the running costs of the system.",
        "GW·€/MWh", default=100.0, ge=1e-6, le=1e6 * MONEY, automatic=True)
    capacity_payment_eur_kw_year: float = field(
        "Capacity payment", "Paid on owned capacity times its mean availability; system cost ignores it.",
        "€/kW/year", default=0.0, ge=0, le=10_000 * MONEY)
    value_of_lost_load_eur_mwh: float | None = field(
        "Value of lost load", "What unserved energy costs under system cost. Left empty, it is the cap.",
        "€/MWh", default=None, ge=0, le=1e6 * MONEY)


class Carbon(StrictModel):
    """The price of emitting CO2."""

    price_eur_t: float = field(
        "Carbon price", "Today's price of a tonne of CO2.", "€/t",
        default=0.0, ge=0, le=10_000 * MONEY, main=True)
    volatility: float = field("Volatility", _VOLATILITY_HELP, "per √year", default=0.0, ge=0, le=3)
    drift_per_year: float = field("Growth", _DRIFT_HELP, "per year", default=0.0, ge=-1, le=1)
    forecast: list[ForecastPoint] = forecast_field("Price forecast", _FORECAST_HELP, "€/t")
    reversion_per_year: float = field(
        "Speed of return", _RETURN_HELP, "per year", default=0.0, ge=0, le=1000)


class Fuel(StrictModel):
    """A fuel and its random price."""

    name: str = line("Name", "What technologies, links and correlations call this fuel.")
    price_eur_mwh: float = field(
        "Fuel price", "Today's price of a MWh of fuel.", "€/MWh", ge=0, le=100_000 * MONEY, main=True)
    volatility: float = field("Volatility", _VOLATILITY_HELP, "per √year", default=0.0, ge=0, le=3)
    drift_per_year: float = field("Growth", _DRIFT_HELP, "per year", default=0.0, ge=-1, le=1)
    forecast: list[ForecastPoint] = forecast_field("Price forecast", _FORECAST_HELP, "€/MWh")
    reversion_per_year: float = field(
        "Speed of return", _RETURN_HELP, "per year", default=0.0, ge=0, le=1000)


class Neighbour(StrictModel):
    """Another zone, which sells and buys at one price. Several entries make a curve."""

    name: str = line("Name", "What the results call this neighbour.")
    import_gw: float = field("Imports", "The most that it can deliver.", "GW", default=0.0, ge=0, le=MAX_GW)
    export_gw: float = field("Exports", "The most that it can take.", "GW", default=0.0, ge=0, le=MAX_GW)
    price_eur_mwh: float = field(
        "Price", "Its price, before the parts that follow fuel and carbon.", "€/MWh",
        default=0.0, ge=0, le=100_000 * MONEY)
    fuel: str | None = field(
        "Fuel", "The fuel that its price follows, if any.", default=None, max_length=60, names="fuel")
    heat_rate: float = field(
        "Heat rate", "Its price moves by this times the fuel's.", "MWh/MWh", default=1.0, ge=0, le=100)
    emission_t_mwh: float = field(
        "Emissions", "Its price moves by this times carbon's. They do not count in the zone's CO2.", "t/MWh",
        default=0.0, ge=0, le=10)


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
