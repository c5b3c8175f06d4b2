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
    kind: Literal["number", "id", "flag", "word", "name", "numbers"] = "number"
    required: bool = False
    default: float | bool | str | None = None
    sign: Literal["any", "not negative", "positive"] = "not negative"
    unlimited: float = math.nan
    """The infinity that stands for no limit, if it may hold one."""
    aliases: str = ""
    unit: str = ""
    """Spellings of its unit that a heading may add, beside the last word of its name."""
    stand_in: str = ""
    """Another column, with which a required one may be left out."""
    is_clock: bool = False
    """Whether its numbers may be written as times of day."""
    only: Literal["feeder", "day"] | None = None
    """What a scenario must have for the column to be read."""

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
        Column("capacity", unlimited=math.inf, unit=VEHICLES),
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
        Column("hour", is_clock=True, aliases="arrival_hour arrival_time", unit="h", only="day"),
        Column("max_cost", default=math.inf, sign="positive", unlimited=math.inf, unit="usd"),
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
        Column("owner", "name"),
    ),
)
BUSES = Layout(
    "buses",
    limits.MAX_BUSES,
    (
        Column("bus", "id", True, aliases="bus_id id"),
        Column("load_mw", default=0.0, sign="any"),
        Column("load_mvar", default=0.0, sign="any", only="feeder"),
        Column("min_voltage", aliases="vmin", unit="pu", only="feeder"),
        Column("max_voltage", sign="positive", aliases="vmax", unit="pu", only="feeder"),
        Column("shunt_mw", default=0.0, sign="any", only="feeder"),
        Column("shunt_mvar", default=0.0, sign="any", only="feeder"),
    ),
)
LINES = Layout(
    "lines",
    2 * limits.MAX_BUSES,
    (
        Column("from", "id", True, aliases="from_bus"),
        Column("to", "id", True, aliases="to_bus"),
        Column("reactance", required=True, sign="any"),
        Column("limit_mw", default=math.inf, sign="positive", unlimited=math.inf),
        Column("shift_radians", default=0.0, sign="any"),
        Column("in_service", "flag", default=True),
        Column("resistance", unit="pu", only="feeder"),
        Column("susceptance", default=0.0, sign="any", unit="pu", only="feeder"),
        Column("tap", default=1.0, sign="positive", only="feeder"),
        Column("min_angle_degrees", default=-math.inf, sign="any", unlimited=-math.inf),
        Column("max_angle_degrees", default=math.inf, sign="any", unlimited=math.inf),
    ),
)
GENERATORS = Layout(
    "generators",
    limits.MAX_BUSES,
    (
        Column("bus", "id", True, aliases="bus_id"),
        Column("min_mw", default=0.0, sign="any"),
        Column("max_mw", required=True, sign="any", unlimited=math.inf),
        Column("quadratic", default=0.0, sign="any"),
        Column("linear", default=0.0, sign="any"),
        Column("constant", default=0.0, sign="any"),
        Column("cost_points", "numbers"),
        Column("in_service", "flag", default=True),
        Column("min_mvar", sign="any", unlimited=-math.inf, only="feeder"),
        Column("max_mvar", sign="any", unlimited=math.inf, only="feeder"),
        Column("profile", "word"),
        Column("ramp_mw_per_hour", default=math.inf, unlimited=math.inf),
        Column("co2_t_per_mwh", default=0.0),
    ),
)
STORAGE = Layout(
    "storage",
    limits.MAX_BUSES,
    (
        Column("bus", "id", True, aliases="bus_id"),
        Column("mw", required=True, aliases="power_mw"),
        Column("mwh", required=True, aliases="energy_mwh"),
        Column("efficiency", default=1.0, sign="positive"),
    ),
)
DC_LINES = Layout(
    "dc_lines",
    limits.MAX_BUSES,
    (
        Column("from", "id", True, aliases="from_bus"),
        Column("to", "id", True, aliases="to_bus"),
        Column("min_mw", default=0.0, sign="any", unlimited=-math.inf),
        Column("max_mw", required=True, sign="any", unlimited=math.inf),
        Column("loss_mw", default=0.0),
        Column("loss_share", default=0.0),
        Column("in_service", "flag", default=True),
    ),
)
PROFILES = Layout(
    "profiles",
    86_400,
    (
        Column(
            "hour",
            required=True,
            is_clock=True,
            aliases="hours hr time time_of_day hour_of_day timestamp datetime snapshot period "
            "he hb interval start start_time end_time",
            unit="h hr ending end beginning start starting local utc hhmm",
        ),
    ),
)
"""Every other column of numbers is a series."""

LAYOUTS = {
    "roads.links": LINKS,
    "roads.nodes": NODES,
    "demand.trips": TRIPS,
    "charging.stations": STATIONS,
    "grid.buses": BUSES,
    "grid.lines": LINES,
    "grid.generators": GENERATORS,
    "grid.more_generators": GENERATORS,
    "grid.storage": STORAGE,
    "grid.dc_lines": DC_LINES,
}
"""By the scenario key that holds the table."""
