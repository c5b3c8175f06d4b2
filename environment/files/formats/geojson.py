"""A GeoJSON file as a table: a row for each feature, with x and y where it is a point."""

from pathlib import Path
from typing import Any

from ...errors import ScenarioError
from ..findings import Findings
from ..tables.columns import Layout
from ..tables.headings import from_columns
from ..tables.layouts import NODES
from ..tables.table import Table, check_row_count
from ..text import read_json


def read_geojson(layout: Layout, path: Path, findings: Findings) -> Table:
    document = read_json(path)
    features = document.get("features") if isinstance(document, dict) else None
    if not isinstance(features, list) or not all(isinstance(item, dict) for item in features):
        raise ScenarioError(f"{path.name}: it has no list of features. Give a FeatureCollection.")
    check_row_count(layout, path.name, len(features))
    rows = [_mapping(feature.get("properties")) for feature in features]
    columns = {key: [row.get(key) for row in rows] for key in {k: 0 for row in rows for k in row}}
    points = [_point(feature.get("geometry")) for feature in features]
    if any(points) and "x" in layout.names:
        columns = {key: cells for key, cells in columns.items() if key.lower() not in ("x", "y")}
        columns |= {name: [p and p[at] for p in points] for at, name in enumerate(("x", "y"))}
    elif layout is NODES:
        raise ScenarioError(
            f"{path.name}: its features are not points. Give the file of the nodes."
        )
    is_named = any(NODES.match(key)[0] == "node" or key in NODES.fallbacks for key in columns)
    if layout is NODES and not is_named and any("id" in feature for feature in features):
        columns["node"] = [feature.get("id") for feature in features]
    table = from_columns(
        layout, path.name, list(columns.items()), range(1, len(rows) + 1), findings
    )
    table.row_word, table.decimal = "feature", table.decimal or "."
    return table


def _mapping(given: object) -> dict[str, Any]:
    return given if isinstance(given, dict) else {}


def _point(geometry: object) -> list[Any] | None:
    kind, place = (_mapping(geometry).get(key) for key in ("type", "coordinates"))
    if kind == "MultiPoint" and isinstance(place, list) and len(place) == 1:
        kind, place = "Point", place[0]
    return place if kind == "Point" and isinstance(place, list) and len(place) > 1 else None
