"""What every figure is drawn with: panels, axes and colours."""

from fleetcast.reporting.drawing.canvas import Canvas, Panel, axis
from fleetcast.reporting.drawing.palette import GREY, NEUTRAL, VERMILION, Style

__all__ = ["GREY", "NEUTRAL", "VERMILION", "Canvas", "Panel", "Style", "axis"]
