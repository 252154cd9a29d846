"""Small files of known content. Demand depends on the local hour of the week alone, so that any slip of the
clock, the unit or the column shows in the fitted week."""

import datetime
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

from fleetcast.calibration import CalibrationError, calibrate
from fleetcast.power import parse_scenario

HOUR = pd.Timedelta(hours=1)
WEEK_MW = 40_000 + 100 * (np.arange(168) * 37 % 168)


def times(zone=None, step="1h", start="2024-10-21", end="2024-11-05"):
    """Two weeks in which both Europe and America put their clocks back."""
    return pd.date_range(start, end, freq=step, tz=zone, inclusive="left")


def mw(time):
    return int(WEEK_MW[24 * time.weekday() + time.hour])


def text(header, rows, encoding="utf-8", newline="\n"):
    return newline.join([header, *rows, ""]).encode(encoding)


def plain_csv(header="time,load [MW]", value=mw, index=None):
    return text(header, (f"{t:%Y-%m-%d %H:%M},{value(t)}" for t in (times() if index is None else index)))


def series_csv(header, index, *columns):
    frame = pd.DataFrame(np.column_stack(columns), index)
    return f"{header}\n{frame.to_csv(header=False, float_format='%.6f')}".encode()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([cell.to_pydatetime() if isinstance(cell, pd.Timestamp) else cell for cell in row])
    book.save(content := io.BytesIO())
    return content.getvalue()


def day_periods(index):
    """Each time with its number within its day, from 1."""
    return zip(index, pd.Series(1, index).groupby(index.date).cumsum(), strict=True)


def fit(content, kind="demand", **options):
    contents = content if isinstance(content, list) else [content]
    return calibrate(kind, [(f"file{number}.csv", one) for number, one in enumerate(contents, 1)], **options)


def refusal(content, kind="demand", **options):
    with pytest.raises(CalibrationError) as caught:
        fit(content, kind, **options)
    return caught.value


def assert_week(result, points=None):
    demand = result.fitted["demand"]
    assert np.add(demand["weekly_profile_gw"], demand["mean_gw"]) == pytest.approx(WEEK_MW / 1000, abs=0.011)
    assert points is None or result.observed["points"] == points


def said(result, words):
    return any(words in note for note in result.notes)


def warned(result, words):
    return any(words in note for note in result.warnings)


def reverting_noise(rng, count, step=datetime.timedelta(hours=1), *, std, reversion_per_year):
    kept = np.exp(-reversion_per_year * step / datetime.timedelta(days=365.25))
    noise = rng.standard_normal(count) * std * np.sqrt(1 - kept**2)
    for index in range(1, count):
        noise[index] += kept * noise[index - 1]
    return noise


def year_share(index):
    return ((index.day_of_year - 1 + index.hour / 24) / (365 + index.is_leap_year)).to_numpy()


def small_system(*technologies, **fields):
    """50 GW of demand, and gas that follows oil. Further technologies are given by name or as tables."""
    plants = [{"name": "gas plants", "fuel": "gas", "heat_rate": 2, "installed_gw": 60}]
    plants += [
        {"installed_gw": 10, **({"name": one} if isinstance(one, str) else one)} for one in technologies
    ]
    data = {
        "name": "Small", "start_year": 2025, "horizon_years": 2, "discount_rate": 0.05,
        "objective": "system_cost",
        "demand": {"mean_gw": 50},
        "fuels": [{"name": name, "price_eur_mwh": 40, "volatility": 0.2} for name in ("gas", "oil")],
        "price_links": [{"follower": "gas", "leader": "oil", "ratio": 1, "speed_per_year": 1}],
        "correlations": [{"between": ["gas", "oil"], "value": 0.3}],
        "technologies": plants,
    }  # fmt: skip
    return parse_scenario(data | fields)
