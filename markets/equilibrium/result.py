"""An analytical equilibrium, as users receive it."""

import math
from dataclasses import dataclass

import pandas as pd

from ...environment.display import format_value, tables_html
from ..power.dispatch import Dispatch


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium:
    """An equilibrium and its certificate. Costs are in $ an epoch."""

    kind: str
    converged: bool
    relative_gap: float
    """1 - (sum of least plan costs) / (sum of chosen plan costs), plus the grid's share."""
    iterations: int
    beckmann: float
    """The arcs' minutes integrated over their flows, in vehicle-minutes."""
    travel_cost: float
    """The value of the time spent driving, waiting and charging."""
    generation_cost: float
    social_cost: float
    """Travel, schedule, battery, generation, carbon and lost load costs, and the forgone value."""
    shed_mwh: float
    unserved: float
    """Vehicles that have no plan."""
    mean_trip_minutes: float
    links: pd.DataFrame
    """from, to, flow, minutes, toll, congestible. With a day, both tables have `hour` too."""
    stations: pd.DataFrame
    """node, bus, price, fee, stops, energy_mwh, wait_minutes. With owners, also `markup`."""
    dispatch: Dispatch | None
    notes: tuple[str, ...]
    """What is not unique, not certified or not served."""
    battery_cost: float = 0.0
    """The net use of charge, where drivers value what is left."""
    lost_load_cost: float = 0.0
    schedule_cost: float = 0.0
    """Of arriving before or after the wished period."""
    carbon_cost: float = 0.0
    co2_t: float = 0.0
    peak_load_mw: float = 0.0
    curtailed_mwh: float = 0.0
    losses_mwh: float = 0.0
    stayed_home: float = 0.0
    """Vehicles whose trips are not worth their cost."""
    forgone_value: float = 0.0
    """The worth of the elastic trips that are not made."""
    consumer_surplus: float = math.nan
    """The worth of the elastic trips that are made, less all that they cost their drivers."""
    arrivals: pd.DataFrame | None = None
    """With a day: hour, and the vehicles that `wished` to arrive then and that `arrived`."""
    buses: pd.DataFrame | None = None
    lines: pd.DataFrame | None = None
    generators: pd.DataFrame | None = None
    """With a grid, these three are the dispatch in the form of a run's tables."""
    owner_profit: float = 0.0
    """What the stations' owners earn by their markups. It is a transfer."""
    owners: pd.DataFrame | None = None
    """With owners: owner, sales_mwh, profit, and for `nash` each one's deviation_gain."""
    deviation_gain: float = math.nan
    """For `nash`: the most that a firm was found to gain by changing its markups."""

    def __repr__(self) -> str:
        facts = ", ".join(f"{name}: {format_value(value)}" for name, value in self._facts().items())
        return f"<Equilibrium {self.kind}; {facts}>"

    def _repr_html_(self) -> str:
        notes = pd.DataFrame({"note": self.notes})
        owners = {} if self.owners is None else {"Owners": self.owners}
        tables = {"Links": self.links, "Stations": self.stations, **owners, "Notes": notes}
        return tables_html(f"{self.kind.capitalize()} equilibrium", self._facts(), tables)

    def _facts(self) -> dict[str, object]:
        facts = {
            "converged": self.converged,
            "relative gap": self.relative_gap,
            "mean trip (minutes)": self.mean_trip_minutes,
            "travel cost ($)": self.travel_cost,
            "generation cost ($)": self.generation_cost,
        }
        where_any = {
            "schedule cost ($)": self.schedule_cost,
            "carbon cost ($)": self.carbon_cost,
            "forgone value ($)": self.forgone_value,
            "owners' profit ($)": self.owner_profit,
        }
        facts |= {name: cost for name, cost in where_any.items() if cost}
        if self.kind == "nash":
            facts["deviation gain ($)"] = self.deviation_gain
        return {**facts, "social cost ($)": self.social_cost}
