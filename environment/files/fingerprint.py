"""Telling whether two scenarios are the same.

Stored runs resume, and a sweep finds its points, by this hash. What is hashed for a scenario must
therefore never change, which is why it is spelled here and not by a TOML library.
"""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from ..scenario import Scenario
from .load import SCENARIO_FILE
from .save import scenario_document
from .toml import sections_of


def fingerprint(scenario: Scenario) -> str:
    """Return a hash of all that decides the results. Saving and loading keep it.

    That leaves out the notes, the unused newer keys, and the angle limits, which are only checked.
    """
    if grid := scenario.grid:
        lines = replace(grid.lines, angle_limits_degrees=None)
        scenario = replace(scenario, grid=replace(grid, lines=lines))
    document, tables = scenario_document(scenario)
    digest = hashlib.sha256()
    for name, text in (tables | {SCENARIO_FILE: "".join(_lines(document))}).items():
        digest.update(f"{name}\0{text}\0".encode())
    return digest.hexdigest()


def _lines(document: Mapping[str, Any]) -> Iterator[str]:
    for path, keys in sections_of(document):
        if path:
            names = (name if re.fullmatch(r"[\w-]+", name, re.A) else _spell(name) for name in path)
            yield f"\n[{'.'.join(names)}]\n"
        yield from (f"{key} = {_spell(value)}\n" for key, value in keys.items())


def _spell(value: object) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_spell(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_spell, value)) + "]"
    if isinstance(value, str | bool):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    return str(value)
