"""Finding nodes and buses by the ids that other tables give."""

import unicodedata
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays import IntArray
from ..findings import listed, shown, spans
from .cells import LOOKALIKES
from .table import Table, is_none


def folded(identifier: object) -> object:
    if isinstance(identifier, str):
        return (
            unicodedata.normalize("NFKC", identifier).casefold().translate(LOOKALIKES).lstrip("'")
        )
    return identifier


def in_order(ids: Iterable[int | str]) -> list[int | str]:
    """Return numbers ascending, then names alphabetically."""
    return sorted(ids, key=lambda identifier: (isinstance(identifier, str), identifier))


class Ids:
    """The ids of nodes, zones or buses. A name in other letter case finds its one match."""

    def __init__(self, ids: Sequence[int | str], kind: str, source: str) -> None:
        self.ids, self.kind, self.source = tuple(ids), kind, source
        self._exact: dict[object, int] = {key: place for place, key in enumerate(ids)}
        self._loose: dict[object, int] = {}
        for place, key in enumerate(ids):
            self._loose[folded(key)] = -1 if folded(key) in self._loose else place

    def position(self, identifier: object) -> int:
        """Return the id's position, or -1."""
        exact = self._exact.get(identifier)
        return self._loose.get(folded(identifier), -1) if exact is None else exact

    def positions(self, table: Table, column: str, ids: NDArray[Any]) -> IntArray:
        """Return the position of each id, and refuse the table's rows whose id is unknown."""
        found = np.array([self.position(key) for key in ids.tolist()], dtype=np.int64)
        messages: dict[object, str] = {}

        def cause(row: int) -> str:
            if ids[row] not in messages:
                messages[ids[row]] = f"{self.lacks(ids[row])} Change {column}."
            return messages[ids[row]]

        table.refuse(column, (found < 0) & ~is_none(ids), cause)
        return found

    def lacks(self, identifier: object) -> str:
        """Return a sentence that says the id is unknown, and which ids there are."""
        start = f"{self.kind} {shown(identifier)} is not in {self.source}"
        names = [key for key in self.ids if isinstance(key, str)]
        if near := get_close_matches(str(identifier)[:100], names[:5000], n=1):
            return f"{start}, though {shown(near[0])} is."
        known = spans(key for key in self.ids if isinstance(key, int))
        if names or len(known) > 60:
            known = listed(self.ids)
        return f"{start}, whose {self.kind}{'es' if self.kind == 'bus' else 's'} are {known}."


def distinct(table: Table, column: str, ids: NDArray[Any]) -> list[int | str]:
    """Return the ids that a table defines, and refuse the rows that repeat one."""
    first: dict[int | str, int] = {}
    repeats = np.array(
        [key is not None and first.setdefault(key, row) != row for row, key in enumerate(ids)],
        dtype=bool,
    )
    table.refuse(
        column,
        repeats,
        lambda row: (
            f"{column} {shown(ids[row])} is already in {table.row_word} "
            f"{table.rows[first[ids[row]]]}. Give each its own id."
        ),
    )
    return list(first)
