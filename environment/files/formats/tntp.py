"""The TNTP files of the Transportation Networks for Research collection."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

from ...errors import ScenarioError
from ..findings import Findings, shown, spans
from ..tables.columns import Column, Layout, plain
from ..tables.layouts import LINKS, NODES, TRIPS
from ..tables.table import Table, check_row_count
from ..text import read_text
from ..units import unit_named
from .road_tables import RoadTables

STANDARD_ORDER = ("from", "to", "capacity", "length", "time", "b", "power", "speed", "toll", "type")
TOLL = Column("TNTP toll", default=0.0)
FLOWS = Layout(
    "flows",
    LINKS.most_rows,
    (*LINKS.columns[:2], Column("flow", required=True), Column("cost")),
)
_TAG = re.compile(r"<([^>]*)>(.*)")
_HEADINGS = {"speed_limit": "speed", "link_type": "type", "tail_node": "from", "head_node": "to"}


@dataclass
class _File:
    name: str
    tags: dict[str, str] = field(default_factory=dict)
    heading: str = ""
    """The last comment above the data."""
    lines: dict[int, str] = field(default_factory=dict)

    @property
    def kind(self) -> str:
        first = next(iter(self.lines.values()), "").strip().lower()
        if first.startswith(("function", "mpc.", "%")):
            return "a MATPOWER case"
        if first.startswith("origin") or "TOTAL OD FLOW" in self.tags:
            return "TNTP trips"
        width = len(first.replace(";", " ").replace(":", " ").split())
        if "volume" in first or (width == 4 and not first.startswith("node")):
            return "TNTP flows"
        if "NUMBER OF LINKS" in self.tags or width >= 7:
            return "TNTP links"
        return "TNTP nodes" if first else "nothing"

    def number(self, tag: str) -> float | None:
        if tag not in self.tags:
            return None
        try:
            if math.isfinite(number := float(self.tags[tag].split("~")[0])):
                return number
        except ValueError:
            pass
        raise ScenarioError(
            f"{self.name}: <{tag}> {shown(self.tags[tag])} is not a number. Mend it."
        )

    def table(
        self, layout: Layout, cells: dict[str, list[str]], rows: list[int], findings: Findings
    ) -> Table:
        table = Table(layout, self.name, cells, rows, findings, "line")
        if any("," in line for line in self.lines.values()):
            table.settle_decimal()
        return table

    def refuse(self, lines: list[int], cause: str) -> str:
        return f"{self.name}, line{'s' * (len(lines) > 1)} {spans(lines)}: {cause}"


def _open(path: Path, layout: Layout) -> _File:
    file = _File(path.name)
    text = read_text(path)[0]
    check_row_count(
        layout, path.name, text.count(":") if layout is TRIPS else text.count("\n") - 50
    )
    for number, line in enumerate(text.split("\n"), 1):
        start = line.lstrip()[:1]
        if start == "<" and (tag := _TAG.match(line.strip())):
            file.tags[" ".join(tag[1].upper().split())] = tag[2].strip()
        elif start in ("~", "#"):
            file.heading = file.heading if file.lines else line.lstrip()[1:]
        elif (data := line.partition("~")[0]).replace(";", "").strip():
            file.lines[number] = data
    if file.kind != f"TNTP {layout.name}":
        raise ScenarioError(
            f"{path.name}: this file holds {file.kind}, where {layout.name} are expected. "
            "Check which file goes where."
        )
    return file


def read_network(path: Path, findings: Findings) -> RoadTables:
    """Read a network. Columns go by their headings, and without any by the standard order."""
    file = _open(path, LINKS)
    if file.lines and re.match(r"\s*[A-Za-z]", file.lines[first := min(file.lines)]):
        file.heading = file.lines.pop(first)
    names, units = _link_columns(file.heading)
    rows = [_fields(line, len(names)) for line in file.lines.values()]
    widths = [len(row) for row in rows]
    usual = max(set(widths), key=widths.count, default=0)
    odd = [line for line, width in zip(file.lines, widths, strict=True) if width != usual]
    if odd:
        raise ScenarioError(
            file.refuse(odd, f"other links have {usual} values and this has not. Give them all.")
        )
    stated = file.number("NUMBER OF LINKS")
    if stated is not None and stated != len(rows):
        findings.problems.append(
            f"{file.name}: it has {len(rows):,} links, but <NUMBER OF LINKS> says {stated:,.0f}. "
            "Fetch the whole file, or correct the header."
        )
    ours = {*STANDARD_ORDER[:7], "toll", "lanes"}
    cells = {
        TOLL.name if name == "toll" else name: [row[place] for row in rows]
        for place, name in enumerate(names[:usual])
        if name in ours
    }
    if missing := [name for name in STANDARD_ORDER[:7] if name not in cells]:
        raise ScenarioError(
            f"{file.name}: its links have no {', '.join(missing)}. A TNTP link has at least "
            "init_node, term_node, capacity, length, free_flow_time, b and power."
        )
    original = file.tags.get("ORIGINAL HEADER", "")
    first_thru_node = file.number("FIRST THRU NODE")
    table = file.table(LINKS, cells, list(file.lines), findings)
    usual_units = _link_columns(original)[1] | units  # a header is a comment, and may be old
    for column in LINKS.columns:  # the defaults of our own tables do not apply to TNTP
        if column.name in STANDARD_ORDER[2:7]:
            blank = [line for line, c in zip(file.lines, cells[column.name], strict=True) if not c]
            if blank and not column.required:
                findings.problems.append(file.refuse(blank, f"{column.name} is empty. Fill it in."))
    return RoadTables(
        table,
        first_thru_node=None if first_thru_node is None else int(first_thru_node),
        capacity_per_lane=("lanes" in cells and "per_lane" in plain(original or file.heading))
        or None,
        is_tntp=True,
        usual_units=usual_units,
    )


def _link_columns(heading: str) -> tuple[list[str], dict[str, str]]:
    """Return the name of each column, and the units that the headings state."""
    heading = re.sub(r"[^\S\t]", " ", heading).strip("~; \t")
    titles = re.split(r"\s*\t\s*|\s{2,}", heading)
    if len(titles) < 7:
        titles = heading.split()
    names, units = [], {}
    for title in titles:
        stem, _, bracket = title.partition("(")
        name, unit = LINKS.match(stem)
        name = name or _HEADINGS.get(plain(stem), plain(stem))
        if name in ("time", "length") and (unit := unit or unit_named(plain(bracket), name)):
            units[name] = unit
        names.append(name)
    if set(STANDARD_ORDER[:7]) <= set(names):
        return names, units
    # Headings that we do not know may still show that the ninth column is not a toll.
    not_toll = len(names) == len(STANDARD_ORDER) and "capacity" in names and "toll" not in names
    return list(STANDARD_ORDER[: 8 if not_toll else None]), units


def _fields(line: str, expected: int) -> list[str]:
    """Split at white space, unless tabs show that a value is left empty."""
    line = line.rstrip().removesuffix(";")
    fields = line.split()
    if len(fields) < expected:
        by_tabs = [cell.strip() for cell in line.strip().split("\t")]
        if len(fields) < len(by_tabs) <= expected:
            return by_tabs
    return fields


def read_trips(path: Path, findings: Findings) -> Table:
    """Read blocks of `destination : vehicles;` entries, each under an `Origin` line."""
    file = _open(path, TRIPS)
    origins: list[str] = []
    words: list[str] = []
    rows: list[int] = []
    origin, bad = None, []
    for number, line in file.lines.items():
        parts = line.replace(":", " : ").replace(";", " ").split()
        if parts and parts[0].lower() == "origin" and len(parts) > 1:
            origin, parts = parts[1], parts[2:]
        count = len(parts) // 3
        if origin is None or len(parts) % 3 or parts[1::3].count(":") != count:
            bad.append(number)
        else:
            origins += [origin] * count
            words += parts
            rows += [number] * count
    if bad:
        raise ScenarioError(
            file.refuse(bad, 'this is not "Origin 1", or "2 : 100.0;" below it. Mend or remove it.')
        )
    cells = {"origin": origins, "destination": words[0::3], "vehicles": words[2::3]}
    table = file.table(TRIPS, cells, rows, findings)
    stated, total = file.number("TOTAL OD FLOW"), float(table.column(TRIPS.columns[2]).sum())
    if stated is not None and abs(total - stated) > max(1e-3 * stated, 0.5):
        # Headers are rounded, to two digits in some files. A larger gap means that trips were lost.
        cause = f"{file.name}: its trips total {total:,.1f}, but <TOTAL OD FLOW> is {stated:,.1f}."
        if abs(total - stated) > 0.05 * stated:
            findings.problems.append(f"{cause} Fetch the whole file, or correct the header.")
        else:
            findings.notes.append(f"{cause} Check that the file is whole.")
    return table


def read_nodes(path: Path, findings: Findings) -> Table:
    """Read node, x and y, with or without a header."""
    return _read_plain(path, NODES, ("node", "x", "y"), findings)


def read_flows(path: Path, findings: Findings) -> Table:
    """Read from, to, flow and cost, with or without a header."""
    return _read_plain(path, FLOWS, ("from", "to", "flow", "cost"), findings)


def _read_plain(path: Path, layout: Layout, names: tuple[str, ...], findings: Findings) -> Table:
    file = _open(path, layout)
    rows = {n: line.replace(";", " ").replace(":", " ").split() for n, line in file.lines.items()}
    order = list(range(len(names)))
    if rows and re.match(r"[A-Za-z]", "".join(rows[first := min(rows)])):
        headings = [layout.match(heading)[0] for heading in rows.pop(first)]
        if set(names) <= set(headings):
            order = [headings.index(name) for name in names]
    if short := [number for number, row in rows.items() if len(row) <= max(order)]:
        raise ScenarioError(file.refuse(short, f"values are missing. Give {', '.join(names)}."))
    cells = {
        name: [row[at] for row in rows.values()] for name, at in zip(names, order, strict=True)
    }
    return file.table(layout, cells, list(rows), findings)
