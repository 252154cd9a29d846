import io
import json
import zipfile
from dataclasses import dataclass, field, fields, is_dataclass, replace
from pathlib import Path
from typing import Annotated

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fleetcast.power.result import CASH_FLOWS, Result
from fleetcast.reporting import (
    StoredResultError,
    dump_result,
    headline,
    load_result,
    result_file,
    stored_form,
)
from tests.reporting.scenarios import SCENARIOS, every_figure, solved

# Written by release 0.1.0. Never write it again: it stands for the runs in users' stores.
FORMAT_1 = Path(__file__).with_name("format-1.result")


def assert_same(found, expected):
    if isinstance(expected, np.ndarray):
        np.testing.assert_array_equal(found, expected, strict=True)
    elif is_dataclass(expected):
        for item in fields(expected):
            assert_same(getattr(found, item.name), getattr(expected, item.name))
    elif isinstance(expected, dict):
        assert list(found) == list(expected)
        for key in expected:
            assert_same(found[key], expected[key])
    elif isinstance(expected, list):
        for one, other in zip(found, expected, strict=True):
            assert_same(one, other)
    else:
        assert found == expected


def rewritten(change, method=zipfile.ZIP_DEFLATED):
    """The stored fixture, after `change(manifest, members)`."""
    with zipfile.ZipFile(FORMAT_1) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(members.pop("result.json"))
    change(manifest, members)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, content in {"result.json": json.dumps(manifest), **members}.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_result_comes_back_whole(name):
    content = dump_result(solved(name))
    assert_same(load_result(content), solved(name))
    assert dump_result(load_result(content)) == content


def test_a_result_of_the_first_release_still_opens():
    result = load_result(FORMAT_1.read_bytes())
    assert result.gain_beur("optimal") == pytest.approx((2.947687, 0.732231), abs=1e-6)
    answer = headline(result)
    assert answer["build_now"]["text"] == "Order 1 GW of peak"
    assert [plan["name"] for plan in answer["plans"]] == ["Mine"]
    assert answer["bound"] and "policy-map" in [entry["name"] for entry in answer["figures"]]
    assert all(figure["data"] for figure in every_figure(result))
    assert zipfile.ZipFile(io.BytesIO(result_file(result, "results.zip"))).testzip() is None


def first_array(manifest):
    return manifest["result"]["strategies"]["optimal"]["path_value_beur"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda manifest, _: manifest.update(format=2), "format 2 .* upgrade"),
        (lambda manifest, _: first_array(manifest).update(dtype="|O"), "wrong type"),
        (lambda manifest, _: first_array(manifest).update(shape=[10**12]), "too large"),
        (lambda manifest, _: first_array(manifest).update(shape=[-1]), "wrong number of paths"),
        (lambda manifest, _: manifest["result"]["scenario"].update(horizon_years=5), "wrong number of years"),
        (lambda manifest, _: manifest["result"]["scenario"].update(discount_rate=-1), "discount_rate"),
        (lambda manifest, _: manifest["result"]["strategies"].pop("do_nothing"), "strategies"),
        (lambda manifest, _: manifest["result"].update(warnings=[1]), "damaged"),
        (lambda manifest, _: manifest["result"]["policy_map"].update(factor_names=[]), "policy map"),
        (lambda manifest, _: manifest.update(padding=" " * 5_000_000), "too large"),
        (lambda _, members: members.pop("arrays/3"), "damaged"),
        (lambda _, members: members.update({"arrays/0": b"short"}), "damaged"),
        (lambda _, members: members.update({"arrays/0": bytes(5_000_000)}), "too large"),
    ],
)
def test_a_wrong_archive_is_refused_with_its_cause(change, message):
    with pytest.raises(StoredResultError, match=message):
        load_result(rewritten(change))


def test_compression_that_cannot_be_bounded_is_refused():
    load_result(rewritten(lambda *_: None))
    with pytest.raises(StoredResultError, match="compression"):
        load_result(rewritten(lambda *_: None, zipfile.ZIP_BZIP2))


def test_the_size_limit_counts_all_arrays_together(monkeypatch):
    with zipfile.ZipFile(FORMAT_1) as archive:
        largest = max(member.file_size for member in archive.infolist())
    monkeypatch.setattr(stored_form, "MAX_UNPACKED_BYTES", largest)
    with pytest.raises(StoredResultError, match="too large"):
        load_result(FORMAT_1.read_bytes())


@settings(max_examples=60)
@given(st.data())
def test_damaged_bytes_never_give_a_different_result(data):
    whole = FORMAT_1.read_bytes()
    position = data.draw(st.integers(0, len(whole) - 1))
    with pytest.raises(StoredResultError):
        load_result(whole[:position])
    damaged = bytearray(whole)
    damaged[position] ^= data.draw(st.integers(1, 255))
    try:
        result = load_result(bytes(damaged))
    except StoredResultError:
        return
    assert_same(result, load_result(whole))


def test_a_new_cash_flow_is_zero_in_an_old_result(monkeypatch):
    before = load_result(FORMAT_1.read_bytes()).strategies["optimal"].cash_flows_beur
    monkeypatch.setattr(stored_form, "CASH_FLOWS", ("subsidy", *CASH_FLOWS))
    after = load_result(FORMAT_1.read_bytes()).strategies["optimal"].cash_flows_beur
    assert before.any() and not after[0].any()
    np.testing.assert_array_equal(after[1:], before)


def test_a_cash_flow_of_a_later_release_asks_for_an_upgrade():
    with pytest.raises(StoredResultError, match=r"'subsidy' .* upgrade"):
        load_result(rewritten(lambda manifest, _: manifest.update(cash_flows=["subsidy"])))


@dataclass(frozen=True)
class Reserve:
    name: str
    met: bool
    margin_gw: Annotated[np.ndarray, "years"]
    year: int | None = None


@dataclass(frozen=True)
class LaterResult(Result):
    spill_twh: Annotated[np.ndarray | None, "years technologies"] = None
    ramp_gw: Annotated[np.ndarray, "years"] | None = None
    reserves: list[Reserve] = field(default_factory=list)


def test_new_fields_need_no_change_to_the_stored_form(monkeypatch):
    monkeypatch.setattr(stored_form, "Result", LaterResult)
    old = load_result(FORMAT_1.read_bytes())
    assert (old.spill_twh, old.ramp_gw, old.reserves) == (None, None, [])
    years = np.arange(old.scenario.horizon_years, dtype=float)
    reserves = [Reserve("fast", np.True_, years, np.int64(2030)), Reserve("slow", False, -years)]
    new = replace(old, spill_twh=old.strategies["optimal"].generation_twh, ramp_gw=years, reserves=reserves)
    assert_same(load_result(dump_result(new)), new)
    with pytest.raises(StoredResultError, match="ramp_gw has the wrong number of years"):
        load_result(dump_result(replace(new, ramp_gw=years[1:])))


def test_a_weather_table_may_be_stored_apart():
    result = solved("real")
    table = result.scenario.weather_table
    lean = dump_result(result, with_weather=False)
    assert load_result(lean, table).scenario.weather_table == table
    alone = load_result(lean)
    assert alone.scenario.weather_table is None and headline(alone) == headline(result)
    assert b"Lone Star" in result_file(alone, "report.html")
    with pytest.raises(StoredResultError, match="weather table is not the one"):
        load_result(lean, replace(table, values=table.values / 2))
