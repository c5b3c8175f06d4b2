"""Stations, from their table."""

import math

import numpy as np

from ... import limits
from ...day import Day
from ...stations import Station
from ..findings import listed, shown
from ..schema import ChargingSection
from ..tables.ids import Ids, folded
from ..tables.table import Table, is_none
from .day import refuse_profiles

SMALLEST_OPTION_KWH = 0.001
LARGEST_OPTION_KWH = 1e6


def build_stations(
    settings: ChargingSection, table: Table, nodes: Ids | None, buses: Ids | None, day: Day | None
) -> tuple[Station, ...]:
    """Return the stations. `[charging]` gives the price, power and options that a row lacks."""
    columns = table.read(skip=("x", "y"))
    kind, bus, plugs = columns["kind"], columns["bus"], columns["plugs"]
    node = nodes.positions(table, "node", columns["node"]) if nodes else np.zeros(len(table), int)
    if buses:
        table.refuse("bus", is_none(bus), "bus is missing. Name the bus that feeds the station.")
        bus = np.array([None, *buses.ids], dtype=object)[buses.positions(table, "bus", bus) + 1]
    table.refuse(
        "kind",
        ~np.isin(kind, ("fast", "origin", "destination")),
        lambda row: f"kind {shown(kind[row])} is unknown. Choose fast, origin or destination.",
    )
    kw = np.where(np.isnan(columns["kw"]) & (kind == "fast"), settings.kw or np.nan, columns["kw"])
    table.refuse(
        "kw", np.isnan(kw) & (kind == "fast"), "kw is missing. Give it here or as charging.kw."
    )
    table.refuse("plugs", plugs % 1 > 0, "plugs is not a whole number. Round it.")
    table.refuse(
        "plugs", plugs > limits.MAX_PLUGS, f"plugs is above {limits.MAX_PLUGS:,}. Lower it."
    )
    for name in ("plugs", "wait_minutes", "wait_slope"):
        table.refuse(
            name,
            (kind != "fast") & (columns[name] > 0),
            f"a charger at an origin or a destination costs no time, so it has no {name}. Remove "
            "that, or make it fast.",
        )
    options = [sorted(set(given or settings.options_kwh or ())) for given in columns["options_kwh"]]
    table.refuse(
        "options_kwh",
        np.array([not sizes for sizes in options], dtype=bool),
        "options_kwh is missing. List the amounts on sale, here or as charging.options_kwh.",
    )
    table.refuse(
        "options_kwh",
        np.array(
            [
                not all(SMALLEST_OPTION_KWH <= size <= LARGEST_OPTION_KWH for size in sizes)
                for sizes in options
            ],
            dtype=bool,
        ),
        f"options_kwh must lie between {SMALLEST_OPTION_KWH} and {LARGEST_OPTION_KWH:,.0f}. "
        "Remove the others: driving past is always possible.",
    )
    if day:
        largest, most = (
            np.array([max(sizes, default=0) for sizes in options]),
            kw * day.period_hours,
        )
        table.refuse(
            "options_kwh",
            (kind != "fast") & (largest > most + SMALLEST_OPTION_KWH / 2),
            lambda row: (
                f"{kw[row]:g} kW cannot deliver the option of {largest[row]:g} kWh in a period of "
                f"{day.period_minutes:g} minutes. A parked car buys one option each period, so "
                f"give options of at most {most[row]:.6g} kWh, or raise kw."
            ),
        )
    refuse_profiles(table, "fee_profile", columns["fee_profile"], day)
    if table.unread and not is_none(columns["owner"]).all():  # not written for gridroad
        table.findings.notes.append(
            f"{table.source}: its owners are read as firms that add markups to the price. If the "
            "stations should sell at cost, rename the column."
        )
    owners = _owners(table, columns["owner"].tolist())
    price = np.nan_to_num(columns["initial_price"], nan=settings.initial_price)
    return tuple(
        Station(
            node=int(node[row]),
            options_kwh=tuple(options[row]),
            initial_price=float(price[row]),
            bus=bus[row],
            kind=kind[row],
            kw=_optional(kw[row]),
            fee=float(columns["fee"][row]),
            wait_minutes=float(columns["wait_minutes"][row]),
            wait_slope=float(columns["wait_slope"][row]),
            plugs=None if math.isnan(plugs[row]) else int(plugs[row]),
            service_minutes=_optional(columns["service_minutes"][row]),
            is_open=bool(columns["open"][row]),
            owner=owners[row],
            fee_profile=columns["fee_profile"][row],
        )
        for row in range(len(table))
    )


def _owners(table: Table, names: list[str | None]) -> list[str | None]:
    """Return each station's firm, under the first of its spellings in upper or lower case."""
    first: dict[object, str | None] = {}
    owners = [first.setdefault(folded(name), name) for name in names]
    if others := sorted(map(str, set(names) - set(owners))):
        table.findings.notes.append(
            f"{table.source}: the owners {listed(others)} were taken as other spellings of "
            f"{listed([first[folded(name)] for name in others])}."
        )
    return owners


def _optional(value: float) -> float | None:
    return None if math.isnan(value) else float(value)
