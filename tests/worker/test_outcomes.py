"""What a run's record says when training goes wrong."""

import json
import threading
from dataclasses import replace
from multiprocessing import Pipe

from fleetcast.power import TrainingError, parse_scenario, solve
from fleetcast_worker import solver_child
from fleetcast_worker.store.leases import Job, RunQueue
from fleetcast_worker.store.records import Solution
from fleetcast_worker.summary import summarise
from tests.scenarios import tiny
from tests.worker.test_store import submission


def test_training_that_diverges_fails_the_run_with_its_own_message(monkeypatch):
    def diverge(*_):
        raise TrainingError("Training diverged.")

    monkeypatch.setattr(solver_child, "solve", diverge)
    job = Job(json.dumps(tiny()).encode(), "full", None)
    assert solver_child._solve(Pipe()[0], job, threading.Event()) == ("failed", "Training diverged.")


def test_the_history_gives_no_advice_from_training_that_has_not_settled(store, settings):
    result = solve(parse_scenario(tiny()))
    runs = []
    for settled in (True, False):
        run_id = store.submit(submission(str(settled))).id
        RunQueue(settings).claim().complete(Solution(b"", summarise(replace(result, settled=settled))))
        runs.append(store.run(run_id))
    assert [(run.settled, bool(run.gain), "Order" in run.decision) for run in runs] == [
        (True, True, True),
        (False, False, False),
    ]
