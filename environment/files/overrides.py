"""Changes to a scenario by dotted keys, such as "demand.scale" or "grid.generators.*.linear"."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import ScenarioError
from ..validation import suggestion
from .findings import shown
from .tables.layouts import LAYOUTS
from .tables.table import Table


@dataclass(frozen=True)
class CellOverride:
    """A change to a table's cells, which waits until the table has been read from its file."""

    key: str
    table: str
    row: str
    column: str
    value: object

    def apply(self, table: Table) -> None:
        name, unit = table.layout.match(self.column)
        if name is None or unit:
            advice = suggestion(self.column, (column.name for column in table.layout.columns))
            raise ScenarioError(
                f"override {self.key}: unknown column {shown(self.column)}. {advice}"
            )
        cells = table.cells.setdefault(name, [None] * len(table))
        for position in _positions(self.key, self.row, len(table)):
            cells[position] = self.value


def apply_overrides(document: dict[str, Any], overrides: Mapping[str, Any]) -> list[CellOverride]:
    """Change the document in place, and return the changes that reach into its tables."""
    waiting: list[CellOverride] = []
    for key, value in overrides.items():
        path = [part.strip() for part in str(key).split(".")]
        path = [
            p if at == 1 and path[0].lower() == "fleets" else p.lower() for at, p in enumerate(path)
        ]
        table = ".".join(path[:2])
        if table in LAYOUTS and len(path) == 4:
            waiting.append(CellOverride(key, table, path[2], path[3], value))
        elif table in LAYOUTS and len(path) > 2:
            raise ScenarioError(
                f"override {key}: name a row, from 1 or * for all, and a column, "
                f"as in {table}.1.{LAYOUTS[table].columns[-1].name}."
            )
        else:
            is_file = (table in LAYOUTS or table in ("grid.case", "day.profiles")) and isinstance(
                value, str | Path
            )
            if is_file and _exists(Path(value)):
                value = Path(value).absolute()  # typed in the working folder, not the scenario's
            _set(document, path, normalised(value, tuple(path)), key)
    return waiting


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:
        return False


def normalised(value: Any, path: tuple[str, ...] = ()) -> Any:
    """Return a copy with keys in lower case and None left out. Fleets' names and tables stay."""
    if ".".join(path) in (*LAYOUTS, "grid.case") and type(value) is not dict:
        return value
    if isinstance(value, list | tuple) and len(path) < 8:
        return [normalised(item, (*path, "*")) for item in value]
    if not isinstance(value, Mapping) or len(path) >= 8:
        return value
    copy = {}
    for key, item in value.items():
        name = str(key) if path == ("fleets",) else str(key).strip().lower()
        if name in copy:
            raise ScenarioError(f"{'.'.join((*path, name))} is given twice. Keep one.")
        if item is not None:
            copy[name] = normalised(item, (*path, name))
    return copy


def _set(node: Any, path: list[str], value: object, key: str) -> None:
    step, *rest = path
    places: list[Any]
    if isinstance(node, list):
        places = list(_positions(key, step, len(node)))
    elif isinstance(node, dict):
        places = list(node) if step == "*" else [step]
        if not places:
            raise ScenarioError(f"override {key}: * matches nothing here. Name the key.")
    else:
        raise ScenarioError(
            f"override {key}: {shown(node)} has no part {shown(step)}. Replace the whole value."
        )
    for place in places:
        if rest:
            child = node[place] if isinstance(node, list) else node.setdefault(place, {})
            _set(child, rest, value, key)
        elif value is None and isinstance(node, dict):
            node.pop(place, None)
        else:
            node[place] = value


def _positions(key: str, row: str, count: int) -> range:
    if row == "*":
        return range(count)
    if row.isdecimal() and len(row) < 12 and 1 <= int(row) <= count:
        return range(int(row) - 1, int(row))
    raise ScenarioError(
        f"override {key}: there is no row {shown(row)}. Give 1 to {count}, or * for all."
    )
