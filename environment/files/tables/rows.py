"""Rows that are not data: comments, units and totals. None leaves without a word."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, TypeAlias

from ...errors import ScenarioError
from ..findings import Findings, spans
from .cells import BadCell, are_numbers, is_empty, read_number
from .columns import Column, Layout, plain
from .layouts import BUSES, PROFILES
from .names import Names, key_of, keys_of

Row: TypeAlias = Sequence[Any]
Body: TypeAlias = dict[int, list[Any]]
"""Rows by the numbers under which the user sees them."""

_TOTAL = re.compile(
    r"(?:grand_|sub_?|row_|column_)?(?:totals?|sum|summe|gesamt|totaal|totale|somme)(?:_[\w]+)?"
    r"|\w+_total|gesamtergebnis|合计|总计|合計|итого"
)
ROUNDING = 0.01


def is_filled(row: Row) -> bool:
    return _first(row) is not None


def is_total(label: object) -> bool:
    """Return whether a label reads like that of a total, as "Grand Total" and "North total" do."""
    return (
        isinstance(label, str)
        and label.strip()[:1].isalpha()
        and bool(_TOTAL.fullmatch(plain(label)))
    )


def rows_at(source: str, numbers: Sequence[int]) -> str:
    return f"{source}, row{'s' * (len(numbers) > 1)} {spans(numbers)}"


def drop_comments(
    layout: Layout,
    columns: list[str | None],
    body: Body,
    source: str,
    names: Names,
    findings: Findings,
) -> None:
    """Drop the rows that start with #, unless that is part of a name which is used elsewhere."""
    marked = [number for number, row in body.items() if _is_marked(row[0])]
    prose = {number for number in marked if not is_filled(body[number][1:])}
    marked = [number for number in marked if number not in prose]
    for number in prose:
        if body[number][0] not in names:
            del body[number]
    if len(marked) in (0, len(body)):  # if all rows start so, it is how their ids are written
        return
    used = keys_of(cell for row in body.values() for cell in row[1:] if _is_marked(cell))
    comments = [n for n in marked if key_of(body[n][0]) not in used and body[n][0] not in names]
    if not columns[0]:  # a name or a remark of the user's own may start so
        if not are_numbers(row[0] for row in body.values() if not _is_marked(row[0])):
            comments = [n for n in comments if not re.match(r"\s*# ?\d", body[n][0])]  # "#1 Motors"
        rows = [n for n in comments if body[n][0].strip("# ") and is_data(layout, columns, body[n])]
        if rows:
            raise ScenarioError(
                f"{rows_at(source, rows)}: this starts with #, so it may be data or a comment. "
                "Remove the row, or the #."
            )
    for number in comments:
        del body[number]
    if comments:
        findings.notes.append(
            f"{rows_at(source, comments)}: a row that starts with # is taken for a comment, and "
            "left out. If # belongs to a name, put an apostrophe before it."
        )


def _is_marked(cell: object) -> bool:
    text = cell.lstrip() if isinstance(cell, str) else ""
    return text.startswith(("#", "```")) and (text.startswith("# ") or key_of(text) is not None)


def refuse_swallowed_rows(body: Body, source: str, delimiter: str, width: int) -> None:
    """Refuse a cell that holds whole rows, as it does between two stray quotation marks."""
    for number, row in body.items():
        if "\n" not in "".join(row):
            continue
        for place, cell in enumerate(row):
            lines = cell.split("\n")
            after, before = lines[0].count(delimiter), lines[-1].count(delimiter)
            are_rows = place + after + 1 == width == before + len(row) - place
            if len(lines) > 1 and are_rows and after + before:
                raise ScenarioError(
                    f"{source}, row {number}: a quotation mark is closed only in a later row, "
                    "which hides the rows between. Remove it, or close it in its own cell."
                )


def is_numeric(layout: Layout, name: str | None) -> bool:
    return name is not None and layout[name].kind in ("number", "numbers")


