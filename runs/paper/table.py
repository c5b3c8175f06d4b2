"""Table II: the social optimum, and the two states between which greedy pricing swings."""

import numpy as np
import pandas as pd

from ...markets.equilibrium import Equilibrium, solve_equilibrium
from ..montecarlo.results import Results
from ..montecarlo.simulate import simulate
from . import printed
from .common import bay_area, by_site, leaving, load_range, supply_of
from .printed import CONGESTED, EXITS, OPTIMUM, SITES, UNIFORM

QUANTITIES = (
    *(f"{site}: MWh" for site in SITES),
    *(f"{site}: $/MWh" for site in SITES),
    *(f"Vehicles from {site}" for site in EXITS),
    "Mean trip: minutes",
    "Cost over the optimum: $",
)


def table_two(seed: int, replications: int, epochs: int) -> tuple[pd.DataFrame, str]:
    """Return the table, one row a state and quantity, and the verdict on the greedy run.

    The analytical greedy states each take one step of the cycle: the paper's loads in the other
    state are dispatched (15), and (12) is solved at the resulting prices. Drivers start from $50
    and are told nothing. `tied_low` and `tied_high` bound the loads that are equally optimal.
    """
    scenario = bay_area(printed.TABLE_VEHICLES)
    supply = supply_of(scenario)
    solved = {OPTIMUM: solve_equilibrium(scenario, "social", gap=1e-10)}
    for state, before in ((UNIFORM, CONGESTED), (CONGESTED, UNIFORM)):
        prices = supply.evaluate(np.array(printed.ENERGY_MWH[before]))[1]
        solved[state] = solve_equilibrium(scenario, "system", prices=prices, gap=1e-10)

    collaborative, greedy = (
        simulate(
            scenario,
            pricing=pricing,
            tolls="planned",
            epochs=epochs,
            replications=replications,
            seed=seed,
            progress=False,
        )
        for pricing in ("collaborative", "greedy")
    )
    spread = greedy.stations.groupby(["replication", "epoch"])["price"].agg(np.ptp)
    settled = spread.index.get_level_values("epoch") > greedy.burn_in
    is_uniform = spread < 0.01
    least_cost = solved[OPTIMUM].social_cost
    emergent = {
        OPTIMUM: _from_drivers(collaborative, spread.index[settled], least_cost),
        UNIFORM: _from_drivers(greedy, spread.index[settled & is_uniform], least_cost),
        CONGESTED: _from_drivers(greedy, spread.index[settled & ~is_uniform], least_cost),
    }

    parts = []
    for state, equilibrium in solved.items():
        prices = by_site(equilibrium.stations, "price")
        tied = np.full((2, len(QUANTITIES)), np.nan)
        tied[:, : len(SITES)] = load_range(scenario, prices, with_grid=state == OPTIMUM)
        tied[:, tied[1] - tied[0] < 0.01] = np.nan
        columns = {
            "state": state,
            "quantity": QUANTITIES,
            "paper": _from_paper(state),
            "analytical": _from_solver(equilibrium, least_cost),
            "drivers": emergent[state],
            "tied_low": tied[0],
            "tied_high": tied[1],
        }
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True), str(greedy.verdict())


def cost_of_even_loads() -> float:
    """Return what the paper's even loads cost in generation over the same energy at Davis."""
    supply = supply_of(bay_area(printed.TABLE_VEHICLES))
    loads = np.array(printed.ENERGY_MWH[UNIFORM])
    uncongested = np.r_[loads.sum(), 0 * loads[1:]]
    return supply.evaluate(loads)[0] - supply.evaluate(uncongested)[0]


def _from_paper(state: str) -> list[float]:
    excess = round(printed.OBJECTIVE[state] - printed.OBJECTIVE[OPTIMUM], 2)
    by_place = (*printed.ENERGY_MWH[state], *printed.PRICES[state], *printed.LEAVING[state])
    return [*by_place, printed.TRIP_MINUTES[state], excess]


def _from_solver(equilibrium: Equilibrium, least_cost: float) -> list[float]:
    by_place = _by_place(equilibrium.stations, equilibrium.links)
    return [*by_place, equilibrium.mean_trip_minutes, equilibrium.social_cost - least_cost]


def _from_drivers(results: Results, chosen: pd.MultiIndex, least_cost: float) -> list[float]:
    """Return the means over the chosen epochs, or NaN if the run never came to that state."""
    if chosen.empty:
        return [np.nan] * len(QUANTITIES)
    stations, links, epochs = (
        table[pd.MultiIndex.from_frame(table[chosen.names]).isin(chosen)]
        for table in (results.stations, results.links, results.epochs)
    )
    excess = epochs["social_cost"].mean() - least_cost
    return [*_by_place(stations, links), epochs["mean_trip_minutes"].mean(), excess]


def _by_place(stations: pd.DataFrame, links: pd.DataFrame) -> list[float]:
    at_stations = (*by_site(stations, "energy_mwh"), *by_site(stations, "price"))
    return [*at_stations, *leaving(links)[list(EXITS)]]
