"""A day's shape, a feeder's voltages and owners' markups, in a few lines for the terminal."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...environment.day import Day
from ...environment.scenario import Scenario
from .common import print_table, say

_MOST_PERIODS = 48


def day_profile(day: Day, arrivals: pd.DataFrame, stations: pd.DataFrame) -> pd.DataFrame:
    """Return, by period, the arrivals, the energy sold and the stations' mean price."""
    profile = {"Arrivals": arrivals["arrived"].to_numpy(dtype=float)}
    if len(stations):
        mwh, price = (
            stations[name].to_numpy(dtype=float).reshape(-1, day.periods)
            for name in ("energy_mwh", "price")
        )
        profile |= {"Charging (MWh)": mwh.sum(axis=0), "Mean price ($/MWh)": price.mean(axis=0)}
    return pd.DataFrame(profile, index=list(map(clock, day.hours)))


def print_profiles(profiles: Mapping[str, pd.DataFrame]) -> None:
    """Print day profiles side by side, without the periods in which nothing happens."""
    table = pd.concat(profiles, axis=1).swaplevel(axis=1)
    quantities = list(dict.fromkeys(table.columns.get_level_values(0)))
    is_busy = (table[quantities[:2]].abs() > 5e-3).any(axis=1)
    table = table.loc[is_busy, quantities]
    shown = {
        f"{quantity.replace(' (', chr(10) + '(')}\n{name}": column.map(
            ("{:z,.0f}" if quantity == "Arrivals" else "{:z,.2f}").format
        )
        for (quantity, name), column in table.items()
    }
    if len(table):
        say()
        print_table(pd.DataFrame(shown).reset_index(names="From"), max_rows=_MOST_PERIODS)


def print_markups(scenario: Scenario, stations: Mapping[str, pd.DataFrame]) -> None:
    """Print the markup of each station that has an owner, from each of some tables."""
    table = pd.DataFrame(
        {
            "Owner": [station.owner for station in scenario.stations],
            "Station": [str(scenario.roads.nodes[station.node]) for station in scenario.stations],
            **{
                f"Markup ($/MWh)\n{name}": rows["markup"].to_numpy()[:: scenario.periods]
                for name, rows in stations.items()
            },
        }
    )
    print_table(table.dropna(subset="Owner"), max_rows=12)


def voltage_range(buses: pd.DataFrame) -> str:
    """Say where a feeder's voltage is lowest, and how high it gets."""
    live = buses[buses["voltage"] > 0]
    if live.empty:
        return "no bus has a voltage"
    row = int(np.argmin(live["voltage"]))
    when = f" at {clock(live['hour'].iloc[row])}" if "hour" in live else ""
    lowest = f"{live['voltage'].iloc[row]:.4f} at bus {live['bus'].iloc[row]}{when}"
    return f"from {lowest} to {live['voltage'].max():.4f}"


def clock(hour: float) -> str:
    """Return an hour of the day as 07:30."""
    return "{:02d}:{:02d}".format(*divmod(round(60 * hour), 60))
