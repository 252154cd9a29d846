"""The compile cache, as real processes meet it."""

import os
import subprocess
import sys

import pytest

HEADER = "from fleetcast.kernels import inlined, kernel\n"
HALF = f"{HEADER}@kernel\ndef half(x): return x / 2\n"
HALVE_ALL = "from work import half; print(*map(half, [3, 5.0, 7j]), len(half.stats.cache_hits))"
HALVES = "1.5 2.5 3.5j"


@pytest.fixture
def start(tmp_path):
    def start(script):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen([sys.executable, "-Bc", script], cwd=tmp_path, env=environment, **pipes)

    (tmp_path / "work.py").write_text(HALF)
    return start


def finish(process):
    printed, logged = process.communicate(timeout=300)
    assert process.returncode == 0, logged
    return printed.strip(), logged


def test_the_cache_is_used_until_something_imported_changes(tmp_path, start):
    (tmp_path / "face.py").write_text("from inner import piece")
    for name, statement, expression in [
        ("a", "from face import piece", "piece()"),
        ("b", "import inner", "inner.piece()"),
        ("c", "from sizes import SIZE", "SIZE"),
        ("d", "", "0"),
    ]:
        (tmp_path / f"{name}.py").write_text(f"{HEADER}{statement}\n@kernel\ndef f(): return {expression}")
    script = "import a, b, c, d; print([(m.f(), len(m.f.stats.cache_hits)) for m in (a, b, c, d)])"

    def answers_and_hits(value):
        (tmp_path / "inner.py").write_text(f"{HEADER}@inlined\ndef piece(): return {value}")
        (tmp_path / "sizes.py").write_text(f"SIZE = {value}")
        return finish(start(script))[0]

    assert answers_and_hits(1) == "[(1, 0), (1, 0), (1, 0), (0, 0)]"
    assert answers_and_hits(2) == "[(2, 0), (2, 0), (2, 0), (0, 1)]"


def test_a_damaged_cache_is_reported_and_mended(tmp_path, start):
    assert finish(start(HALVE_ALL)) == (f"{HALVES} 0", "")
    cut, flipped, swapped = (tmp_path / "cache").iterdir()
    swapped.write_bytes(cut.read_bytes())
    cut.write_bytes(cut.read_bytes()[:1000])
    content = bytearray(flipped.read_bytes())
    content[len(content) // 2] ^= 1
    flipped.write_bytes(content)

    printed, logged = finish(start(HALVE_ALL))

    assert printed == f"{HALVES} 0"
    assert logged.count("has damaged files") == 1
    assert finish(start(HALVE_ALL)) == (f"{HALVES} 3", "")


@pytest.mark.parametrize("fault", ["no folder", "no room"])
def test_kernels_run_without_a_cache_that_cannot_be_written(tmp_path, start, fault):
    # Unlike permissions, these two stop root as well.
    limit = ""
    if fault == "no folder":
        (tmp_path / "cache").touch()
    else:
        limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)); "

    printed, logged = finish(start(limit + HALVE_ALL))

    assert printed == f"{HALVES} 0"
    assert logged.count("cannot be written") == 1
    assert not list(tmp_path.glob("cache/*"))


def test_processes_that_save_different_variants_at_once_keep_them_all(tmp_path, start):
    # No file is renamed into place until every process is ready to rename its own.
    meet = """
import os, pathlib, sys, time
from work import half
def meet(event, arguments):
    if event == "os.rename":
        pathlib.Path(f"{os.getpid()}.ready").touch()
        deadline = time.monotonic() + 120
        while len(list(pathlib.Path().glob("*.ready"))) < 2 and time.monotonic() < deadline:
            time.sleep(0.01)
sys.addaudithook(meet)
"""
    processes = [start(f"{meet}print(half({x}))") for x in ("3", "7j")]
    assert [finish(process)[0] for process in processes] == ["1.5", "3.5j"]
    assert len(list(tmp_path.glob("*.ready"))) == 2
    assert finish(start(HALVE_ALL)) == (f"{HALVES} 2", "")


BESIDE = """
import numba, work
from fleetcast.kernels import compiling_beside
numba.config.NUMBA_NUM_THREADS = {threads}
with compiling_beside("open('started', 'a').write('x'); import work; {statement}"):
    work.half(3)
print(work.half(5.0), sum(work.half.stats.cache_hits.values()))
"""


@pytest.mark.parametrize(
    ("threads", "statement", "starts", "hits"),
    [(7, "work.half(5.0)", "x", 1), (7, "1 / 0", "x", 0), (1, "", "", 0)],
)
def test_a_second_process_compiles_only_on_a_first_start_with_a_core_to_spare(
    tmp_path, start, threads, statement, starts, hits
):
    (tmp_path / "started").touch()
    script = BESIDE.format(threads=threads, statement=statement)
    assert finish(start(script)) == (f"2.5 {hits}", "")
    assert finish(start(script)) == ("2.5 2", "")
    assert (tmp_path / "started").read_text() == starts
