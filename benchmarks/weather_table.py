"""Time the reading and writing of a large weather table, against pandas told the file's exact form.

python benchmarks/weather_table.py [--years 40] [--series 30]
"""

import argparse
import io
import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from fleetcast.power.scenario.weather_table import WeatherTable, read_weather_table


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--years", type=int, default=40)
    parser.add_argument("--series", type=int, default=30)
    size = parser.parse_args()
    values = np.random.default_rng(0).random((size.years, 8760, size.series)).round(4)
    names = tuple(f"wind {number}" for number in range(size.series))
    table = WeatherTable(names, tuple(str(1980 + year) for year in range(size.years)), values)
    start = time.process_time()
    plain = table.to_csv()
    seconds = time.process_time() - start
    print(f"{values.size:,} values, {len(plain) / 1e6:.0f} MB; written in {seconds:.1f} CPU s")
    for separator, decimal in (",.", ";,"):
        content = plain.replace(b",", separator.encode()).replace(b".", decimal.encode())
        ours = cpu_seconds(partial(read_weather_table, content, "weather.csv"))
        theirs = cpu_seconds(partial(pd.read_csv, io.BytesIO(content), sep=separator, decimal=decimal))
        print(
            f"0{decimal}5{separator}0{decimal}5: read in {ours:.1f} CPU s, {ours / theirs:.1f} times pandas"
        )
    tracemalloc.start()
    assert read_weather_table(plain, "weather.csv") == table
    print(
        f"peak memory beside the file: {tracemalloc.get_traced_memory()[1] / len(plain):.1f} times its size"
    )


if __name__ == "__main__":
    main()
