"""A scenario file that explains itself."""

from collections.abc import Mapping
from typing import Any

from ..files.toml import toml_text

SECTIONS = {
    "day": "An epoch is this whole day. A generator's profile may name one of its series.",
    "fleets": "Shares add up to 1. A fleet without battery_kwh is conventional.",
    "charging": "A row of the stations' table may give its own price, kw and options.",
}
KEYS = {
    "profile": "the series by which drivers wish to arrive",
    "early_cost": "$ for each hour by which a driver arrives early",
    "late_cost": "and late",
    "model": "dc, or ac-radial for feeders with losses and voltages",
    "load_profile": "the series that multiplies every base load",
    "links": "a table, a TNTP or GraphML file, or a GMNS folder",
    "nodes": "coordinates, for maps",
    "time_unit": "second, minute or hour",
    "length_unit": "meter, km, foot or mile",
    "speed_unit": "kph, mph or m/s",
    "toll_weight": "time that a unit of a TNTP toll is worth",
    "distance_weight": "time that a unit of length is worth",
    "trips": "vehicles an epoch, by origin and destination",
    "scale": "multiplies every trip",
    "share": "of every pair's trips",
    "value_of_time": "$ an hour; or drawn, as in { lognormal = { mean = 15, sd = 6 } }",
    "initial_kwh": "charge on leaving; or drawn, as in { uniform = [5, 20] }",
    "stations": "one row a station: its node and its bus",
    "initial_price": "$/MWh, until the grid sets prices",
    "kw": "charging power",
    "options_kwh": "a visit buys one of these",
    "case": "a MATPOWER or pandapower file, or a folder from PyPSA",
    "load_scale": "multiplies every base load",
    "epoch_hours": "the time over which an epoch's charging is drawn",
    "value_of_lost_load": "$/MWh of load that is shed",
    "price_floor": "the lowest $/MWh posted to drivers",
}
UNCERTAINTY = """\
# To let demand vary between replications:
# [uncertainty]
# demand = { normal = { mean = 1, sd = 0.05 } }
"""


def commented(document: Mapping[str, Any], preface: str) -> str:
    """Return a scenario's TOML, with a comment on each key that needs one."""
    remarks = "".join(f"# {line}\n" for line in preface.splitlines())
    return f"{remarks}{toml_text(document, SECTIONS | KEYS)}\n{UNCERTAINTY}"
