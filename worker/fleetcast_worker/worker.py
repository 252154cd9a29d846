"""A worker: solves the waiting runs one at a time, and takes back those of workers that have died."""

import contextlib
import logging
import math
import threading
import time
from collections.abc import Callable
from typing import Any

from redis import RedisError

from fleetcast.settings import Settings
from fleetcast_worker.connection import STORE_AWAY, connect, describe_outage
from fleetcast_worker.leases import Lease, RunQueue
from fleetcast_worker.presence import announce
from fleetcast_worker.solver_process import SolverCrashError, SolverProcess

_RENEW_SECONDS = 0.2
_PATROL_SECONDS = 0.5

_log = logging.getLogger(__name__)


class Worker:
    def __init__(self, settings: Settings) -> None:
        self.is_stopping = False
        self._settings = settings
        self._queue = RunQueue(settings)
        self._solver = SolverProcess()
        self._solver_lock = threading.Lock()

    def close(self) -> None:
        self.is_stopping = True
        with self._solver_lock:
            self._solver.stop()

    def solve_waiting_runs(self) -> None:
        """The Celery task. After an outage of Redis, `patrol` has it called again."""
        with self._solver_lock, contextlib.suppress(*STORE_AWAY):
            while not self.is_stopping and (lease := self._queue.claim()):
                try:
                    self._attempt(lease)
                except SolverCrashError as crash:
                    _log.warning("Run %s: %s", lease.run_id, crash)
                    self._write_with_retries(lease.retry, str(crash))
                finally:
                    self._solver.abandon()

    def _attempt(self, lease: Lease) -> None:
        limit_seconds = self._settings.time_limit_seconds
        share = 0.0
        stage = "Compiling"
        deadline = math.inf
        next_renewal = 0.0
        while not self.is_stopping:
            if self._solver.is_ready and not self._solver.is_solving:
                self._solver.begin(lease.job)
                stage = "Starting"
                deadline = time.monotonic() + limit_seconds
            if time.monotonic() >= next_renewal:
                next_renewal = time.monotonic() + _RENEW_SECONDS
                # Solve on through an outage: the lease may well still be ours afterwards.
                with contextlib.suppress(*STORE_AWAY):
                    if not lease.renew(share, stage):
                        return
            if time.monotonic() > deadline:
                reason = (
                    f"The run passed the time limit of {limit_seconds:g} s (FLEETCAST_TIME_LIMIT_SECONDS)."
                )
                return self._write_with_retries(lease.fail, reason)
            match self._solver.receive(_RENEW_SECONDS):
                case ("progress", share, stage):
                    pass
                case ("done", solution):
                    return self._write_with_retries(lease.complete, solution)
                case ("failed", reason):
                    return self._write_with_retries(lease.fail, reason)
        lease.hand_back()

    def _write_with_retries(self, write: Callable[[Any], object], outcome: object) -> None:
        """Try again until Redis takes the run's outcome."""
        while True:
            try:
                write(outcome)
                return
            except STORE_AWAY:
                if self.is_stopping:
                    raise
                time.sleep(_RENEW_SECONDS)

    def patrol(self, wake: Callable[[], bool]) -> None:
        """Until the worker stops: show that it is alive, requeue lost runs, and look for waiting ones."""
        presence = connect(self._settings.redis_url)
        reported_outage = ""
        reap_from = 0.0
        while not self.is_stopping:
            try:
                is_idle = self._tend_idle_solver()
                announce(presence, self._solver.is_ready)
                if time.monotonic() >= reap_from:
                    for run_id in self._queue.reap():
                        _log.warning("Run %s: its worker stopped answering", run_id)
                if is_idle and len(self._queue) and not wake():
                    # A full Redis takes no message, but the runs that it accepted must still be solved.
                    threading.Thread(target=self.solve_waiting_runs).start()
                reported_outage = ""
            except RedisError as error:
                outage = describe_outage(error)
                if outage != reported_outage:
                    reported_outage = outage
                    _log.warning("%s; the worker keeps trying", outage)
                # No worker could renew its lease during the outage, so give them time before reaping.
                reap_from = time.monotonic() + self._settings.lease_seconds
            time.sleep(_PATROL_SECONDS)

    def _tend_idle_solver(self) -> bool:
        """Notice that it has become ready, or replace it if it has died. False during a run."""
        if not self._solver_lock.acquire(blocking=False):
            return False
        try:
            if not self.is_stopping:
                self._solver.receive(0)
        except SolverCrashError as crash:
            _log.warning("%s Starting another.", crash)
        finally:
            self._solver_lock.release()
        return True
