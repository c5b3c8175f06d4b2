"""Tables from rows or columns whose names are as a user typed them."""

import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Any

from ...errors import ScenarioError
from ...validation import suggestion
from ..findings import Findings, listed, shown
from .cells import is_empty
from .columns import Layout, plain
from .layouts import LAYOUTS, PROFILES
from .table import Table, check_row_count

_CLOCKS = (r"time|hour|interval|zeit|stunde|heure|hora", r"^dat(?:e|um)$")
HARMLESS = frozenset(
    {"lanes", "zone", "owner", "profile", "toll_profile", "fee_profile", "highway", "x", "y"}
)
"""Columns whose absence puts no default in the place of what the file says."""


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


def match_headings(
    layout: Layout, headings: Sequence[object]
) -> list[tuple[str | None, str | None]]:
    """Return the column that each heading names, if any, and the unit that it states.

    A column's own name comes before its aliases, and they before the names of other programs.
    """
    words = [plain(heading) for heading in headings]
    found = [layout.match(heading) for heading in headings]
    exact = {name for (name, _), word in zip(found, words, strict=True) if name == word}
    found = [
        (None, None) if name in exact and name != word else (name, unit)
        for (name, unit), word in zip(found, words, strict=True)
    ]
    taken = {name for name, _ in found}
    for spelling, name in layout.fallbacks.items():
        if name not in taken and spelling in words and not found[at := words.index(spelling)][0]:
            found[at] = name, None
            taken.add(name)
    if layout is PROFILES and "hour" not in taken:
        clocks = [at for p in _CLOCKS for at, word in enumerate(words) if re.search(p, word)]
        if clocks or (words[:1] == [""] and _are_words(headings[1:])):
            found[min(clocks[:1], default=0)] = "hour", None  # pandas leaves an index unnamed
    return found


def _are_words(headings: Sequence[object]) -> bool:
    return bool(headings) and all(re.match(r"\s*[^\W\d]", str(heading)) for heading in headings)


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
    headings, given = table.headings, [heading for heading, _ in columns]
    for (heading, column), (name, unit) in zip(columns, match_headings(layout, given), strict=True):
        if name is None:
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
            table.lookalikes[other] = meant
    if missing := layout.lacking(headings):
        table.refuse_lookalikes(missing)
        raise ScenarioError(_lacking(layout, source, missing, given))
    table.settle_decimal(delimiter)
    return table


def _meant(table: Table, heading: str, cells: list[Any]) -> str | None:
    """Return the absent column that a heading is too close to for a default to be safe."""
    layout, harmless = table.layout, set(HARMLESS)
    if {"time", "speed"} & set(table.headings):
        harmless |= {"time", "speed"}
    absent = [c for c in layout.columns if c.name not in {*table.headings, *harmless}]
    names = [column.name for column in absent]
    if (stem := layout.match(re.split(r"[(\[]", heading)[0])[0]) in names:
        return stem
    if plain(heading) in ("closed", "is_closed") and "open" in names:
        return "open"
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


def _lacking(layout: Layout, source: str, missing: list[str], headings: list[object]) -> str:
    def fit(other: Layout) -> int:
        found = {name for name, _ in match_headings(other, headings)} - {None}
        return 0 if other.lacking(found) else len(found - HARMLESS)

    best = max(LAYOUTS.values(), key=fit)
    remedy = "Name the columns so in a header row."
    if fit(best) > 1:
        remedy = f"This looks like a table of {best.name}: check which file goes where."
    return (
        f"{source}: a table of {layout.name} needs the columns {', '.join(layout.required)}, and "
        f"{', '.join(missing)} cannot be found among {listed(headings)}. {remedy}"
    )
