"""Limits on what a day multiplies."""

from ... import limits
from ...scenario import Scenario
from ..findings import check_count


def check_day_size(scenario: Scenario, source: str) -> None:
    """Refuse a day whose periods, times the network's parts, would not fit in memory."""
    counts = scenario.counts()
    spread = ("pairs",) if scenario.demand.profile else ()
    for names, most in (
        (("links", "stations"), limits.MAX_LINK_PERIODS),
        (("buses", "lines", "generators"), limits.MAX_BUS_PERIODS),
        (spread, limits.MAX_PAIR_PERIODS),
    ):
        size = scenario.periods * sum(counts.get(name, 0) for name in names)
        what = f"{' and '.join(names)} when each is counted in every period"
        check_count(f"{source}, day", size, what, most, "Give the day fewer and longer periods")