def is_units(layout: Layout, columns: list[str | None], row: Row) -> bool:
    """Return whether a row names no node or bus and holds no number, as a row of units does."""
    ours = [(name, cell) for name, cell in zip(columns, row, strict=False) if name]
    ids = [cell for name, cell in ours if layout[name].kind == "id" or layout[name].is_clock]
    units = [cell for name, cell in ours if is_numeric(layout, name)]
    return (
        is_filled(units)
        and not any(re.search(r"\d", str(cell)) for cell in units)
        and all(is_empty(cell) or plain(cell) in ("id", "text", "h") for cell in ids)
    )


def is_data(layout: Layout, columns: list[str | None], row: Row) -> bool:
    """Return whether a row has all that the table requires, with numbers where they belong."""
    ours = [
        (name, cell) for name, cell in zip(columns, row, strict=False) if name and is_filled([cell])
    ]
    numbers = [cell for name, cell in ours if layout[name].kind == "number"]
    lacking = layout.lacking([name for name, _ in ours])
    return bool(numbers) and not lacking and not any(math.isnan(_number(c)) for c in numbers)


def drop_totals(
    layout: Layout,
    columns: list[str | None],
    body: Body,
    source: str,
    names: Names,
    findings: Findings,
) -> None:
    """Drop totals and subtotals. A node may be called Total, so the label alone is not enough."""
    ids = {at: name for at, name in enumerate(columns) if name and _is_key(layout[name])}
    # A label stands in a row's first cell, or in the place of an id.
    places = {*ids, *(at for at, name in enumerate(columns) if name == "hour")}
    firsts = {number: _first(row) for number, row in body.items()}
    cells = set(firsts.values()).union(*([row[at] for row in body.values()] for at in places))
    if not (labels := set(filter(is_total, cells))):
        return
    labelled = {n for n, row in body.items() if labels & {firsts[n], *(row[at] for at in places)}}
    others = [row for number, row in body.items() if number not in labelled]
    totals, doubtful = [], []
    for number in sorted(labelled):
        row = body[number]
        filled = [name for name, cell in zip(columns, row, strict=False) if is_filled([cell])]
        keys = [row[at] for at in ids]
        is_timeless = layout is PROFILES and not any(
            is_filled([row[at]]) and not is_total(row[at]) for at in places
        )
        if is_timeless or set(layout.lacking(filled)) & set(ids.values()):
            totals.append(number)
            continue
        numeric = [
            at
            for at, name in enumerate(columns)
            if is_numeric(layout, name) and abs(_number(row[at])) > 0
        ]
        sums = [_adds_up(row[at], [other[at] for other in others]) for at in numeric]
        if keys and all((is_total(key) or key == "-") and key not in names for key in keys):
            if any(sums):
                totals.append(number)
            elif layout is BUSES:  # any other table's ids are looked up, and refused there
                doubtful.append(number)
        elif firsts[number] not in keys and len(others) > 1 and sums and all(sums):
            totals.append(number)  # a spreadsheet adds up the ids too
    for number in totals:
        del body[number]
    if totals:
        findings.notes.append(
            f"{rows_at(source, totals)}: this is taken for a total, and left out."
        )
    if doubtful:
        findings.problems.append(
            f"{rows_at(source, doubtful)}: this reads like a total, but it is not the sum of the "
            "other rows. Remove it, or give it a name less like that."
        )


def _first(row: Row) -> Any:
    for cell in row:
        if cell is not None and str(cell).strip():
            return cell
    return None


def _is_key(column: Column) -> bool:
    return column.required and column.kind == "id"


def _adds_up(total: object, parts: list[object]) -> bool:
    for mark in ".,":
        found = sum(value for part in parts if not math.isnan(value := _number(part, mark)))
        if found and math.isclose(_number(total, mark), found, rel_tol=ROUNDING):
            return True
    return False


def _number(cell: object, decimal: str = ".") -> float:
    with suppress(BadCell):
        if (value := read_number(cell, decimal)) is not None:
            return value
    return math.nan
