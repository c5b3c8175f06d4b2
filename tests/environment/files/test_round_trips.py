"""What is written reads back the same, and damaged files are either valid or refused."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridroad.environment import (
    ScenarioError,
    bundled_scenarios,
    load_scenario,
    read_matpower,
    read_tntp_flows,
    save_scenario,
)
from gridroad.environment.files.fingerprint import fingerprint
from gridroad.environment.files.load import BUNDLED
from tests.environment.files.samples import (
    CASE,
    NETWORK,
    TRIPS,
    links_of,
    small,
    trips_of,
    written,
)

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=100)
amounts = st.floats(0, 1e5, allow_subnormal=False)
positives = st.floats(1e-6, 1e9)
PIECES = [
    *" \t\n;:~<>[](){}%'\"=,.-+e#\\\x00é\ufeff",
    *("0", "-1", "0.5", "1e308", "1e-320", "9" * 30, "inf", "-Inf", "NaN", "...", "end", "true"),
    *("Origin", "mpc.bus", "<FIRST THRU NODE> ", "[]", "{}", "%{\n", "(:, 3)", "^", "/0"),
]


def mutated(text, rng):
    for _ in range(rng.integers(1, 4)):
        parts = text.split(mark := str(rng.choice(["\n", "\t", " "])))
        at, other = rng.integers(len(parts), size=2)
        cut, piece = rng.integers(len(text) + 1), PIECES[rng.integers(len(PIECES))]
        text = [
            mark.join(parts[:at] + parts[at + 1 :]),
            mark.join([*parts[:at], parts[other], *parts[at:]]),
            mark.join([*parts[:at], parts[other], *parts[at + 1 :]]),
            mark.join([*parts[:at], piece, *parts[at + 1 :]]),
            text[:cut] + piece + text[cut:],
            text[:cut] + text[cut + 1 :],
            text[:cut],
        ][rng.integers(7)]
    return text


def assert_valid_grid(grid):
    lines, units = grid.lines, grid.generators
    assert len(set(grid.buses)) == len(grid.load_mw) > 0
    ends = np.concatenate([lines.from_bus, lines.to_bus, units.bus])
    assert ((ends >= 0) & (ends < len(grid.buses))).all()
    for values in (grid.load_mw, lines.reactance, lines.shift_radians, units.min_mw, units.linear):
        assert np.isfinite(values).all()
    assert (lines.limit_mw > 0).all()
    assert lines.reactance[lines.in_service].all()
    assert ((units.min_mw <= units.max_mw) & (units.quadratic >= 0))[units.in_service].all()


def assert_valid(scenario):
    roads, demand = scenario.roads, scenario.demand
    ends = np.concatenate([roads.tail, roads.head, demand.origin, demand.destination])
    assert ((ends >= 0) & (ends < len(roads.nodes))).all()
    for values in (roads.length_km, roads.free_minutes, roads.b, roads.power, demand.vehicles):
        assert (np.isfinite(values) & (values >= 0)).all()
    assert ((roads.capacity > 0) & ((roads.power >= 1) | (roads.b == 0))).all()
    assert len(demand.vehicles)
    assert (demand.origin != demand.destination).all()
    if scenario.grid:
        assert_valid_grid(scenario.grid)


def read_quietly(path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        assert_valid_grid(read_matpower(path))


def assert_valid_flows(path):
    assert (read_tntp_flows(path)["flow"] >= 0).all()


CONVERTED = CASE + "k = (2 + 8)^3;\nmpc.bus(:, [3 4]) = mpc.bus(:, [3, 4]) / k;\n"
TABLE = "from,to,time,length,capacity, b\n1,2,3.5,4,900,\t0.15\n2,3,1,2,800,\t0\n"
FEEDER = CASE.replace("\t1\t-360\t360;\n];", "\t0\t-360\t360;\n];") + (
    "mpc.dcline = [1 3 1 0 0 0 0 1 1 -10 10 0 0 0 0 0.1 0];\n"
)
READERS = {
    "net.tntp": (NETWORK, lambda path: assert_valid(small(roads__links=path))),
    "trips.tntp": (TRIPS, lambda path: assert_valid(small(demand__trips=path))),
    "node.tntp": (
        "Node\tX Y ;\n1\t0.5 2 ;\n2\t3 4 ;\n",
        lambda p: assert_valid(small(roads__nodes=p)),
    ),
    "flow.tntp": ("From\tTo Volume Cost\n1\t2 3.5 4\n2\t3 1 1\n", assert_valid_flows),
    "case.m": (CONVERTED, read_quietly),
    "feeder.m": (FEEDER, lambda path: small(grid={"case": path, "model": "ac-radial"})),
    "links.csv": (TABLE, lambda path: assert_valid(small(roads__links=path))),
    "x.toml": ((BUNDLED / "cobweb.toml").read_text(), lambda p: assert_valid(load_scenario(p))),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", READERS)
def test_a_damaged_file_is_valid_or_refused(tmp_path, name):
    (text, read), rng, refused = READERS[name], np.random.default_rng(5), 0
    for _ in range(trials := 600):
        damaged = mutated(text, rng)
        try:
            read(written(tmp_path / name, damaged))
        except ScenarioError:
            refused += 1
        except Exception as error:
            error.add_note(repr(damaged))
            raise
    assert 0.05 * trials < refused < 0.95 * trials


@seeded
@given(
    links=st.lists(
        st.tuples(st.integers(3, 2**40), positives, amounts, amounts, positives, st.floats(1, 20)),
        min_size=1,
        max_size=5,
    ),
    vehicles=st.floats(1e-9, 1e6),
    gap=st.sampled_from(["\t", " ", " \t "]),
    end=st.sampled_from([";\n", "\t;\r\n", "\n"]),
)
def test_tntp_files_read_back_the_same(tmp_path_factory, links, vehicles, gap, end):
    folder, rows = tmp_path_factory.getbasetemp(), [[1, *link] for link in links]
    text = "".join(gap.join(map(repr, [*row, 0, 0, 1])) + end for row in rows)
    scenario = small(
        roads__links=written(folder / "net.tntp", text),
        demand__trips=written(
            folder / "trips.tntp", f"Origin{gap}1\n{rows[0][1]} :{vehicles!r}{end}"
        ),
    )
    assert links_of(scenario, "capacity", "length", "time", "b", "power") == rows
    assert trips_of(scenario) == {(1, rows[0][1]): vehicles}


@seeded
@given(
    buses=st.lists(st.integers(1, 10**6), min_size=2, max_size=5, unique=True),
    values=st.lists(positives, min_size=5, max_size=5),
    gap=st.sampled_from(["\t", " ", ", "]),
    end=st.sampled_from([";\n", "; ", "\r\n"]),
)
def test_matpower_cases_read_back_the_same(tmp_path_factory, buses, values, gap, end):
    load, reactance, rating, capacity, price = values
    tables = {
        "bus": [[bus, 1, -load, 0, 0] for bus in buses],
        "gen": [[buses[-1], 0, 0, 0, 0, 1, 100, 1, capacity, 0]],
        "branch": [[buses[0], bus, 0, reactance, 0, rating, 0, 0, 0, 0, 1] for bus in buses[1:]],
        "gencost": [[2, 0, 0, 2, price, 0]],
    }
    text = "mpc.baseMVA = 100;\n" + "".join(
        f"mpc.{name} = [{end.join(gap.join(map(repr, row)) for row in rows)}];\n"
        for name, rows in tables.items()
    )
    grid = read_matpower(written(tmp_path_factory.getbasetemp() / "case.m", text))
    assert (grid.buses, grid.lines.to_bus.tolist()) == (tuple(buses), list(range(1, len(buses))))
    found = [-grid.load_mw, grid.lines.reactance, grid.lines.limit_mw]
    found += [grid.generators.max_mw, grid.generators.linear]
    assert [set(column) for column in found] == [{value} for value in values]


def assert_same(first, second):
    """Compare every field, without the code that writes scenarios."""
    if hasattr(first, "__dataclass_fields__"):
        assert type(first) is type(second)
        assert_same(list(vars(first).values()), list(vars(second).values()))
    elif isinstance(first, dict):
        assert_same(list(first.items()), list(second.items()))
    elif isinstance(first, list | tuple):
        for pair in zip(first, second, strict=True):
            assert_same(*pair)
    else:
        np.testing.assert_array_equal(first, second, strict=isinstance(first, np.ndarray))


@pytest.mark.parametrize("name", bundled_scenarios())
def test_a_saved_scenario_loads_the_same(tmp_path, name):
    scenario = load_scenario(name)
    assert_same(scenario, load_scenario(save_scenario(scenario, tmp_path)))


def test_every_optional_part_is_saved(tmp_path):
    scenario = load_scenario(
        "bay-area",
        {
            "roads.links.1.directed": False,
            "roads.links.2.capacity": 1234.5,
            "roads.distance_weight": 0.1,
            "roads.nodes": [{"node": "Winters", "x": 1.125, "y": -2, "through": False}],
            "demand.trips.1.destination": "Davis",
            "fleets.ev.initial_kwh": {"uniform": [2, 4]},
            "fleets.ev.memory": 0.5,
            "charging.stations.2.plugs": 4,
            "charging.stations.3.options_kwh": [1.125],
            "grid.generators": [{"bus": 1, "max_mw": 9e3, "cost_points": [[0, 0], [9e3, 1.5e5]]}],
            "grid.epoch_hours": 2,
            "uncertainty.base_load": {"lognormal": {"mean": 1, "sd": 0.1}, "per": "epoch"},
            "uncertainty.outages": [{"kind": "line", "from": 6, "to": 7, "last_epoch": 3}],
        },
    )
    again = load_scenario(save_scenario(scenario, tmp_path))
    assert_same(scenario, again)
    assert fingerprint(again) == fingerprint(scenario) != fingerprint(load_scenario("bay-area"))


AWKWARD = ["=SUM(A1)", "# 1", "@x", "-", "'s-Hertogenbosch", "''a", 'a "b"; c', "Total", "to", "id"]


@seeded
@given(st.lists(st.sampled_from(AWKWARD) | st.text(max_size=6), min_size=2, max_size=2))
def test_any_name_that_loads_survives_saving(tmp_path_factory, names):
    start, end = names
    try:
        scenario = small(
            name=start,
            roads__links=[{"from": start, "to": end, "time": 1}],
            demand__trips=[{"origin": start, "destination": end, "vehicles": 1}],
            fleets={end: {"value_of_time": 1}},
        )
    except ScenarioError:
        return
    folder = tmp_path_factory.getbasetemp() / "names"
    assert_same(scenario, load_scenario(save_scenario(scenario, folder)))
