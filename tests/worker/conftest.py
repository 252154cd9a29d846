import pytest

from fleetcast.cli.embedded_store import run_store
from fleetcast.settings import Settings
from fleetcast_worker.store.runs import RunStore


@pytest.fixture(scope="session")
def redis_url(tmp_path_factory):
    with run_store(tmp_path_factory.mktemp("store")) as store:
        yield store.url


@pytest.fixture
def settings(redis_url):
    return Settings(redis_url=redis_url)


@pytest.fixture
def store(settings):
    empty = RunStore(settings)
    empty.redis.flushall()
    empty.redis.config_set("maxmemory", 0)
    return empty
