"""What every numba kernel builds on: compiling, threads, vector maths and random numbers."""

from fleetcast.kernels.arrays import aligned_empty, aligned_zeros, by_factor, output_array
from fleetcast.kernels.compiling import inlined, kernel, kernel_without_allocation, uncounted
from fleetcast.kernels.fastmath import exp32, log32, normal_cdf32
from fleetcast.kernels.first_start import collecting_rarely, compiling_beside
from fleetcast.kernels.generator import fill_normals, normal_row, row_key, uniform
from fleetcast.kernels.simd import (
    VECTOR_BYTES,
    WIDTH,
    add_to,
    count_greater,
    full,
    lane,
    load,
    load_some,
    maximum,
    minimum,
    on_stack,
    prefetch,
    store,
    store_some,
    transpose,
    where_equal,
    where_greater,
    width,
)
from fleetcast.kernels.threads import in_parallel, paths_per_task, thread_count

__all__ = [
    "VECTOR_BYTES",
    "WIDTH",
    "add_to",
    "aligned_empty",
    "aligned_zeros",
    "by_factor",
    "collecting_rarely",
    "compiling_beside",
    "count_greater",
    "exp32",
    "fill_normals",
    "full",
    "in_parallel",
    "inlined",
    "kernel",
    "kernel_without_allocation",
    "lane",
    "load",
    "load_some",
    "log32",
    "maximum",
    "minimum",
    "normal_cdf32",
    "normal_row",
    "on_stack",
    "output_array",
    "paths_per_task",
    "prefetch",
    "row_key",
    "store",
    "store_some",
    "thread_count",
    "transpose",
    "uncounted",
    "uniform",
    "where_equal",
    "where_greater",
    "width",
]
