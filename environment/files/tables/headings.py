"""Tables from rows or columns whose names are as a user typed them."""

import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Any

from ...errors import ScenarioError
from ..findings import Findings, listed, shown, suggestion
from .columns import LAYOUTS, Layout, plain
from .table import Table, check_row_count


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
    table = Table(layout, source, {}, rows, findings)
    headings = table.headings
    ours = {column.name for column in layout.columns}
    exact = ours & {plain(heading) for heading, _ in columns}
    for heading, column in columns:
        name, unit = layout.match(heading)
        if name is None or (name in exact and plain(heading) != name):
            table.unread |= {str(heading): column} if plain(heading) else {}
        elif name in headings:
            raise ScenarioError(
                f"{source}: the columns {shown(headings[name])} and {shown(heading)} both give "
                f"{name}. Remove or rename one."
            )
        else:
            headings[name], table.cells[name] = str(heading), column
            table.units |= {name: unit} if unit else {}
    absent = sorted(ours - set(headings) - ({"speed"} if "time" in headings else set()))
    for other in table.unread:
        stem = layout.match(re.split(r"[(\[]", other)[0])[0]
        near = [stem] if stem in absent else get_close_matches(plain(other), absent, 1, 0.8)
        if near:
            findings.problems.append(
                f"{source}: the column {shown(other)} is not read. If it holds {near[0]} in "
                f"gridroad's unit, name it {near[0]}; if not, give it a name less like that."
            )
    if missing := layout.lacking(headings):
        raise ScenarioError(_lacking(layout, source, missing, [heading for heading, _ in columns]))
    table.settle_decimal(delimiter)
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
