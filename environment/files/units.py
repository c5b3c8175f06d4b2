"""Units of time, length and speed, and the ways that people spell them."""

import re
import unicodedata

MINUTES_PER = {"second": 1 / 60, "minute": 1.0, "hour": 60.0}
KM_PER = {"meter": 0.001, "km": 1.0, "foot": 0.0003048, "mile": 1.609344}
KPH_PER = {"kph": 1.0, "mph": KM_PER["mile"], "m/s": 3.6}
UNITS = {"time": MINUTES_PER, "length": KM_PER, "speed": KPH_PER}

_SPELLINGS = {
    "second": "second s sec secs seconds",
    "minute": "minute min mins minutes",
    "hour": "hour h hr hrs hours",
    "meter": "meter m meters metre metres",
    "km": "km kms kilometer kilometers kilometre kilometres",
    "foot": "foot ft feet",
    "mile": "mile mi miles",
    "kph": "kph kmh kmph kmhr kmperhour kilometersperhour kilometerperhour",
    "mph": "mph mih mihr milesperhour mileperhour",
    "m/s": "ms mps meterspersecond meterpersecond",
}


def unit_named(word: str, measure: str) -> str | None:
    """Return our name for a unit of "time", "length" or "speed", or None if the word is not one."""
    letters = re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", word).lower())
    return next((unit for unit in UNITS[measure] if letters in _SPELLINGS[unit].split()), None)
