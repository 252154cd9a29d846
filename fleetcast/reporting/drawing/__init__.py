"""What every figure is drawn with: panels, axes and colours. It knows no result."""

from fleetcast.reporting.figures.canvas import Canvas, Panel, axis
from fleetcast.reporting.palette import GREY, NEUTRAL, VERMILION, Style

__all__ = ["GREY", "NEUTRAL", "VERMILION", "Canvas", "Panel", "Style", "axis"]
