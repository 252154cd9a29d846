import csv

import pytest

from fleetcast.reporting import OptionError, UnknownNameError
from fleetcast.reporting.studies.sweep import sweep_figure, sweep_file, sweep_summary, write_sweep
from tests.reporting.scenarios import carbon_sweep, solved

FIELD = "carbon.price_eur_t"


def test_the_table_the_curve_and_the_file_agree_in_rising_order(tmp_path):
    points = carbon_sweep()
    gains = [dict(points)[price].gain_beur("optimal")[0] for price in (10, 40, 90)]
    summary = sweep_summary(FIELD, points)
    assert summary["table"]["columns"][:3] == ["Carbon price (€/t)", "Build now", "Total cost"]
    assert [row[0] for row in summary["table"]["rows"]] == ["10", "40", "90"]
    assert [record["gain_beur"] for record in summary["records"]] == gains
    curve = sweep_figure(FIELD, points, "gain")["data"][0]
    assert (curve["x"], curve["y"]) == ([10, 40, 90], pytest.approx(gains, rel=1e-5))
    table, report = write_sweep(FIELD, points, tmp_path)
    assert [float(row["gain_beur"]) for row in csv.DictReader(table.read_text().splitlines())] == gains
    assert summary["table"]["rows"][0][2] in report.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("field", "label", "unit"),
    [
        ("discount_rate", "Discount rate", "per year"),
        ("technologies.1.build_cost_eur_kw", "peak › Building cost", "€/kW"),
        ("technologies.peak.availability.median", "peak › Availability › Median availability", "share"),
        ("plans.Mine.builds.0.gw", "Your plans › Mine › Orders › no. 1 › Capacity", "GW"),
        ("price_links.0.ratio", "Price links › base_fuel follows peak_fuel › Ratio", "ratio"),
        ("demand.weekly_profile_gw.3", "Demand › Weekly profile › value 4", "GW"),
    ],
)
def test_the_field_is_titled_from_the_schema(field, label, unit):
    summary = sweep_summary(field, [(1, solved("paper"))])
    assert (summary["label"], summary["unit"]) == (label, unit)


def test_swept_years_read_as_years():
    points = [(year, solved("paper")) for year in (2014, 2015)]
    assert sweep_summary("plans.0.builds.0.year", points)["table"]["rows"][0][0] == "2014"
    assert sweep_figure("plans.0.builds.0.year", points, "price")["layout"]["xaxis"]["dtick"] == 1


def test_bad_requests_are_named():
    with pytest.raises(OptionError, match=r"field: the scenario has no input at 'carbon\.cost'"):
        sweep_summary("carbon.cost", carbon_sweep())
    with pytest.raises(OptionError, match="at least one finished run"):
        sweep_summary(FIELD, [])
    with pytest.raises(UnknownNameError):
        sweep_file(FIELD, carbon_sweep(), "sweep.pdf")
