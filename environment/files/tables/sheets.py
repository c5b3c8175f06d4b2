"""CSV files and Excel workbooks, with whatever stands around the table in them."""

import csv
import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from ...errors import ScenarioError
from ..findings import Findings, shown
from ..kinds import require_kind
from ..text import read_text
from .cells import is_empty
from .columns import Layout
from .headings import from_columns, match_headings
from .layouts import TRIPS
from .matrices import HEADER_WITHIN, find_corner, from_matrix
from .names import Names
from .rows import (
    Body,
    Row,
    drop_comments,
    drop_totals,
    is_data,
    is_filled,
    is_numeric,
    is_units,
    refuse_swallowed_rows,
    rows_at,
)
from .table import Table, check_row_count
from .workbooks import workbook_rows


@dataclass(frozen=True)
class TableFile:
    """A file, with what the user says about it where the file itself leaves doubt."""

    path: Path
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    matrix: str | None = None
    mapping: str | None = None


def read_sheet(
    layout: Layout, file: TableFile, findings: Findings, names: Names | None = None
) -> Table:
    """Read the table below the row that looks most like its header."""
    source, delimiter, names = file.path.name, "", names or Names()
    if require_kind(file.path, f"{layout.name} are", "table", "workbook") == "workbook":
        source, rows = workbook_rows(
            layout, file.path, file.sheet, lambda top: _fit(layout, top, names)
        )
    else:
        delimiter, rows = _text_rows(layout, file, names, findings)
    if not any(map(is_filled, rows)):
        raise ScenarioError(f"{source}: it is empty. Fill in the {layout.name}.")
    (is_whole, *_), top = _header(layout, rows)
    if layout is TRIPS and not is_whole and (corner := find_corner(rows, names)):
        table = from_matrix(source, rows, corner, names, findings, delimiter)
    else:
        table = _listed(layout, source, rows, top, delimiter, names, findings)
    table.decimal = file.decimal or table.decimal
    return table


def _listed(
    layout: Layout,
    source: str,
    rows: list[list[Any]],
    top: int,
    delimiter: str,
    names: Names,
    findings: Findings,
) -> Table:
    header = rows[top]
    body: Body = {
        number: row
        for number, row in enumerate(rows[top + 1 :], top + 2)
        if is_filled(row) and row != header
    }
    columns = [name for name, _ in match_headings(layout, ["" if h is None else h for h in header])]
    drop_comments(layout, columns, body, source, names, findings)
    width = max(place for place, heading in enumerate(header, 1) if is_filled([heading]))
    if delimiter:
        refuse_swallowed_rows(body, source, delimiter, width)
        if wide := [number for number, row in body.items() if is_filled(row[width:])]:
            raise ScenarioError(
                f"{rows_at(source, wide)}: there are more cells than the header's {width}. Name "
                f"every column, and quote a cell that holds {delimiter!r}."
            )
    header = ["" if heading is None else heading for heading in header[:width]]
    for row in body.values():
        row += [""] * (width - len(row))
    if above := [n for n, row in enumerate(rows[:top], 1) if is_data(layout, columns, row)]:
        told = findings.problems if sum(map(bool, columns)) > 2 else findings.notes
        told.append(
            f"{rows_at(source, above)}: this looks like data, but it stands above the header and "
            "is not read. Move the header to the top, or remove this."
        )
    if top + 2 in body and is_units(layout, columns, body[top + 2]):
        units = body.pop(top + 2)
        header = [
            f"{heading} ({unit})" if is_numeric(layout, name) and not is_empty(unit) else heading
            for heading, name, unit in zip(header, columns, units, strict=False)
        ]
    drop_totals(layout, columns, body, source, names, findings)
    cells = [(name, [row[place] for row in body.values()]) for place, name in enumerate(header)]
    return from_columns(layout, source, cells, list(body), findings, delimiter)


def _header(layout: Layout, rows: Sequence[Row]) -> tuple[tuple[bool, int, int], int]:
    """Return the score and position of the row that names most of the layout's columns."""

    def score(row: Row) -> tuple[bool, int, int]:
        texts = [cell for cell in row[:500] if isinstance(cell, str)]
        names = {name for name, _ in match_headings(layout, texts)} - {None}
        return not layout.lacking(names), len(names), min(sum(is_filled([c]) for c in row), 2)

    scores = [score(row) if is_filled(row) else (False, 0, 0) for row in rows[:HEADER_WITHIN]]
    if not any(filled for _, _, filled in scores):
        return (False, 0, 0), next((at for at, row in enumerate(rows) if is_filled(row)), 0)
    return max(scores), scores.index(max(scores))


def _fit(layout: Layout, rows: Sequence[Row], names: Names) -> tuple[bool, int, int]:
    """Return whether a file's first rows hold the table, and how many of its columns they name."""
    score = _header(layout, rows)[0]
    is_matrix = layout is TRIPS and not score[0] and find_corner(rows, names)
    return (True, 0, 2) if is_matrix else score


def _text_rows(
    layout: Layout, file: TableFile, names: Names, findings: Findings
) -> tuple[str, list[list[Any]]]:
    name = file.path.name
    text, assumed = read_text(file.path, file.encoding)
    if assumed:
        line = next(line for line in text.split("\n") if not line.isascii() or "\\x" in line)
        findings.notes.append(
            f"{name} is not UTF-8 and was read as Windows-1252, which gives {shown(line)}. If that "
            f'is garbled, name the code page, as in {{ file = "{name}", encoding = "cp1250" }}.'
        )
    check_row_count(layout, name, text.count("\n") - HEADER_WITHIN)

    def split(part: str, delimiter: str) -> Iterator[list[str]]:
        return csv.reader(io.StringIO(part), delimiter=delimiter, skipinitialspace=True)

    def fit(delimiter: str) -> tuple[bool, int, int]:
        return _fit(layout, list(islice(split(text[:100_000], delimiter), HEADER_WITHIN)), names)

    delimiter = max(",;\t|", key=fit)
    if not fit(delimiter)[0] and fit(" ")[0]:
        delimiter = " "
    rows: list[list[Any]] = []
    try:
        for row in split(text, delimiter):
            rows.append(row)
        if text.count('"') % 2 and rows and "\n" in rows[-1][-1:][0]:
            rows.pop()
            raise csv.Error
    except (csv.Error, IndexError) as error:
        if isinstance(error, csv.Error):
            raise ScenarioError(
                f"{name}, row {len(rows) + 1}: a quotation mark is never closed. Close it."
            ) from None
    return delimiter, rows
