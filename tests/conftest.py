import pytest
from hypothesis import settings

from tests.stack import Stack

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")


@pytest.fixture(scope="session")
def stack(tmp_path_factory):
    """One real `fleetcast serve` for all tests that leave it as they found it, but for new runs."""
    with Stack(tmp_path_factory.mktemp("stack"), NUMBA_NUM_THREADS=2) as running:
        running.wait_until_ready()
        yield running
