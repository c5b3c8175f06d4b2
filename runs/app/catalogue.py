"""The games, with their textbook answers."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar

from ...agents.owners import FixedMarkups
from ...agents.pricing import FixedPricing
from ...agents.tolling import FixedTolls
from ...environment.scenario import Scenario
from ...markets.equilibrium import solve_equilibrium
from .games import Field, Game, Move, OperatorGame, cost_of
from .rivalry import Rivalry
from .status import solved
from .stories import stories

_HOUR = (0, 24)


def games() -> dict[str, Game]:
    """Return the games by their names, in the order in which to meet them."""
    return {name: game for name, game in _GAMES.items() if game.scenario in stories()}


def _tolls_on(*links: int) -> Callable[[Scenario, Move], Mapping[str, Any]]:
    def policies(world: Scenario, move: Move) -> Mapping[str, Any]:
        tolls = np.zeros(len(world.roads.tail))
        tolls[list(links)] = move
        return {"tolls": FixedTolls(links=tolls)}

    return policies


def _optimum(game: Game) -> float:
    return solved(game.world, "social").social_cost


def _best_single_toll(game: Game) -> float:
    def cost(toll: float) -> float:
        tolls = game.policies(game.world, (toll,))["tolls"].links
        return solve_equilibrium(game.world, "market", tolls=tolls).social_cost

    return float(minimize_scalar(cost, bounds=(0, 15), options={"xatol": 0.01}).fun)


def _prices_and_tolls(world: Scenario, move: Move) -> Mapping[str, Any]:
    return {"pricing": FixedPricing(move[:2]), **_tolls_on(0, 1)(world, move[2:])}


def _peak_toll(world: Scenario, move: Move) -> Mapping[str, Any]:
    """A toll that rises evenly to its peak at 8:00, and falls evenly after it."""
    assert world.day is not None
    peak, start, end = move
    return {"tolls": FixedTolls(links=np.interp(world.day.hours, [start, 8, end], [0, peak, 0]))}


def _night_tariff(world: Scenario, move: Move) -> Mapping[str, Any]:
    assert world.day is not None
    day_price, night_price, start, end = move
    is_night = (world.day.hours - start) % 24 < (end - start) % 24
    return {"pricing": FixedPricing(np.where(is_night, night_price, day_price).tolist())}


def _markups(world: Scenario, move: Move) -> Mapping[str, Any]:
    """One number is the markup of both firms, as before the first round."""
    return {"owners": FixedMarkups(markups=np.resize(move, 2).tolist())}


def _best_tariff(game: Game) -> float:
    """Timers heed only which hours are cheaper, and take the first three of those."""
    windows = [(start % 24, (start + 3) % 24) for start in range(19, 29)]
    return min(cost_of(game.run((2, 1, *window))) for window in windows)


_GAMES: dict[str, Game] = {
    "bridge": OperatorGame(
        title="Toll the bridge",
        scenario="pigou",
        brief="All 1,000 drivers take the bridge, and need an hour. They value an hour at $6. Set "
        "the toll that makes their time in all least.",
        fields=(Field("Toll on the bridge ($)"),),
        policies=_tolls_on(1),
        best=_optimum,
        answer=(3.0,),
        reasoning="With x on the bridge, one more driver delays the others by 0.06 x minutes. The "
        "optimum has 0.12 x = 60, so x is 500, and the toll is those 30 minutes: $3.",
    ),
    "shortcut": OperatorGame(
        title="Undo Braess's paradox",
        scenario="braess",
        brief="All 4,000 drivers take the shortcut, and need 80 minutes. They value an hour at $6. "
        "You may toll three links, but close none.",
        fields=tuple(Field(f"Toll on {way} ($)") for way in ("Start → A", "B → End", "A → B")),
        policies=_tolls_on(0, 3, 4),
        best=_optimum,
        answer=(2.25, 2.25, 0.0),
        reasoning="At the optimum 2,250 drivers use each narrow link, and one more delays them by "
        "22.5 minutes, or $2.25. The shortcut delays nobody, so it is free.",
    ),
    "one-road": OperatorGame(
        title="Toll one road of two",
        scenario="two-routes",
        brief="Only the road through the tollgate can be charged. A minute is worth $1, and N "
        "people drive when a trip costs 50 - 0.01 N dollars. Find the second-best toll.",
        fields=(Field("Toll at the tollgate ($)"),),
        policies=_tolls_on(0),
        best=_best_single_toll,
        answer=(5.45,),
        reasoning="With x on the tolled road and y on the free one, charge the delay caused, "
        "0.02 x, less a third of 0.02 y for those whom the toll sends there. At x = 545 and "
        "y = 818 that is $5.45.",
    ),
    "rush-hour": OperatorGame(
        title="Price the rush hour",
        scenario="bottleneck",
        brief="24,000 drivers wish to arrive at 8:00, over a bridge that passes 12,000 an hour. An "
        "hour early costs them $3.90, and an hour late $15.21. Your toll rises evenly until 8:00, "
        "and then falls.",
        fields=(
            Field("Toll at 8:00 ($)"),
            Field("It starts at (hour)", 7, (0, 8)),
            Field("It ends at (hour)", 9, (8, 24)),
        ),
        policies=_peak_toll,
        best=_optimum,
        answer=(6.81, 6.17, 8.47),
        reasoning="The toll takes the place of the queue. In Vickrey's bottleneck the rush lasts "
        "two hours, and its first and last drivers lose alike: 1.59 hours early or 0.41 late, "
        "which is $6.21, the peak toll. This bridge slows a little before it is full, so the best "
        "rush is 15% longer, and the toll is 20/21 of the $7.15 that they then lose.",
    ),
    "heat-wave": OperatorGame(
        title="Run both networks in a heat wave",
        scenario="cobweb",
        overrides={"grid.generators.2.linear": 90},
        brief="At a load of P MW, one more MWh costs 10 + 0.3 P dollars in the north, and today "
        "90 + 0.3 P in the south. Each has a base load of 100 MW. 4,000 drivers buy 20 kWh each, "
        "and value an hour at $6. Set prices and tolls.",
        fields=(
            *(Field(f"Price in the {side} ($/MWh)", 50) for side in ("north", "south")),
            *(Field(f"Toll going {side} ($)") for side in ("north", "south")),
        ),
        policies=_prices_and_tolls,
        best=_optimum,
        answer=(61.23, 122.77, 0.71, 0.09),
        reasoning="A driver should pay the marginal cost of its energy and the delay that it "
        "causes, $0.0002 for each other driver on its road. The two ways then cost alike with "
        "3,538 going north, where the load is 170.8 MW against 109.2 in the south.",
    ),
    "night-tariff": OperatorGame(
        title="Set a night tariff",
        scenario="valley",
        overrides={"fleets.ev.charge_timing": "timer"},
        brief="10,000 cars come home at 19:00, and need three hours of charging by 7:00. Their "
        "timers start as soon as power is cheapest, which at one flat price is at once. Set a "
        "tariff that makes generation cheapest.",
        fields=(
            Field("Day price ($/MWh)", 50),
            Field("Night price ($/MWh)", 50),
            Field("Night starts at (hour)", 23, _HOUR),
            Field("Night ends at (hour)", 7, _HOUR),
        ),
        policies=_night_tariff,
        best=_best_tariff,
        answer=(90.0, 30.0, 2.0, 7.0),
        reasoning="Every timer starts with the night price, so a night from 23:00 makes a new peak "
        "then. Start it at 2:00, and the three hours are those of least base load. Only prices by "
        "the hour, and chargers that heed them, would spread the load and save more.",
    ),
    "rival": Rivalry(
        title="Run a firm against a rival",
        scenario="duopoly",
        brief="You are Amber, in the north. 2,000 drivers each buy 20 kWh from you or from Blue, "
        "and value an hour at $12. Both of you pay 50 $/MWh for power. Choose your markup.",
        fields=(Field("Your markup ($/MWh)", 0, (0, 500)),),
        policies=_markups,
        answer=(120.0,),
        reasoning="At markups a and b you get 1,600 - 10 (a - b) drivers. Your best reply is "
        "a = 80 + b/2, and Blue's is b = 20 + a/2. They meet at 120 and 80: the Nash equilibrium. "
        "After any other markup, Blue needs a round to come back to it.",
    ),
}
