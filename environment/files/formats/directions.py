"""Columns that say which way a link runs, and those that give each way its own values."""

import re

import numpy as np

from ..findings import shown
from ..tables.cells import FLAGS, is_empty, read_word
from ..tables.columns import plain
from ..tables.names import key_of
from ..tables.table import Table

FORWARD, BACK, BOTH = 1, -1, 0
DIRECTIONS = {
    **dict.fromkeys(("1", "ab", "ft", "forward", "oneway"), FORWARD),
    **dict.fromkeys(("-1", "ba", "tf", "reverse", "backward"), BACK),
    **dict.fromkeys(("0", "both", "twoway", "bidirectional"), BOTH),
}
ONE_WAY = ("oneway", "one_way", "is_oneway")
TWO_WAY = ("twoway", "two_way", "bidirectional", "is_bidirectional", "both_ways")


def read_directions(links: Table) -> None:
    """Turn the links that run backwards, and add the way back along those that run both ways.

    The ways back come after all the table's rows. Each takes the values of the `_ba` columns.
    """
    if "directed" in links.cells or not (found := _codes(links)):
        return
    heading, codes = found
    start, end = ([*map(key_of, links.cells[name])] for name in ("from", "to"))
    # Outside AequilibraE's tables, a two-way road often has a row for each way already.
    has_own = set() if links.has("a_node", "b_node") else set(zip(end, start, strict=True))
    both = [
        row
        for row, code in enumerate(codes)
        if code == BOTH and (start[row], end[row]) not in has_own
    ]
    turned = [code == BACK for code in codes] + [True] * len(both)
    links.select([*range(len(links)), *both])
    others = {"from": links.cells["to"], "to": links.cells["from"]}
    for name, spelling in links.headings.items():
        if plain(spelling).endswith("_ab") and (
            twin := links.take_unread(plain(spelling)[:-2] + "ba")
        ):
            others[name] = twin
    for name, other in others.items():
        links.cells[name] = [
            back if is_turned and not is_empty(back) else ahead
            for ahead, back, is_turned in zip(links.cells[name], other, turned, strict=True)
        ]
    if any(turned):
        links.findings.notes.append(
            f"{links.source}: by the column {shown(heading)}, {len(both):,} links run both ways "
            f"and {codes.count(BACK):,} run backwards."
        )


def _codes(links: Table) -> tuple[str, list[int]] | None:
    """Return the heading that gives directions, and each link's."""
    for heading, cells in links.unread.items():
        name = plain(heading)
        if name not in ("direction", "dir", *ONE_WAY, *TWO_WAY):
            continue
        words = [re.sub(r"(?<=[a-z])[ _-]|[.,]0$", "", read_word(cell) or "") for cell in cells]
        meaning = DIRECTIONS | {"": FORWARD}
        if name in ONE_WAY + TWO_WAY:
            flags = {word: is_true != (name in TWO_WAY) for word, is_true in FLAGS.items()}
            meaning |= {word: FORWARD if is_one else BOTH for word, is_one in flags.items()}
        elif not any(word in DIRECTIONS or re.search(r"\d", word) for word in words):
            continue  # points of the compass
        del links.unread[heading]
        links.refuse(
            "direction",
            np.array([word not in meaning for word in words], dtype=bool),
            f"the column {shown(heading)} leaves it unclear which way the link runs. Write 1 for "
            "forwards, -1 for backwards or 0 for both, or add the column directed.",
        )
        return heading, [meaning.get(word, FORWARD) for word in words]
    return None
