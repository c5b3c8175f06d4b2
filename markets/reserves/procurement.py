"""Buying reserves ahead (31) to (37), and deploying them once the load is known (27), (28)."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias, get_args

import numpy as np
import pandas as pd
from scipy import sparse

from ...environment.arrays import FloatArray
from ...environment.errors import ScenarioError
from ...environment.grid import Generators
from ...environment.validation import require_whole_number
from ..power.dispatch import ByBus, by_bus
from ..power.flow import PowerFlow
from ..power.lp import LinearProgram
from ..power.network import PowerNetwork
from ..power.opf import base_flow
from ..power.ptdf import Ptdf
from .imbalances import ImbalanceSet

ReserveMethod: TypeAlias = Literal["exact", "sampled", "conservative"]
COVERED_MW = 1e-6
ADDED_AT_ONCE = 4


@dataclass(frozen=True, eq=False)
class Reserves:
    """Capacity to raise or lower the injection at each bus."""

    capacity_mw: pd.Series
    cost: float
    """$ an hour."""
    method: ReserveMethod
    worst_cases: int
    """How many imbalances had to be added to the program before none was left uncovered."""


def procure_reserves(
    imbalances: ImbalanceSet,
    price: float | ByBus = 55.0,
    *,
    method: ReserveMethod = "exact",
    samples: int = 200,
    seed: int = 0,
) -> Reserves:
    """Return the cheapest reserves that can make up for every withdrawal in the set (equation 32).

    - `exact` covers the set's vertices, and so the whole set.
    - `sampled` covers random withdrawals, as the paper does. It may buy too little.
    - `conservative` covers the middle of the box and lets each bus absorb its own deviation from
      there. It may buy too much, but it always suffices and is quick on any grid.

    Parameters
    ----------
    imbalances
        The unforeseen withdrawals to cover, in MW by bus.
    price
        In $ for a MW held for an hour: one number, or one by bus.
    method
        `exact`, `sampled` or `conservative`.
    samples, seed
        How many withdrawals `sampled` draws, and the seed of the draws.

    Returns
    -------
    Reserves
        The capacity in MW by bus, and its cost in $ an hour.
    """
    grid = imbalances.grid
    prices = by_bus(grid, np.full(len(grid.buses), price) if np.isscalar(price) else price, "price")
    if (prices <= 0).any():
        raise ScenarioError("The price of reserves must be above zero at every bus. Raise it.")
    margin = np.zeros(len(grid.buses))
    if method == "exact":
        cases = imbalances.vertices()
    elif method == "sampled":
        require_whole_number("samples", samples, least=1)
        cases = imbalances.sample(samples, np.random.default_rng(seed))
    elif method == "conservative":
        margin = (imbalances.max_mw - imbalances.min_mw) / 2
        cases = (imbalances.min_mw + margin)[None]
    else:
        raise ScenarioError(f"method is {method!r}. Choose from {get_args(ReserveMethod)}.")
    capacity, worst_cases = _cheapest_cover(imbalances.ptdf, prices, cases)
    capacity_mw = pd.Series(capacity + margin, pd.Index(grid.buses, name="bus"), name="reserve_mw")
    return Reserves(capacity_mw, float(prices @ (capacity + margin)), method, worst_cases)


def deploy(
    network: PowerNetwork,
    output_mw: FloatArray,
    charging_mw: FloatArray,
    capacity_mw: FloatArray,
    transfer_mw: FloatArray | None = None,
) -> tuple[PowerFlow, FloatArray]:
    """Return the power flow with blocks and DC lines held, and the least deployment y by bus.

    Whatever (27) and (28) need beyond the reserves is shed or left as surplus.
    """
    held = np.flatnonzero(capacity_mw > 0)
    room, nothing = capacity_mw[held], np.zeros(len(held))
    bus = np.r_[network.blocks.bus, held, held]
    units = Generators(
        bus=bus,
        min_mw=np.r_[output_mw, nothing, -room],
        max_mw=np.r_[output_mw, room, nothing],
        quadratic=np.zeros(len(bus)),
        linear=np.r_[0 * output_mw, nothing + 1, nothing - 1],
        constant=np.zeros(len(bus)),
        cost_points=(None,) * len(bus),
        in_service=np.ones(len(bus), dtype=bool),
    )
    grid = replace(network.grid, generators=units, load_mw=network.grid.load_mw + charging_mw)
    if grid.dc_lines is not None and transfer_mw is not None:
        held_lines = replace(grid.dc_lines, min_mw=transfer_mw, max_mw=transfer_mw)
        grid = replace(grid, dc_lines=held_lines)
    flow = base_flow(PowerNetwork(grid))
    deployed = network.by_bus(bus[len(output_mw) :], flow.output_mw[len(output_mw) :])
    return flow._replace(output_mw=output_mw), deployed


def _cheapest_cover(ptdf: Ptdf, prices: FloatArray, cases: FloatArray) -> tuple[FloatArray, int]:
    """Return the cheapest capacity that covers every case, and how many cases decided it.

    This is constraint generation for (32): the cases that fall shortest enter, until none does.
    """
    capacity, is_added = np.zeros(len(prices)), np.zeros(len(cases), dtype=bool)
    shortfall = ptdf.violation(ptdf.excess(cases)).max(axis=1)
    while shortfall.max() > COVERED_MW:
        worst = np.argsort(-shortfall)[:ADDED_AT_ONCE]
        is_added[worst[shortfall[worst] > COVERED_MW]] = True
        covering = _deployments(ptdf.network, cases[is_added])
        covering.bound("shortfall", np.zeros(is_added.sum()), 0.0)
        if (found := covering.minimise({"capacity": prices})) is None:
            raise ScenarioError(
                "grid: phase shifters overload a line whatever is deployed. Check their shifts."
            )
        capacity, shortfall[is_added] = np.maximum(found["capacity"], 0), 0.0
        if not is_added.all():
            checking = _deployments(ptdf.network, cases[~is_added])
            checking.bound("capacity", capacity, capacity)
            checked = checking.minimise({"shortfall": 1.0})
            shortfall[~is_added] = np.inf if checked is None else checked["shortfall"]
    return capacity, int(is_added.sum())


def _deployments(network: PowerNetwork, cases: FloatArray) -> LinearProgram:
    """Return (34) for every case, with every bus's capacity eased by the case's shortfall.

    It is written in angles, which keeps it sparse. They decide the flows, and so y.
    """
    (count, size), limited = cases.shape, network.limited
    each, free = sparse.eye_array(count), np.full(size, np.inf)
    free[network.references] = 0.0
    program = LinearProgram()
    program.bound("angle", -np.tile(free, count), np.tile(free, count))
    program.bound("capacity", np.zeros(size), np.inf)
    program.bound("shortfall", np.zeros(count), np.inf)
    flow_by_angle, forced_mw = network.flow_by_angle, network.forced_mw
    if len(limited):
        room = [np.tile((s * network.limit_mw - forced_mw)[limited], count) for s in (-1, 1)]
        program.require({"angle": sparse.kron(each, flow_by_angle[limited], format="coo")}, *room)
    y_by_angle = sparse.kron(each, network.incidence @ flow_by_angle, format="coo")
    y_at_rest = (cases + network.incidence @ forced_mw).ravel()
    within = {
        "capacity": -sparse.kron(np.ones((count, 1)), sparse.eye_array(size), format="coo"),
        "shortfall": -sparse.kron(each, np.ones((size, 1)), format="coo"),
    }
    for sign in (1, -1):
        program.require({"angle": sign * y_by_angle} | within, high=-sign * y_at_rest)
    return program
