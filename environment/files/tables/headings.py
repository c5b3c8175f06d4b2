"""Tables from rows or columns whose names are as a user typed them."""

import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Any

from ...errors import ScenarioError
from ...validation import suggestion
from ..findings import Findings, listed, shown
from .cells import BadCell, is_empty, read_id
from .columns import LAYOUTS, PROFILES, TRIPS, Layout, plain
from .ids import folded
from .table import Table, check_row_count

TOTALS = ("total", "totals", "grand_total", "sum")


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
    delimiter: str = "",
) -> Table:
    """Make a table of a file's or a frame's columns, which may include some that are not ours."""
    check_row_count(layout, source, len(rows))
    if layout is TRIPS and columns and is_matrix([name for name, _ in columns], columns[0][1]):
        return _from_matrix(source, columns, rows, findings, delimiter)
    table = Table(layout, source, {}, rows, findings)
    headings = table.headings
    ours = {column.name for column in layout.columns}
    exact = ours & {plain(heading) for heading, _ in columns}
    for heading, column in columns:
        name, unit = layout.match(heading)
        if name is None or (name in exact and plain(heading) != name):
            if layout is PROFILES and plain(heading) in map(plain, table.unread):
                raise ScenarioError(
                    f"{source}: two columns are named {shown(heading)}. Rename one."
                )
            table.unread |= {str(heading): column} if plain(heading) else {}
        elif name in headings:
            raise ScenarioError(
                f"{source}: the columns {shown(headings[name])} and {shown(heading)} both give "
                f"{name}. Remove or rename one."
            )
        else:
            headings[name], table.cells[name] = str(heading), column
            table.units |= {name: unit} if unit else {}
    for other, column in table.unread.items():
        if meant := _meant(table, other, column):
            problem = (
                f"{source}: the column {shown(other)} is not read. If it holds {meant} in "
                f"gridroad's unit, name it {meant}; if not, give it a name less like that."
            )
            if layout[meant].only:
                table.lookalikes[meant] = problem
            else:
                findings.problems.append(problem)
    if missing := layout.lacking(headings):
        raise ScenarioError(_lacking(layout, source, missing, [heading for heading, _ in columns]))
    table.settle_decimal(delimiter)
    return table


def _meant(table: Table, heading: str, cells: list[Any]) -> str | None:
    """Return the absent column that a heading is too close to for a default to be safe."""
    layout, harmless = table.layout, {"lanes", "zone", "owner", "profile"}
    if {"time", "speed"} & set(table.headings):
        harmless |= {"time", "speed"}
    absent = [c for c in layout.columns if c.name not in {*table.headings, *harmless}]
    names = [column.name for column in absent]
    if (stem := layout.match(re.split(r"[(\[]", heading)[0])[0]) in names:
        return stem
    if near := get_close_matches(plain(heading), names, 1, 0.8):
        return near[0]
    first_cell = next((str(cell).strip() for cell in cells if not is_empty(cell)), "")
    first_word = plain(heading).partition("_")[0]
    if len(first_word) > 3 and re.fullmatch(r"[-+$\d., ]+", first_cell):
        for column in absent:  # such as "Load" for load_mw, or "capacity_per_day"
            spellings = (column.name, *column.aliases.split())
            if column.kind == "number" and first_word in (s.partition("_")[0] for s in spellings):
                return column.name
    return None


def is_matrix(headings: Sequence[object], labels: Sequence[object]) -> bool:
    """Return whether most headings after the corner are ids that the rows' labels hold too.

    The first row of a list without a header is told apart by its corner or by its last cell.
    """
    if len(headings) < 3 or any(TRIPS.match(name)[0] for name in headings[1:]):
        return False
    try:
        corner, *ids = (folded(read_id(name)) for name in headings if plain(name) not in TOTALS)
        origins = {folded(read_id(cell)) for cell in labels[:100_000]} - {None}
    except (BadCell, ValueError):
        return False
    if isinstance(corner, int) or corner in origins or (len(ids) == 2 and ids[1] not in origins):
        return False
    return 2 * sum(key in origins for key in ids) >= len(ids)


def _from_matrix(
    source: str,
    columns: Sequence[tuple[object, list[Any]]],
    rows: Sequence[int],
    findings: Findings,
    delimiter: str,
) -> Table:
    """Make a table of trips from a row for each origin and a column for each destination."""
    (corner, origins), *others = columns
    check_row_count(TRIPS, source, len(rows) * len(others))
    by_row, by_column = "origin", "destination"
    if TRIPS.match(corner)[0] == "destination":
        by_row, by_column = by_column, by_row
    kept = len(rows) - (plain(origins[-1]) in TOTALS)
    others = others[: len(others) - (plain(others[-1][0]) in TOTALS)]
    entries = [
        (rows[row], origins[row], heading, cells[row])
        for row in range(kept)
        for heading, cells in others
        if not is_empty(cells[row])
    ]
    names = (by_row, by_column, "vehicles")
    found = {name: [entry[at] for entry in entries] for at, name in enumerate(names, 1)}
    table = Table(TRIPS, source, found, [entry[0] for entry in entries], findings)
    table.headings[by_row] = str(corner)
    table.settle_decimal(delimiter)
    findings.notes.append(
        f"{source} was read as a matrix, with a row for each {by_row} and a column for each "
        f"{by_column}."
    )
    return table


def _lacking(layout: Layout, source: str, missing: list[str], headings: list[object]) -> str:
    def fit(other: Layout) -> int:
        found = {other.match(heading)[0] for heading in headings} - {None}
        return 0 if other.lacking(found) else len(found)

    best = max(LAYOUTS.values(), key=fit)
    remedy = "Name the columns so in a header row."
    if fit(best) > 1:
        remedy = f"This looks like a table of {best.name}: check which file goes where."
    return (
        f"{source}: a table of {layout.name} needs the columns {', '.join(layout.required)}, and "
        f"{', '.join(missing)} cannot be found among {listed(headings)}. {remedy}"
    )
