"""All the owners of a run. They post at the same moment, and each is told only its own sales."""

from collections.abc import Mapping
from typing import NamedTuple

import mesa
import numpy as np
import pandas as pd

from ...environment.arrays import FloatArray
from ...environment.scenario import Scenario
from ...markets.competition.demand import StationDemand
from ...markets.competition.firms import firms_of, owners_table
from ...markets.traffic.assignment import Assignment
from .base import OwnerPolicy
from .owner import Owner

_GAP = 1e-9
_NEAR_THE_CAP = 0.97
"""A firm that experiments stands a little below the cap that binds it."""


class Sales(NamedTuple):
    """The owners' part of an epoch's record."""

    markups: FloatArray
    """By station."""
    owners: pd.DataFrame
    notices: list[str]
    """What the figures must not be taken for."""


class Retail:
    """The market in which owners sell. It keeps the demand, which only some policies may see."""

    def __init__(
        self,
        model: mesa.Model,
        policies: Mapping[str, OwnerPolicy],
        *,
        scenario: Scenario,
        rng: np.random.Generator,
    ) -> None:
        self._firms, cap = firms_of(scenario.stations), scenario.max_markup
        self.owners = [
            Owner(model, policies[name], name=name, stations=own, max_markup=cap, rng=stream)
            for (name, own), stream in zip(
                self._firms.items(), rng.spawn(len(policies)), strict=True
            )
        ]
        self.markups = np.zeros(len(scenario.stations))
        """By station, as last posted."""
        self._notices: list[str] = []
        self._scenario, self._demand_factor = scenario, 1.0
        self._demand: StationDemand | None = None
        self._was_capped = np.zeros(len(self.markups), dtype=bool)

    def update_roads(self, scenario: Scenario) -> None:
        """Learn that links or stations have closed or reopened."""
        self._scenario, self._demand = scenario, None

    def update_demand(self, factor: float) -> None:
        """Learn what multiple of the scenario's trips will be made."""
        self._demand_factor = factor

    def post(self, wholesale_prices: FloatArray, last_tolls: FloatArray) -> FloatArray:
        """Return this epoch's markups by station and period, given the IPSO's prices."""
        last, self.markups, self._notices = self.markups, self.markups.copy(), []
        is_open = np.array([station.is_open for station in self._scenario.stations], dtype=bool)
        for owner in self.owners:
            demand = None
            if owner.policy.knows_demand:
                demand = self._foresee(wholesale_prices, last_tolls)
            self.markups[owner.stations] = owner.post(
                wholesale_prices.reshape(len(last), -1), is_open, (demand, last) if demand else None
            )
            if demand and demand.worst_gap > 100 * _GAP:
                self._notices.append(
                    f"{owner.name}'s forecasts of its sales did not all converge, so its reply "
                    "may not be the best."
                )
        return self.markups.repeat(self._scenario.periods)

    def settle(self, prices: FloatArray, station_mwh: FloatArray) -> Sales:
        """Show the owners the prices that drivers paid, and return their sales and profits."""
        shape = len(self.markups), self._scenario.periods
        sales_mwh, cap = station_mwh.reshape(shape).sum(axis=1), self._scenario.max_markup
        is_capped = (self.markups >= _NEAR_THE_CAP * cap) & (sales_mwh > 0)
        stays_capped, self._was_capped = is_capped & self._was_capped, is_capped
        for owner in self.owners:
            owner.observe(prices.reshape(shape), sales_mwh[owner.stations])
            if owner.policy.competes and stays_capped[owner.stations].any():
                self._notices.append(
                    f"{owner.name} holds a markup at or near the cap of {cap:,g} $/MWh: its "
                    "drivers are captive at that price, so charging.max_markup sets it."
                )
        return Sales(
            self.markups, owners_table(self._firms, self.markups, sales_mwh), self._notices
        )

    def _foresee(self, wholesale_prices: FloatArray, tolls: FloatArray) -> StationDemand:
        demand = self._demand = self._demand or StationDemand(Assignment(self._scenario), _GAP)
        demand.assignment.set_demand(self._demand_factor)
        demand.assignment.set_tolls(tolls)
        demand.assignment.set_prices(wholesale_prices)
        demand.worst_gap = 0.0
        return demand
