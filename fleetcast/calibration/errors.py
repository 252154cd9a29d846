"""What stops a calibration."""

from fleetcast.reading import ReadingError


class CalibrationError(ReadingError):
    """Files that cannot be read or fitted as asked.

    Where an option settles the matter, `field` names it and `choices` lists the values that it may take.
    """
