import json
import zipfile
from pathlib import Path

import pytest
from pydantic import create_model

from fleetcast.power import Scenario, parse_scenario, with_changes
from fleetcast.power.scenario import Availability, StrictModel, Technology
from fleetcast.presets import load_preset
from fleetcast_worker import Submission, fingerprint
from fleetcast_worker.store.connection import key
from tests.scenarios import tiny
from tests.worker.test_store import submission

BACKUP = Path(__file__).parents[1] / "system/stored/format-1/backup.zip"


def stored_runs():
    with zipfile.ZipFile(BACKUP) as archive:
        runs = json.loads(archive.read("history.json"))["runs"]
        return [(run["fingerprint"], json.loads(archive.read(f"{run['id']}/scenario.json"))) for run in runs]


def grown_schema(**more_in_the_table):
    """The schema as a later release might have it, with a new field or table at each depth."""
    table = create_model("Table", __base__=StrictModel, size=(float, 1.0), **more_in_the_table)
    availability = create_model("Later", __base__=Availability, novelty=(list[float], []))
    technology = create_model(
        "Later", __base__=Technology, availability=(availability, availability()), table=(table | None, None)
    )
    return create_model(
        "Later",
        __base__=Scenario,
        technologies=(list[technology], ...),
        table=(table, table()),
        novelty=(str, "off"),
    )


@pytest.mark.parametrize("schema", [Scenario, grown_schema()], ids=["today", "grown"])
def test_the_scenarios_of_format_1_runs_keep_their_fingerprints(schema):
    expected, scenarios = zip(*stored_runs(), strict=True)
    assert tuple(fingerprint(schema.model_validate(data)) for data in scenarios) == expected


def test_a_run_of_release_0_1_gets_the_fingerprint_that_its_scenario_has_today(store):
    """That release hashed every field, and had two more than the stored runs above."""
    expected, data = stored_runs()[0]
    run = store.submit(Submission(submission().run, parse_scenario(data)))
    record = key("run", run.id)
    store.redis.hdel(record, "has_lasting_fingerprint")
    store.redis.hset(record, "fingerprint", "c4b054f9c3ec1c94d8d7678d0d826166")
    assert store.run(run.id).fingerprint == store.history("", 0, 1)[0][0].fingerprint == expected

    as_in_its_backup = run.model_copy(update={"id": "0" * 16, "fingerprint": "c4b054f9"})
    store.restore(Submission(as_in_its_backup, parse_scenario(data)), b"")
    assert store.run(as_in_its_backup.id).fingerprint == expected


def test_a_later_field_counts_once_it_is_set_whatever_is_added_after_it():
    def with_table(schema, table):
        data = tiny()
        data["technologies"][0]["table"] = table
        return fingerprint(schema.model_validate(data))

    grown, grown_again = grown_schema(), grown_schema(colour=(str, "grey"))
    assert with_table(grown, {}) == with_table(grown, None) != with_table(grown, {"size": 2})
    assert with_table(grown, {"size": 2}) == with_table(grown_again, {"size": 2})
    assert with_table(grown, {"size": 2}) != with_table(grown_again, {"size": 2, "colour": "red"})


def test_a_dump_has_the_fingerprint_of_its_scenario():
    scenario = load_preset("france")
    assert fingerprint(parse_scenario(json.loads(scenario.model_dump_json()))) == fingerprint(scenario)


def test_the_default_method_has_the_fingerprint_of_the_fast_one():
    data = tiny(**{"solver.method": "fast"})
    fast = parse_scenario(data)
    del data["solver"]["method"]
    paper = with_changes(fast, {"solver.method": "paper"})
    assert fingerprint(parse_scenario(data)) == fingerprint(fast) != fingerprint(paper)
