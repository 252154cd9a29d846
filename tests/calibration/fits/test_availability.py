import datetime

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr, ndtri

from fleetcast.calibration import CalibrationError
from fleetcast.presets import load_preset
from tests.calibration.files import fit, refusal, reverting_noise, series_csv, warned, year_share

SUN = np.array([0, 0, 0.45, 1, 0.5, 0.02])


def simulated(years, hours, median, amplitude, peak, std, reversion):
    index = pd.date_range("2005-01-01", periods=int(years * 8766 / hours), freq=f"{hours}h")
    step, rng = datetime.timedelta(hours=hours), np.random.default_rng(2)
    noise = reverting_noise(rng, len(index), step, std=std, reversion_per_year=reversion)
    return index, ndtr(ndtri(median) + amplitude * np.cos(2 * np.pi * (year_share(index) - peak)) + noise)


def assert_recovered(table, median, amplitude, peak, std, reversion):
    assert table["median"] == pytest.approx(median, abs=0.025)
    assert table["seasonal_amplitude"] == pytest.approx(amplitude, abs=0.08)
    assert table["seasonal_peak"] == pytest.approx(peak, abs=0.04)
    assert table["noise_std"] == pytest.approx(std, rel=0.12)
    assert table["reversion_per_year"] == pytest.approx(reversion, rel=0.3)


@pytest.mark.parametrize(
    ("header", "scale", "options", "truth"),
    [
        ("Available [MW]", 60_000, {"installed_gw": 60}, (0.8, 0.35, 0.1, 0.2, 30)),
        ("wind", 1, {}, (0.22, 0.3, 0.9, 0.6, 250)),
        ("Capacity factor (%)", 100, {}, (0.4, 0.3, 0.5, 0.6, 250)),
    ],
)
def test_simulated_availability_gives_back_its_parameters(header, scale, options, truth):
    index, shares = simulated(12, 6, *truth)
    result = fit(series_csv(f"time,{header}", index, scale * shares), "availability", **options)
    assert_recovered(result.fitted["availability"], *truth)
    assert result.fitted["availability"]["daily_profile"] == [1]
    assert result.observed["mean_share"] == pytest.approx(shares.mean())


def test_solar_gets_a_daily_profile_and_keeps_its_energy():
    truth = (0.5, 0.8, 0.47, 0.4, 100)
    index, shares = simulated(12, 4, *truth)
    content = series_csv("time,solar", index, shares * SUN[index.hour // 4])
    result = fit(content, "availability", steps_per_day=6, name="peak")
    assert_recovered(result.fitted["availability"], *truth)
    assert result.apply_to(load_preset("paper")).technologies[1].availability.daily_profile == pytest.approx(
        SUN, abs=0.01
    )
    data, model = result.figures()[1]["figure"]["data"]
    assert model["y"] == pytest.approx(data["y"], abs=0.2)


def test_a_plant_that_is_on_or_off_keeps_its_mean():
    index, shares = simulated(2, 24, 0.5, 0, 0, 1, 50)
    result = fit(series_csv("time,available", index, 1.0 * (shares > 0.2)), "availability")
    assert result.fitted["availability"]["median"] > 0.99
    assert np.mean(result.figures()[0]["figure"]["data"][-1]["y"]) == pytest.approx(
        100 * (shares > 0.2).mean(), abs=1
    )


def test_what_is_missing_is_asked_for():
    index, shares = simulated(0.1, 6, 0.8, 0, 0, 0.2, 30)
    power = series_csv("time,Available [MW]", index, 60_000 * shares)
    assert refusal(power, "availability").field == "installed_gw"
    assert "of the capacity" in refusal(power, "availability", installed_gw=30).message
    assert "nearly always 0%" in refusal(power, "availability", installed_gw=6000, unit="kW").message
    assert "%" in refusal(series_csv("time,availability", index, 100 * shares), "availability").choices
    result = fit(power, "availability", installed_gw=60)
    assert warned(result, "Cannot be fitted: the season")
    with pytest.raises(CalibrationError, match="choose from 'base', 'peak'"):
        result.apply_to(load_preset("paper"))
