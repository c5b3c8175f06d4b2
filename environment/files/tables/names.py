"""The ids that a scenario's earlier tables use. They settle what a later table leaves in doubt."""

from collections.abc import Iterable
from contextlib import suppress

from .cells import BadCell, read_id
from .ids import folded
from .table import Table


class Names:
    """Few files leave such a doubt, so the ids are gathered only when one does."""

    def __init__(self) -> None:
        self._waiting: list[Iterable[object]] = []
        self._known: set[object] = set()

    def add(self, table: Table) -> None:
        ids = (column.name for column in table.layout.columns if column.kind == "id")
        self._waiting += [table.cells[name] for name in ids if name in table.cells]

    def __contains__(self, cell: object) -> bool:
        while self._waiting:
            self._known |= keys_of(self._waiting.pop())
        return key_of(cell) in self._known


def key_of(cell: object) -> object:
    """Return what the spellings of one id have in common, or None if the cell is no id."""
    with suppress(BadCell):
        return folded(read_id(cell))
    return None


def keys_of(cells: Iterable[object]) -> set[object]:
    return {
        key_of(cell) for cell in {c if isinstance(c, int | float) else str(c) for c in cells}
    } - {None}
