import numpy as np
import pandas as pd
import pytest

from fleetcast.calibration import CalibrationError
from fleetcast.presets import load_preset
from tests.calibration.files import fit, refusal, said, series_csv, text, warned, workbook

DAYS = pd.bdate_range("1985-01-01", "2024-12-31")
MONTHS = pd.date_range("2021-01-01", periods=24, freq="MS")


def simulated(speed):
    """Gas follows oil; carbon moves with gas from day to day, but is linked to neither."""
    years = np.diff(DAYS).astype("m8[D]").astype(float) / 365.25
    correlations = [[1, 0.3, 0.5], [0.3, 1, 0], [0.5, 0, 1]]
    shocks = np.random.default_rng(3).multivariate_normal([0] * 3, correlations, len(years))
    prices = [np.array([30.0, 40.0, 60.0])]
    for step, shock in zip(years, shocks * [0.3, 0.2, 0.25], strict=True):
        gas, oil, carbon = prices[-1]
        prices.append(
            np.array([gas + speed * (0.75 * oil - gas) * step, oil, carbon]) * np.exp(shock * np.sqrt(step))
        )
    return series_csv("date,gas (EUR/MWh),oil (EUR/MWh),EUA (EUR/t)", DAYS, np.array(prices)), np.array(
        prices
    )


def test_simulated_prices_give_back_their_parameters():
    content, prices = simulated(speed=3)
    result = fit(content, "prices", column=["gas", "oil", "EUA"], level="latest")
    (gas, oil), carbon = result.fitted["fuels"], result.fitted["carbon"]
    assert [gas["price_eur_mwh"], oil["price_eur_mwh"], carbon["price_eur_t"]] == pytest.approx(
        prices[-1], rel=1e-3
    )
    assert [row["volatility"] for row in (gas, oil, carbon)] == pytest.approx([0.3, 0.2, 0.25], rel=0.04)
    assert [row["value"] for row in result.fitted["correlations"]] == pytest.approx([0.3, 0.5, 0], abs=0.07)
    assert result.fitted["price_links"] == [
        {
            "follower": "gas",
            "leader": "oil",
            "ratio": pytest.approx(0.75, rel=0.07),
            "speed_per_year": pytest.approx(3, abs=1.3),
        }
    ]
    assert said(result, "oil and carbon show no cointegration")
    assert [entry["title"] for entry in result.figures()] == ["Prices", "Ratios of prices"]


def test_unrelated_walks_show_no_cointegration_and_remove_the_old_links():
    result = fit(simulated(speed=0)[0], "prices", column=["gas", "oil"], name=["base_fuel", "peak_fuel"])
    assert result.fitted["price_links"] == [] and said(result, "show no cointegration")
    before = load_preset("planner")
    after = result.apply_to(before)
    assert before.price_links and not after.price_links
    assert after.fuels[0].volatility == result.fitted["fuels"][0]["volatility"]
    assert after.carbon == before.carbon and after.correlations[0].between == ["base_fuel", "peak_fuel"]


def test_passing_spikes_do_not_count_as_volatility():
    rng = np.random.default_rng(4)
    logs = np.cumsum(rng.normal(0, 0.3 / np.sqrt(261), len(DAYS))) + rng.normal(0, 0.02, len(DAYS))
    content = series_csv("date,price", DAYS, 30 * np.exp(logs))
    assert fit(content, "prices").fitted["fuels"][0]["volatility"] == pytest.approx(0.3, abs=0.06)
    assert fit(content, "prices", horizon_days=1).fitted["fuels"][0]["volatility"] > 0.5


@pytest.mark.parametrize(
    ("header", "rate", "expected"),
    [
        ("gas ($/mmbtu)", "0.9", 10 * 0.9 * 3.41214),
        ("Henry Hub (Dollars per Million Btu)", "USD=0.9", 10 * 0.9 * 3.41214),
        ("NBP p/therm", "GBP=1.2", 0.1 * 1.2 * 34.1214),
        ("Brent ($/bbl)", "0.9", 10 * 0.9 / 1.6998),
        ("coal ($/mt)", "0.9", 10 * 0.9 / 6.978),
        ("gas_eur_gj", None, 36),
        ("Gaspreis [ct/kWh]", None, 100),
    ],
)
def test_units_are_converted_at_the_given_rate(header, rate, expected):
    result = fit(series_csv(f"month,{header}", MONTHS, np.full(24, 10)), "prices", exchange_rate=rate)
    assert result.fitted["fuels"][0]["price_eur_mwh"] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("header", "need"),
    [("Price", "names no unit"), ("gas ($/mmbtu)", "exchange rate"), ("wood (EUR/t)", "energy in a tonne")],
)
def test_a_level_that_cannot_be_converted_is_left_out(header, need):
    result = fit(series_csv(f"month,{header}", MONTHS, np.full(24, 10)), "prices")
    assert "price_eur_mwh" not in result.fitted["fuels"][0] and warned(result, need)
    with pytest.raises(CalibrationError, match="no level in euros"):
        result.apply_to(load_preset("paper"))


def test_a_workbook_of_many_commodities_under_titles_and_three_header_rows():
    header = [
        ["Commodity prices"],
        ["Updated on February 04, 2025"],
        [None, "Crude oil, Brent", "Natural gas, Europe"],
    ]
    header += [[None, "($/bbl)", "($/mmbtu)"], [None, "BRENT", "GAS_EUR"]]
    rows = [[f"{month:%YM%m}", 80.125, "…" if number < 3 else 10.125] for number, month in enumerate(MONTHS)]
    indices = [["Indices"], [None, "Energy"], *([row[0], 100] for row in rows)]
    content = workbook(About=[["Read me"]], Prices=header + rows, Indices=indices)
    assert refusal(content, "prices").field == "column"
    result = fit(content, "prices", column="natural gas, europe", exchange_rate=1)
    assert result.fitted["fuels"] == [
        {"name": "Natural gas, Europe", "price_eur_mwh": 34.55, "volatility": 0}
    ]
    assert result.readings[0]["dropped"] == {"with no value": 3}


def test_files_hold_one_price_in_turn_or_one_each():
    early, late = (series_csv("date,Price", part, np.full(12, 20)) for part in (MONTHS[:12], MONTHS[12:]))
    assert [price["points"] for price in fit([early, late], "prices").observed["prices"]] == [24]
    result = fit([early, early], "prices", name=["gas", "carbon"], unit=["EUR/MWh", "EUR/t"])
    assert result.fitted["carbon"]["price_eur_t"] == 20 and warned(result, "cannot be tested")


def test_too_few_prices_give_a_level_alone():
    result = fit(text("year,gas EUR/MWh", ["2022,120", "2023,40", "2024,35"]), "prices")
    assert result.fitted["fuels"] == [{"name": "gas", "price_eur_mwh": 35}] and warned(
        result, "not its volatility"
    )
