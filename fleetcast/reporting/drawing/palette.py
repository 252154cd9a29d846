"""One colour per technology, strategy or run, in a light and a dark theme.

The hues start from the colour-blind-safe sets of Okabe and Ito and of Paul Tol. No set of 16 hues is safe, so
all but the first eight also get a hatching, and every strategy and run has its own dashes.
"""

import re
from typing import NamedTuple

from fleetcast.power.scenario import Scenario


class Colour(NamedTuple):
    light: str
    dark: str


class Style(NamedTuple):
    colour: Colour
    dash: str = "solid"
    hatch: str = ""
    width_px: float = 2.0


BACKGROUND = Colour("#ffffff", "#242424")
INK = Colour("#212529", "#dcdcdc")
MUTED = Colour("#5f666d", "#a6a6a6")
GRID = Colour("#e9ecef", "#3a3a3a")
NEUTRAL = Colour("#4a6580", "#9db6cf")
ALARM = Colour("#d7191c", "#ff5c5c")

BLUE = Colour("#0072b2", "#2f8ad4")
VERMILION = Colour("#d55e00", "#e2620f")
GREEN = Colour("#009e73", "#12a87f")
ORANGE = Colour("#e69f00", "#eda719")
PINK = Colour("#cc79a7", "#d98cbc")
SKY = Colour("#56b4e9", "#8fd3f7")
YELLOW = Colour("#e0cf1f", "#f5ea5c")
CHARCOAL = Colour("#4d4d4d", "#e8e4de")
INDIGO = Colour("#332288", "#9d8cff")
WINE = Colour("#882255", "#b83a62")
OLIVE = Colour("#999933", "#b5b545")
BROWN = Colour("#663300", "#f2dcc0")
GREY = Colour("#999999", "#b4b4b4")
TEAL = Colour("#1aa3a3", "#3fd0c9")
NAVY = Colour("#1f4e8c", "#6f9be8")
LIME = Colour("#7cb518", "#9bdc4a")
RUST = Colour("#8c5a2b", "#bf8b5a")

TECHNOLOGY_COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PINK, SKY, YELLOW, CHARCOAL)
_FURTHER_COLOURS = (INDIGO, RUST, TEAL, WINE, NAVY, OLIVE, LIME, GREY)
STRATEGY_STYLES = (
    Style(GREEN, width_px=3.4),  # wide, so that it stays visible where another strategy is drawn over it
    Style(INDIGO, "3px,3px"),
    Style(ORANGE, "8px,4px"),
    Style(GREY),
    Style(WINE, "10px,3px,2px,3px"),
    Style(SKY, "14px,4px"),
    Style(BROWN, "2px,5px"),
    Style(PINK, "6px,2px"),
    Style(OLIVE, "6px,3px,2px,3px,2px,3px"),
    Style(BLUE, "5px,7px"),
)
RUN_STYLES = (Style(BLUE), Style(ORANGE, "8px,4px"), Style(WINE, "3px,3px"), Style(SKY, "10px,3px,2px,3px"))

_TECHNOLOGY_STYLES = (
    *(Style(colour) for colour in TECHNOLOGY_COLOURS),
    *(Style(colour, "4px,3px", "/") for colour in _FURTHER_COLOURS),
    *(Style(colour, "9px,3px", "x") for colour in TECHNOLOGY_COLOURS),
    *(Style(colour, "2px,3px", "-") for colour in _FURTHER_COLOURS),
)
# Planners read a generation chart by convention: yellow is the sun and blue is water. The first pattern that
# matches a name gives the colours to try.
_CUSTOMARY = {
    "solar|^pv": (YELLOW,),
    "batter": (INDIGO,),
    "hydrogen|^h2": (TEAL,),
    "pump": (NAVY,),
    "wind|shore": (SKY,),
    "hydro|reservoir|river": (BLUE, NAVY),
    "nuclear": (PINK,),
    "peak|ocgt": (VERMILION,),
    "lignite": (RUST,),
    "coal": (CHARCOAL,),
    r"\boil": (WINE,),
    "bio": (GREEN, LIME),
    "gas|ccgt|combined": (ORANGE, VERMILION),
}


def technology_styles(scenario: Scenario) -> list[Style]:
    """In the scenario's order: a customary colour where the name suggests one, else the next free one."""
    free = list(_TECHNOLOGY_STYLES)
    styles = {}
    for index, technology in enumerate(scenario.technologies):
        name = technology.name.lower()
        wanted = next((colours for words, colours in _CUSTOMARY.items() if re.search(words, name)), ())
        if fitting := [style for style in free if style.colour in wanted]:
            styles[index] = min(fitting, key=lambda style: (bool(style.hatch), wanted.index(style.colour)))
            free.remove(styles[index])
    return [styles.get(index) or free.pop(0) for index in range(len(scenario.technologies))]
