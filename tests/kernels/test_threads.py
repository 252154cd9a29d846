import threading

import numba
import pytest

from fleetcast.kernels import in_parallel


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_chunks_do_not_depend_on_the_threads(monkeypatch, threads):
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
    assert in_parallel(lambda start, stop: (start, stop), 10, 4) == [(0, 4), (4, 8), (8, 10)]
    assert in_parallel(lambda *_: sum(in_parallel(lambda a, b: b - a, 7, 2)), 3, 1) == [7, 7, 7]


def test_serial_work_runs_while_another_thread_takes_the_chunks(monkeypatch):
    monkeypatch.setattr("fleetcast.kernels.threads.thread_count", lambda: 2)
    chunk_done, overlapped = threading.Event(), []
    in_parallel(lambda *_: chunk_done.set(), 2, 1, lambda: overlapped.append(chunk_done.wait(30)))
    assert overlapped == [True]


def test_a_chunks_error_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        in_parallel(lambda start, stop: 1 / (start - 6), 100, 2)
