"""Fleetcast: plan investment in power plants under uncertainty.

`fleetcast.power` solves a scenario and `fleetcast.switching` any optimal switching problem.
"""

from fleetcast.version import __version__

__all__ = ["__version__"]
