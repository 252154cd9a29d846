from itertools import combinations

import numpy as np
import pytest

from fleetcast.power import with_changes
from fleetcast.reporting.drawing import palette
from fleetcast.reporting.drawing.markup import rgb
from tests.reporting.scenarios import SCENARIOS

# On linear RGB: Machado, Oliveira and Fernandes (2009), at full severity.
VISIONS = {
    "normal": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
RGB_TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
SETS = {
    "technologies": palette.TECHNOLOGY_COLOURS,
    "strategies and two plans": [style.colour for style in palette.STRATEGY_STYLES[:6]],
    "runs": [style.colour for style in palette.RUN_STYLES],
}
CLEARLY_APART = 10  # in CIELAB, where about 2 can just be seen


def lab(colour, vision):
    encoded = np.array(rgb(colour)) / 255
    linear = np.where(encoded > 0.04045, ((encoded + 0.055) / 1.055) ** 2.4, encoded / 12.92)
    xyz = RGB_TO_XYZ @ np.clip(vision @ linear, 0, 1) / RGB_TO_XYZ.sum(axis=1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("theme", ["light", "dark"])
@pytest.mark.parametrize("kind", SETS)
def test_colours_stay_apart_for_colour_blind_readers(kind, theme):
    colours = [getattr(colour, theme) for colour in (*SETS[kind], palette.BACKGROUND)]
    close = [
        (name, first, second)
        for name, vision in VISIONS.items()
        for first, second in combinations(colours, 2)
        if np.linalg.norm(lab(first, vision) - lab(second, vision)) < CLEARLY_APART
    ]
    assert close == []


def test_thirty_two_technologies_all_look_different():
    plants = [
        {"name": f"{kind} {copy}", "installed_gw": 1}
        for kind in ("wind", "gas", "oil", "x")
        for copy in range(8)
    ]
    styles = palette.technology_styles(with_changes(SCENARIOS["certain"](), {"technologies": plants}))
    assert len({(style.colour, style.hatch) for style in styles}) == 32
    assert len({(style.colour, style.dash) for style in styles}) == 32


def test_a_customary_colour_is_hatched_for_the_second_that_claims_it():
    names = ["Hydrogen", "Solar PV", "Rooftop solar", "Hydro"]
    plants = [{"name": name, "installed_gw": 1} for name in names]
    styles = palette.technology_styles(with_changes(SCENARIOS["certain"](), {"technologies": plants}))
    assert [style.colour for style in styles] == [
        palette.TEAL,
        palette.YELLOW,
        palette.YELLOW,
        palette.BLUE,
    ]
    assert (styles[1].hatch, styles[2].hatch) == ("", "x")


def test_coal_stands_out_from_the_dark_background():
    lightness = [lab(colour.dark, np.eye(3))[0] for colour in (palette.CHARCOAL, palette.BACKGROUND)]
    assert lightness[0] - lightness[1] > 50
