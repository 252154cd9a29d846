"""Linear algebra that NumPy and SciPy lack."""

import math

import numpy as np
from scipy.sparse.linalg import expm_multiply


def singular_cholesky(covariance: np.ndarray, tolerance: float = 1e-8) -> np.ndarray:
    """The lower triangular L with L·Lᵀ = `covariance`, which may be singular.

    A variable gets a column of zeros if those before it explain all but a share `tolerance` of its
    variance, as when it is constant or copies another. Rows are never exchanged, so in x = L·ε each
    variable keeps its own draw.
    """
    lower = np.zeros_like(covariance)
    for row in range(len(covariance)):
        unexplained = covariance[row:, row] - lower[row:, :row] @ lower[row, :row]
        if unexplained[0] > tolerance * covariance[row, row]:
            lower[row:, row] = unexplained / math.sqrt(unexplained[0])
    return lower


def exponential(matrix: np.ndarray) -> np.ndarray:
    """exp(`matrix`), for a small one.

    SciPy's `expm` wakes the threads of BLAS, which then keep a core busy for a tenth of a second.
    """
    power = 2 ** math.ceil(math.log2(max(np.abs(matrix).sum(), 1)))
    return np.linalg.matrix_power(expm_multiply(matrix / power, np.eye(len(matrix))), power)
