import numpy as np
import pytest

from gridroad.environment import load_scenario, save_scenario, synthetic_scenario
from gridroad.environment.files.fingerprint import fingerprint
from gridroad.markets import dispatch, solve_equilibrium
from gridroad.runs import check_scenario


def test_the_seed_alone_decides():
    first, again, other = (fingerprint(synthetic_scenario(50, seed=seed)) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    ("nodes", "buses"), [(4, 1), (5, 2), (7, 3), (10, 4), (23, 60), (101, None), (1500, None)]
)
def test_a_city_of_any_size_passes_its_check(tmp_path, nodes, buses):
    city = synthetic_scenario(nodes, buses=buses, seed=nodes)
    path = save_scenario(city, tmp_path)
    found = check_scenario(path)
    assert (found.problems, found.doubts, found.notes) == ((), (), ())
    assert fingerprint(load_scenario(path)) == fingerprint(city)
    assert len(city.roads.nodes) == nodes
    assert len(city.grid.buses) == (buses or nodes // 12)


def test_sizes_are_as_asked():
    city = synthetic_scenario(100, vehicles=12_345, stations=17, ev_share=0.3)
    assert (city.demand.vehicles.sum(), len(city.stations)) == (12_345, 17)
    assert [fleet.share for fleet in city.fleets] == [0.3, 0.7]


def test_the_grid_serves_all_charging_at_any_one_station():
    city = synthetic_scenario(300, seed=3)
    all_mw = 0.1 * city.demand.vehicles.sum() * max(city.stations[0].options_kwh) / 1000
    for bus in {station.bus for station in city.stations}:
        assert dispatch(city.grid, {bus: all_mw}).warnings == ()


def test_roads_and_lines_are_congested_but_not_jammed():
    city = synthetic_scenario(200)
    market = solve_equilibrium(city, "market", gap=1e-5)
    slowdown = (
        market.links["flow"]
        @ market.links["minutes"]
        / (market.links["flow"] @ city.roads.free_minutes)
    )
    assert 1.02 < slowdown < 2
    assert market.stations["stops"].sum() > 0.03 * city.demand.vehicles.sum()
    assert np.ptp(market.dispatch.prices) > 1
    assert market.shed_mwh == 0
