"""A table of raw cells that knows where each row came from, and reads its columns."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...arrays import BoolArray, FloatArray
from ...errors import ScenarioError
from ..findings import Findings, listed, shown, spans
from . import cells
from .clock import read_hour
from .columns import Column, Layout, plain
from .layouts import PROFILES

LARGEST = 1e30
"""Nothing real is larger, and products of such numbers stay finite."""
MOST_CAUSES = 6
_BESIDE_THE_POINT = re.compile(
    r"(?:\w+_)?(?:id|uid|index|name|no|number|area|zone|region|kv|basekv|v_nom|length|km|year)"
    r"|unnamed_\d+|id_\w+"
)
"""Numbers that are no load, cost or limit."""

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
    """The absent column that each of these unread headings may be meant for."""
    lacks: str = ""
    """The problem with having none of the layout's telling columns, where the source knows it."""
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
        for why, positions in groups.items():
            rows = (int(self.rows[position]) for position in positions)
            self.findings.refuse_rows(self.source, self.row_word, rows, why)

    def refuse_lookalikes(self, absent: Collection[str]) -> None:
        for heading, meant in self.lookalikes.items():
            if heading in self.unread and meant in absent:
                self.findings.problems.append(
                    f"{self.source}: the column {shown(heading)} is not read. If it holds {meant} "
                    f"in gridroad's unit, name it {meant}; if not, give it a name less like that."
                )

    def _refuse_untold(self) -> None:
        """Refuse a table without any load, cost or limit if its other numbers may be that."""
        telling = self.layout.telling
        if not telling or any(name in self.cells for name in telling) or not len(self):
            return
        numeric = [
            heading
            for heading, raw in self.unread.items()
            if not _BESIDE_THE_POINT.fullmatch(plain(heading)) and cells.are_numbers(raw)
        ]
        if self.lacks:
            self.findings.problems.append(self.lacks)
        elif numeric and not set(telling) & set(self.lookalikes.values()):
            self.findings.problems.append(
                f"{self.source}: it has no column {' or '.join(telling)}, and its numbers in "
                f"{listed(numeric, 12)} are not read. Name the right one {telling[0]}, or add an "
                f"empty column {telling[0]} to say that there is none."
            )

    def refused_columns(self) -> set[str]:
        return {column for column, positions in self._refused.items() if positions}

    def has(self, *headings: str) -> bool:
        """Return whether the source has all of these columns, as it spells them."""
        return set(headings) <= {plain(name) for name in (*self.headings.values(), *self.unread)}

    def take_unread(self, *names: str) -> list[Any] | None:
        """Return the first of these columns that is outside the layout, and count it as read."""
        headings = {plain(heading): heading for heading in self.unread}
        return next((self.unread.pop(headings[name]) for name in names if name in headings), None)

    def take_numbers(self, *names: str, default: float = np.nan) -> FloatArray:
        """Return such a column as numbers. Where it is empty or absent they are the default."""
        if (raw := self.take_unread(*names)) is None:
            return np.full(len(self), default)
        column = Column(names[0], default=default, sign="any", unlimited=np.inf)
        return replace(self, cells={names[0]: raw}).column(column)

    def put(self, name: str, values: FloatArray) -> None:
        """Write numbers into a column, except where they are NaN."""
        old = self.cells.get(name, [None] * len(self))
        self.cells[name] = [
            o if new != new else new for o, new in zip(old, values.tolist(), strict=True)
        ]

    def keep(self, wanted: Sequence[bool] | BoolArray) -> None:
        """Drop the other rows. Those that stay keep their numbers."""
        self.select(np.flatnonzero(wanted).tolist())

    def select(self, positions: Sequence[int]) -> None:
        """Make the table these of its rows, in this order."""
        self.rows = [self.rows[at] for at in positions]
        for columns in (self.cells, self.unread):
            columns |= {name: [raw[at] for at in positions] for name, raw in columns.items()}
        for name, blamed in self._refused.items():
            self._refused[name] = {new for new, old in enumerate(positions) if old in blamed}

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
        if has_commas or delimiter == ";" or any(text.count(".") > 1 for text in texts):
            self.decimal = cells.decimal_mark(texts)
            return
        pointed = (text.strip() for text in texts if "." in text)
        is_proven = not all(map(cells.TWO_WAYS.fullmatch, pointed))
        is_implied = delimiter == "," and not is_proven and not self._hints_at_thousands()
        self.decimal = "." if is_proven or is_implied or "." not in "".join(texts) else None

    def _hints_at_thousands(self) -> bool:
        """Commas between cells imply a decimal point, but not in 2.000 trips or 1.400 by 20."""
        for name, raw in self.cells.items():
            if self.layout[name].kind == "number":
                is_whole = name in ("vehicles", "capacity") or any(map(str.isdecimal, raw))
                if is_whole and any("." in cell and cell.endswith("0") for cell in raw):
                    return True
        return False

    def read(
        self, *, skip: Collection[str] = (), feeder: bool = False, day: bool = False
    ) -> Columns:
        """Return the columns of the layout. Cells that were refused are NaN or None.

        The columns of a feeder or a day have their defaults, unless the scenario has one.
        """
        applies = {None: True, "feeder": feeder, "day": day}
        empty = replace(self, cells={})
        columns = [column for column in self.layout.columns if column.name not in skip]
        self.refuse_lookalikes({c.name for c in columns if applies[c.only]} - set(self.cells))
        self._refuse_untold()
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
        if column.required and not any(name in self.cells for name in column.stand_in.split()):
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
