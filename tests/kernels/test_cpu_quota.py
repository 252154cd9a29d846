import math

import numba
import pytest

from fleetcast.kernels import thread_count, threads
from fleetcast.kernels.cpu_quota import cpu_quota

V1 = "4:memory:/docker/a\n2:cpu,cpuacct:/docker/a"


def version_1(quota):
    return {"cpu,cpuacct/cpu.cfs_quota_us": f"{quota}\n", "cpu,cpuacct/cpu.cfs_period_us": "100000\n"}


@pytest.mark.parametrize(
    ("memberships", "files", "cores"),
    [
        ("0::/", {"cpu.max": "150000 100000\n"}, 1.5),
        ("0::/", {"cpu.max": "max 100000\n"}, math.inf),
        ("0::/pod/app", {"pod/cpu.max": "200000 100000", "pod/app/cpu.max": "400000 100000"}, 2),
        ("0::/pod/app", {"other/cpu.max": "100000 100000"}, math.inf),
        (V1, version_1(50_000), 0.5),
        (V1, version_1(-1), math.inf),
        ("0::/\nnonsense", {"cpu.max": "?"}, math.inf),
        (None, {}, math.inf),
    ],
)
def test_the_quota_is_the_tightest_of_the_groups(tmp_path, memberships, files, cores):
    contents = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    if memberships:
        contents["proc/self/cgroup"] = memberships
    for name, text in contents.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert cpu_quota(tmp_path) == cores


@pytest.mark.parametrize(("quota", "expected"), [(0.2, 1), (2, 2), (2.5, 3), (100, 64), (math.inf, 64)])
def test_threads_follow_the_quota_unless_their_number_is_given(monkeypatch, quota, expected):
    monkeypatch.setattr(threads, "cpu_quota", lambda: quota)
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 64)
    monkeypatch.setattr(numba.config, "NUMBA_DEFAULT_NUM_THREADS", 64)
    monkeypatch.delenv("NUMBA_NUM_THREADS", raising=False)
    assert thread_count() == expected
    monkeypatch.setenv("NUMBA_NUM_THREADS", "64")
    assert thread_count() == 64
