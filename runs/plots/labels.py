"""Words and units for the things that plots and reports name."""

from collections import Counter
from collections.abc import Iterable, Sequence

from ...environment.day import Day
from ...environment.scenario import Scenario
from .style import place_name, short

QUANTITIES = {
    "total_cost": "Total cost ($ an epoch)",
    "social_cost": "Social cost ($ an epoch)",
    "travel_cost": "Travel cost ($ an epoch)",
    "generation_cost": "Generation cost ($ an epoch)",
    "schedule_cost": "Schedule cost ($ an epoch)",
    "carbon_cost": "Carbon cost ($ an epoch)",
    "forgone_value": "Worth of trips not made ($ an epoch)",
    "consumer_surplus": "Consumer surplus ($ an epoch)",
    "owner_profit": "Owners' profit ($ an epoch)",
    "tolls_paid": "Toll revenue ($ an epoch)",
    "mean_trip_minutes": "Mean trip (minutes)",
    "relative_gap": "Relative gap (share of drivers' costs)",
    "shed_mwh": "Load shed (MWh an epoch)",
    "energy_mwh": "Energy bought (MWh an epoch)",
    "losses_mwh": "Losses (MWh an epoch)",
    "curtailed_mwh": "Curtailed (MWh an epoch)",
    "peak_load_mw": "Peak load (MW)",
    "co2_t": "CO₂ (tonnes an epoch)",
    "unserved": "Stranded (drivers an epoch)",
    "stayed_home": "Stayed home (drivers an epoch)",
    "cycle_share": "Cycling (share of replications)",
    "shed_share": "Shedding load (share of replications)",
}
"""Columns of the epochs table and of a sweep's."""

# By a key's last part: its words and its unit.
_PARAMETERS = {
    "scale": ("demand", "times the scenario's trips"),
    "load_scale": ("base load", "times the scenario's"),
    "vehicles": ("trips", "vehicles"),
    "max_cost": ("worth of the best trip", "$"),
    "hour": ("wished arrival", "hour of the day"),
    "time": ("free-flow time", "the scenario's time unit"),
    "length": ("length", "the scenario's length unit"),
    "slope": ("delay slope", "time a vehicle"),
    "capacity": ("capacity", "vehicles"),
    "b": ("delay at capacity", "times the free-flow time"),
    "power": ("steepness of delay", "exponent"),
    "toll": ("toll", "$"),
    "share": ("share", "of all trips"),
    "value_of_time": ("value of time", "$ an hour"),
    "early_cost": ("cost of arriving early", "$ an hour"),
    "late_cost": ("cost of arriving late", "$ an hour"),
    "initial_kwh": ("charge on leaving", "kWh"),
    "final_kwh": ("charge needed at the end", "kWh"),
    "kwh_per_km": ("consumption", "kWh a km"),
    "kwh_per_mile": ("consumption", "kWh a mile"),
    "leftover_value": ("worth of charge left", "$/MWh"),
    "switching_threshold": ("switching threshold", "$"),
    "perception_noise": ("perception noise", "sd of log minutes"),
    "memory": ("memory", "weight of the past"),
    "initial_price": ("initial price", "$/MWh"),
    "prices": ("price", "$/MWh"),
    "max_markup": ("highest markup", "$/MWh"),
    "kw": ("charging power", "kW"),
    "fee": ("plug-in fee", "$"),
    "wait_slope": ("wait added", "minutes a stop"),
    "plugs": ("plugs", "number"),
    "quadratic": ("quadratic cost", "$/MW²h"),
    "linear": ("linear cost", "$/MWh"),
    "constant": ("fixed cost", "$ an hour"),
    "max_mw": ("capacity", "MW"),
    "min_mw": ("least output", "MW"),
    "load_mw": ("base load", "MW"),
    "mw": ("power", "MW"),
    "mwh": ("size", "MWh"),
    "efficiency": ("efficiency", "share"),
    "ramp_mw_per_hour": ("ramp", "MW an hour"),
    "co2_t_per_mwh": ("CO₂", "tonnes a MWh"),
    "carbon_price": ("carbon price", "$ a tonne"),
    "value_of_lost_load": ("value of lost load", "$/MWh"),
    "price_floor": ("price floor", "$/MWh"),
    "reactance": ("reactance", "per unit"),
    "resistance": ("resistance", "per unit"),
    "min_voltage": ("lowest voltage", "per unit"),
    "max_voltage": ("highest voltage", "per unit"),
    "averaging": ("averaging", "weight of the past"),
    "replan_share": ("drivers who replan", "share"),
    "rounds": ("turns of a driver", "an epoch"),
    "pricing": ("pricing policy", ""),
    "tolls": ("toll policy", ""),
    "owners": ("owners' behaviour", ""),
    "information": ("drivers' information", ""),
}
_UNITS = {"kwh": "kWh", "mw": "MW", "mvar": "Mvar", "minutes": "minutes", "hours": "hours"}
_ROWS = {"links": "link", "trips": "trip", "stations": "station", "buses": "bus row"}
_ROWS |= {"lines": "line", "generators": "generator", "storage": "store", "fleets": "fleet"}
_SECTIONS = ("roads", "demand", "fleets", "charging", "grid", "day", "uncertainty")
_POLICIES = ("pricing", "tolls", "owners")


