"""The game of a firm that sets its markup against a rival."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from ...markets import best_reply, solve_equilibrium
from ..plots.style import BLUE, VERMILION, add_legend, dollars, dress
from .games import Game, Move, Round
from .panels import Panel
from .status import solved

_SAMPLES = 41


@dataclass(frozen=True, eq=False, kw_only=True)
class Rivalry(Game):
    """The player owns the first of two stations. Both firms post at once, as in Nash's game.

    The score is the player's profit as a share of the most that the rival's markup allowed.
    """

    def rules(self) -> str:
        return (
            "Your rival opens as if you both knew the market well. After that it answers your last "
            "markup. You score your share of the most that you could have earned in the round."
        )

    def play(self, move: Move, earlier: Sequence[Round] = ()) -> Round:
        firm, rival = (str(station.owner) for station in self.world.stations)
        if earlier:
            theirs = best_reply(self.world, rival, markups=[earlier[-1].move[0], 0]).markups[1]
        else:
            theirs = solved(self.world, "nash").stations["markup"].iloc[1]
        markups = (move[0], round(float(theirs), 2))
        results = self.run(markups)
        profits = results.table("owners").set_index("owner")["profit"]
        most = best_reply(self.world, firm, markups=markups).profit
        figures = {
            "Your profit": dollars(profits[firm], 0),
            "Rival's markup": f"{markups[1]:,.2f} $/MWh",
            "Rival's profit": dollars(profits[rival], 0),
        }
        caption = "What each markup would have earned you, against this round's rival."
        hindsight = Panel("Your profit", caption, self._plot_profit, (markups, profits[firm]))
        return Round(move, results, profits[firm] / most, figures, (hindsight,))

    def _plot_profit(self, markups: Move, profit: float, *, ax: Axes) -> Axes:
        tried = np.linspace(0, self.world.max_markup, _SAMPLES)
        answers = (solve_equilibrium(self.world, "user", markups=[m, markups[1]]) for m in tried)
        sales = np.array([each.stations["energy_mwh"].iloc[0] for each in answers])
        ax.plot(tried, tried * sales, color=BLUE, label="any markup")
        ax.scatter([markups[0]], [profit], 50, VERMILION, zorder=3, label="yours")
        add_legend(ax)
        return dress(ax, title="In hindsight", x="Your markup ($/MWh)", y="Your profit ($)")
