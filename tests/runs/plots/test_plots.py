import inspect
import io
from dataclasses import replace

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.colors import to_hex

from gridroad.environment import ScenarioError, load_scenario, plan_trip
from gridroad.markets import dispatch, solve_equilibrium
from gridroad.runs import plots, simulate
from gridroad.runs.plots.layout import diagram
from gridroad.runs.plots.money import group_costs, payments
from gridroad.runs.plots.style import BLUE, ORANGE, new_figure
from tests.runs.plots.figures import drawn_texts, flaws

NAME = "_$a^$ b_c"  # As mathematics this is an error, and legends drop what starts with "_".
SWEEP = pd.DataFrame(
    {
        NAME: [0.3, 0.1, 0.3, 0.1],
        "pricing": ["greedy", "greedy", NAME, NAME],
        "social_cost": [4.0, 1.0, 3.0, 2.0],
        "outcome": ["cycle", "converged", "converged", "converged"],
    }
)

OF_OTHER_WORLDS = {"save_figure", "plot_markups", "plot_profits", "plot_voltages"}
OF_OTHER_WORLDS |= {
    "plot_price_parts",
    "plot_generation",
    "plot_arrivals",
    "plot_tolls",
    "plot_sites",
}
OF_OTHER_WORLDS |= {"plot_day_load", "plot_day_prices", "plot_day_traffic"}


def new_axes():
    return new_figure(6, 3.5).add_subplot()


@pytest.fixture(scope="module")
def cobweb():
    """Cobweb's run and equilibrium, with awkward names for the north road and the fleet."""
    plain = load_scenario("cobweb")
    nodes = tuple(NAME if node == "North" else node for node in plain.roads.nodes)
    fleets = (replace(plain.fleets[0], name=NAME),)
    scenario = replace(plain, roads=replace(plain.roads, nodes=nodes), fleets=fleets)
    results = simulate(scenario, epochs=6, replications=2, progress=False)
    return scenario, results, solve_equilibrium(scenario, "market")


def arguments_of(name, scenario, results, equilibrium):
    trip = plan_trip(scenario, "Home", "Work", prices=[0, 100])
    known = {"scenario": scenario, "results": results, "outcome": results, "itinerary": trip}
    known |= {"equilibrium": equilibrium, "table": SWEEP, "x": NAME, "by": "pricing"}
    known["y"] = "pricing" if name == "plot_stability" else "social_cost"
    wanted = inspect.signature(getattr(plots, name)).parameters
    return {key: value for key, value in known.items() if key in wanted}


@pytest.mark.parametrize("name", sorted(set(plots.__all__) - OF_OTHER_WORLDS))
def test_every_plot_takes_and_returns_axes_and_writes_names_as_they_are(name, cobweb):
    plot, ax, style = getattr(plots, name), new_axes(), dict(matplotlib.rcParams)
    assert plot(**arguments_of(name, *cobweb), ax=ax) is ax
    assert ax.has_data()
    assert dict(matplotlib.rcParams) == style

    svg = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(svg, format="svg")
    nameless = ("cost", "flows", "gap", "payments", "reserves", "trip_time", "welfare")
    has_names = name.removeprefix("plot_") not in nameless
    assert (NAME in svg.getvalue()) == has_names


def test_without_axes_a_plot_makes_a_figure_that_a_notebook_shows(cobweb):
    ax = plots.plot_gap(cobweb[1])
    assert pyplot.gcf() is ax.figure
    pyplot.close(ax.figure)


def test_loads_are_drawn_by_epoch_with_the_analytical_values_dashed(cobweb):
    _, results, equilibrium = cobweb
    north, north_dashed, _, south_dashed = plots.plot_loads(
        results, equilibrium, ax=new_axes()
    ).lines
    assert list(north.get_xdata()) == [1, 2, 3, 4, 5, 6]
    assert north.get_ydata()[:4] == pytest.approx([40, 48, 43.2, 46.08], abs=0.05)
    assert [north_dashed.get_ydata()[0], south_dashed.get_ydata()[0]] == pytest.approx([45, 35])


