"""A table of raw cells that knows where each row came from, and reads its columns."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays import BoolArray, FloatArray
from ...errors import ScenarioError
from ..findings import Findings, listed, shown, spans, suggestion
from . import cells
from .columns import LAYOUTS, Column, Layout, plain

LARGEST = 1e30
"""Nothing real is larger, and products of such numbers stay finite."""
MOST_CAUSES = 20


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
    """Of "time" and "length", where the source states them."""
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

    def read(self) -> dict[str, NDArray[Any]]:
        """Return every column of the layout. Cells that were refused are NaN or None."""
        return {column.name: self.column(column) for column in self.layout.columns}

    def column(self, column: Column) -> NDArray[Any]:
        if column.name not in self.cells:
            values = np.full(len(self), np.nan if column.kind == "number" else None)
        elif column.kind == "number":
            values = self._numbers(column)
        else:
            readers: dict[str, Callable[[object], object]] = {
                "id": cells.read_id,
                "flag": cells.read_flag,
                "word": cells.read_word,
                "numbers": partial(cells.read_numbers, decimal=self.decimal),
            }
            values = self._each(column.name, readers[column.kind])
        empty = np.isnan(values) if column.kind == "number" else is_none(values)
        if column.required:
            self.refuse(column.name, empty, f"{column.name} is missing. Fill it in.")
        elif column.default is not None:
            values[empty] = column.default
        return values.astype(bool) if column.kind == "flag" else values

    def _numbers(self, column: Column) -> FloatArray:
        name, raw = column.name, self.cells[column.name]
        values = None
        kinds = set(map(type, raw))
        if kinds <= {int, float} or (kinds == {str} and self.decimal == "."):
            with suppress(ValueError, OverflowError):
                values = np.array(raw, dtype=np.float64)
        if values is None:
            read = partial(cells.read_number, decimal=self.decimal)
            values = self._each(name, read).astype(np.float64)
        allowed = np.isposinf(values) & column.may_be_infinite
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


def check_row_count(layout: Layout, source: str, count: int) -> None:
    if count > layout.most_rows:
        raise ScenarioError(
            f"{source}: it has {count:,} rows, and the limit for {layout.name} is "
            f"{layout.most_rows:,}. Cut it down to the area that you study."
        )


def from_rows(layout: Layout, source: str, rows: Sequence[object], findings: Findings) -> Table:
    """Make a table of a scenario's inline rows, where an unknown key is an error."""
    check_row_count(layout, source, len(rows))
    table = Table(layout, source, {}, range(1, len(rows) + 1), findings)
    unknown: dict[str, list[int]] = {}
    for position, row in enumerate(rows):
        if not isinstance(row, Mapping):
            raise ScenarioError(
                f"{table.place([position])}: {shown(row)} is not a row. "
                f"Write {{ {', '.join(f'{name} = ...' for name in layout.required)} }}."
            )
        given = set()
        for key, cell in row.items():
            name, unit = layout.match(key)
            if name is None or unit:
                unknown.setdefault(str(key), []).append(position)
            elif name in given:
                raise ScenarioError(f"{table.place([position])}: {name} is given twice. Keep one.")
            else:
                given.add(name)
                if name not in table.cells:
                    table.cells[name] = [None] * len(rows)
                table.cells[name][position] = cell
    for key, positions in unknown.items():
        advice = suggestion(key, (column.name for column in layout.columns))
        findings.problems.append(f"{table.place(positions)}: unknown key {shown(key)}. {advice}")
    return table


def from_columns(
    layout: Layout,
    source: str,
    columns: Sequence[tuple[object, list[Any]]],
    rows: Sequence[int],
    findings: Findings,
) -> Table:
    """Make a table of a file's or a frame's columns, which may include some that are not ours."""
    check_row_count(layout, source, len(rows))
    table = Table(layout, source, {}, rows, findings)
    headings: dict[str, object] = {}
    others = []
    ours = {column.name for column in layout.columns}
    exact = ours & {plain(heading) for heading, _ in columns}
    for heading, column in columns:
        name, unit = layout.match(heading)
        if name is None or (name in exact and plain(heading) != name):
            others += [str(heading)] if plain(heading) else []
        elif name in headings:
            raise ScenarioError(
                f"{source}: the columns {shown(headings[name])} and {shown(heading)} both give "
                f"{name}. Remove or rename one."
            )
        else:
            headings[name], table.cells[name] = heading, column
            table.units |= {name: unit} if unit else {}
    absent = sorted(ours - set(headings))
    for other in others:
        stem = layout.match(re.split(r"[(\[]", other)[0])[0]
        near = [stem] if stem in absent else get_close_matches(plain(other), absent, 1, 0.8)
        if near:
            findings.problems.append(
                f"{source}: the column {shown(other)} is not read. If it holds {near[0]} in "
                f"gridroad's unit, name it {near[0]}; if not, give it a name less like that."
            )
    if missing := [name for name in layout.required if name not in headings]:
        raise ScenarioError(_lacking(layout, source, missing, [heading for heading, _ in columns]))
    if others:
        findings.notes.append(f"{source}: these columns are not read: {listed(others)}.")
    return table


def _lacking(layout: Layout, source: str, missing: list[str], headings: list[object]) -> str:
    def fit(other: Layout) -> int:
        found = {other.match(heading)[0] for heading in headings} - {None}
        return len(found) if found >= set(other.required) else 0

    best = max(LAYOUTS.values(), key=fit)
    remedy = "Name the columns so in a header row."
    if fit(best) > 1:
        remedy = f"This looks like a table of {best.name}: check which file goes where."
    return (
        f"{source}: a table of {layout.name} needs the columns {', '.join(layout.required)}, and "
        f"{', '.join(missing)} cannot be found among {listed(headings)}. {remedy}"
    )
