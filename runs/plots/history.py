"""The numbers that plots draw, read alike from a run, an equilibrium or a dispatch."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import pandas as pd

from ...environment.arrays import BoolArray, FloatArray
from ...environment.day import Day
from ...environment.errors import ScenarioError
from ...environment.grid import Grid
from ...environment.scenario import Scenario
from ...environment.uncertainty import positions_out
from ...markets.power.dispatch import Dispatch, is_binding
from ..montecarlo.results import Results
from .labels import clock

if TYPE_CHECKING:
    from ...markets.equilibrium import Equilibrium

Outcome: TypeAlias = "Equilibrium | Results"

THEORY_NAMES = {
    "user": "user equilibrium",
    "system": "system optimum",
    "market": "market equilibrium",
    "social": "social optimum",
    "nash": "Nash equilibrium",
}
PRICE_PARTS = {
    "energy": "energy_price",
    "losses": "loss_price",
    "voltage": "voltage_price",
    "congestion": "congestion_price",
}
"""The parts of a feeder's price, and their columns in the buses table."""
_SAME_PRICE = 0.01
_OF_DISPATCH = {
    ("buses", "price"): "prices",
    ("buses", "shed_mwh"): "shed_mw",
    ("buses", "voltage"): "voltages",
    ("lines", "flow_mw"): "line_flows",
}


def by_epoch(results: Results, table: str, column: str) -> Iterator[FloatArray]:
    """Yield one array of epochs by rows for each replication."""
    for frame in results.by_replication(table):
        values = frame[column].to_numpy(dtype=float) if len(frame) else np.empty(0)
        yield values.reshape(results.epoch_count, len(frame) // results.epoch_count)


def figure_by_epoch(results: Results, column: str) -> FloatArray:
    """Return a column of the epochs table as an array of replications by epochs."""
    return np.asarray(results.epochs[column], dtype=float).reshape(-1, results.epoch_count)


def history(
    outcome: Dispatch | Outcome, table: str, column: str, items: int, periods: int = 1
) -> FloatArray:
    """Return a column by epoch, item and period. Of a run, it is the first replication's."""
    if isinstance(outcome, Results):
        if not outcome.replications:
            raise ScenarioError("No replication finished. See `results.failures` for why.")
        rows = next(by_epoch(outcome, table, column))
    elif isinstance(outcome, Dispatch):
        rows = _of_dispatch(outcome, table, column).to_numpy(dtype=float)[None]
    elif (frame := getattr(outcome, table)) is None:
        raise ScenarioError(f"This equilibrium has no {table}. Solve a scenario that has them.")
    else:
        rows = frame[column].to_numpy(dtype=float)[None]
    if rows.shape[1] != items * periods:
        raise ScenarioError(
            f"The outcome has {rows.shape[1]} rows of {table}, not {items * periods}, so it is of "
            "another scenario. Give the scenario that it came from."
        )
    return rows.reshape(len(rows), items, periods)


def binding(grid: Grid, outcome: Dispatch | Outcome, periods: int) -> FloatArray:
    """Return, by epoch, line and period, 1 where the line is at its limit."""
    if isinstance(outcome, Dispatch):
        carried = outcome.line_flows if grid.model == "dc" else outcome.line_mva
        return is_binding(grid, carried.to_numpy()).astype(float)[None, :, None]
    return history(outcome, "lines", "binding", len(grid.lines.from_bus), periods)


def working(usually: BoolArray, kind: str, outcome: object, epoch: int | None) -> BoolArray:
    """Return which links or lines work in the epoch of a run that is drawn."""
    if not isinstance(outcome, Results):
        return usually
    out = positions_out(outcome.scenario.uncertainty, kind, epoch or outcome.epoch_count)
    return usually & ~np.isin(np.arange(len(usually)), out)


def at_epoch(values: FloatArray, epoch: int | None) -> FloatArray:
    """Return one epoch of a history, by default the last."""
    if epoch is not None and not 1 <= epoch <= len(values):
        raise ScenarioError(f"There is no epoch {epoch}. Choose one from 1 to {len(values)}.")
    return np.asarray(values[-1 if epoch is None else epoch - 1])


def period_at(day: Day | None, hour: float | None, interest: FloatArray) -> int:
    """Return the period in which an hour falls, or without one that of most `interest`."""
    if hour is None:
        return int(np.argmax(interest))
    if day is None:
        raise ScenarioError("This scenario has no day. Leave out the hour.")
    period = int(day.period_of(np.array([hour]))[0]) if 0 <= hour <= 24 else -1
    if period < 0:
        raise ScenarioError(
            f"The day has no hour {hour:g}. Its periods start from {clock(day.hours[0])} "
            f"to {clock(day.hours[-1])}."
        )
    return period


def when(outcome: Dispatch | Outcome | None, epoch: int | None, hour: float | None = None) -> str:
    """Return the end of a title, such as " at 08:00 in epoch 3"."""
    time = "" if hour is None else f" at {clock(hour)}"
    if isinstance(outcome, Results):
        return f"{time} in epoch {epoch or outcome.epoch_count}"
    if outcome is None or isinstance(outcome, Dispatch):
        return time
    return f"{time}{',' if time else ' at the'} {theory_name(outcome)}"


def theory_name(equilibrium: Equilibrium) -> str:
    return THEORY_NAMES[equilibrium.kind]


def pins_hours(scenario: Scenario, equilibrium: Equilibrium) -> bool:
    """Return whether a rising cost of generation fixes the whole grid's load in each period."""
    grid = scenario.grid
    if grid is None or grid.storage is not None or equilibrium.kind in ("user", "system"):
        return False
    return bool((grid.generators.quadratic > 0).all())


def unique_loads(scenario: Scenario, equilibrium: Equilibrium) -> BoolArray:
    """Return, by station and period, whether theory fixes the load.

    Charging can move at no cost between stations of one price, so such loads may be one solution
    among many. So may those of equally priced hours, unless a rising cost of generation pins them.
    """
    prices = equilibrium.stations["price"].to_numpy(dtype=float).reshape(-1, scenario.periods)
    rivals = prices if pins_hours(scenario, equilibrium) else prices.reshape(-1, 1)
    order = np.argsort(rivals, axis=0)
    steps = np.diff(np.take_along_axis(rivals, order, 0), axis=0, prepend=-np.inf, append=np.inf)
    is_alone = np.empty(rivals.shape, dtype=bool)
    np.put_along_axis(is_alone, order, np.minimum(steps[:-1], steps[1:]) > _SAME_PRICE, 0)
    return is_alone.ravel()


def _of_dispatch(cleared: Dispatch, table: str, column: str) -> pd.Series:
    if column in PRICE_PARTS.values():
        return cleared.price_parts.rename(columns=PRICE_PARTS)[column]
    return getattr(cleared, _OF_DISPATCH[table, column])
