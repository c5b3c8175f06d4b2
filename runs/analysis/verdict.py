"""Whether a run converged, fell into a cycle or is unsettled, judged from its tables alone.

Each replication is judged by itself, because cycles out of phase would cancel in a mean.
"""

from collections import Counter
from dataclasses import dataclass
from statistics import median
from typing import Literal

import numpy as np
import pandas as pd

from ...environment.arrays import FloatArray
from ...environment.conditions import FACTORS
from ...environment.uncertainty import Uncertainty
from ..results.burn_in import default_burn_in
from ..results.tables import RunTables
from .dynamics import LEAST_EPOCHS, PATTERNS, Motion, Pattern, classify
from .response import Draws
from .signals import count_signal, price_signal, toll_signal
from .statistics import burn_in_of, share_interval

Kind = Literal["converged", "cycle", "unsettled"]

_READINGS: dict[Pattern, tuple[Kind, str]] = {
    "steady": ("converged", "Converged: prices and flows hold steady"),
    "driven": (
        "converged",
        "Converged: no cycle or trend, though {quantity} vary by up to {size} with the "
        "conditions drawn each epoch",
    ),
    "cycle": ("cycle", "A cycle of period {period}: {quantity} swing by {size}"),
    "fading": (
        "unsettled",
        "Unsettled: {quantity} still swing by {size}, but less each time, so more epochs "
        "may settle them",
    ),
    "drifting": ("unsettled", "Unsettled: {quantity} are still drifting, by {size}"),
    "irregular": ("unsettled", "Unsettled: {quantity} move by up to {size} with no clear period"),
    "undecided": (
        "unsettled",
        "Unsettled: {quantity} may be drifting, by {size}, under the conditions drawn each epoch, "
        "and more epochs would tell",
    ),
}
_UNEXPLAINED = (
    "Unsettled: {quantity} move by up to {size} with no clear period, and the conditions drawn "
    "each epoch do not account for it, as far as these epochs show"
)
_CONVERGED_SHARE = 0.75
"""Of the replications. Any other verdict needs more than half."""


@dataclass(frozen=True)
class Verdict:
    """What most replications did after the burn-in. `str(verdict)` says it in a sentence."""

    kind: Kind
    period: int | None
    """Epochs, for a cycle."""
    amplitude: float | None
    """From peak to trough, at the station or link that moves most; the replications' median."""
    quantity: str | None
    """What the amplitude is of: prices, link flows, station stops or tolls."""
    unit: str | None
    cycle_share: float
    """The share of replications that cycle."""
    cycle_share_interval: tuple[float, float]
    sentence: str
    pattern: Pattern | None = None
    """The finer reading: steady, driven, cycle, fading, drifting, irregular or undecided."""

    def __str__(self) -> str:
        return self.sentence


def judge(results: RunTables, burn_in: int | None = None) -> Verdict:
    """Return the verdict on the epochs after the burn-in, and after the last outage has passed."""
    epochs, uncertainty = results.epoch_count, results.scenario.uncertainty
    last_event = _last_event(uncertainty, epochs)
    recovered = last_event - 1 + default_burn_in(epochs - last_event + 1)
    skipped = max(burn_in_of(results, burn_in), recovered if last_event > 1 else 0)
    if epochs - skipped < LEAST_EPOCHS or not results.replications:
        after = " after the last outage" if last_event > 1 else ""
        sentence = f"Unsettled: too few epochs{after} to tell. Run more."
        return Verdict("unsettled", None, None, None, None, 0.0, (0.0, 1.0), sentence)

    drawn = [
        f"{name}_factor"
        for name in FACTORS
        if (factor := getattr(uncertainty, name)) and factor.per == "epoch"
    ]
    tables = zip(*map(results.by_replication, ("epochs", "stations", "links")), strict=True)
    motions = [
        _motion(stations, links, figures[drawn].to_numpy(dtype=float), skipped)
        for figures, stations, links in tables
    ]
    return _agree(motions, f"epochs {skipped + 1} to {epochs}", bool(drawn))


