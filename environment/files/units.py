"""Units of time and length, and the ways that people spell them."""

MINUTES_PER = {"second": 1 / 60, "minute": 1.0, "hour": 60.0}
KM_PER = {"meter": 0.001, "km": 1.0, "foot": 0.0003048, "mile": 1.609344}
UNITS = {"time": MINUTES_PER, "length": KM_PER}

_SPELLINGS = {
    "second": "s sec secs seconds",
    "minute": "min mins minutes",
    "hour": "h hr hrs hours",
    "meter": "m meters metre metres",
    "km": "kms kilometer kilometers kilometre kilometres",
    "foot": "ft feet",
    "mile": "mi miles",
}


def unit_named(word: str, measure: str) -> str | None:
    """Return our name for a unit of "time" or "length", or None if the word is not one."""
    word = word.strip().lower()
    return next((u for u in UNITS[measure] if word == u or word in _SPELLINGS[u].split()), None)