def column_label(key: str) -> str:
    """Return words and a unit for a column of a sweep's table: a figure, or a key that it varies.

    A column of the user's own keeps its name.
    """
    *path, last = str(key).split(".")
    is_ours = path[0] in _SECTIONS + _POLICIES if path else last in _PARAMETERS
    if key in QUANTITIES or not is_ours:
        return QUANTITIES.get(key, key)
    if last in ("mean", "sd") and len(path) > 2:  # Of a distribution.
        words = column_label(".".join(path[:-1]))
        return f"{'Mean' if last == 'mean' else 'Spread'} of {words[0].lower()}{words[1:]}"
    stem, _, ending = last.rpartition("_")
    guess = (stem, _UNITS[ending]) if stem and ending in _UNITS else (last, "")
    words, unit = _PARAMETERS.get(last, guess)
    words = words.replace("_", " ")
    if len(path) > 1 and path[-2] in _ROWS:
        words += f" of every {_ROWS[path[-2]]}" if path[-1] == "*" else f" of {_row(path)}"
    elif path and path[0] in _POLICIES:
        words += f" of the {path[0]}"
    elif path[:1] == ["uncertainty"]:
        words = " ".join(["random", *path[1:], words]).replace("_", " ")
    return words[0].upper() + words[1:] + f" ({unit})" * bool(unit)


def clock(hour: float) -> str:
    """Return an hour of the day as a clock shows it."""
    hours, minutes = divmod(round(60 * hour) % 1440, 60)
    return f"{hours:02}:{minutes:02}"


def station_names(scenario: Scenario) -> list[str]:
    return _distinct([place_name(scenario.roads.nodes[s.node]) for s in scenario.stations])


def link_names(scenario: Scenario, links: Iterable[int] | None = None) -> list[str]:
    """Return the names of some links, or of all. Parallel links are numbered."""
    roads = scenario.roads
    nodes = [short(node, 14) for node in roads.nodes]
    ends = zip(roads.tail.tolist(), roads.head.tolist(), strict=True)
    names = _distinct([f"{nodes[tail]} → {nodes[head]}" for tail, head in ends])
    return names if links is None else [names[link] for link in links]


def in_each_hour(names: Sequence[str], day: Day | None) -> list[str]:
    """Return a name for each item in each period. A lone item goes by the hour alone."""
    if day is None:
        return list(names)
    hours = [clock(hour) for hour in day.hours]
    return hours if len(names) == 1 else [f"{name}, {hour}" for name in names for hour in hours]


def _row(path: Sequence[str]) -> str:
    return f"{_ROWS[path[-2]]} {short(path[-1], 14)}"


def _distinct(names: list[str]) -> list[str]:
    """Number the names that occur more than once."""
    totals, seen = Counter(names), Counter[str]()
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(name if totals[name] == 1 else f"{name} ({seen[name]})")
    return distinct
