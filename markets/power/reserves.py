"""Buying reserves ahead (31) to (37), and deploying them once the load is known (27), (28)."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias, get_args

import numpy as np
import pandas as pd
from scipy import sparse

from ...environment.arrays import FloatArray
from ...environment.errors import ScenarioError
from ...environment.grid import Generators
from .dispatch import ByBus, by_bus, require_samples
from .imbalances import ImbalanceSet
from .linear import LinearProgram
from .network import Network
from .opf import OptimalPowerFlow, PowerFlow
from .transfer import Transfer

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
    """Return the cheapest reserves that can put every withdrawal in the set right (32).

    `price` is in $ for a MW held for an hour: one number, or one by bus.

    - `exact` covers the set's vertices, and so the whole set.
    - `sampled` covers random withdrawals, as the paper does. It may buy too little.
    - `conservative` covers the middle of the box and lets each bus absorb its own deviation from
      there. It may buy too much, but it always suffices and is quick on any grid.
    """
    grid = imbalances.grid
    prices = by_bus(grid, np.full(len(grid.buses), price) if np.isscalar(price) else price, "price")
    if (prices <= 0).any():
        raise ScenarioError("The price of reserves must be above zero at every bus. Raise it.")
    margin = np.zeros(len(grid.buses))
    if method == "exact":
        cases = imbalances.vertices()
    elif method == "sampled":
        require_samples(samples)
        cases = imbalances.sample(samples, np.random.default_rng(seed))
    elif method == "conservative":
        margin = (imbalances.max_mw - imbalances.min_mw) / 2
        cases = (imbalances.min_mw + margin)[None]
    else:
        raise ScenarioError(f"method is {method!r}. Choose from {get_args(ReserveMethod)}.")
    capacity, worst_cases = _Cover(imbalances.transfer, prices).cheapest(cases)
    capacity_mw = pd.Series(capacity + margin, pd.Index(grid.buses, name="bus"), name="reserve_mw")
    return Reserves(capacity_mw, float(prices @ (capacity + margin)), method, worst_cases)


def deploy(
    network: Network, output_mw: FloatArray, charging_mw: FloatArray, capacity_mw: FloatArray
) -> tuple[PowerFlow, FloatArray]:
    """Return the power flow with blocks held at `output_mw`, and the least deployment y by bus.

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
    flow = OptimalPowerFlow(Network(grid), np.empty(0, np.int64)).solve(np.empty(0))
    deployed = network.by_bus(bus[len(output_mw) :], flow.output_mw[len(output_mw) :])
    return flow._replace(output_mw=output_mw), deployed


class _Cover:
    """Constraint generation for (32): only the cases and lines that turn out to matter enter."""

    def __init__(self, transfer: Transfer, prices: FloatArray) -> None:
        self._transfer, self._prices = transfer, prices
        self._watched = np.arange(len(transfer.limits)) < transfer.islands

    def cheapest(self, cases: FloatArray) -> tuple[FloatArray, int]:
        """Return the cheapest capacity that covers every case, and how many cases decided it."""
        capacity = np.zeros(len(self._prices))
        is_added = np.zeros(len(cases), dtype=bool)
        while True:
            shortfall = np.where(is_added, 0.0, self._solve(cases, capacity)["shortfall"])
            worst = np.argsort(-shortfall)[:ADDED_AT_ONCE]
            if shortfall[worst[0]] <= COVERED_MW:
                return capacity, int(is_added.sum())
            is_added[worst[shortfall[worst] > COVERED_MW]] = True
            capacity = np.maximum(self._solve(cases[is_added], None)["capacity"], 0)

    def _solve(self, cases: FloatArray, capacity: FloatArray | None) -> dict[str, FloatArray]:
        """Minimise each case's shortfall under this capacity, or with None the capacity's cost."""
        while True:
            costs = {"capacity": self._prices} if capacity is None else {"shortfall": np.ones(1)}
            found = self._program(cases, capacity).minimise({**costs})
            if found is None:
                raise ScenarioError(
                    "grid: phase shifters overload a line whatever is deployed. Check their shifts."
                )
            excess = self._transfer.excess(cases - found["deployed"].reshape(cases.shape))
            missed = np.where(self._watched, 0, excess - found["shortfall"][:, None]).max(axis=0)
            if missed.max() <= COVERED_MW:
                return found
            worst = np.argsort(-missed)[:ADDED_AT_ONCE]
            self._watched[worst[missed[worst] > COVERED_MW]] = True

    def _program(self, cases: FloatArray, capacity: FloatArray | None) -> LinearProgram:
        """Return (34) for every case, each constraint eased by the case's shortfall."""
        transfer, (count, size) = self._transfer, cases.shape
        balances = transfer.matrix[: transfer.islands]
        rows = np.vstack([-balances, transfer.matrix[self._watched]])
        limits = np.r_[np.zeros(len(balances)), transfer.limits[self._watched]]
        each = sparse.eye_array(count)
        program = LinearProgram()
        if capacity is None:
            program.bound("deployed", np.full(cases.size, -np.inf), np.inf)
            program.bound("shortfall", np.zeros(count), 0.0)
            program.bound("capacity", np.zeros(size), np.inf)
            repeated = sparse.vstack([sparse.eye_array(size)] * count)
            for sign in (1, -1):
                deployed = sign * sparse.eye_array(cases.size)
                program.require({"deployed": deployed, "capacity": -repeated}, high=0)
        else:
            program.bound("deployed", -np.tile(capacity, count), np.tile(capacity, count))
            program.bound("shortfall", np.zeros(count), np.inf)
        eased = {
            "deployed": sparse.kron(each, rows, format="coo"),
            "shortfall": sparse.kron(each, np.ones((len(rows), 1)), format="coo"),
        }
        program.require(eased, low=(cases @ rows.T - limits).ravel())
        return program
