"""Fig. 8: infeasibility and cost, iteration by iteration, under the rule (26)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...agents.pricing import TrialAndErrorPricing
from ...environment.scenario import Scenario
from ...markets.coordination.subgradient import Subgradient
from ...markets.equilibrium import solve_equilibrium
from ...markets.power.ptdf import Ptdf
from ...markets.reserves.bound import dual_bound, imbalance_bound
from ...markets.reserves.imbalances import ImbalanceSet
from ...markets.reserves.procurement import procure_reserves
from ...markets.welfare import total_cost
from ..montecarlo.simulate import simulate
from ..plots import style
from . import printed
from .common import bay_area, planner, supply_of

STEP, CYCLING_STEP = 0.05, 0.1
"""$/MWh per MW."""
DELTA = 10.0
"""Appendix A's cap, in $/MWh, whose value the paper does not give."""
_RESERVE_POINTS = 40


@dataclass(frozen=True, eq=False)
class Decomposition:
    """Fig. 8's numbers, and the constants behind them."""

    table: pd.DataFrame
    """One row an iteration. Infeasibility is in MW and costs in $ an epoch."""
    least_cost: float
    distance: float
    """Appendix A's bound on how far the optimal duals are from the first, in $/MWh."""
    max_load_mw: float


def decompose(seed: int, iterations: int, epochs: int) -> Decomposition:
    """Follow (26) for `iterations` against the solver of (12), and for `epochs` against drivers."""
    scenario = bay_area(printed.FIGURE_8_VEHICLES)
    supply = supply_of(scenario)
    largest_kwh = max(max(station.options_kwh) for station in scenario.stations)
    max_load_mw = printed.FIGURE_8_VEHICLES * largest_kwh / 1000 / scenario.epoch_hours
    box = dict.fromkeys(supply.buses, max_load_mw)
    distance = dual_bound(supply.grid, box, start=printed.FIRST_GAMMA, delta=DELTA).norm
    parts = [
        _against_solver(scenario, iterations, distance, max_load_mw, seed),
        _with_long_step(scenario, iterations),
        _against_drivers(scenario, epochs, distance, max_load_mw, seed),
    ]
    table = pd.concat(parts, axis="columns")
    table.insert(0, "iteration", table.index + 1)
    least_cost = solve_equilibrium(scenario, "social", gap=1e-10).social_cost
    return Decomposition(table, least_cost, distance, max_load_mw)


def _against_solver(
    scenario: Scenario, iterations: int, distance: float, max_load_mw: float, seed: int
) -> pd.DataFrame:
    (roads, load_at), supply = planner(scenario), supply_of(scenario)
    rule, hours = Subgradient(supply, step=STEP, start=printed.FIRST_GAMMA), scenario.epoch_hours
    priced = {*np.geomspace(1, iterations, _RESERVE_POINTS).round(), printed.ITERATIONS}
    most_mwh, rows = np.full(len(supply.buses), max_load_mw * hours), []
    for iteration in range(1, iterations + 1):
        load, bound_mw = load_at(rule.offer()), imbalance_bound(distance, STEP, iteration)
        dual_objective = roads.flows(0.0, True, 0).figures["travel_cost"] + rule.dual_value(load)
        row = {"bound_mw": bound_mw, "dual_objective": dual_objective}
        if iteration in priced:
            box = supply.grid, rule.withdrawal_mw(0 * most_mwh), rule.withdrawal_mw(most_mwh)
            cases = ImbalanceSet(*box, balance_mw=bound_mw, overload_mw=bound_mw)
            for method in ("sampled", "exact"):
                bought = procure_reserves(cases, printed.RESERVE_PRICE, method=method, seed=seed)
                row[f"with_{method}_reserves"] = dual_objective + bought.cost * hours
        rule.update(load)
        rows.append({"infeasibility_mw": np.linalg.norm(rule.violation_mw)} | row)
    return pd.DataFrame(rows)


def _with_long_step(scenario: Scenario, iterations: int) -> pd.Series:
    _, load_at = planner(scenario)
    rule = Subgradient(supply_of(scenario), step=CYCLING_STEP, start=printed.FIRST_GAMMA)
    norms = []
    for _ in range(iterations):
        rule.update(load_at(rule.offer()))
        norms.append(np.linalg.norm(rule.violation_mw))
    return pd.Series(norms, name="long_step_infeasibility_mw")


def _against_drivers(
    scenario: Scenario, epochs: int, distance: float, max_load_mw: float, seed: int
) -> pd.DataFrame:
    pricing = TrialAndErrorPricing(
        step=STEP,
        start=printed.FIRST_GAMMA,
        reserve_price=printed.RESERVE_PRICE,
        max_load_mw=max_load_mw,
        distance=distance,
        reserve_energy="posted",
    )
    run = simulate(
        scenario, pricing=pricing, tolls="planned", epochs=epochs, seed=seed, progress=False
    )
    buses, figures = run.buses, run.epochs
    scheduled = buses["generation_mwh"] - buses["deployed_mwh"]
    withdrawal = (buses["base_mwh"] + buses["charging_mwh"] - scheduled).to_numpy()
    ptdf = Ptdf(supply_of(scenario).network)
    excess = ptdf.excess(withdrawal.reshape(epochs, -1) / scenario.epoch_hours)
    columns = {
        "drivers_infeasibility_mw": np.linalg.norm(ptdf.violation(excess), axis=1),
        "drivers_cost": figures["social_cost"],
        "drivers_with_reserves": total_cost(figures),
        "drivers_shed_mwh": figures["shed_mwh"],
    }
    return pd.DataFrame(columns)


def plot_decomposition(found: Decomposition) -> Figure:
    """Draw the paper's two panels."""
    figure, table = style.new_figure(11, 5.2), found.table.set_index("iteration")
    left, right = figure.subplots(1, 2)
    dots = {"linestyle": "", "marker": "o", "markersize": 3}
    left.plot(table["bound_mw"], "--", color=style.VERMILION, label="The bound (30)")
    long_step = table["long_step_infeasibility_mw"]
    left.plot(long_step, color=style.GREY, linewidth=0.7, label=f"Analytical, step {CYCLING_STEP}")
    left.plot(table["infeasibility_mw"], color=style.BLUE, label=f"Analytical, step {STEP}")
    left.plot(table["drivers_infeasibility_mw"], color=style.ORANGE, label="Drivers", **dots)
    left.axvline(printed.ITERATIONS, color=style.INK, linestyle=":", label="Paper: converged")
    left.set(xscale="log", yscale="log")

    excess = table - found.least_cost
    for column, colour, label in (
        ("with_exact_reserves", style.VERMILION, "Dual objective + exact reserves for (30)"),
        ("with_sampled_reserves", style.PURPLE, "Dual objective + sampled reserves for (30)"),
        ("dual_objective", style.BLUE, "Dual objective"),
    ):
        right.plot(excess[column].dropna(), color=colour, label=label)
    label = "Drivers + reserves for metered loads"
    right.plot(excess["drivers_with_reserves"], color=style.GREEN, label=label, **dots)
    right.plot(excess["drivers_cost"], color=style.ORANGE, label="Drivers", **dots)
    right.set(xscale="log")

    style.dress(left, title="Infeasibility", x="Iteration", y="MW")
    style.dress(right, title="Cost over the social optimum", x="Iteration", y="$ an epoch")
    for ax in (left, right):
        ax.xaxis.set_major_formatter(style.number_label())
        style.add_legend(ax, loc="upper left", bbox_to_anchor=(0, -0.15))
    left.yaxis.set_major_formatter(style.number_label())
    return figure
