import json
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest

from fleetcast_worker.backup import BackupError, export_history, import_history
from fleetcast_worker.store.leases import RunQueue
from fleetcast_worker.store.runs import RunStore
from tests.worker.test_store import submission

BACKUP = Path(__file__).parents[1] / "system/stored/format-1/backup.zip"


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_a_backup_survives_a_round_trip_and_a_second_import_adds_nothing(store, tmp_path):
    added, known = import_history(store, BACKUP)
    assert (added > 0, known) == (True, 0)
    assert import_history(store, BACKUP) == (0, added)
    before = store.runs(store.run_ids()), list(map(store.sweep, store.sweep_ids()))
    assert export_history(store, tmp_path / "again.zip") == added
    store.redis.flushall()
    import_history(store, tmp_path / "again.zip")
    assert (store.runs(store.run_ids()), list(map(store.sweep, store.sweep_ids()))) == before
    results = {name: content for name, content in members(BACKUP).items() if name.endswith("/result")}
    assert results.items() <= members(tmp_path / "again.zip").items()


def test_a_run_under_way_is_queued_again_in_the_new_store(store, settings, tmp_path):
    run = store.submit(submission())
    RunQueue(settings).claim()
    export_history(store, tmp_path / "backup.zip")
    store.redis.flushall()
    import_history(store, tmp_path / "backup.zip")
    assert RunQueue(settings).claim().run_id == run.id


@pytest.mark.parametrize(
    ("suffix", "damage", "message"),
    [
        ("/result", lambda content: content[:100], "result of run .* cannot be read"),
        ("/result", lambda _: None, "not a whole backup"),
        ("/scenario.json", lambda _: b"{}", "scenario of run .* is damaged"),
        ("history.json", lambda _: b"[", "history.json"),
        ("history.json", lambda content: json.dumps({**json.loads(content), "format": 2}), "later release"),
    ],
)
def test_a_damaged_backup_changes_nothing(store, tmp_path, suffix, damage, message):
    content = members(BACKUP)
    last = [name for name in content if name.endswith(suffix)][-1]
    content[last] = damage(content[last])
    with zipfile.ZipFile(tmp_path / "damaged.zip", "w") as archive:
        for name in filter(content.get, content):
            archive.writestr(name, content[name])
    with pytest.raises(BackupError, match=message):
        import_history(store, tmp_path / "damaged.zip")
    assert store.run_ids() == []


def test_an_import_stops_at_a_full_store(store, settings):
    with pytest.raises(BackupError, match="store is full"):
        import_history(RunStore(replace(settings, max_store_mb=0.001)), BACKUP)
    assert store.run_ids() == []


def test_a_folder_is_no_name_for_a_backup(store):
    with pytest.raises(BackupError, match="is a folder"):
        export_history(store, Path())
