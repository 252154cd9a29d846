"""A fit's changes merged into a scenario, with notes on what else they touch."""

from fleetcast.calibration.apply.merge import Applied, apply_changes

__all__ = ["Applied", "apply_changes"]