def test_the_band_holds_the_middle_nine_tenths_of_the_replications():
    overrides = {"demand.scale": 0.1, "uncertainty.demand": {"uniform": [0.5, 1.5]}}
    scenario = load_scenario("pigou", overrides=overrides)
    results = simulate(scenario, epochs=2, replications=21, progress=False)
    band = plots.plot_cost(results, ax=new_axes()).collections[0].get_paths()[0].vertices[:, 1]
    costs = sorted(results.epochs.query("epoch == 1")["social_cost"])
    assert [band.min(), band.max()] == pytest.approx([costs[1], costs[-2]])


def test_payments_balance_and_a_trips_cost_is_per_driver():
    results = simulate("cobweb", pricing="fixed", tolls="planned", epochs=2, progress=False)
    sums = payments(results).groupby("side")["dollars"].sum()
    assert sums["paid"] == pytest.approx(sums["received"])
    # 129 minutes at 10 cents, 20 kWh at 5 cents, and a toll of 0.1 * 2000 * 0.002.
    trip = group_costs(results).iloc[0][["time", "energy", "tolls"]]
    assert list(trip) == pytest.approx([12.9, 1.0, 0.4])


def test_the_battery_follows_the_plan():
    trip = plan_trip(load_scenario("cobweb"), "Home", "Work")
    line = plots.plot_battery(trip, ax=new_axes()).lines[0]
    assert line.get_xydata().tolist() == [[0, 2.5], [15, 0], [15, 0], [35, 20], [125, 0]]


def test_the_grid_marks_the_line_at_its_limit_and_the_load_that_is_shed():
    grid = load_scenario("bay-area").grid
    calm = plots.plot_grid(grid, dispatch(grid), ax=new_axes())
    short = plots.plot_grid(grid, dispatch(grid, {7: 300}), ax=new_axes())
    assert "load shed" not in dict(drawn_texts(calm.figure))
    assert {"load shed", "line at its limit", r"\$5,000.00"} <= set(dict(drawn_texts(short.figure)))


def test_a_sweep_is_drawn_in_order_with_a_line_for_each_group():
    ax = plots.plot_sweep(SWEEP, NAME, "social_cost", by="pricing", ax=new_axes())
    assert [line.get_xydata().tolist() for line in ax.lines] == [
        [[0.1, 1], [0.3, 4]],
        [[0.1, 2], [0.3, 3]],
    ]


def test_the_stability_map_colours_each_cell_by_its_outcome():
    ax = plots.plot_stability(SWEEP, NAME, "pricing", ax=new_axes())
    cells = [[to_hex(cell).upper() for cell in row] for row in ax.collections[-1].get_array()]
    assert cells == [[BLUE, ORANGE], [BLUE, BLUE]]


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda s, r: plots.plot_roads(s, r, epoch=7, ax=new_axes()), "from 1 to 6"),
        (lambda s, r: plots.plot_grid(load_scenario("pigou")), "has no grid"),
        (
            lambda s, r: plots.plot_roads(load_scenario("braess"), r, ax=new_axes()),
            "another scenario",
        ),
        (lambda s, r: plots.plot_sweep(SWEEP, NAME, "cost"), "no column 'cost'"),
        (lambda s, r: plots.plot_sweep(SWEEP, NAME, "social_cost"), "Several rows"),
        (lambda s, r: plots.plot_battery(plan_trip(s, "Work", "Home")), "stays home"),
    ],
)
def test_what_cannot_be_drawn_is_refused_with_the_cause(draw, message, cobweb):
    with pytest.raises(ScenarioError, match=message):
        draw(*cobweb[:2])


def test_a_ring_is_laid_out_with_its_neighbours_nearest():
    ring = np.arange(12)
    positions = diagram(12, ring, (ring + 1) % 12)
    distances = np.linalg.norm(positions - positions[:, None], axis=2)
    nearest = np.argsort(distances, axis=1)[:, 1]
    assert set((nearest - ring) % 12) <= {1, 11}


