"""What the fits of demand and availability share: the calendar, cosines and mean-reverting noise."""

import math

import numpy as np
from scipy.fft import next_fast_len
from scipy.optimize import minimize_scalar

from fleetcast.reading import DAY

YEAR = 365.25 * DAY
MONTHS_FOR_SEASON = 10
_MAX_REVERSION = 100_000
_FADED = 0.3


def share_of_year(seconds: np.ndarray) -> np.ndarray:
    """From 0 on 1 January to 1, in leap years too."""
    years = seconds.astype("int64").astype("M8[s]").astype("M8[Y]")
    start, end = (year.astype("M8[s]").astype(float) for year in (years, years + 1))
    return (seconds - start) / (end - start)


def months_covered(starts: np.ndarray, step: float) -> int:
    """How many twelfths of the year have data on a third of their days."""
    days = np.unique((share_of_year(starts) * 360).astype(int))
    return int((np.bincount(days // 30, minlength=12) * max(1, step / DAY) >= 10).sum())


def waves(phase: np.ndarray, cycles: int) -> np.ndarray:
    """Columns cos and sin of 1 to `cycles` cycles a year, in pairs."""
    columns = np.empty((2 * cycles, len(phase)))
    for cycle in range(1, cycles + 1):
        columns[2 * cycle - 2] = np.cos(2 * np.pi * phase * cycle)
        columns[2 * cycle - 1] = np.sin(2 * np.pi * phase * cycle)
    return columns.T


def amplitude_and_peak(cosine: float, sine: float, cycles: int = 1) -> tuple[float, float]:
    return math.hypot(cosine, sine), (math.atan2(sine, cosine) / (2 * math.pi) % 1) / cycles


def slow_drift(starts: np.ndarray) -> np.ndarray:
    """Columns that follow the season through a period too short to fit it, and keep it out of the noise."""
    span = max(np.ptp(starts), 1)
    degree = min(4, int(span / (45 * DAY)))
    columns = np.polynomial.legendre.legvander(2 * (starts - starts[0]) / span - 1, degree)[:, 1:]
    return columns - columns.mean(axis=0)


def least_squares(columns: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.linalg.lstsq(columns, values)[0]


def _lagged_sums(values: np.ndarray) -> np.ndarray:
    """Σ_t x_t·x_{t+lag} for every lag, by the Fourier transform."""
    size = next_fast_len(2 * len(values), real=True)
    return np.fft.irfft(np.abs(np.fft.rfft(values, size)) ** 2, size)[: len(values)].copy()


def reversion_per_year(starts: np.ndarray, noise: np.ndarray, step: float) -> float:
    """The α whose exp(−α·lag) lies nearest to the noise's autocorrelation, until that has faded.

    The next step alone would tell how smooth the data is, not how long a cold spell lasts.
    """
    positions = np.round((starts - starts[0]) / step).astype(int)
    values, present = np.zeros((2, positions[-1] + 1))
    values[positions] = noise - noise.mean()
    present[positions] = 1
    products = _lagged_sums(values)
    pairs = _lagged_sums(present)
    lags = np.flatnonzero(pairs > max(0.5, len(noise) / 10))[1:]
    if not len(lags) or products[0] <= 0:
        return min(YEAR / step, _MAX_REVERSION)
    correlation = products[lags] / pairs[lags] / (products[0] / pairs[0])
    # The day's shape changes with the season, which leaves a daily wave in the noise. Whole days skip it.
    whole_days = lags * step % DAY == 0
    if whole_days.any() and correlation[whole_days][0] > _FADED:
        lags = lags[whole_days]
        correlation = correlation[whole_days]
    used = slice(int(np.argmax(np.append(correlation, 0) < _FADED)) + 1)
    years = lags[used] * step / YEAR

    def misfit(log_speed: float) -> float:
        return float(np.sum((np.exp(-np.exp(log_speed) * years) - correlation[used]) ** 2))

    bounds = np.log([0.01 / years[-1], min(5 / years[0], _MAX_REVERSION)])
    return float(np.exp(minimize_scalar(misfit, bounds=bounds, method="bounded").x))


def rounded(value: float, digits: int = 4) -> float:
    """To significant digits, so that a table reads well."""
    return float(f"{value:.{digits}g}") + 0.0
