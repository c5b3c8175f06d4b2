"""A table of another program's components, such as its loads, by that program's own headings."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray
from ...errors import ScenarioError
from ..findings import Findings
from ..tables.columns import Column, Layout
from ..tables.ids import Ids
from ..tables.table import Table


@dataclass
class Components:
    """Reading a column refuses its bad cells by source and row, as in any table."""

    table: Table

    @classmethod
    def of(
        cls, source: str, cells: dict[str, list[Any]], rows: Sequence[int], findings: Findings
    ) -> "Components":
        return cls(Table(Layout("components", 0, ()), source, cells, rows, findings))

    def __len__(self) -> int:
        return len(self.table)

    def __contains__(self, name: str) -> bool:
        return name in self.table.cells

    def number(self, name: str, default: float | FloatArray | None = None) -> FloatArray:
        """Return a column with the default in its gaps. Without a default, a gap is refused."""
        self._require(name, default is None)
        raw = self.table.cells.get(name, ())
        infinite = [str(cell).lower() in ("inf", "-inf") for cell in raw]
        unlimited = float(raw[infinite.index(True)]) if any(infinite) else np.nan
        values = self.table.column(
            Column(name, required=default is None, sign="any", unlimited=unlimited)
        )
        return values if default is None else np.where(np.isnan(values), default, values)

    def flag(self, name: str, default: bool) -> BoolArray:
        return self.table.column(Column(name, "flag", default=default))

    def word(self, name: str) -> Any:
        return self.table.column(Column(name, "word", default=""))

    def ids(self, name: str) -> Any:
        self._require(name, True)
        return self.table.column(Column(name, "id", required=True))

    def positions(self, name: str, among: Ids) -> IntArray:
        """Return where the buses in a column stand. An unknown one is refused, and is -1."""
        return among.positions(self.table, name, self.ids(name))

    def _require(self, name: str, is_needed: bool) -> None:
        if is_needed and len(self) and name not in self:
            raise ScenarioError(f"{self.table.source}: it has no column {name}. Add it.")
