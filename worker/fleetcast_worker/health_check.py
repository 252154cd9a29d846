"""`python -m fleetcast_worker.health_check`: fails unless a worker on this machine can solve."""

import sys

from fleetcast.settings import Settings
from fleetcast_worker.store.connection import connect
from fleetcast_worker.store.presence import THIS_MACHINE, live_workers


def main() -> None:
    settings = Settings.from_environment()
    workers = live_workers(connect(settings.redis_url), settings.lease_seconds)
    sys.exit(not any(worker.machine == THIS_MACHINE and worker.state != "crashing" for worker in workers))


if __name__ == "__main__":
    main()
