"""What a column, a file or a technology stands for, by the words of its name."""

import re

from fleetcast.reading import words

# The first pattern that matches wins.
_PATTERNS = {
    "pumped_inflow": r"inflow.*pump|pump.*inflow",
    "inflow": r"inflow|zufluss|\bapports?\b|tilsig",
    "river": r"run of (the )?river|\b(ror|river)\b|laufwasser|wasserkraft|fil de l eau",
    "wind_offshore": r"off ?shore|offwind|wind off\b|eolien en mer|wind auf see",
    "wind_onshore": r"on ?shore|onwind|wind on\b|eolien terrestre|wind an land",
    "wind": r"\bwind(?!ow)|eolien|eolic|風力",
    "solar": r"solar(?! thermal)|\bpv\b|photovolta|solaire|太陽光",
    "nuclear": r"nuclear|nucleaire|kernenergie",
    "combined cycle": r"ccgt|combined cycle",
    "open cycle": r"ocgt|open cycle|peaker",
    "pumped storage": r"\bphs\b|pump",
    "reservoir": r"reservoir|\b(dams?|lakes?|hydro)\b",
    "battery": r"batter",
    "hydrogen": r"hydrogen",
}
# Series that are shares of a capacity, and series that are power.
SHARE_ROLES = ("wind_onshore", "wind_offshore", "wind", "solar")
POWER_ROLES = ("load", "inflow", "pumped_inflow", "river")


def role_of(name: str) -> str | None:
    plain = words(name)
    return next((role for role, pattern in _PATTERNS.items() if re.search(pattern, plain)), None)
