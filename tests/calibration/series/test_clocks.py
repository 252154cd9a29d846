import pytest

from tests.calibration.files import HOUR, assert_week, fit, mw, text, times, warned

PARIS = times("Europe/Paris")
WINTER_UTC_DAYS = times("UTC", start="2024-01-08", end="2024-01-22").tz_convert("Europe/Paris")
MINUTES = "%Y-%m-%d %H:%M"


def on(zone, time):
    return f"{time.tz_convert(zone):{MINUTES}}"


def load(header, stamp, index=PARIS):
    return text(f"{header},load MW", (f"{stamp(t)},{mw(t)}" for t in index))


@pytest.mark.parametrize(
    ("header", "stamp"),
    [
        ("time", lambda t: t.isoformat()),
        ("time CET", lambda t: f"{t:{MINUTES}}"),
        ("utc_time,time", lambda t: f"{on('UTC', t)},{t:{MINUTES}}"),
    ],
)
def test_whole_days_of_utc_in_local_time_are_not_hour_ending(header, stamp):
    assert_week(fit(load(header, stamp, WINTER_UTC_DAYS)))


def test_hours_from_one_to_midnight_with_no_other_sign_get_a_warning():
    assert warned(fit(load("time", lambda t: f"{t:{MINUTES}}", WINTER_UTC_DAYS)), "whole days of UTC")


@pytest.mark.parametrize(
    "options", [{}, {"timezone": "Europe/Paris"}, {"timezone": "Europe/Paris", "file_timezone": "UTC"}]
)
@pytest.mark.parametrize(
    "header", ["HourUTC,HourDK", "timestamp,local_time", "Time (GMT),Local time (GMT+1)"]
)
def test_a_local_column_wins_and_is_not_shifted(header, options):
    result = fit(load(header, lambda t: f"{on('UTC', t)},{t:{MINUTES}}"), **options)
    assert_week(result, len(PARIS))
    assert not warned(result, "zone")


@pytest.mark.parametrize(
    ("header", "stamp"),
    [
        ("Time (CET/CEST)", lambda t: on("Europe/Paris", t)),
        ("Time (EPT)", lambda t: on("America/New_York", t)),
        ("Time (UTC+1)", lambda t: on("Etc/GMT-1", t)),
        ("Time (UTC-05:00)", lambda t: on("Etc/GMT+5", t)),
        ("Time Asia/Tokyo", lambda t: on("Asia/Tokyo", t)),
        ("MTU", lambda t: f"{on('UTC', t)} - {on('UTC', t + HOUR)} (UTC)"),
        ("MTU", lambda t: f"{on('Europe/Lisbon', t)} - {on('Europe/Lisbon', t + HOUR)} (WET/WEST)"),
    ],
)
def test_a_zone_in_the_header_or_after_an_interval_counts(header, stamp):
    result = fit(load(header, stamp), timezone="Europe/Paris")
    assert_week(result, len(PARIS))
    assert not warned(result, "zone")


def test_standard_time_all_year_shows_by_the_hour_that_spring_skips():
    spring = times("America/New_York", start="2024-03-04", end="2024-03-25")
    assert_week(fit(load("Time (EST)", lambda t: on("Etc/GMT+5", t), spring), timezone="America/New_York"))
    assert_week(
        fit(load("Time (EST)", lambda t: on("America/New_York", t), spring), timezone="America/New_York")
    )
