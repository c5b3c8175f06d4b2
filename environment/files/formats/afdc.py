"""The list of fuel stations that the US Alternative Fuels Data Center exports."""

import numpy as np

from ..tables.cells import read_word
from ..tables.columns import plain
from ..tables.table import Table

FAST_KW, LEVEL_2_KW, LEVEL_1_KW = 150.0, 7.2, 1.9
"""The list counts plugs by level and gives no power. These are usual ratings."""
COUNTS = (
    ("ev_dc_fast_count", "ev_dc_fast_num"),
    ("ev_level2_evse_num",),
    ("ev_level1_evse_num",),
)


def read_afdc(table: Table, fast_kw: float | None) -> None:
    """Keep the public electric stations that are open, each with the plugs of its fastest level."""
    if not any(table.has(name) for names in (*COUNTS, ("fuel_type_code",)) for name in names):
        return
    wanted, dropped = np.ones(len(table), dtype=bool), []
    for names, kept, reason in (
        (("fuel_type_code",), ("elec",), "sell another fuel"),
        (("status_code",), ("e",), "are planned or out of use"),
        (("access_code", "groups_with_access_code"), ("public",), "are private"),
    ):
        words = [read_word(cell) for cell in table.take_unread(*names) or [None] * len(table)]
        fits = np.array(
            [not word or plain(word).partition("_")[0] in kept for word in words], dtype=bool
        )
        dropped += [f"{count:,} {reason}" for count in [(wanted & ~fits).sum()] if count]
        wanted &= fits
    if dropped:
        table.findings.notes.append(
            f"{table.source}: of {len(table):,} stations, these are left out: {', '.join(dropped)}."
        )
    table.keep(wanted)
    counts = [table.take_numbers(*names) for names in COUNTS]
    has, ratings = [count > 0 for count in counts], (fast_kw or FAST_KW, LEVEL_2_KW, LEVEL_1_KW)
    for name, values in (("plugs", counts), ("kw", ratings)):
        is_open = np.isnan(table.leniently(name))
        table.put(name, np.where(is_open, np.select(has, values, np.nan), np.nan))
    table.unread.clear()
    table.findings.notes.append(
        f"{table.source}: each station has the plugs of its fastest level, at an assumed "
        f"{ratings[0]:g} kW for DC fast (charging.kw), {LEVEL_2_KW:g} kW for Level 2 and "
        f"{LEVEL_1_KW:g} kW for Level 1. Its other columns are not read."
    )
