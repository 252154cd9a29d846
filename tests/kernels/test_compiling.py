import os
import subprocess
import sys

import pytest

HEADER = "from fleetcast.kernels import inlined, kernel\n"


@pytest.mark.parametrize(
    ("statement", "expression"),
    [
        ("from face import piece", "piece()"),
        ("import inner", "inner.piece()"),
        ("from sizes import SIZE", "SIZE"),
    ],
)
def test_the_cache_is_used_until_something_imported_changes(tmp_path, statement, expression):
    (tmp_path / "outer.py").write_text(f"{HEADER}{statement}\n@kernel\ndef f(): return {expression}")
    (tmp_path / "face.py").write_text("from inner import piece")
    script = "from outer import f; print(f(), len(f.stats.cache_hits))"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def answer_and_hits(value):
        (tmp_path / "inner.py").write_text(f"{HEADER}@inlined\ndef piece(): return {value}")
        (tmp_path / "sizes.py").write_text(f"SIZE = {value}")
        return subprocess.check_output([sys.executable, "-Bc", script], cwd=tmp_path, env=environment).split()

    assert [answer_and_hits(value) for value in (1, 1, 2)] == [[b"1", b"0"], [b"1", b"1"], [b"2", b"0"]]
