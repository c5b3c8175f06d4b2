"""A driver's turn: look at the costs, solve (7), and take the plan.

`take_turns` runs these steps for one driver after another. A `Driver` subclass runs the same
steps from Python, so that if it changes nothing, its run is the same.
"""

import math
from typing import Any

import numpy as np

from ...environment.arrays import IntArray, Records
from ...environment.compiled import compiled, inlined, prefetch, wide
from ...environment.routing.costs import plan_minutes
from ...environment.routing.labels import NO_PLAN
from ...environment.routing.noise import (
    begin_revealing,
    draw_noise,
    end_revealing,
    factor,
    reveal,
)
from ...environment.routing.router import Router
from ...environment.routing.search import (
    NO_LIMIT,
    ROUNDING,
    TIE_DOLLARS,
    best_plan,
    tied_within,
)
from ...environment.travellers import SERVED
from .slopes import show_loads
from .traffic import TrafficState, add_vehicles, keep_floor

STAY_HOME = 0
"""The length of the plan that makes no trip."""
_FEW_ARCS = 200
"""A search reaches most of so few, and their noise comes straight from the run's generator."""
_TURNS_AHEAD = 2


@compiled
def take_turns(
    router: Router,
    traffic: TrafficState,
    drivers: Records,
    order: IntArray,
    rng: np.random.Generator,
) -> tuple[int, int]:
    """Return how many drivers finished their turn, and why the next did not.

    The reason is NO_PLAN if it is of a custom class, an error of the search, or the length of a
    plan that is waiting in the router for room.
    """
    for done in range(len(order)):
        if done + 2 * _TURNS_AHEAD < len(order):
            # Turns come in random order, so each would otherwise wait for memory twice.
            later, sooner = order[done + 2 * _TURNS_AHEAD], drivers[order[done + _TURNS_AHEAD]]
            prefetch(drivers, later)
            prefetch(drivers, later + 1)
            prefetch(traffic.plans, sooner.first)
            prefetch(traffic.plans, sooner.first + sooner.count)
        driver = drivers[order[done]]
        if traffic.fleets[driver.fleet].is_custom:
            return done, wide(NO_PLAN)
        if driver.status != SERVED:  # Another driver may have removed it meanwhile.
            continue
        _begin(router, traffic, driver)
        costs = traffic.seen
        if not _perceive_lazily(router, traffic, driver, rng):
            costs = traffic.perceived if _perceive(router, traffic, driver, rng) else costs
        length = _respond(router, traffic, costs, driver, driver.threshold_dollars, rng)
        end_revealing(router.noise, traffic.seen)
        if length < NO_PLAN or not _end(router, traffic, driver, router.store.plan, length):
            return done, length
    return len(order), wide(NO_PLAN)


@inlined(returns_slice=True)
def plan_of(traffic: TrafficState, driver: Any) -> Records:
    return traffic.plans[driver.first : driver.first + driver.count]


@inlined
def _begin(router: Router, traffic: TrafficState, driver: Any) -> None:
    """Show the driver its own arcs as they are, since it would not be a newcomer there."""
    keep_floor(router, traffic)
    for arc in plan_of(traffic, driver):
        traffic.seen[arc].minutes = traffic.arcs[arc].minutes
    show_loads(traffic.slopes, traffic.seen, plan_of(traffic, driver), True)


@inlined
def _perceive(router: Router, traffic: TrafficState, driver: Any, rng: np.random.Generator) -> bool:
    """Write the driver's own view of the costs and return True, unless it has none."""
    memory, noise = traffic.fleets[driver.fleet].memory, driver.noise
    if memory == 0.0 and noise == 0.0:
        return False
    is_hashed = len(traffic.seen) > _FEW_ARCS
    if noise > 0.0 and is_hashed:
        draw_noise(router.noise, noise, rng)
    for arc in range(len(traffic.seen)):
        seen, past = traffic.seen[arc], traffic.remembered[driver.fleet, arc]
        own = traffic.perceived[arc]
        own.minutes = seen.minutes + memory * (past.minutes - seen.minutes)
        own.dollars = seen.dollars + memory * (past.dollars - seen.dollars)
        if noise > 0.0 and is_hashed:
            own.minutes *= factor(router.noise.state[0], arc)
        elif noise > 0.0:
            own.minutes *= math.exp(noise * (rng.standard_normal() - noise / 2))
    return True


@inlined
def _perceive_lazily(
    router: Router, traffic: TrafficState, driver: Any, rng: np.random.Generator
) -> bool:
    """Where the shared bounds can be scaled to fit, leave the same noise to the search."""
    has_memory = traffic.fleets[driver.fleet].memory > 0.0
    is_worth_it = driver.noise > 0.0 and len(traffic.seen) > _FEW_ARCS
    if not is_worth_it or has_memory or router.bounds.state[0].has_credits:
        return False
    draw_noise(router.noise, driver.noise, rng)
    begin_revealing(router.noise)
    for arc in plan_of(traffic, driver):
        reveal(router.noise, traffic.seen, wide(arc))
    return True


