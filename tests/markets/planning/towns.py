"""Small coupled networks for the planner's tests."""

from tests.worlds import ev, link, world

ELASTIC_NINE_NODE = {f"demand.trips.{row}.max_cost": 20 * row for row in (1, 2, 3, 4)}


def two_buses(limit_mw=1000, has_local_unit=True):
    """Power is cheap at bus 1, and reaches bus 2 over one line."""
    local = [{"bus": 2, "max_mw": 100, "quadratic": 10, "linear": 80}] * has_local_unit
    return {
        "buses": [{"bus": 1}, {"bus": 2}],
        "lines": [{"from": 1, "to": 2, "reactance": 0.1, "limit_mw": limit_mw}],
        "generators": [{"bus": 1, "max_mw": 100, "quadratic": 1, "linear": 20}, *local],
    }


def two_ways(stations=(), **sections):
    """A thousand cars must charge once on their way, at N or on the faster road at S."""
    links = [
        link("A", "N", 12, 10, slope=0.004),
        link("A", "S", 8, 10, slope=0.006),
        link("N", "B", 5, 10, slope=0.001),
        link("S", "B", 5, 10),
    ]
    return world(links, {("A", "B"): 1000}, ev(40, 10), stations, **sections)


def two_stations(has_grid=True, **grid):
    stations = [
        {"node": "N", "options_kwh": [20], "wait_slope": 0.002, "initial_price": 60},
        {"node": "S", "options_kwh": [30], "kw": 90, "wait_slope": 0.001, "initial_price": 40},
    ]
    if not has_grid:
        return two_ways(stations)
    on_buses = [station | {"bus": bus} for bus, station in enumerate(stations, 1)]
    return two_ways(on_buses, grid=two_buses(**grid))
