"""Refuse, before it starts, work that this machine's memory cannot hold."""

import contextlib
import math
import os
from pathlib import Path

from .errors import ScenarioError
from .scenario import Scenario

# Measured on the two Chicago networks, where a plan has about half the root of the nodes in arcs.
_BYTES_A_DRIVER, _BYTES_A_DRIVERS_ARC, _BYTES_AN_AGENT = 200, 6, 600
_BYTES_A_CLASS, _BYTES_A_CLASSES_ARC = 450, 8
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def check_drivers_fit(scenario: Scenario, demand_factor: float, *, as_objects: bool) -> None:
    """Refuse more drivers than fit, with their plans and, if asked, their Mesa agents."""
    drivers = demand_factor * float(scenario.demand.vehicles.sum())
    each = _BYTES_A_DRIVER + _BYTES_A_DRIVERS_ARC * _arcs_a_plan(scenario)
    what = f"{scenario.name}: {drivers:,.0f} drivers"
    _check(what, drivers * each, "Lower demand.scale")
    if as_objects:
        _check(
            f"{what} as Python objects",
            drivers * (each + _BYTES_AN_AGENT),
            "Only a subclass of Driver, model.drivers and model.agents need those. Do without "
            "them, lower demand.scale",
        )


def check_classes_fit(scenario: Scenario, classes: int) -> None:
    """Refuse an equilibrium with more classes of driver than fit."""
    each = _BYTES_A_CLASS + _BYTES_A_CLASSES_ARC * _arcs_a_plan(scenario)
    _check(
        f"{scenario.name}: the equilibrium's {classes:,} classes, one for each trip, hour and type "
        "of driver,",
        classes * each,
        "Give the fleets single numbers in place of distributions, merge zones",
    )


def memory_bytes() -> float:
    """Return the memory of this machine or container: infinite where the system does not say."""
    limits = [math.inf]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(ValueError, OSError):
            limits.append(int(Path(path).read_text()))
    with contextlib.suppress(ImportError):
        import resource  # Not on Windows.

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min(limit for limit in limits if limit > 0)


def _arcs_a_plan(scenario: Scenario) -> float:
    return math.sqrt(len(scenario.roads.nodes)) / 2


def _check(what: str, needed_bytes: float, remedy: str) -> None:
    if needed_bytes > (there := memory_bytes()):
        raise ScenarioError(
            f"{what} would take about {needed_bytes / 1e9:,.1f} GB of memory, and there are "
            f"{there / 1e9:,.1f} GB. {remedy}, or use a larger machine."
        )
