"""A table of raw cells that knows where each row came from, and reads its columns."""

from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import compress
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...arrays import BoolArray, FloatArray
from ...errors import ScenarioError
from ..findings import Findings, shown, spans
from . import cells
from .clock import read_hour
from .columns import PROFILES, Column, Layout, plain

LARGEST = 1e30
"""Nothing real is larger, and products of such numbers stay finite."""
MOST_CAUSES = 20

Columns: TypeAlias = dict[str, NDArray[Any]]


@dataclass
class Table:
    """Cells by our column names. Whatever is wrong with them goes to `findings`."""

    layout: Layout
    source: str
    cells: dict[str, list[Any]]
    rows: Sequence[int]
    """The number by which the user finds each row."""
    findings: Findings
    row_word: str = "row"
    decimal: str | None = "."
    """None if the file does not show whether 1,234 is above a thousand."""
    units: dict[str, str] = field(default_factory=dict)
    """Of "time", "length" and "speed", where the source states them."""
    headings: dict[str, str] = field(default_factory=dict)
    """What a file or a frame calls our columns."""
    unread: dict[str, list[Any]] = field(default_factory=dict)
    """Its other columns, by heading."""
    lookalikes: dict[str, str] = field(default_factory=dict)
    """By absent column: the problem that an unread one with a heading like it is, if it is read."""
    _refused: dict[str, set[int]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.rows)

    def place(self, positions: Iterable[int]) -> str:
        """Return where these rows are, such as "links.csv, rows 4 to 6"."""
        rows = {int(self.rows[position]) for position in positions}
        return f"{self.source}, {self.row_word}{'s' * (len(rows) > 1)} {spans(rows)}"

    def refuse(self, column: str, bad: BoolArray, cause: str | Callable[[int], str]) -> None:
        """Record a problem with the marked rows. A cell is blamed only once."""
        blamed = self._refused.setdefault(column, set())
        groups: dict[str, list[int]] = {}
        for position in np.flatnonzero(bad).tolist():
            if position not in blamed:
                blamed.add(position)
                if len(groups) < MOST_CAUSES:
                    message = cause if isinstance(cause, str) else cause(position)
                else:
                    message = f"{column} has more problems of the kind above."
                groups.setdefault(message, []).append(position)
        self.findings.problems += [f"{self.place(rows)}: {why}" for why, rows in groups.items()]

    def refused_columns(self) -> set[str]:
        return {column for column, positions in self._refused.items() if positions}

    def take_unread(self, name: str) -> list[Any] | None:
        """Return the cells of a column that is not in the layout, and count it as read."""
        heading = next((heading for heading in self.unread if plain(heading) == name), None)
        return None if heading is None else self.unread.pop(heading)

    def keep(self, wanted: Sequence[bool]) -> None:
        """Drop the other rows. Those that stay keep their numbers."""
        self.rows = list(compress(self.rows, wanted))
        for columns in (self.cells, self.unread):
            columns |= {name: list(compress(raw, wanted)) for name, raw in columns.items()}

    def settle_decimal(self, delimiter: str = "") -> None:
        """Take the decimal mark that the numbers prove, or that the kind of file implies."""
        texts: set[str] = set()
        lists: set[str] = set()
        if self.layout is PROFILES:
            texts.update(str(cell) for raw in self.unread.values() for cell in raw)
        for column in self.layout.columns:
            if column.kind in ("number", "numbers"):
                raw = (cell for cell in self.cells.get(column.name, ()) if isinstance(cell, str))
                (texts if column.kind == "number" else lists).update(raw)
        parts = (cell.replace(";", " ").replace(", ", " ").split() for cell in lists)
        texts.update(word for words in parts if len(words) > 1 for word in words)
        has_commas = any("," in text for text in (texts if delimiter == "," else texts | lists))
        self.decimal = cells.decimal_mark(texts) if has_commas or delimiter == ";" else "."

    def read(
        self, *, skip: Collection[str] = (), feeder: bool = False, day: bool = False
    ) -> Columns:
        """Return the columns of the layout. Cells that were refused are NaN or None.

        The columns of a feeder or a day have their defaults, unless the scenario has one.
        """
        applies = {None: True, "feeder": feeder, "day": day}
        empty = replace(self, cells={})
        columns = [column for column in self.layout.columns if column.name not in skip]
        for column in columns:
            if applies[column.only] and column.name in self.lookalikes:
                self.findings.problems.append(self.lookalikes[column.name])
        return {c.name: (self if applies[c.only] else empty).column(c) for c in columns}

    def leniently(self, name: str) -> NDArray[Any]:
        """Return a column that the scenario does not rest on, with NaN or None for a bad cell."""
        return replace(self, findings=Findings(), _refused={}).column(self.layout[name])

    def column(self, column: Column) -> NDArray[Any]:
        if column.name not in self.cells:
            values = np.full(len(self), np.nan if column.kind == "number" else None)
        elif column.kind == "number":
            values = self._numbers(column)
        else:
            readers: dict[str, Callable[[object], object]] = {
                "id": partial(cells.read_id, decimal=self.decimal),
                "flag": cells.read_flag,
                "word": cells.read_word,
                "name": cells.read_name,
                "numbers": partial(cells.read_numbers, decimal=self.decimal),
            }
            values = self._each(column.name, readers[column.kind])
        empty = np.isnan(values) if column.kind == "number" else is_none(values)
        if column.required and column.stand_in not in self.cells:
            self.refuse(column.name, empty, f"{column.name} is missing. Fill it in.")
        elif column.default is not None:
            values[empty] = column.default
        return values.astype(bool) if column.kind == "flag" else values

    def _numbers(self, column: Column) -> FloatArray:
        name, raw = column.name, self.cells[column.name]
        values = None
        kinds = set(map(type, raw))
        is_plain = kinds <= {int, float} or (kinds == {str} and self.decimal == ".")
        if is_plain and not column.is_clock:
            with suppress(ValueError, OverflowError):
                values = np.array(raw, dtype=np.float64)
        if values is None:
            read = partial(
                read_hour if column.is_clock else cells.read_number, decimal=self.decimal
            )
            values = self._each(name, read).astype(np.float64)
        allowed = values == column.unlimited
        rules = {"is not a usable number. Give a finite one": (abs(values) > LARGEST) & ~allowed}
        if column.sign == "positive":
            remedy = "Change it" if column.required else "Change it or leave it out"
            rules[f"is not above zero. {remedy}"] = values <= 0
        elif column.sign == "not negative":
            rules["is negative. Give zero or more"] = values < 0
        for cause, bad in rules.items():
            self.refuse(name, bad, partial(self._about, name, values, cause))
            values[bad] = np.nan
        return values + 0.0  # -0.0 would change the fingerprint

    @staticmethod
    def _about(name: str, values: FloatArray, cause: str, position: int) -> str:
        return f"{name} {shown(float(values[position]))} {cause}."

    def _each(self, name: str, read: Callable[[object], object]) -> NDArray[Any]:
        values = np.full(len(self), None)
        known: dict[object, object] = {}
        causes = {}
        for position, cell in enumerate(self.cells[name]):
            try:
                if type(cell) not in (str, int):
                    values[position] = read(cell)
                elif cell in known:
                    values[position] = known[cell]
                else:
                    values[position] = known[cell] = read(cell)
            except cells.BadCell as cause:
                causes[position] = f"{name} {shown(cell)} {cause}."
        if causes:
            self.refuse(name, np.isin(np.arange(len(self)), list(causes)), causes.__getitem__)
        return values


def is_none(values: NDArray[Any]) -> BoolArray:
    return np.array([value is None for value in values.tolist()], dtype=bool)


def unless_all(values: FloatArray, default: float) -> FloatArray | None:
    """Return None for a column that holds only its default, as the scenario's parts expect."""
    return None if np.array_equal(values, np.full_like(values, default), True) else values


def check_row_count(layout: Layout, source: str, count: int) -> None:
    if count > layout.most_rows:
        raise ScenarioError(
            f"{source}: it has {count:,} rows, and the limit for {layout.name} is "
            f"{layout.most_rows:,}. Cut it down to the area that you study."
        )
