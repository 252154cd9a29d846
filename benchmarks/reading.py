"""Time the reading and fitting of a long hourly load file, beside pandas told its exact format.

python benchmarks/reading.py [--years 20]
"""

import argparse
import io
import resource
import sys
import time

import numpy as np
import pandas as pd

from fleetcast.calibration import calibrate

STAMP = "%d.%m.%Y %H:%M"


def load_file(years: float) -> bytes:
    index = pd.date_range("1900-01-01", periods=round(8766 * years), freq="h")
    mw = 50_000 + 9000 * np.cos(np.arange(len(index)) * 2 * np.pi / 8766)
    mw += np.random.default_rng(1).normal(0, 2000, len(index))
    frame = pd.DataFrame({"Forecast [MW]": mw + 500, "Load [MW]": mw}, index.strftime(STAMP).rename("Time"))
    return frame.to_csv(sep=";", decimal=",", float_format="%.2f").encode()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--years", type=float, default=20)
    content = load_file(parser.parse_args().years)
    calibrate("demand", [("imports.csv", load_file(0.1))])

    start = time.process_time()
    pd.read_csv(io.BytesIO(content), sep=";", decimal=",", parse_dates=["Time"], date_format=STAMP)
    middle = time.process_time()
    points = calibrate("demand", [("load.csv", content)]).observed["points"]
    peer, ours = middle - start, time.process_time() - middle
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(f"{points:,} rows, {len(content) / 1e6:.1f} MB; the process peaked at {peak_mb:.0f} MB")
    print(f"read and fitted in {ours:.2f} CPU s: {ours / peer:.1f} times pandas' bare reading ({peer:.2f} s)")


if __name__ == "__main__":
    main()
