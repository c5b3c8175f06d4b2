"""What any source of a grid gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..findings import Findings
from ..tables.layouts import LAYOUTS
from ..tables.table import Table, check_row_count


@dataclass
class GridTables:
    """A grid's tables by their keys in `[grid]`. It needs buses, lines and generators."""

    tables: dict[str, Table] = field(default_factory=dict)
    base_mva: float = 100.0

    def add(
        self, part: str, source: str, blocks: Sequence[Mapping[str, Any]], findings: Findings
    ) -> Table:
        """Make a table of blocks of columns, one below the other. A number fills its block."""
        layout = LAYOUTS[f"grid.{part}"]
        sizes = [len(next(iter(block.values()))) for block in blocks]
        check_row_count(layout, source, sum(sizes))
        cells: dict[str, list[Any]] = {name: [] for block in blocks for name in block}
        for block, size in zip(blocks, sizes, strict=True):
            for name, column in cells.items():
                given: Any = block.get(name)
                column += (
                    given if isinstance(given, list) else np.broadcast_to(given, size).tolist()
                )
        self.tables[part] = Table(layout, source, cells, range(1, sum(sizes) + 1), findings)
        return self.tables[part]


def without_costs(source: str, what: str) -> str:
    """Return the problem with a case whose generators have no costs, unless some are given."""
    return (
        f"{source}: it has no {what}, and prices come from the generators' costs. Add them, or "
        "give them beside it: as grid.generators (gridroad new --generators), or as in "
        "--set 'grid.generators.*.linear=30'."
    )
