"""The embedded store's files are damaged between two starts."""

import shutil
from pathlib import Path

import pytest

from fleetcast.cli.embedded_store import run_store
from fleetcast.reporting import load_result
from fleetcast.settings import Settings
from fleetcast_worker import RunStore
from fleetcast_worker.backup import import_history
from fleetcast_worker.housekeeping import Housekeeper
from tests.stack import fleetcast

FORMAT_1 = Path(__file__).with_name("stored") / "format-1"


@pytest.fixture
def runs(tmp_path):
    """The runs of a store in `tmp_path` that has them all in its log."""
    with run_store(tmp_path) as server:
        settings = Settings(redis_url=server.url, store_dir=str(server.folder))
        store = RunStore(settings)
        import_history(store, FORMAT_1 / "backup.zip")
        Housekeeper(settings).tend()
        return store.runs(store.run_ids())


def damage(folder, pattern, change):
    (path,) = folder.glob(f"store/appendonlydir/{pattern}")
    damaged = change(path.read_bytes())
    path.write_bytes(damaged)
    return damaged


def reopened(folder):
    """The runs after a start, each of which must be whole."""
    with run_store(folder) as server:
        store = RunStore(Settings(redis_url=server.url))
        runs, total = store.history("", 0, 100)
        assert total == len(runs)
        for run in runs:
            assert store.scenario_json(run.id)
            assert run.status != "done" or load_result(store.result_bytes(run.id))
        return runs


def zero_the_first_run(log):
    start = log.index(b"fleetcast:run:") - 20
    return log[:start] + bytes(100) + log[start + 100 :]


@pytest.mark.parametrize(
    "change",
    [lambda log: log[: len(log) // 2], lambda log: log[: log.index(b"EXEC\r\n") + 6], zero_the_first_run],
    ids=["cut in half", "cut between two changes", "zeros inside"],
)
def test_a_damaged_log_is_kept_and_each_lost_run_is_named(tmp_path, runs, capfd, change):
    damaged = damage(tmp_path, "*.incr.aof", change)
    left = reopened(tmp_path)
    message = capfd.readouterr().err
    lost = [run for run in runs if run not in left]
    assert 0 < len(lost) == len(runs) - len(left) < len(runs)
    assert change is not zero_the_first_run or len(lost) == 1
    assert [run for run in runs if f"{run.name!r} ({run.id})" in message] == lost
    (copy,) = tmp_path.glob("store/damaged-*/appendonlydir/*.incr.aof")
    assert copy.read_bytes() == damaged
    assert str(copy.parents[1]) in message

    assert reopened(tmp_path) == left
    assert capfd.readouterr().err == ""


def test_trailing_zeros_lose_nothing_and_export_works(tmp_path, runs):
    damage(tmp_path, "*.incr.aof", lambda log: log + bytes(4096))
    exported = fleetcast("export", tmp_path / "runs.zip", "--data-dir", tmp_path)
    assert exported.stdout.endswith(f": {len(runs)}\n")
    assert "4,096 bytes could not be read" in exported.stderr
    assert "No run was lost" in exported.stderr


def test_a_lost_manifest_loses_nothing(tmp_path, runs):
    (tmp_path / "store/appendonlydir/appendonly.aof.manifest").unlink()
    assert reopened(tmp_path) == runs


def test_a_snapshot_of_release_0_1_that_is_cut_short_gives_the_runs_before_the_cut(tmp_path, capfd):
    shutil.copytree(FORMAT_1 / "data", tmp_path, dirs_exist_ok=True)
    before = {run.id: run for run in reopened(tmp_path)}
    damage(tmp_path, "*.base.rdb", lambda snapshot: snapshot[: len(snapshot) * 2 // 3])
    done = [run for run in reopened(tmp_path) if run.status == "done"]
    assert 0 < len(done) < sum(run.status == "done" for run in before.values())
    assert all(run.decision == before[run.id].decision for run in done)
    assert "has no list of its runs" in capfd.readouterr().err