@inlined
def _respond(
    router: Router,
    traffic: TrafficState,
    costs: Records,
    driver: Any,
    saving_dollars: float,
    rng: np.random.Generator,
) -> int:
    """Search for a plan as good as the driver's own, or better by `saving_dollars` if positive.

    Staying home is one more plan, which costs the worth of the trip.
    """
    limit, at_home = NO_LIMIT, driver.worth_dollars * driver.minutes_per_dollar
    if driver.count > 0 or driver.stays_home:
        limit = _present_minutes(router, traffic, costs, driver)
        allowance = -saving_dollars - TIE_DOLLARS if saving_dollars > 0.0 else TIE_DOLLARS
        limit += allowance * driver.minutes_per_dollar + ROUNDING * abs(limit)
    # A first search has no limit even so, since it must find out whether there is a way at all.
    may_give_up = driver.count > 0 and at_home < limit
    above_floor = costs.ctypes.data == traffic.seen.ctypes.data or _is_above_floor(router, costs)
    most = at_home if may_give_up else limit
    length = best_plan(router, costs, driver, tied_within(most, driver, above_floor), rng)
    traffic.state[0].search_work += router.store.tally[0].labels
    if length > 0 and limit == NO_LIMIT and at_home < np.inf:
        minutes = plan_minutes(router.adjacency, costs, driver, router.store.plan[:length])
        return STAY_HOME if minutes > at_home else length
    return STAY_HOME if may_give_up and length == NO_PLAN else length


@inlined
def _present_minutes(router: Router, traffic: TrafficState, costs: Records, driver: Any) -> float:
    if driver.stays_home:
        return driver.worth_dollars * driver.minutes_per_dollar
    return plan_minutes(router.adjacency, costs, driver, plan_of(traffic, driver))


@inlined
def _is_above_floor(router: Router, costs: Records) -> bool:
    for arc in range(len(costs)):
        floor = router.bounds.floor[arc]
        if costs[arc].minutes < floor.minutes or costs[arc].dollars < floor.dollars:
            return False
    return True


@inlined
def _end(router: Router, traffic: TrafficState, driver: Any, arcs: Records, length: int) -> bool:
    """Take the first `length` arcs as the plan, unless NO_PLAN. Return False for lack of room."""
    state, old, new = traffic.state[0], plan_of(traffic, driver), arcs[: max(length, 0)]
    if length < 0 or (_are_equal(old, new) and (length > 0 or driver.stays_home)):
        for arc in old:
            traffic.seen[arc].minutes = traffic.arcs[arc].joined_minutes
        show_loads(traffic.slopes, traffic.seen, old, False)
        return True
    if length > driver.count and state.plans_end + length > len(traffic.plans):
        return False

    before = _present_minutes(router, traffic, traffic.seen, driver)
    after = driver.worth_dollars * driver.minutes_per_dollar
    if length > 0:
        after = plan_minutes(router.adjacency, traffic.seen, driver, new)
    state.switches += abs(before - after) > 2 * TIE_DOLLARS * driver.minutes_per_dollar
    if length > driver.count:
        driver.first = state.plans_end
        state.plans_end += length
    # Joining comes first, so that an arc of both plans never dips below the floor.
    for arc in new:
        add_vehicles(router, traffic, arc, 1.0)
    for arc in old:
        add_vehicles(router, traffic, arc, -1.0)
    driver.count, driver.stays_home = length, length == STAY_HOME
    for step in range(length):
        traffic.plans[driver.first + step] = new[step]
    return True


@inlined
def _are_equal(one: Records, other: Records) -> bool:
    if len(one) != len(other):
        return False
    step = 0
    while step < len(one) and one[step] == other[step]:
        step += 1
    return step == len(one)


@compiled
def begin_turn(router: Router, traffic: TrafficState, drivers: Records, row: int) -> None:
    _begin(router, traffic, drivers[row])


@compiled
def perceive(
    router: Router, traffic: TrafficState, drivers: Records, row: int, rng: np.random.Generator
) -> bool:
    return _perceive(router, traffic, drivers[row], rng)


@compiled
def respond(
    router: Router,
    traffic: TrafficState,
    costs: Records,
    drivers: Records,
    row: int,
    saving_dollars: float,
    rng: np.random.Generator,
) -> int:
    return _respond(router, traffic, costs, drivers[row], saving_dollars, rng)


@compiled
def end_turn(
    router: Router, traffic: TrafficState, drivers: Records, row: int, arcs: Records, length: int
) -> bool:
    return _end(router, traffic, drivers[row], arcs, length)