def _last_event(uncertainty: Uncertainty, epochs: int) -> int:
    """Return the last epoch that begins with something going out or coming back, or else 1."""
    events = [outage.first_epoch for outage in uncertainty.outages]
    events += [outage.last_epoch + 1 for outage in uncertainty.outages if outage.last_epoch]
    return max((event for event in events if event <= epochs), default=1)


def _motion(
    stations: pd.DataFrame, links: pd.DataFrame, factors: FloatArray, skipped: int
) -> Motion:
    """Return the least settled of a replication's signals; of equals, prices come first."""

    def matrix(table: pd.DataFrame, column: str) -> FloatArray:
        # Each period of a day is a column, and is compared only with itself on other days.
        values: FloatArray = table[column].to_numpy(dtype=float)
        return values.reshape(len(factors), -1)[skipped:]

    signals, tolls = [count_signal("link flows", matrix(links, "flow"))], matrix(links, "toll")
    if len(stations):
        stops = count_signal("station stops", matrix(stations, "stops"))
        signals = [price_signal(matrix(stations, "price")), *signals, stops]
        tolls = np.hstack([tolls, matrix(stations, "fee")])
    draws = Draws(factors, len(factors) - skipped)
    motions = (classify(signal, draws) for signal in (*signals, toll_signal(tolls)))
    return min(motions, key=lambda motion: PATTERNS.index(motion.pattern))


def _agree(motions: list[Motion], window: str, has_draws: bool) -> Verdict:
    """Return the verdict of most replications, or say that they disagree."""
    kinds = Counter(_READINGS[motion.pattern][0] for motion in motions)
    share = share_interval(kinds["cycle"], len(motions))
    cycling = (share.mean, (share.low, share.high))
    kind, count = kinds.most_common(1)[0]
    if 2 * count <= len(motions) or (
        kind == "converged" and count < _CONVERGED_SHARE * len(motions)
    ):
        sentence = f"Unsettled: the replications disagree ({window}; {_tally(kinds)})."
        return Verdict("unsettled", None, None, None, None, *cycling, sentence)

    agreeing = [motion for motion in motions if _READINGS[motion.pattern][0] == kind]
    forms = Counter((m.pattern, m.period, m.quantity, m.unit) for m in agreeing)
    pattern, period, quantity, unit = form = forms.most_common(1)[0][0]
    amplitude = median(
        m.amplitude for m in agreeing if (m.pattern, m.period, m.quantity, m.unit) == form
    )
    reading = _UNEXPLAINED if pattern == "irregular" and has_draws else _READINGS[pattern][1]
    if pattern == "steady" and quantity == "prices" and amplitude >= 0.005:
        reading += ", prices to within {size}"
    reading = reading.format(period=period, quantity=quantity, size=_size(amplitude, unit))
    if len(kinds) > 1:
        window += f"; {_tally(kinds)}"
    elif count > 1:
        window += f"; {'both' if count == 2 else f'all {count}'} replications"
    period = period if kind == "cycle" else None
    sentence = f"{reading} ({window})."
    return Verdict(kind, period, amplitude, quantity, unit, *cycling, sentence, pattern)


def _size(amplitude: float, unit: str) -> str:
    if unit == "vehicles":
        return f"{amplitude:,.0f} vehicles"
    number = f"{amplitude:,.2f}" if amplitude >= 0.01 else f"{amplitude:.1g}"
    return f"${number}" if unit == "$" else f"{number} {unit}"


def _tally(kinds: Counter[Kind]) -> str:
    words = {"converged": "converged", "cycle": "in a cycle", "unsettled": "unsettled"}
    counts = ", ".join(f"{count} {words[kind]}" for kind, count in kinds.most_common())
    return f"of {kinds.total()} replications, {counts}"
