"""CSV files and Excel workbooks, with whatever stands around the table in them."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from ...errors import ScenarioError
from ..findings import Findings, listed, shown, spans
from ..text import check_size, read_bytes, read_text
from .cells import is_empty
from .columns import Layout, plain
from .headings import TOTALS, from_columns
from .table import Table, check_row_count

HEADER_WITHIN = 50
ID_COLUMNS = ("from", "to", "origin", "destination", "node")
MOST_CELLS = 50_000_000
WORKBOOKS = (".xlsx", ".xlsm")


@dataclass(frozen=True)
class TableFile:
    """A file, with what the user says about it where the file itself leaves doubt."""

    path: Path
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None


def read_sheet(layout: Layout, file: TableFile, findings: Findings) -> Table:
    """Read the table below the row that looks most like its header."""
    source, delimiter = file.path.name, ""
    if file.path.suffix.lower() in WORKBOOKS:
        source, rows = _workbook_rows(layout, file)
    else:
        delimiter, rows = _text_rows(layout, file, findings)
    if not any(map(_is_filled, rows)):
        raise ScenarioError(f"{source}: it is empty. Fill in the {layout.name}.")
    top = _header(layout, rows)[1]
    header = rows[top]
    body = {
        number: row
        for number, row in enumerate(rows[top + 1 :], top + 2)
        if _is_filled(row) and row != header and not _is_comment(row)
    }
    width = max(place for place, heading in enumerate(header, 1) if _is_filled([heading]))
    if delimiter and (wide := [number for number, row in body.items() if _is_filled(row[width:])]):
        raise ScenarioError(
            f"{source}, row{'s' * (len(wide) > 1)} {spans(wide)}: there are more cells than the "
            f"header's {width}. Name every column, and quote a cell that holds {delimiter!r}."
        )
    header = ["" if heading is None else heading for heading in header[:width]]
    body = {number: [*row, *[""] * (width - len(row))] for number, row in body.items()}
    names = [layout.match(heading)[0] for heading in header]
    if top + 2 in body and _is_units(layout, names, body[top + 2]):
        units = body.pop(top + 2)
        header = [
            f"{heading} ({unit})" if _is_numeric(layout, name) and not is_empty(unit) else heading
            for heading, name, unit in zip(header, names, units, strict=False)
        ]
    if body and _is_total(layout, names, body[last := max(body)]):
        del body[last]
        findings.notes.append(f"{source}, row {last}: this is taken for a total, and left out.")
    columns = [(name, [row[place] for row in body.values()]) for place, name in enumerate(header)]
    table = from_columns(layout, source, columns, list(body), findings, delimiter)
    table.decimal = file.decimal or table.decimal
    return table


def _is_filled(row: Sequence[Any]) -> bool:
    return any(cell is not None and str(cell).strip() for cell in row)


def _is_comment(row: Sequence[Any]) -> bool:
    first = str(row[0]).lstrip()
    is_marked = first.startswith(("#", "```")) and not first.startswith("#N/A")
    return first.startswith("# ") or (is_marked and not _is_filled(row[1:]))


def _is_numeric(layout: Layout, name: str | None) -> bool:
    return name is not None and layout[name].kind in ("number", "numbers")


def _is_units(layout: Layout, names: list[str | None], row: Sequence[Any]) -> bool:
    """Return whether a row names no node or bus and holds no number, as a row of units does."""
    ours = [(name, cell) for name, cell in zip(names, row, strict=False) if name]
    ids = [cell for name, cell in ours if layout[name].kind == "id"]
    units = [cell for name, cell in ours if _is_numeric(layout, name)]
    return (
        _is_filled(units)
        and not any(re.search(r"\d", str(cell)) for cell in units)
        and all(is_empty(cell) or plain(cell) in ("id", "text") for cell in ids)
    )


def _is_total(layout: Layout, names: list[str | None], row: Sequence[Any]) -> bool:
    """A node may be called Total, so a row is one only if it lacks an id that it would need."""
    ids = (cell for name, cell in zip(names, row, strict=False) if name in ID_COLUMNS)
    first = next(cell for cell in row if _is_filled([cell]))
    return plain(first) in TOTALS and not all(_is_filled([cell]) for cell in ids)


def _header(layout: Layout, rows: Sequence[Sequence[Any]]) -> tuple[tuple[bool, int, int], int]:
    """Return the score and position of the row that names most of the layout's columns."""

    def score(row: Sequence[Any]) -> tuple[bool, int, int]:
        names = {layout.match(cell)[0] for cell in row[:500] if isinstance(cell, str)} - {None}
        return not layout.lacking(names), len(names), min(sum(_is_filled([c]) for c in row), 2)

    scores = [score(row) for row in rows[:HEADER_WITHIN]] or [(False, 0, 0)]
    if not any(filled for _, _, filled in scores):
        return scores[0], next((at for at, row in enumerate(rows) if _is_filled(row)), 0)
    return max(scores), scores.index(max(scores))


def _text_rows(layout: Layout, file: TableFile, findings: Findings) -> tuple[str, list[list[Any]]]:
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
        return _header(layout, list(islice(split(text[:100_000], delimiter), HEADER_WITHIN)))[0]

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


def _workbook_rows(layout: Layout, file: TableFile) -> tuple[str, list[list[Any]]]:
    import openpyxl

    name, data = file.path.name, read_bytes(file.path)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(file.path, sum(member.file_size for member in archive.infolist()))
        with warnings.catch_warnings(action="ignore"):  # of styles and features that we do not read
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=cached)
                for cached in (True, False)
            )
            title = _choose_sheet(layout, file, values)
            rows = _sheet_rows(values[title], layout.most_rows + HEADER_WITHIN + 1)
            check_row_count(layout, name, len(rows) - HEADER_WITHIN)
            # A formula that was never calculated has no value, and must not pass for an empty cell.
            for row, typed in zip(rows, _sheet_rows(formulas[title], len(rows)), strict=False):
                row[:] = [new if old is None else old for old, new in zip(row, typed, strict=False)]
    except ScenarioError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        raise ScenarioError(
            f"{name}: this is not a readable xlsx workbook ({shown(error)}). Save it again, "
            "or as CSV."
        ) from None
    return f"{name}, sheet {shown(title)}" if len(values.worksheets) > 1 else name, rows


def _sheet_rows(sheet: Any, most: int) -> list[list[Any]]:
    sheet.reset_dimensions()  # some programs state a wrong size
    rows, cells = [], 0
    for row in islice(sheet.iter_rows(values_only=True), most):
        rows.append(list(row))
        if (cells := cells + len(row)) > MOST_CELLS:
            raise ValueError(f"it has more than {MOST_CELLS:,} cells")
    return rows


def _choose_sheet(layout: Layout, file: TableFile, book: Any) -> str:
    titles: list[str] = [sheet.title for sheet in book.worksheets]
    if named := [title for title in titles if plain(title) == plain(file.sheet or layout.name)]:
        return named[0]
    if file.sheet:
        raise ScenarioError(
            f"{file.path.name}: there is no sheet {shown(file.sheet)}. Choose {listed(titles)}."
        )
    scores = {
        title: _header(layout, _sheet_rows(book[title], HEADER_WITHIN))[0] for title in titles
    }
    fitting = [title for title in titles if scores[title][0]]
    if len(fitting) > 1:
        raise ScenarioError(
            f"{file.path.name}: the sheets {listed(fitting)} could each hold the {layout.name}. "
            f'Choose one, as in {{ file = "{file.path.name}", sheet = "{fitting[0]}" }}.'
        )
    return max(titles, key=scores.__getitem__)
