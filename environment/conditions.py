"""The world as it is in each epoch: the scenario's uncertainty drawn, and its outages applied."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .arrays import BoolArray
from .distributions import quantile
from .grid import Grid
from .scenario import Scenario
from .uncertainty import BUSIEST_QUANTILE, Uncertainty, positions_out

FACTORS = ("demand", "base_load", "generation")


@dataclass(frozen=True, eq=False)
class EpochConditions:
    """One epoch's conditions. A part is None unless it differs from the last epoch's."""

    factors: dict[str, float]
    """The multipliers on demand, base_load and generation."""
    road_side: Scenario | None
    """The scenario without its grid, with the links and stations that are out closed."""
    grid: Grid | None


class Conditions:
    """Draws each factor from its own stream, so that adding one leaves the others as they were."""

    def __init__(self, scenario: Scenario, rng: np.random.Generator) -> None:
        self.scenario = scenario
        """It may be replaced between epochs by one with other outages."""
        self._streams = dict(zip(FACTORS, rng.spawn(len(FACTORS)), strict=True))
        self._factors = {name: self._draw(name) for name in FACTORS}
        self._road_key: object = ((), ())
        self._grid_key: object = (1.0, 1.0, (), ())
        demand = scenario.uncertainty.demand
        self.most_demand = self._factors["demand"]
        """The largest multiplier on demand that an epoch will have."""
        if demand is not None and demand.per == "epoch":
            self.most_demand = quantile(demand.distribution, BUSIEST_QUANTILE)

    def of_epoch(self, epoch: int) -> EpochConditions:
        """Return the conditions of this epoch. Call it once for each epoch, in order."""
        for name in FACTORS:
            factor = getattr(self.scenario.uncertainty, name)
            if factor is not None and factor.per == "epoch":
                self._factors[name] = self._draw(name)
        factors = self._factors | {"demand": min(self._factors["demand"], self.most_demand)}
        out = partial(positions_out, self.scenario.uncertainty, epoch=epoch)
        road_key = out("link"), out("station")
        grid_key = (
            factors["base_load"],
            factors["generation"],
            out("line"),
            out("generator"),
        )
        road_side = None if road_key == self._road_key else _closed(self.scenario, *road_key)
        grid = self.scenario.grid
        grid = None if grid is None or grid_key == self._grid_key else _changed(grid, *grid_key)
        self._road_key, self._grid_key = road_key, grid_key
        return EpochConditions(factors, road_side, grid)

    def _draw(self, name: str) -> float:
        factor = getattr(self.scenario.uncertainty, name)
        if factor is None:
            return 1.0
        return quantile(factor.distribution, self._streams[name].uniform(1e-12, 1))


def scenario_under(scenario: Scenario, epoch: int, factors: Mapping[str, float]) -> Scenario:
    """Return the scenario, now certain, with an epoch's outages and these multipliers."""
    if scenario.uncertainty == Uncertainty():
        return scenario
    out = partial(positions_out, scenario.uncertainty, epoch=epoch)
    demand, load, generation = (factors.get(name, 1.0) for name in FACTORS)
    grid = scenario.grid
    return replace(
        _closed(scenario, out("link"), out("station")),
        demand=replace(scenario.demand, vehicles=demand * scenario.demand.vehicles),
        grid=grid and _changed(grid, load, generation, out("line"), out("generator")),
        uncertainty=Uncertainty(),
    )


def _without(is_open: BoolArray, positions: tuple[int, ...]) -> BoolArray:
    return is_open & ~np.isin(np.arange(len(is_open)), positions)


def _closed(scenario: Scenario, links: tuple[int, ...], stations: tuple[int, ...]) -> Scenario:
    return replace(
        scenario,
        grid=None,
        roads=replace(scenario.roads, is_open=_without(scenario.roads.is_open, links)),
        stations=tuple(
            replace(station, is_open=False) if row in stations else station
            for row, station in enumerate(scenario.stations)
        ),
    )


def _changed(
    grid: Grid, load: float, generation: float, lines: tuple[int, ...], units: tuple[int, ...]
) -> Grid:
    generators = grid.generators
    max_mw = np.where(generators.max_mw > 0, generation * generators.max_mw, generators.max_mw)
    max_mw = np.nan_to_num(max_mw, nan=0.0, posinf=np.inf)
    return replace(
        grid,
        load_mw=load * grid.load_mw,
        load_mvar=None if grid.load_mvar is None else load * grid.load_mvar,
        lines=replace(grid.lines, in_service=_without(grid.lines.in_service, lines)),
        generators=replace(
            generators,
            max_mw=max_mw,
            min_mw=np.minimum(generators.min_mw, max_mw),
            in_service=_without(generators.in_service, units),
        ),
    )
