"""Results for other programs: CSV for spreadsheets, TNTP flows, and GeoJSON for maps."""

import json
import math
import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..environment.errors import ScenarioError
from ..environment.files.atomic import atomically, write_file
from ..environment.files.save import as_text
from ..environment.scenario import Scenario

_TNTP_MARKS = str.maketrans("~#;:<", "_____")
_TOTALS = ("flow", "stops", "energy_mwh")
_NAMES = ("from", "to", "node", "bus")


def write_csv(table: pd.DataFrame, path: str | os.PathLike[str]) -> Path:
    """Write a table without its index. A name that looks like a formula gets an apostrophe.

    The file is UTF-8 with a byte-order mark, without which Excel garbles accented names.

    Parameters
    ----------
    table
        Any table, such as one of a run or an equilibrium.
    path
        The file to write.

    Returns
    -------
    Path
        The file that was written.
    """

    def safe(cell: object) -> object:
        return as_text(cell) if isinstance(cell, str) else cell

    table = table.rename(columns=safe)
    for place, dtype in enumerate(table.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            cells = [safe(cell) for cell in table.iloc[:, place]]
            table.isetitem(place, pd.Series(cells, table.index, dtype=object))
    # With this line end, a cell that holds either character is quoted and cannot start a row.
    with atomically(path) as partial:
        table.to_csv(partial, index=False, encoding="utf-8-sig", lineterminator="\r\n")
    return Path(path)


def write_tntp_flows(scenario: Scenario, links: pd.DataFrame, path: str | os.PathLike[str]) -> Path:
    """Write From, To, Volume and Cost from a table with `flow` and `minutes` for each link.

    Cost is in minutes, and includes the weighted toll and distance as TNTP's own files do.
    A table by `hour` is written as the day's volume, at the mean cost to its vehicles.

    Parameters
    ----------
    scenario
        The scenario that the table belongs to.
    links
        A table with one row for each link: `flow` in vehicles, and `minutes`.
    path
        The file to write.

    Returns
    -------
    Path
        The file that was written.
    """
    roads = scenario.roads
    links = _one_row_each(links, len(roads.tail), scenario.periods, "link")
    # Columns are parted by white space, and these marks start a comment or end a row.
    names = [as_text("_".join(str(node).translate(_TNTP_MARKS).split())) for node in roads.nodes]
    cost = links["minutes"].to_numpy(dtype=float) + roads.penalty_minutes
    rows = zip(roads.tail, roads.head, links["flow"].tolist(), cost.tolist(), strict=True)
    lines = [
        f"{names[tail]}\t{names[head]}\t{flow!r}\t{cost!r}\n" for tail, head, flow, cost in rows
    ]
    return write_file(path, "From\tTo\tVolume\tCost\n" + "".join(lines))


def write_geojson(
    scenario: Scenario,
    links: pd.DataFrame,
    path: str | os.PathLike[str],
    *,
    stations: pd.DataFrame | None = None,
) -> Path:
    """Write links as lines and stations as points, each with its row of the table as properties.

    Whatever touches a node without coordinates has a null geometry. A table by `hour` is
    written as the day's totals and the means over its vehicles, with the `peak_hour`.

    Parameters
    ----------
    scenario
        A scenario whose nodes have coordinates.
    links
        A table with one row for each link, in the scenario's order.
    path
        The file to write.
    stations
        A table with one row for each station, in the scenario's order.

    Returns
    -------
    Path
        The file that was written.
    """
    roads, points = scenario.roads, scenario.roads.coordinates
    if points is None:
        raise ScenarioError(
            f"{scenario.name}: its nodes have no coordinates, so there is no map to write. "
            "Give roads.nodes a table with node, x and y."
        )
    if (abs(points) > (180, 90)).any():
        warnings.warn(
            "The nodes' coordinates are not longitude and latitude. They are written as they "
            "are: tell your GIS which projection they are in.",
            stacklevel=2,
        )

    def feature(layer: str, nodes: Sequence[int], row: dict[str, Any]) -> dict[str, Any]:
        places = points[list(nodes)]
        geometry = {"type": "LineString", "coordinates": places.tolist()}
        if len(nodes) == 1:
            geometry = {"type": "Point", "coordinates": places[0].tolist()}
        return {
            "type": "Feature",
            "geometry": None if np.isnan(places).any() else geometry,
            "properties": {"layer": layer} | {key: _plain(value) for key, value in row.items()},
        }

    links = _one_row_each(links, len(roads.tail), scenario.periods, "link")
    ends = zip(roads.tail, roads.head, strict=True)
    features = [feature("link", *pair) for pair in zip(ends, links.to_dict("records"), strict=True)]
    if stations is not None:
        stations = _one_row_each(stations, len(scenario.stations), scenario.periods, "station")
        rows = zip(scenario.stations, stations.to_dict("records"), strict=True)
        features += [feature("station", [station.node], row) for station, row in rows]
    collection = {"type": "FeatureCollection", "features": features}
    text = json.dumps(collection, ensure_ascii=False, allow_nan=False)
    return write_file(path, text + "\n")


def _plain(value: object) -> object:
    is_missing = value is pd.NA or (isinstance(value, float) and not math.isfinite(value))
    return None if is_missing else value


def _one_row_each(table: pd.DataFrame, count: int, periods: int, kind: str) -> pd.DataFrame:
    if "hour" in table and len(table) == count * periods:
        return _whole_day(table, periods)
    if len(table) != count:
        raise ScenarioError(
            f"The table has {len(table):,} rows, and the scenario has {count:,} {kind}s. Give one "
            f"row for each {kind}, in the scenario's order: pick one epoch, or average them."
        )
    return table


def _whole_day(table: pd.DataFrame, periods: int) -> pd.DataFrame:
    """Add up each item's periods. Minutes and money are weighted by those who bore them."""
    day = table.iloc[::periods].drop(columns="hour").reset_index(drop=True)
    numbers = {
        name: column.to_numpy().reshape(-1, periods)
        for name, column in table.items()
        if name not in _NAMES and (name in (*_TOTALS, "hour") or column.dtype.kind == "f")
    }
    hours = numbers.pop("hour")
    vehicles = numbers.get("flow", numbers.get("stops", np.ones(hours.shape)))
    energy = numbers.get("energy_mwh", vehicles)
    for name, values in numbers.items():
        weights = energy if name in ("price", "markup") else vehicles
        weights = np.where(weights.sum(axis=1, keepdims=True) > 0, weights, 1.0)
        day[name] = values.sum(axis=1) if name in _TOTALS else np.average(values, 1, weights)
    return day.assign(peak_hour=hours[0, energy.argmax(axis=1)])
