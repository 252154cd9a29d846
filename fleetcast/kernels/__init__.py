"""What every numba kernel builds on: compiling, threads, vector maths and random numbers."""

from fleetcast.kernels.arrays import paths_per_task
from fleetcast.kernels.compiling import in_parallel, inlined, kernel, thread_count
from fleetcast.kernels.fastmath import exp32, log32, normal_cdf32
from fleetcast.kernels.generator import normal_row, row_key, uniform

__all__ = [
    "exp32",
    "in_parallel",
    "inlined",
    "kernel",
    "log32",
    "normal_cdf32",
    "normal_row",
    "paths_per_task",
    "row_key",
    "thread_count",
    "uniform",
]
