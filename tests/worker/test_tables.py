import zipfile
from dataclasses import replace

import pytest

from fleetcast.power import parse_scenario
from fleetcast.power.scenario import WeatherTable, read_weather_table
from fleetcast_worker import QueueFullError, RunStore, StoreFullError, Submission
from fleetcast_worker.backup import BackupError, export_history, import_history
from fleetcast_worker.store.connection import key
from fleetcast_worker.store.leases import RunQueue
from tests.scenarios import real_system, weather_csv
from tests.worker.test_backup import members
from tests.worker.test_store import submission

TABLE = read_weather_table(weather_csv(), "weather.csv")


def with_table(name):
    return Submission(submission(name).run, parse_scenario(real_system(name), TABLE))


def test_a_held_table_lasts_while_a_run_uses_it_and_then_until_its_hold_ends(store):
    def seconds_left():
        return store.redis.ttl(key("weather", TABLE.digest))

    store.hold_table(TABLE)
    assert seconds_left() == pytest.approx(7 * 24 * 3600, abs=600)
    run = store.submit(with_table("run"))
    assert seconds_left() == -1
    store.delete([run.id])
    assert seconds_left() > 0
    store.release_table(TABLE.digest)
    assert store.redis.keys("*weather*") == []


def test_a_refused_run_leaves_no_table(store, settings):
    store.submit(submission())
    with pytest.raises(QueueFullError):
        RunStore(replace(settings, max_queue=1)).submit(with_table("run"))
    with pytest.raises(StoreFullError):
        RunStore(replace(settings, max_store_mb=0.001)).submit(with_table("run"))
    assert store.redis.keys("*weather*") == []


def test_a_backup_holds_a_table_once_and_restores_it_for_the_worker(store, settings, tmp_path):
    for name in "AB":
        store.submit(with_table(name))
    export_history(store, tmp_path / "backup.zip")
    content = members(tmp_path / "backup.zip")
    assert [name for name in content if "weather" in name] == [f"weather/{TABLE.digest}"]
    store.redis.flushall()

    with zipfile.ZipFile(tmp_path / "damaged.zip", "w") as archive:
        for name, member in content.items():
            archive.writestr(name, member[:-4] + bytes(4) if "weather" in name else member)
    with pytest.raises(BackupError, match="table is damaged"):
        import_history(store, tmp_path / "damaged.zip")
    assert store.redis.keys() == []

    import_history(store, tmp_path / "backup.zip")
    assert WeatherTable.from_bytes(RunQueue(settings).claim().job.stored_table) == TABLE
