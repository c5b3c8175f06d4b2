"""Run the paper's experiments, and write them out as tables and one page."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ...environment.validation import require_whole_number
from ..export import write_csv
from ..progress import progress_bar
from ..report.page import Block, Chapter, Notice, Picture, write_page
from . import printed
from .decomposition import DELTA, STEP, Decomposition, decompose, plot_decomposition
from .fleet import fleet_shares, plot_fleet_shares
from .table import cost_of_even_loads, table_two


@dataclass(frozen=True)
class Effort:
    """How much to compute."""

    replications: int = 4
    table_epochs: int = 12
    fleet_sizes: tuple[int, ...] = (
        *range(5_000, 20_001, 5_000),
        *(21_000, 22_000, printed.TABLE_VEHICLES, 23_300),
        *range(24_000, 30_000, 1_000),
    )
    iterations: int = 5_000
    driver_epochs: int = 200


QUICK = Effort(1, 8, (15_000, printed.TABLE_VEHICLES, 25_000), 200, printed.ITERATIONS)


@dataclass(frozen=True, eq=False)
class Reproduction:
    """Chapter VI, computed. Only the columns that end in `paper` are the paper's own."""

    table_two: pd.DataFrame
    verdict: str
    """On the drivers under greedy pricing."""
    figure_seven: pd.DataFrame
    figure_eight: Decomposition
    seed: int

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every number, by the name of its file."""
        return {
            "table-2": self.table_two,
            "figure-7": self.figure_seven,
            "figure-8": self.figure_eight.table,
        }


def reproduce(effort: Effort, seed: int) -> Reproduction:
    """Compute Table II and Figs. 7 and 8, from the solvers and from drivers."""
    require_whole_number("seed", seed, least=0)
    with progress_bar("The paper", 3) as advance:
        advance(0, status="Table II")
        table, verdict = table_two(seed, effort.replications, effort.table_epochs)
        advance(status="Fig. 7")
        shares = fleet_shares(effort.fleet_sizes, seed)
        advance(status="Fig. 8")
        decomposition = decompose(seed, effort.iterations, effort.driver_epochs)
    return Reproduction(table, verdict, shares, decomposition, seed)


def side_by_side(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return each state's part of Table II as text."""

    def text(quantity: str, value: float) -> str:
        return "" if pd.isna(value) else f"{value:z,.{0 if 'Vehicles' in quantity else 2}f}"

    parts = {}
    for state, rows in table.groupby("state", sort=False):
        cells = {
            name: list(map(text, rows["quantity"], rows[name]))
            for name in ("paper", "analytical", "drivers", "tied_low", "tied_high")
        }
        ends = zip(cells["tied_low"], cells["tied_high"], strict=True)
        columns = {
            "Quantity": rows["quantity"].tolist(),
            "Paper (printed)": cells["paper"],
            "Analytical": cells["analytical"],
            "Drivers": cells["drivers"],
            "Equally optimal": [f"{low} to {high}" if low else "" for low, high in ends],
        }
        parts[str(state)] = pd.DataFrame({name: c for name, c in columns.items() if any(c)})
    return parts


def figure_eight_in_words(found: Decomposition) -> str:
    """Return the figure's main numbers in a few sentences."""
    table = found.table.set_index("iteration")
    first, later = table.iloc[0], table.loc[printed.ITERATIONS]
    return (
        f"With a step of {STEP} $/MWh per MW, the infeasibility falls from "
        f"{first['infeasibility_mw']:.3g} MW to {later['infeasibility_mw']:.2g} MW in "
        f"{printed.ITERATIONS} iterations, and with drivers to "
        f"{later['drivers_infeasibility_mw']:.2g} MW. The bound (30) is then "
        f"{later['bound_mw']:,.0f} MW. Exact reserves for it put the cost "
        f"${later['with_exact_reserves'] - found.least_cost:,.0f} over the optimum, and reserves "
        f"for the metered loads ${later['drivers_with_reserves'] - found.least_cost:,.0f}."
    )


def write_reproduction(done: Reproduction, folder: Path) -> Path:
    """Write the tables as CSV and the page as `paper.html`, and return the page."""
    for name, table in done.tables.items():
        write_csv(table, folder / f"{name}.csv")
    about: list[Block] = [
        Notice(
            "Columns and marks labelled as the paper's are its printed values. Every other "
            "number was computed in this run."
        ),
        "The scenario is bay-area, a reconstruction of the paper's inputs from its Table II. "
        "Analytical values come from the equilibrium solvers. Drivers each solve their own "
        "shortest path and see only prices, tolls and travel times.",
    ]
    chapters = [
        Chapter("How to read this", about),
        *_table_sections(done),
        Chapter("Fig. 7", [_figure_seven(done.figure_seven)]),
        Chapter("Fig. 8", _figure_eight(done.figure_eight)),
    ]
    subtitle = (
        "Chapter VI of Optimal Pricing to Manage Electric Vehicles in Coupled Power and "
        f"Transportation Networks; seed {done.seed}"
    )
    return write_page(folder / "paper.html", "Alizadeh et al. (2017)", chapters, subtitle=subtitle)


def _table_sections(done: Reproduction) -> list[Chapter]:
    remarks = {
        printed.OPTIMUM: f"{printed.TABLE_VEHICLES:,} vehicles, with drivers under collaborative "
        "pricing. Where a range of loads is equally optimal, each column is one pick from it.",
        printed.UNIFORM: f"Drivers under greedy pricing: {done.verdict} These are their epochs "
        "with one price everywhere. The analytical column dispatches the paper's odd loads and "
        "solves (12) at those prices. Its loads and cost are one pick among ties: the "
        f"paper's pick, dispatched here, costs ${cost_of_even_loads():,.2f} over the optimum.",
        printed.CONGESTED: "The drivers' other epochs. The analytical column dispatches the "
        "paper's even loads and solves (12) at those prices. The paper's last two flows do not "
        "fit its own energies: they belong to a fleet of 25,000. Its cost seems to use a lower "
        "value of time.",
    }
    return [
        Chapter(f"Table II: {state}", [remarks[state], table])
        for state, table in side_by_side(done.table_two).items()
    ]


def _figure_seven(shares: pd.DataFrame) -> Picture:
    caption = (
        "The social optimum, and drivers under collaborative pricing. Until line 6-7 fills, every "
        "share within a band is optimal. All traffic leaves Davis and Fairfield."
    )
    return Picture("figure-7", plot_fleet_shares(shares), caption)


def _figure_eight(found: Decomposition) -> list[Block]:
    caption = (
        f"{printed.FIGURE_8_VEHICLES:,} vehicles from gamma = {printed.FIRST_GAMMA}, with reserves "
        f"at ${printed.RESERVE_PRICE:g}. Appendix A's program, for up to {found.max_load_mw:g} MW "
        f"a station and delta = {DELTA:g}, bounds the distance to the optimal duals by "
        f"{found.distance:.1f} $/MWh."
    )
    return [
        Picture("figure-8", plot_decomposition(found), caption),
        figure_eight_in_words(found),
        Notice(
            "As in the paper, energy from reserves is costed here at the posted price, so a cost "
            "without reserve capacity can lie below the optimum. Elsewhere gridroad costs it at no "
            "less than the grid would pay. Sizing reserves by metered loads is not the paper's."
        ),
        f"The paper reports convergence in about {printed.ITERATIONS} iterations with a step of "
        f"{printed.STEP}, in a unit that it does not state, and a cost with reserves that stays "
        "above the optimum and falls toward it.",
    ]
