"""What the policies and the field's terms mean, for readers of reports and of the dashboard."""

from collections.abc import Iterator, Mapping
from typing import Any

from ...environment.scenario import Scenario

KINDS = {
    "user": "no driver can do better at the given prices and tolls",
    "system": "the drivers' total cost is least at the given prices",
    "market": "no driver can do better, and prices are the grid's marginal costs",
    "social": "the cost of travel and generation together is least",
    "nash": "no firm gains by changing its markups, and no driver by changing plan",
}
POLICIES = {
    "pricing": {
        "fixed": "Prices never change.",
        "greedy": "Prices are the grid's marginal costs at the last epoch's load.",
        "collaborative": "The two operators agree on prices before anyone drives.",
        "trial-and-error": "Prices take one step an epoch, and reserves cover the error.",
        "time-of-use": "Prices follow a tariff by the hour.",
    },
    "tolls": {
        "none": "No tolls are added to the network's own.",
        "fixed": "Tolls never change.",
        "planned": "Drivers pay for the delay that they would cause others at the optimum.",
        "adaptive": "Drivers pay for the delay that they cause others in the traffic seen so far.",
        "second-best": "Only some links are tolled, as well as they can be.",
    },
    "owners": {
        "learning": "Each firm experiments, and knows only its own sales.",
        "best-response": "Each firm answers its rivals' last markups.",
        "fixed": "Markups never change.",
        "at-cost": "Firms add no markup.",
    },
    "information": {
        "live": "Drivers choose in turn, and see the traffic that others leave.",
        "yesterday": "Drivers all answer the last epoch's traffic at once.",
    },
}

CAPTIONS = {
    "roads": "Width is traffic, and colour is delay.",
    "grid": "Prices of the dispatch for the load that came. Drivers paid the posted ones.",
    "day-load": "Charging, on top of the base load.",
    "day-prices": "Drivers pay the posted prices. Those of the dispatch are dotted if they differ.",
    "generation": "The dispatch: which units serve the load.",
    "arrivals": "Drivers trade delay against schedule cost.",
    "day-minutes": "A trip lies wholly in its period: queues do not pass to the next.",
    "day-tolls": "What a vehicle pays on each link.",
    "voltages": "Load makes the voltage sag along the feeder.",
    "price-parts": "Energy is the substation's price. Losses and limits add the rest.",
    "payments": "What is paid equals what is received.",
    "gains": "The parties' gains add up to the fall in total cost.",
    "trip-costs": "By fleet and value of time.",
}
"""What to read in a figure, by its name."""


def meaning(setting: str, policy: object) -> str:
    """Return a sentence on a policy, given with or without options. A user's own has none."""
    return POLICIES[setting].get(str(policy).partition(":")[0], "")


def has_setting(scenario: Scenario, setting: str) -> bool:
    """Return whether a kind of policy makes any difference in a scenario."""
    if setting == "owners":
        return any(station.owner for station in scenario.stations)
    return setting != "pricing" or bool(scenario.stations)


def policy_rows(scenario: Scenario, options: Mapping[str, Any]) -> Iterator[tuple[str, str, str]]:
    """Yield each policy of a run that matters: its kind, its name and what it does."""
    for setting in POLICIES:
        if setting in options and has_setting(scenario, setting):
            words = meaning(setting, options[setting]) or "A policy of your own."
            if setting == "pricing" and scenario.grid is None and options[setting] == "greedy":
                words = "There is no grid, so prices never change."
            yield setting, str(options[setting]), words
