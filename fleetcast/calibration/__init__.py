"""Fit a scenario's fields to the files that operators publish."""

from fleetcast.calibration._calibration import Calibration, calibrate
from fleetcast.calibration._errors import CalibrationError

__all__ = ["Calibration", "CalibrationError", "calibrate"]
