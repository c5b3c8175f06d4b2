"""The columns of every table in a scenario."""

import math
import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from ... import limits
from ..units import UNITS, unit_named


@dataclass(frozen=True)
class Column:
    """An empty cell takes `default`; without one it is NaN or None, or an error if `required`."""

    name: str
    kind: Literal["number", "id", "flag", "word", "numbers"] = "number"
    required: bool = False
    default: float | bool | str | None = None
    sign: Literal["any", "not negative", "positive"] = "not negative"
    may_be_infinite: bool = False
    aliases: str = ""
    unit: str = ""
    """Spellings of its unit that a heading may add, beside the last word of its name."""
    stand_in: str = ""
    """Another column, with which a required one may be left out."""

    @property
    def unit_spellings(self) -> list[str]:
        return [self.name.rpartition("_")[2], *self.unit.split()]


@dataclass(frozen=True)
class Layout:
    """One kind of table."""

    name: str
    most_rows: int
    columns: tuple[Column, ...]

    @cached_property
    def names(self) -> dict[str, str]:
        """Map every accepted spelling to its column's name."""
        return {
            spelling.replace("_", ""): column.name
            for column in self.columns
            for spelling in (column.name, *column.aliases.split())
        }

    @property
    def required(self) -> list[str]:
        return [column.name for column in self.columns if column.required]

    def lacking(self, names: Collection[str | None]) -> list[str]:
        """Return the required columns that are not among these."""
        return [
            column.name
            for column in self.columns
            if column.required and column.name not in names and column.stand_in not in names
        ]

    def __getitem__(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

    def match(self, heading: object) -> tuple[str | None, str | None]:
        """Return the column that a heading names, and any unit that it states, as in "Time (h)"."""
        words = plain(heading).split("_")
        if name := self.names.get("".join(words)):
            return name, None
        for cut in range(1, min(len(words), 5)):
            name = self.names.get("".join(words[:cut]))
            rest = "".join(words[cut:]).removeprefix("in")
            if name in UNITS and (unit := unit_named(rest, name)):
                return name, unit
            if name and name not in UNITS and rest in self[name].unit_spellings:
                return name, None
        return None, None


def plain(heading: object) -> str:
    """Return a heading in lower case, with one underscore for whatever stands between words."""
    text = unicodedata.normalize("NFKC", str(heading)[:200]).casefold()
    return "_".join(re.findall(r"[^\W_]+", text))


VEHICLES = "veh vehicles vehh vehhr vph vehiclesperhour"

LINKS = Layout(
    "links",
    limits.MAX_LINKS,
    (
        Column("from", "id", True, aliases="from_node from_node_id init_node tail a_node source u"),
        Column("to", "id", True, aliases="to_node to_node_id term_node head b_node target v"),
        Column(
            "time",
            required=True,
            aliases="free_flow_time fftt travel_time vdf_fftt vdf_fftt1",
            stand_in="speed",
        ),
        Column("length", aliases="distance"),
        Column("speed", aliases="free_speed free_flow_speed"),
        Column("slope", default=0.0),
        Column("capacity", may_be_infinite=True, unit=VEHICLES),
        Column("lanes"),
        Column("b", aliases="alpha bpr_alpha vdf_alpha vdf_alpha1"),
        Column("power", default=4.0, aliases="beta bpr_beta vdf_beta vdf_beta1"),
        Column("toll", default=0.0, unit="usd"),
        Column("penalty_minutes", default=0.0),
        Column("directed", "flag", default=True),
        Column("open", "flag", default=True),
    ),
)
NODES = Layout(
    "nodes",
    limits.MAX_LINKS,
    (
        Column("node", "id", True, aliases="node_id id"),
        Column("x", sign="any", aliases="x_coord lon lng longitude"),
        Column("y", sign="any", aliases="y_coord lat latitude"),
        Column("through", "flag", default=True),
        Column("zone", "id", aliases="zone_id"),
    ),
)
TRIPS = Layout(
    "trips",
    limits.MAX_PAIRS,
    (
        Column("origin", "id", True, aliases="from o from_node o_node_id o_zone_id from_zone"),
        Column("destination", "id", True, aliases="to d dest to_node d_node_id d_zone_id to_zone"),
        Column("vehicles", required=True, aliases="trips volume demand flow", unit=VEHICLES),
    ),
)
STATIONS = Layout(
    "stations",
    limits.MAX_STATIONS,
    (
        Column("node", "id", True, aliases="node_id"),
        Column("bus", "id", aliases="bus_id"),
        Column("kind", "word", default="fast"),
        Column("kw", sign="positive", aliases="power_kw"),
        Column("options_kwh", "numbers", aliases="options"),
        Column("initial_price", sign="any", aliases="price", unit="mwh usdmwh permwh"),
        Column("fee", default=0.0, unit="usd"),
        Column("wait_minutes", default=0.0, aliases="wait_min", unit="min"),
        Column("wait_slope", default=0.0),
        Column("plugs", sign="positive", aliases="ports connectors"),
        Column("service_minutes", sign="positive", unit="min"),
        Column("open", "flag", default=True),
    ),
)
BUSES = Layout(
    "buses",
    limits.MAX_BUSES,
    (
        Column("bus", "id", True, aliases="bus_id id"),
        Column("load_mw", default=0.0, sign="any"),
    ),
)
LINES = Layout(
    "lines",
    2 * limits.MAX_BUSES,
    (
        Column("from", "id", True, aliases="from_bus"),
        Column("to", "id", True, aliases="to_bus"),
        Column("reactance", required=True, sign="any"),
        Column("limit_mw", default=math.inf, sign="positive", may_be_infinite=True),
        Column("shift_radians", default=0.0, sign="any"),
        Column("in_service", "flag", default=True),
    ),
)
GENERATORS = Layout(
    "generators",
    limits.MAX_BUSES,
    (
        Column("bus", "id", True, aliases="bus_id"),
        Column("min_mw", default=0.0, sign="any"),
        Column("max_mw", required=True, sign="any", may_be_infinite=True),
        Column("quadratic", default=0.0, sign="any"),
        Column("linear", default=0.0, sign="any"),
        Column("constant", default=0.0, sign="any"),
        Column("cost_points", "numbers"),
        Column("in_service", "flag", default=True),
    ),
)

LAYOUTS = {
    "roads.links": LINKS,
    "roads.nodes": NODES,
    "demand.trips": TRIPS,
    "charging.stations": STATIONS,
    "grid.buses": BUSES,
    "grid.lines": LINES,
    "grid.generators": GENERATORS,
}
"""By the scenario key that holds the table."""
