"""Tables from pandas."""

import pandas as pd

from ..findings import Findings
from .columns import Layout
from .headings import from_columns, match_headings
from .layouts import PROFILES, TRIPS
from .matrices import SAMPLE, find_corner, from_matrix
from .names import Names
from .table import Table, check_row_count


def read_frame(
    layout: Layout, source: str, frame: pd.DataFrame, names: Names, findings: Findings
) -> Table:
    """Read a frame's columns, and its index if that is named or holds what the columns lack."""
    check_row_count(layout, source, len(frame))
    if any(name not in (None, *frame.columns) for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    is_lacking = layout.lacking([name for name, _ in match_headings(layout, list(frame.columns))])
    if is_lacking and layout is PROFILES:
        frame = frame.rename_axis("hour").reset_index()
    cells = frame.astype(object).where(frame.notna(), None)
    if is_lacking and layout is TRIPS:
        # After read_csv the origins are in the first column, and the index only counts rows.
        is_counter = isinstance(frame.index, pd.RangeIndex) and any(
            isinstance(h, str) for h in frame.columns[:1]
        )
        labelled = cells if is_counter else cells.rename_axis("").reset_index(allow_duplicates=True)
        heads = [list(labelled.columns)]
        if corner := find_corner(heads + labelled.head(SAMPLE).to_numpy().tolist(), names):
            rows = heads + labelled.to_numpy().tolist()
            return from_matrix(source, rows, corner, names, findings, first_number=0)
    columns = [(heading, column.tolist()) for heading, column in cells.items()]
    return from_columns(layout, source, columns, range(1, len(frame) + 1), findings)
