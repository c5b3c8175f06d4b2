"""Fig. 7: where vehicles charge and drive at the social optimum, against the size of the fleet."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...markets.equilibrium import solve_equilibrium
from ..montecarlo.simulate import simulate
from ..plots import style
from . import printed
from .common import bay_area, by_site, leaving, load_range
from .printed import OPTIMUM, SITES


def fleet_shares(sizes: Sequence[int], seed: int) -> pd.DataFrame:
    """Return by fleet size and site the percentages of all energy bought and of vehicles leaving.

    Drivers act under collaborative pricing and planned tolls. `energy_tied_low` and
    `energy_tied_high` bound the shares that are equally optimal.
    """
    parts = []
    for vehicles in sizes:
        scenario = bay_area(vehicles)
        optimum = solve_equilibrium(scenario, "social", gap=1e-10)
        run = simulate(
            scenario, pricing="collaborative", tolls="planned", epochs=1, seed=seed, progress=False
        )
        columns: dict[str, object] = {"vehicles": vehicles, "site": SITES}
        for source, found in (("analytical", optimum), ("drivers", run)):
            energy = by_site(found.stations, "energy_mwh")
            columns[f"energy_{source}"] = 100 * energy / energy.sum()
            columns[f"leaving_{source}"] = 100 * leaving(found.links).to_numpy() / vehicles
        tied = load_range(scenario, by_site(optimum.stations, "price"), with_grid=True)
        tied *= 100 / optimum.stations["energy_mwh"].sum()
        parts.append(
            pd.DataFrame(columns | {"energy_tied_low": tied[0], "energy_tied_high": tied[1]})
        )
    return pd.concat(parts, ignore_index=True).merge(_printed_shares(), how="left")


def _printed_shares() -> pd.DataFrame:
    """Return the one point of the figure that Table II gives in numbers."""
    energy, vehicles = np.array(printed.ENERGY_MWH[OPTIMUM]), printed.TABLE_VEHICLES
    flows = pd.Series(printed.LEAVING[OPTIMUM], printed.EXITS).reindex(SITES).to_numpy()
    shares = {"energy_paper": 100 * energy / energy.sum(), "leaving_paper": 100 * flows / vehicles}
    return pd.DataFrame({"vehicles": vehicles, "site": SITES} | shares)


def plot_fleet_shares(shares: pd.DataFrame) -> Figure:
    """Draw the paper's two panels side by side."""
    figure = style.new_figure(11, 4.6)
    charging, driving = figure.subplots(1, 2)
    for site, colour in zip(SITES, style.COLOURS, strict=False):
        rows = shares[shares["site"] == site]
        vehicles, band = rows["vehicles"], (rows["energy_tied_low"], rows["energy_tied_high"])
        charging.fill_between(vehicles, *band, color=colour, alpha=0.14, linewidth=0)
        panels = {"energy": charging} | ({"leaving": driving} if site in printed.EXITS else {})
        for quantity, ax in panels.items():
            ax.plot(vehicles, rows[f"{quantity}_analytical"], color=colour, label=site)
            ax.plot(vehicles, rows[f"{quantity}_drivers"], "o", color=colour, markersize=4)
            ax.plot(vehicles, rows[f"{quantity}_paper"], "x", color=colour, markersize=10, mew=2)
    style.dress(charging, title="Electricity bought at each site", x="Vehicles", y="% of all")
    style.dress(driving, title="Traffic leaving each site", x="Vehicles", y="% of all")
    handles, labels = charging.get_legend_handles_labels()
    handles += [
        Line2D([], [], color=style.INK, marker=marker, linestyle="" if marker else "-")
        for marker in ("", "o", "x")
    ]
    style.add_legend(driving, handles, [*labels, "Analytical", "Drivers", "Paper (Table II)"])
    return figure
