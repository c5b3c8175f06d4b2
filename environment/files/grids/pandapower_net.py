"""The tables of a pandapower network, from the object or from its JSON, without pandapower."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ... import limits
from ...arrays import FloatArray
from ...errors import ScenarioError
from ..findings import Findings, check_count, shown
from ..text import read_json
from .components import Components


def is_pandapower(given: object) -> bool:
    return isinstance(given, Mapping) and all(
        isinstance(given.get(name), pd.DataFrame) for name in ("bus", "ext_grid")
    )


class Net:
    """A network's tables. A row's number is its index, as pandapower's users know it."""

    def __init__(self, given: Mapping[str, Any] | Path, source: str, findings: Findings) -> None:
        self.source, self.findings = source, findings
        self._parts = _unpacked(read_json(given), source) if isinstance(given, Path) else given

    def setting(self, name: str, default: float) -> float:
        value: Any = self._parts.get(name, default)
        value = value.get("_object") if isinstance(value, Mapping) else value
        with suppress(TypeError, ValueError):
            if 0 < float(value) < 1e9:
                return float(value)
        raise ScenarioError(f"{self.source}: {name} is {shown(value)}. Give a number above zero.")

    def table(self, name: str) -> Components:
        """Return a table, which is empty if the network lacks it."""
        part, source = self._parts.get(name), f"{self.source}, {name}"
        try:
            if isinstance(part, pd.DataFrame):
                index, columns = part.index.tolist(), part.columns.tolist()
                rows = part.astype(object).where(part.notna(), None).to_numpy().tolist()
            else:
                split = (
                    json.loads(part["_object"])
                    if part
                    else {"index": [], "columns": [], "data": []}
                )
                index, columns, rows = split["index"], split["columns"], split["data"]
            cells = {column: [row[at] for row in rows] for at, column in enumerate(columns)}
            numbers = [int(number) for number, _ in zip(index, rows, strict=True)]
        except (KeyError, IndexError, TypeError, ValueError, OverflowError, RecursionError):
            raise ScenarioError(
                f"{source}: this is not a table as pandapower 2 and later write it. Load the "
                "network in pandapower and save it again with to_json."
            ) from None
        check_count(source, len(numbers), "rows", 2 * limits.MAX_BUSES)
        items = Components.of(source, cells, numbers, self.findings)
        items.table.row_word = "number"
        return items

    def live(self, name: str) -> Components:
        """Return a table's rows that are in service."""
        items = self.table(name)
        items.table.keep(items.flag("in_service", True))
        return items

    def places(self, buses: Components) -> FloatArray:
        """Return each bus's x and y, which pandapower 3 keeps as GeoJSON and 2 in a table."""
        old = self.table("bus_geodata")
        pairs = zip(old.number("x", np.nan), old.number("y", np.nan), strict=True)
        known = dict(zip(old.table.rows, pairs, strict=True))
        for number, text in zip(buses.table.rows, buses.table.cells.get("geo", ()), strict=False):
            with suppress(KeyError, TypeError, ValueError):
                x, y = (json.loads(text) if isinstance(text, str) else text)["coordinates"][:2]
                known[number] = float(x), float(y)
        return np.array([known.get(number, (np.nan, np.nan)) for number in buses.table.rows])


def _unpacked(document: Any, source: str) -> Mapping[str, Any]:
    parts = document.get("_object") if isinstance(document, dict) else None
    with suppress(ValueError, RecursionError):
        parts = json.loads(parts) if isinstance(parts, str) else parts
    if not isinstance(parts, dict):
        raise ScenarioError(f"{source}: it holds no network. Save it again with to_json.")
    return parts
