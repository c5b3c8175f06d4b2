"""Trips in an Open Matrix file: HDF5 with matrices under /data and zone ids under /lookup."""

from pathlib import Path
from typing import Any

import numpy as np

from ... import limits
from ...errors import ScenarioError
from ..findings import Findings, check_count, listed, shown
from ..tables.layouts import TRIPS
from ..tables.sheets import TableFile
from ..tables.table import Table

MOST_ZONES = 20_000
ROWS_AT_ONCE = 200


def read_omx(file: TableFile, findings: Findings) -> Table:
    """Read a row for each origin and a column for each destination."""
    import h5py

    try:
        with h5py.File(file.path, "r") as store:
            return _trips(store, file, findings)
    except ScenarioError:
        raise
    except Exception as error:  # h5py has no error of its own
        raise ScenarioError(
            f"{file.path.name}: this is not a readable OMX file ({shown(error)}). Export it again, "
            "with zlib compression or none."
        ) from None


def _arrays(store: Any, group: str, dimensions: int) -> dict[str, Any]:
    """Return a group's arrays, without those whose numbers lie in other files."""
    import h5py

    def is_here(parent: Any, name: str) -> bool:
        return isinstance(parent.get(name, getlink=True), h5py.HardLink)

    parent = store[group] if is_here(store, group) else {}
    items = {name: parent[name] for name in parent if is_here(parent, name)}
    return {
        name: item
        for name, item in items.items()
        if isinstance(item, h5py.Dataset)
        and item.ndim == dimensions
        and not (item.external or item.is_virtual)
    }


def _chosen(path: Path, arrays: dict[str, Any], key: str, wanted: str | None) -> str:
    names = list(arrays)
    fitting = [name for name in names if wanted is None or name.lower() == wanted.lower()]
    if wanted in names:
        return wanted
    if len(fitting) == 1:
        return fitting[0]
    if not names:
        raise ScenarioError(f"{path.name}: it holds no {key}. Give an OMX file that has one.")
    cause = f"there is no {key} {shown(wanted)}" if wanted else f"it holds more than one {key}"
    raise ScenarioError(
        f"{path.name}: {cause}. Choose from {listed(names, 12)}, as in "
        f'{{ file = "{path.name}", {key} = "{names[0]}" }} or gridroad new --{key}.'
    )


def _trips(store: Any, file: TableFile, findings: Findings) -> Table:
    matrices, path = _arrays(store, "data", 2), file.path
    name = _chosen(path, matrices, "matrix", file.matrix)
    matrix, source = matrices[name], f"{path.name}, matrix {shown(name)}"
    size = len(matrix)
    check_count(source, max(matrix.shape), "zones", MOST_ZONES)
    if matrix.shape != (size, size):
        raise ScenarioError(f"{source}: it is not square. Give it the same zones on both axes.")
    mappings = _arrays(store, "lookup", 1)
    if mappings or file.mapping:
        mapping = mappings[_chosen(path, mappings, "mapping", file.mapping)]
        zones = mapping[: size + 1].tolist()
        zones = [zone.decode() if isinstance(zone, bytes) else zone for zone in zones]
        if len(zones) != size or len(set(zones)) < size:
            raise ScenarioError(
                f"{source}: the mapping does not give each of its {size:,} zones an id of its own. "
                "Choose another mapping."
            )
    else:
        zones = list(range(1, size + 1))
        findings.notes.append(f"{source}: there is no mapping, so its zones are 1 to {size:,}.")
    cells: dict[str, list[Any]] = {"origin": [], "destination": [], "vehicles": []}
    ids, rows, absent = np.array(zones, dtype=object), [], matrix.attrs.get("NA", np.nan)
    for first in range(0, size, ROWS_AT_ONCE):
        block = np.asarray(matrix[first : first + ROWS_AT_ONCE], dtype=np.float64)
        row, column = np.nonzero((block != 0) & ~np.isnan(block) & (block != absent))
        rows += (first + row + 1).tolist()
        check_count(source, len(rows), "or more pairs with trips", limits.MAX_PAIRS)
        for key, found in zip(
            cells, (ids[first + row], ids[column], block[row, column]), strict=True
        ):
            cells[key] += found.tolist()
    return Table(TRIPS, source, cells, rows, findings, headings={"origin": "zone"})
