"""What every figure is drawn with: panels, axes and colours."""

from fleetcast.reporting.drawing.axes import axis
from fleetcast.reporting.drawing.canvas import Canvas
from fleetcast.reporting.drawing.palette import GREY, NEUTRAL, VERMILION, Style
from fleetcast.reporting.drawing.panel import Panel

__all__ = ["GREY", "NEUTRAL", "VERMILION", "Canvas", "Panel", "Style", "axis"]
