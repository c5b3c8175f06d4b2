"""Everything that a run takes as given."""

from dataclasses import dataclass, field, replace

import pandas as pd

from .day import Day, period_count
from .display import tables_html
from .fleets import Fleet
from .grid import Grid
from .roads import Demand, Roads
from .stations import Station
from .tabulate import tabulate
from .uncertainty import Uncertainty


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """Roads, trips and fleets, with stations and a grid if there are any."""

    name: str
    roads: Roads
    demand: Demand
    fleets: tuple[Fleet, ...]
    stations: tuple[Station, ...] = ()
    grid: Grid | None = None
    epoch_hours: float = 1.0
    """MWh charged in an epoch are drawn evenly over this time. With a day, it is one period's."""
    uncertainty: Uncertainty = field(default_factory=Uncertainty)
    notes: tuple[str, ...] = ()
    """What the reader of the files wants the user to know, such as trips that use no link."""
    day: Day | None = None
    max_markup: float = 1000.0
    """The most that an owner may add to a station's price, in $/MWh."""

    @property
    def periods(self) -> int:
        """How many periods an epoch has: one, unless there is a day."""
        return period_count(self.day)

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}: {sizes_in_words(self.counts())}>"

    def counts(self) -> dict[str, int]:
        """Return how many nodes, links, vehicles and so on there are, where there are any."""
        counts = {
            "nodes": len(self.roads.nodes),
            "links": len(self.roads.tail),
            "pairs": len(self.demand.vehicles),
            "vehicles": round(float(self.demand.vehicles.sum())),
            "periods": self.day.periods if self.day else 0,
            "stations": len(self.stations),
            "owners": len({station.owner for station in self.stations} - {None}),
        }
        if self.grid:
            counts["buses"] = len(self.grid.buses)
            counts["lines"] = len(self.grid.lines.from_bus)
            counts["generators"] = len(self.grid.generators.bus)
        return {name: count for name, count in counts.items() if count}

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return copies of the links, nodes, trips, stations, buses, lines and generators.

        They have a scenario file's columns, in minutes and km, and trips are already scaled.
        Storage, DC lines and a day's profiles are among them where there are any.
        """
        used = replace(self.demand, intrazonal_vehicles=0.0)
        tables = {
            key.partition(".")[2]: pd.DataFrame({n: list(cells) for n, cells in columns.items()})
            for key, columns in tabulate(self.roads, used, self.stations, self.grid).items()
        }
        if self.day and self.day.profiles:
            tables["profiles"] = pd.DataFrame({"hour": self.day.hours, **self.day.profiles})
        return tables

    def _repr_html_(self) -> str:
        fleets = pd.DataFrame([vars(fleet) for fleet in self.fleets])
        tables = {"fleets": fleets.loc[:, fleets.any()], **self.tables()}
        if self.roads.coordinates is None:
            del tables["nodes"]
        filled = {name: table.dropna(axis=1, how="all") for name, table in tables.items()}
        notes = {"notes": " ".join(self.notes)} if self.notes else {}
        return tables_html(self.name, {**self.counts(), **notes}, filled)


def sizes_in_words(counts: dict[str, int]) -> str:
    """Return counts by their plural names as a phrase, such as "3 nodes, 1 bus"."""
    return ", ".join(
        f"1 {'bus' if name == 'buses' else name[:-1]}" if count == 1 else f"{count:,} {name}"
        for name, count in counts.items()
    )
