"""The first epochs of a run, which means and verdicts leave out."""

import math

from ...environment.validation import require_whole_number


def default_burn_in(epochs: int) -> int:
    """Return about half the epochs, leaving an even number so that a 2-cycle averages out."""
    return max(epochs - 2 * math.ceil(epochs / 4), 0)


def resolve_burn_in(burn_in: int | None, epochs: int) -> int:
    """Return the burn-in that was asked for, if it leaves any epochs, or else the default."""
    if burn_in is None:
        return default_burn_in(epochs)
    require_whole_number(f"burn_in, of {epochs} epochs,", burn_in, least=0, most=epochs - 1)
    return int(burn_in)
