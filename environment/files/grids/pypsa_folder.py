"""The CSV files that PyPSA exports, at one of their snapshots."""

import csv
import io
import re
from pathlib import Path
from typing import Any

import numpy as np

from ... import limits
from ...arrays import FloatArray
from ...errors import ScenarioError
from ..findings import Findings, check_count
from ..kinds import require_kind
from ..tables.cells import is_empty
from ..tables.columns import plain
from ..tables.names import key_of
from ..tables.rows import is_filled
from ..text import read_text
from .components import Components

SERIES = {
    "loads": ("p_set", "q_set"),
    "generators": ("p_min_pu", "p_max_pu", "marginal_cost"),
    "links": ("p_min_pu", "p_max_pu", "efficiency"),
    "lines": ("s_max_pu",),
    "transformers": ("s_max_pu",),
}
NOT_MODELLED = {
    "generators": ("committable", "ramp_limit_up", "ramp_limit_down", "p_set"),
    "links": ("committable", "marginal_cost", "p_set"),
    "storage_units": ("marginal_cost", "standing_loss", "inflow"),
}


class Folder:
    def __init__(self, path: Path, snapshot: int, findings: Findings) -> None:
        self.path, self.snapshot, self.findings = path, snapshot, findings
        self.varying: list[str] = []
        self.extendable: list[str] = []
        self.left_out = [name for name in ("stores", "global_constraints") if len(self.read(name))]

    def _rows(self, name: str) -> list[list[str]]:
        if not (path := self.path / f"{name}.csv").exists():
            return []
        require_kind(path, "a CSV table is", "table")
        try:
            rows = [row for row in csv.reader(io.StringIO(read_text(path)[0])) if is_filled(row)]
        except csv.Error as error:
            raise ScenarioError(
                f"{path.name}: this is not CSV ({error}). Export it again."
            ) from None
        check_count(path.name, len(rows), "rows", 2 * limits.MAX_BUSES)
        if rows and (re.search(r"[;\t|]", rows[0][0]) or max(map(len, rows)) > len(rows[0])):
            raise ScenarioError(
                f"{path.name}: it is not laid out as PyPSA reads it. Give it one row of headings "
                "at the top, commas between cells and decimal points."
            )
        return [row + [""] * (len(rows[0]) - len(row)) for row in rows]

    def read(self, name: str) -> Components:
        """Return the active components, with the snapshot's values in place of the static ones."""
        header, *rows = self._rows(name) or [["name"]]
        cells: dict[str, list[Any]] = {
            plain(h): [row[at] for row in rows] for at, h in enumerate(header)
        }
        cells.setdefault("name", [row[0] for row in rows])
        items = Components.of(f"{name}.csv", cells, range(2, len(rows) + 2), self.findings)
        for column in SERIES.get(name, ()):
            self._vary(items, f"{name}-{column}", column)
        items.table.keep(items.flag("active", True))
        return items

    def _vary(self, items: Components, name: str, column: str) -> None:
        header, *rows = self._rows(name) or [[]]
        if not rows:
            return
        if self.snapshot > len(rows):
            raise ScenarioError(
                f"{name}.csv: it has {len(rows):,} snapshots, and grid.snapshot is "
                f"{self.snapshot:,}. Lower it."
            )
        # Of two columns with one name, pandas and so PyPSA take the first.
        values = dict(zip(map(key_of, header[::-1]), rows[self.snapshot - 1][::-1], strict=True))
        cells = items.table.cells
        keys = [*map(key_of, cells["name"])]
        found = [values[key] for key in keys if key in values]
        if not found or any(map(is_empty, found)):
            raise ScenarioError(
                f"{name}.csv: it names no component of {items.table.source}, or lacks a value in "
                f"snapshot {self.snapshot}. Give it a row of their names, then their values."
            )
        self.varying.append(f"{name}.csv")
        static = cells.get(column, [None] * len(items))
        cells[column] = [values.get(key, old) for key, old in zip(keys, static, strict=True)]

    def rating(self, items: Components, name: str) -> FloatArray:
        """Return capacities: the optimised ones where an extendable component has been solved."""
        given, grows = items.number(name, 0.0), items.flag(f"{name}_extendable", False)
        if grows.any() and f"{name}_opt" not in items:
            self.extendable.append(items.table.source)
        return np.where(grows, items.number(f"{name}_opt", given), given)

    def note_rest(self, parts: dict[str, Components]) -> None:
        for name, columns in NOT_MODELLED.items():
            cells = parts[name].table.cells
            self.left_out += [
                f"{name}.{column}"
                for column in columns
                if (self.path / f"{name}-{column}.csv").exists()
                or any(
                    not is_empty(c) and c.lower() not in ("0", "0.0", "false")
                    for c in cells.get(column, ())
                )
            ]
        for names, sentence in (
            (
                self.varying,
                f"{{}} are read at snapshot {self.snapshot}. Set grid.snapshot to choose another.",
            ),
            (self.extendable, "{} are extendable, and keep the capacities that they have."),
            (self.left_out, "gridroad does not model {}."),
        ):
            if names:
                self.findings.notes.append(f"{self.path.name}: {sentence.format(', '.join(names))}")
