import numpy as np

from fleetcast.kernels import fill_normals


def normals(seed, stream, step, first_path, paths, factors):
    """One step's draws, (paths, factors)."""
    out = np.empty((factors, paths), np.float32)
    fill_normals(seed, stream, step, first_path, out)
    return out.T
