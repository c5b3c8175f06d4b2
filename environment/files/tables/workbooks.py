"""The cells of an Excel workbook's sheet."""

import io
import warnings
import zipfile
from collections.abc import Callable
from itertools import islice
from pathlib import Path
from typing import Any

from ...errors import ScenarioError
from ..findings import listed, shown
from ..text import check_size, read_bytes
from .columns import Layout, plain
from .matrices import HEADER_WITHIN
from .table import check_row_count

MOST_CELLS = 50_000_000

Score = Callable[[list[list[Any]]], tuple[bool, int, int]]
"""Of a sheet's first rows: whether they hold the table, and how well they fit."""


def workbook_rows(
    layout: Layout, path: Path, sheet: str | None, score: Score
) -> tuple[str, list[list[Any]]]:
    """Return the name and the rows of the sheet that holds the table."""
    import openpyxl

    name, data = path.name, read_bytes(path)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(path, sum(member.file_size for member in archive.infolist()))
        with warnings.catch_warnings(action="ignore"):  # of styles and features that we do not read
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=cached)
                for cached in (True, False)
            )
            title = _choose_sheet(layout, path, sheet, values, score)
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


def _choose_sheet(layout: Layout, path: Path, wanted: str | None, book: Any, score: Score) -> str:
    titles: list[str] = [sheet.title for sheet in book.worksheets]
    if named := [title for title in titles if plain(title) == plain(wanted or layout.name)]:
        return named[0]
    if wanted:
        raise ScenarioError(
            f"{path.name}: there is no sheet {shown(wanted)}. Choose {listed(titles)}."
        )
    scores = {title: score(_sheet_rows(book[title], HEADER_WITHIN)) for title in titles}
    fitting = [title for title in titles if scores[title][0]]
    if len(fitting) > 1:
        raise ScenarioError(
            f"{path.name}: the sheets {listed(fitting)} could each hold the {layout.name}. "
            f'Choose one, as in {{ file = "{path.name}", sheet = "{fitting[0]}" }}.'
        )
    return max(titles, key=scores.__getitem__)
