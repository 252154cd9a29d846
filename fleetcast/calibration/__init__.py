"""Fit a scenario's fields to the files that operators publish."""

from fleetcast.calibration.entry import Calibration, calibrate
from fleetcast.calibration.errors import CalibrationError

__all__ = ["Calibration", "CalibrationError", "calibrate"]
