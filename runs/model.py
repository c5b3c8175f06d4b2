"""The Mesa model: two operators, any station owners and all the drivers, one epoch a step."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ..agents.driver import Driver
from ..agents.driving.population import Population
from ..agents.ipso import IPSO
from ..agents.itso import ITSO
from ..agents.owners.retail import Retail
from ..agents.tolling import Tolling
from ..environment.arrays import FloatArray
from ..environment.conditions import Conditions, EpochConditions
from ..environment.scenario import Scenario
from ..environment.uncertainty import Outage
from ..markets.negotiation import Answer, Offer
from .recorder import Recorder
from .roster import RosterModel
from .settings import Settings


class CoupledModel(RosterModel):
    """One replication. The agents' policies and `settings` may be replaced between steps.

    The drivers' numbers, the conditions, the drivers' choices and the owners each draw on a stream
    of their own, so runs with one `rng` and other policies meet the same people and conditions.
    """

    def __init__(
        self,
        scenario: Scenario,
        settings: Settings | None = None,
        *,
        rng: int | np.random.SeedSequence | np.random.Generator | None = None,
    ) -> None:
        super().__init__(np.random.default_rng(rng))
        self.world = scenario
        """The scenario as it was given. Mesa keeps the name `scenario` for itself."""
        self.settings = settings = settings or Settings()
        settings.check(scenario)
        self.epoch = 0
        self.on_progress: Callable[[str], None] | None = None
        """If set, is told in a few words how a long epoch is getting on."""
        streams = np.random.default_rng(self.rng.integers(2**63, size=4))
        people, factors, choices, experiments = streams.spawn(4)
        self._conditions = Conditions(scenario, factors)
        self._prepared_tolling: Tolling | None = None
        self._recorder = Recorder(self)
        self.datacollector = self._recorder.collector
        """Mesa's `DataCollector`, with a model variable for each column of the epochs table."""

        road_side, classes = replace(scenario, grid=None), settings.driver_classes(scenario)
        self.population = Population(
            road_side,
            most_demand=self._conditions.most_demand,
            is_custom=[kind is not Driver for kind in classes],
            draws=people,
            choices=choices,
        )
        self._enrol_drivers(classes)
        self.ipso = IPSO(
            self,
            settings.new_pricing(),
            grid=scenario.grid,
            stations=scenario.stations,
            epoch_hours=scenario.epoch_hours,
            day=scenario.day,
        )
        self.itso = ITSO(self, settings.new_tolling(), scenario=road_side)
        policies = settings.owner_policies(scenario)
        self._retail = Retail(self, policies, scenario=road_side, rng=experiments)
        self.owners = self._retail.owners
        """The firms that own stations, in order of first appearance."""

    def step(self) -> None:
        """Play one epoch."""
        self.epoch += 1
        conditions = self._begin_epoch()

        prices = self._add_markups(self.ipso.post(self._ask))
        self._report("setting tolls")
        tolls = self.itso.post(prices)

        self._replan(prices, tolls)
        self._report("measuring the gap")
        traffic = self.population.travel()

        self.itso.observe(traffic.flow, traffic.dollars_per_minute)
        graph = self.population.graph
        station_mwh = graph.station_mwh(traffic.flow)
        settlement = self.ipso.settle(station_mwh)
        figures = {f"{name}_factor": factor for name, factor in conditions.factors.items()}
        figures["tolls_converged"] = float(self.itso.tolls_converged)
        sales = self._retail.settle(prices, station_mwh) if self.owners else None
        unserved = self.population.unserved()
        self._recorder.add(graph, prices, traffic, settlement, figures, unserved, sales)

    def change_outages(self, outages: Sequence[Outage]) -> None:
        """Replace the scenario's outages, with effect from the next epoch."""
        uncertainty = replace(self.world.uncertainty, outages=tuple(outages))
        self.world = self._conditions.scenario = replace(self.world, uncertainty=uncertainty)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the record of the epochs so far: `epochs`, `links`, `stations` and the rest."""
        return self._recorder.tables()

    def _begin_epoch(self) -> EpochConditions:
        if self.itso.policy is not self._prepared_tolling:
            self.itso.policy.prepare(self.world)
            self._prepared_tolling = self.itso.policy
        conditions = self._conditions.of_epoch(self.epoch)
        if conditions.road_side is not None:
            self.population.change_roads(conditions.road_side)
            self.itso.update_roads(conditions.road_side)
            self._retail.update_roads(conditions.road_side)
        if conditions.grid is not None:
            self.ipso.update_grid(conditions.grid)
        self.population.set_demand(conditions.factors["demand"])
        self.itso.update_demand(conditions.factors["demand"])
        self._retail.update_demand(conditions.factors["demand"])
        return conditions

    def _add_markups(self, wholesale_prices: FloatArray) -> FloatArray:
        if not self.owners:
            return wholesale_prices
        self._report("setting markups")
        markups = self._retail.post(wholesale_prices, self.itso.tolls)
        self.itso.update_markups(markups)
        return wholesale_prices + markups

    def _ask(self, offer: Offer, *, gap: float = 1e-8) -> Answer:
        self._report("negotiating prices")
        return self.itso.answer(offer, gap=gap)

    def _replan(self, prices: FloatArray, tolls: FloatArray) -> None:
        is_live = self.settings.information == "live"
        if self.ipso.slope is not None and not is_live:
            self.ipso.notice(
                "Without live information drivers cannot see a price rise with its load, so tied "
                "drivers split evenly, and not as the operators agreed."
            )
        self.population.show(prices, tolls, is_live=is_live, slope=self.ipso.slope)
        who = self.population.replanners(self.settings.replan_share)
        for number in range(1, (self.settings.rounds if is_live else 1) + 1):
            on_turns = partial(self._report_turns, number)
            if not self.population.replan(who, lambda row: self.drivers[row], on_turns):
                break

    def _report_turns(self, round_number: int, waiting: int) -> None:
        self._report(f"round {round_number}, {waiting:,} drivers still to plan")

    def _report(self, text: str) -> None:
        if self.on_progress is not None:
            self.on_progress(f"epoch {self.epoch}: {text}")
