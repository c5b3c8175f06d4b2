"""Mesa's register of agents, with the drivers entered only when someone asks for them.

A plain driver's turn needs its record alone, and its Mesa agent would take six times the memory.
"""

import contextlib
import gc
import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import mesa
import numpy as np

from ..agents.driver import Driver
from ..agents.driving.population import Population
from ..environment.arrays import Records


class RosterModel(mesa.Model):
    """A model whose agents are the drivers, in order and numbered from 1, and then the others."""

    population: Population

    def __init__(self, rng: np.random.Generator) -> None:
        super().__init__(rng=rng)
        self._drivers: list[Driver] = []
        self._driver_classes: Sequence[type[Driver]] = ()
        self._unmade_fleets: Records = np.empty(0, np.int64)
        self._other_ids = itertools.count(1)
        self._is_making_drivers = False

    @property
    def drivers(self) -> list[Driver]:
        """Every driver, in the order of their numbers."""
        self._make_drivers()
        return self._drivers

    @drivers.setter
    def drivers(self, drivers: list[Driver]) -> None:
        self._make_drivers()
        self._drivers = drivers

    @property
    def agents(self) -> Any:
        self._make_drivers()
        return super().agents

    @property
    def agents_by_type(self) -> Any:
        self._make_drivers()
        return super().agents_by_type

    @property
    def agent_types(self) -> Any:
        self._make_drivers()
        return super().agent_types

    def remove_all_agents(self) -> None:
        self._make_drivers()
        super().remove_all_agents()

    def register_agent(self, agent: mesa.Agent) -> None:
        super().register_agent(agent)
        is_next_driver = self._is_making_drivers and isinstance(agent, Driver)
        agent.unique_id = len(self._drivers) + 1 if is_next_driver else next(self._other_ids)
        # Mesa 3.3 counts agents in a table on their class, which would keep this model alive.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)

    def _enrol_drivers(self, classes: Sequence[type[Driver]]) -> None:
        """Take note of each fleet's class and each driver's fleet, before other agents are made."""
        self._driver_classes, self._unmade_fleets = classes, self.population.records["fleet"]
        self._other_ids = itertools.count(len(self._unmade_fleets) + 1)
        # A subclass may act or draw when it is made, so that must not hang on who asks when.
        if any(kind is not Driver for kind in classes):
            self._make_drivers()

    def _make_drivers(self) -> None:
        if self._is_making_drivers or not len(self._unmade_fleets):
            return
        self.population.check_objects_fit()
        with self._others_set_aside(), _without_collecting():
            self._is_making_drivers, made = True, len(self._drivers)
            try:
                for number, fleet in enumerate(self._unmade_fleets.tolist(), made + 1):
                    self._drivers.append(self._driver_classes[fleet](self, number))
            finally:
                self._is_making_drivers = False
                self._unmade_fleets = self._unmade_fleets[len(self._drivers) - made :]

    @contextlib.contextmanager
    def _others_set_aside(self) -> Iterator[None]:
        others = [(each, each.unique_id) for each in super().agents if not isinstance(each, Driver)]
        for agent, _ in others:
            self.deregister_agent(agent)
        try:
            yield
        finally:
            for agent, unique_id in others:
                super().register_agent(agent)
                agent.unique_id = unique_id


@contextlib.contextmanager
def _without_collecting() -> Iterator[None]:
    # No driver becomes garbage, and looking for some would double the time.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_collecting:
            gc.enable()
