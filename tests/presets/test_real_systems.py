"""The two real systems against recorded figures of real years. The benchmarks compare hour by hour."""

import numpy as np
import pytest

from benchmarks.real_systems.first_year import first_year
from benchmarks.real_systems.french_years import REAL, figures, with_inputs_of
from benchmarks.real_systems.hourly import dispatch_hours
from benchmarks.real_systems.smard import HOURS
from fleetcast.power import solve, with_changes
from fleetcast.presets import load_preset

FRANCE = load_preset("france")
GERMANY = load_preset("germany")


def test_the_first_year_of_france_is_near_2024():
    found = figures(first_year(FRANCE, 128))._asdict()
    shares = {
        "nuclear_twh": 0.1,
        "net_exports_twh": 0.1,
        "price_eur_mwh": 0.15,
        "gas_twh": 0.3,
        "co2_mt": 0.3,
    }
    for name, share in shares.items():
        assert found[name] == pytest.approx(getattr(REAL[2024], name), rel=share), name


@pytest.mark.parametrize("year", [2022, 2023])
def test_france_follows_the_inputs_of_other_years(year):
    found = figures(first_year(with_inputs_of(FRANCE, year), 128))
    real = REAL[year]
    assert found.nuclear_twh == pytest.approx(real.nuclear_twh, rel=0.1)
    assert found.price_eur_mwh == pytest.approx(real.price_eur_mwh, rel=0.15)
    assert found.gas_twh == pytest.approx(real.gas_twh, rel=0.3)
    # Exports are what is left over, so they take the whole error of assuming normal weather.
    fall_twh = REAL[2024].net_exports_twh - real.net_exports_twh
    assert REAL[2024].net_exports_twh - found.net_exports_twh > fall_twh / 2


def test_the_german_table_gives_back_the_output_that_smard_reports():
    table = GERMANY.weather_table
    assert table.steps_per_day == 24
    assert table.values[..., table.position("load")].mean() == pytest.approx(52.99, rel=0.002)
    real_twh = {"wind": 112.6, "offshore wind": 25.7, "solar": 63.1}
    for item in GERMANY.technologies[: len(real_twh)]:
        shares = table.values[..., table.position(item.availability.series)]
        assert item.installed_gw * shares.sum() / 1000 == pytest.approx(real_twh[item.name], rel=0.01)


def test_the_first_year_of_germany_is_near_2024():
    found = first_year(GERMANY, 16).strategies["do_nothing"]
    twh = dict(zip([item.name for item in GERMANY.technologies], found.generation_twh[0], strict=True))
    assert found.price_mean_eur_mwh[0] == pytest.approx(78.5, rel=0.1)
    assert twh["lignite"] + twh["hard coal"] + twh["coal cogeneration"] == pytest.approx(98.3, rel=0.1)
    assert sum(own for name, own in twh.items() if "gas" in name) == pytest.approx(56.9, rel=0.1)
    assert found.loss_of_load_hours[0] == 0


def test_german_prices_peak_in_the_real_windless_days():
    """The market's dearest hours of 2024 were on 6 November and 12 December."""
    by_day = dispatch_hours(GERMANY).price_eur_mwh.reshape(365, 24).mean(axis=1)
    dearest = HOURS[::24][np.argsort(by_day)[-6:]].strftime("%m-%d")
    assert {"11-06", "12-12"} <= set(dearest)


def test_germany_has_no_coal_after_2038():
    for item in GERMANY.technologies:
        if item.name in ("lignite", "hard coal", "coal cogeneration", "reserve"):
            closed_gw = sum(closure.gw for closure in item.closures if closure.year <= 2039)
            assert closed_gw == pytest.approx(item.installed_gw)


@pytest.mark.parametrize("preset", [FRANCE, GERMANY], ids=["france", "germany"])
def test_a_short_and_coarse_cut_builds_for_a_leap_in_demand(preset):
    changes = {"horizon_years": 3, "demand.forecast": [{"year": 2027, "value": 90}], "targets": {}}
    changes |= {"demand.trend_gw_per_year": 0, "solver.steps_per_day": 1, "solver.tail_years": 0}
    result = solve(with_changes(preset, changes | {"solver.paths": 64, "solver.evaluation_paths": 64}))
    order_gw = result.strategies["optimal"].first_order_gw
    peakers = [item.name for item in preset.technologies].index("peakers")
    assert order_gw[peakers] == preset.technologies[peakers].max_build_gw_per_year
    gain_beur, stderr_beur = result.gain_beur("optimal")
    assert gain_beur > 4 * stderr_beur
