"""Writing TOML values, which the standard library only reads."""

import json
import re
from collections.abc import Mapping


def toml_value(value: object) -> str:
    """Return a value on one line. Floats keep every digit."""
    if isinstance(value, Mapping):
        return "{ " + ", ".join(toml_pairs(value)) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    if isinstance(value, str | bool):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    return str(value)


def toml_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else toml_value(key)


def toml_pairs(keys: Mapping[str, object]) -> list[str]:
    """Return a `key = value` for each value that is not None."""
    return [
        f"{toml_key(k)} = {toml_value(value)}" for k, value in keys.items() if value is not None
    ]
