"""Trips as a matrix, however a spreadsheet or a pivot table lays it out."""

from collections.abc import Sequence
from typing import NamedTuple

from ...errors import ScenarioError
from ..findings import Findings
from .cells import are_numbers, is_empty
from .columns import plain
from .layouts import TRIPS
from .names import Names, key_of, keys_of
from .rows import Row, is_filled, is_total, rows_at
from .table import Table, check_row_count

HEADER_WITHIN = 50
LABELS_WITHIN = 4
SAMPLE = 2000
_AXES = {"origin": ("origin", "orig", "from", "o"), "destination": ("dest", "to", "d")}


class Corner(NamedTuple):
    """The row of the columns' labels and the column of the rows' labels, from 0."""

    top: int
    left: int


def find_corner(rows: Sequence[Row], names: Names) -> Corner | None:
    """Return the place right of which and below which most labels are ids, if there is one.

    An id is a node or a zone of the roads, or a label on both axes. The first row of a list
    without a header is told apart by the id in its corner.
    """
    best, most = None, 0
    for left in range(LABELS_WITHIN):
        column = [row[left] if len(row) > left else None for row in rows[: SAMPLE + HEADER_WITHIN]]
        keys = [key_of(cell) for cell in column]
        for top, row in enumerate(rows[:HEADER_WITHIN]):
            heads = [key_of(cell) for cell in row[left + 1 : SAMPLE] if _is_label(cell, names)]
            if len(heads) <= most:
                continue
            labels = keys_of(
                c for c in column[top + 1 :] if _is_label(c, names) and not _axis(c, names)
            )
            before = [cell for cell in row[: left + 1] if is_filled([cell])]
            if any(isinstance(key_of(c), int) or c in names for c in before) or keys[top] in labels:
                continue
            across = sum(key in labels or key in names for key in heads)
            down = sum(key in heads or key in names for key in labels)
            entries = [cell for below in rows[top + 1 : top + 4] for cell in below[left + 1 :]]
            if 2 * sum(not are_numbers([c, 1]) for c in entries) >= len(entries):
                continue
            if across > most and 2 * across >= len(heads) and 2 * down >= len(labels) > 0:
                best, most = Corner(top, left), across
    return best


def _is_label(cell: object, names: Names) -> bool:
    return is_filled([cell]) and not _is_margin(cell, names)


def _is_margin(cell: object, names: Names) -> bool:
    return (is_total(cell) or cell == "All") and cell not in names


def _axis(cell: object, names: Names) -> str | None:
    """Return which end of the trips a cell names first, as "From/To" and "o_zone_id" do."""
    word = plain(cell).partition("_")[0] if isinstance(cell, str) else ""
    for axis, spellings in _AXES.items():
        if (word in spellings or word.startswith(axis)) and cell not in names:
            return axis
    return None


def _by_row(rows: Sequence[Row], corner: Corner, names: Names) -> str:
    """Return what the rows stand for: a word beside them says so, or one above the columns."""
    top, left = corner
    under = rows[top + 1] if not is_filled(rows[top + 1][left + 1 :]) else ()
    beside = [cell for row in rows[top + 1 : top + SAMPLE] for cell in row[:left]]
    above = rows[top - 1] if top else ()
    for cell in (*under, *beside, *rows[top][: left + 1]):
        if axis := _axis(cell, names):
            return axis
    is_turned = any(_axis(cell, names) == "origin" for cell in above[left + 1 :])
    return "destination" if is_turned else "origin"


def from_matrix(
    source: str,
    rows: Sequence[Row],
    corner: Corner,
    names: Names,
    findings: Findings,
    delimiter: str = "",
    first_number: int = 1,
) -> Table:
    """Make a table of trips with an entry for each filled cell. Margins of totals are left out."""
    top, left = corner
    heads = rows[top]
    check_row_count(TRIPS, source, (len(rows) - top - 1) * (len(heads) - left - 1))
    margins = {place for place, head in enumerate(heads) if _is_margin(head, names)}
    found: tuple[list[object], ...] = ([], [], [])
    numbers: list[int] = []
    has_totals, unlabelled = bool(margins), []
    for number, row in enumerate(rows[top + 1 :], top + 1 + first_number):
        if any(_is_margin(cell, names) for cell in row[: left + 1]):
            has_totals = True
            continue
        for place in range(left + 1, len(row)):
            if place not in margins and not is_empty(row[place]):
                head = heads[place] if place < len(heads) else None
                unlabelled += [number] * (not is_filled([head]))
                for column, cell in zip(found, (row[left], head, row[place]), strict=True):
                    column.append(cell)
                numbers.append(number)
    if unlabelled:
        raise ScenarioError(
            f"{rows_at(source, sorted(set(unlabelled)))}: this matrix has a value in a column "
            "without a label. Label the column, or remove it."
        )
    by_row = _by_row(rows, corner, names)
    by_column = "origin" if by_row == "destination" else "destination"
    cells = dict(zip((by_row, by_column, "vehicles"), found, strict=True))
    table = Table(TRIPS, source, cells, numbers, findings)
    table.headings[by_row] = " ".join(str(cell or "") for cell in heads[: left + 1])
    table.settle_decimal(delimiter)
    findings.notes.append(
        f"{source} was read as a matrix, with a row for each {by_row} and a column for each "
        f"{by_column}{', and without its totals' * has_totals}."
    )
    return table
