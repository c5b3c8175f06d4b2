"""Who owns which stations, which markups they may post, and what those earn."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...environment.arrays import FloatArray, IntArray
from ...environment.errors import ScenarioError
from ...environment.scenario import Scenario
from ...environment.stations import Station
from ...environment.validation import one_each, suggestion


def firms_of(stations: Sequence[Station]) -> dict[str, IntArray]:
    """Return the positions of each firm's stations. Firms are in order of first appearance."""
    rows: dict[str, list[int]] = {}
    for row, station in enumerate(stations):
        if station.owner is not None:
            rows.setdefault(station.owner, []).append(row)
    return {name: np.array(own) for name, own in rows.items()}


def require_firms(scenario: Scenario, place: str, names: Sequence[str] = ()) -> None:
    """Refuse a scenario that has no firms, or lacks one of these."""
    firms = firms_of(scenario.stations)
    if not firms:
        raise ScenarioError(
            f"{place}: no station of {scenario.name} has an owner. Give some an `owner` in "
            "charging.stations."
        )
    for name in names:
        if name not in firms:
            raise ScenarioError(
                f"{place}: there is no firm {name!r}. {suggestion(str(name), firms)}"
            )


def check_markups(scenario: Scenario, given: ArrayLike | None, name: str = "markups") -> FloatArray:
    """Return a caller's markups as one for each station. One number serves all that are owned."""
    is_owned = np.array([station.owner is not None for station in scenario.stations], dtype=bool)
    zeros = np.zeros(len(is_owned) * scenario.periods)
    by_period = one_each(given, zeros, name, "station", scenario.periods, signed=True)
    by_period = by_period.reshape(-1, scenario.periods)
    markups = by_period[:, 0].copy()
    if not np.allclose(by_period, markups[:, None]):
        raise ScenarioError(f"{name} differ by period. A station has one markup for the whole day.")
    if given is not None and np.ndim(given) == 0:
        if given != 0:
            require_firms(scenario, name)
        markups *= is_owned
    check_range(markups, np.arange(len(markups)), scenario.max_markup, name)
    for row in np.flatnonzero((markups > 0) & ~is_owned):
        raise ScenarioError(
            f"{name} holds {markups[row]:g} for station {row + 1}, which has no owner. Give it 0, "
            "or an `owner` in charging.stations."
        )
    return np.minimum(markups, scenario.max_markup)


def check_range(markups: FloatArray, stations: IntArray, max_markup: float, name: str) -> None:
    """Refuse markups, at these stations, that are not between 0 and the cap."""
    # A mean of markups at the cap may round to just above it.
    for row in np.flatnonzero(~((markups >= 0) & (markups <= max_markup * (1 + 1e-12)))):
        raise ScenarioError(
            f"{name} holds {markups[row]:g} for station {stations[row] + 1}. Give a markup from 0 "
            f"to {max_markup:g} $/MWh, which is charging.max_markup."
        )


def owners_table(
    firms: dict[str, IntArray], markups: FloatArray, sales_mwh: FloatArray
) -> pd.DataFrame:
    """Return one row a firm, from the markups and the epoch's sales by station."""
    return pd.DataFrame(
        {
            "owner": pd.array(list(firms), dtype="str"),
            "sales_mwh": [sales_mwh[own].sum() for own in firms.values()],
            "profit": [markups[own] @ sales_mwh[own] for own in firms.values()],
        }
    )