def test_the_check_for_flaws_finds_each_kind():
    ax = new_axes()
    ax.set(xlabel="Epoch", ylabel="Price")
    for x, words in ((0.5, "one"), (0.51, "other"), (3, "far")):
        ax.text(x, 0.5, words, in_layout=False)
    assert flaws(ax.figure) == [
        "'one' overlaps 'other'",
        "'far' is cut off",
        "the axis 'Price' has no unit",
    ]


def test_a_link_is_drawn_as_closed_only_while_it_is_out():
    outage = {"kind": "link", "from": "A", "to": "B", "first_epoch": 2, "last_epoch": 2}
    braess = load_scenario("braess", overrides={"uncertainty.outages": [outage]})
    results = simulate(braess, epochs=3, progress=False)
    maps = [plots.plot_roads(braess, results, epoch=epoch, ax=new_axes()) for epoch in (1, 2, 3)]
    assert ["closed" in dict(drawn_texts(ax.figure)) for ax in maps] == [False, True, False]


def test_loads_that_can_move_between_equally_priced_stations_get_no_dashes():
    results = simulate("bay-area", epochs=1, progress=False)
    optimum = solve_equilibrium(results.scenario, "social")
    assert np.ptp(optimum.stations["price"]) < 0.01
    assert len(plots.plot_loads(results, optimum, ax=new_axes()).lines) == 5
    assert len(plots.plot_prices(results, optimum, ax=new_axes()).lines) == 10


def test_the_grid_tells_the_dispatch_price_from_the_posted_one(cobweb):
    scenario, results, _ = cobweb
    words = dict(drawn_texts(plots.plot_grid(scenario, results, epoch=1, ax=new_axes()).figure))
    # At the initial $50, half of the drivers buy 40 MWh there, which makes it 18 + 0.3 * 140.
    assert "South\n\\$60.00\nposted \\$50.00" in words
    assert r"Dispatch price (\$/MWh)" in words


def test_maps_that_are_compared_share_a_scale_and_have_their_own_titles():
    pigou = load_scenario("pigou")
    user, system = (solve_equilibrium(pigou, kind) for kind in ("user", "system"))
    alone = plots.plot_roads(pigou, system, ax=new_axes())
    beside = plots.plot_roads(pigou, system, same_scale_as=[user], title="Tolled", ax=new_axes())
    alone, beside = (set(dict(drawn_texts(ax.figure))) for ax in (alone, beside))
    assert "60" in beside - alone  # The untolled bridge's delay, in minutes.
    assert "Tolled" in beside and "Roads at the system optimum" in alone
    assert "500\n\\$3.00" in alone


@pytest.mark.parametrize(
    ("key", "label"),
    [
        ("demand.scale", "Demand (times the scenario's trips)"),
        ("grid.generators.*.quadratic", "Quadratic cost of every generator ($/MW²h)"),
        ("fleets.ev.battery_kwh", "Battery of fleet ev (kWh)"),
        ("fleets.ev.value_of_time.lognormal.sd", "Spread of value of time of fleet ev ($ an hour)"),
        ("pricing.averaging", "Averaging of the pricing (weight of the past)"),
        ("my.own", "my.own"),
    ],
)
def test_a_sweeps_axis_has_words_and_units(key, label):
    table = pd.DataFrame({key: [1, 2], "total_cost": [3, 4]})
    ax = plots.plot_sweep(table, key, "total_cost", ax=new_axes())
    assert ax.get_xlabel().replace("\\", "") == label


@pytest.mark.parametrize(
    ("kind", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("PDF", b"%PDF")]
)
def test_a_figure_is_saved_in_the_format_of_its_suffix(kind, start, tmp_path):
    assert plots.save_figure(new_axes(), tmp_path / f"a.{kind}").read_bytes().startswith(start)
    with pytest.raises(ScenarioError, match="Use png, svg, pdf"):
        plots.save_figure(new_axes(), tmp_path / "a.docx")
    assert [path.name for path in tmp_path.iterdir()] == [f"a.{kind}"]
