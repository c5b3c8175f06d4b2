"""A MATPOWER case in a MATLAB data file, as savecase and pandapower's to_mpc write it."""

import io
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import ScenarioError
from ..findings import listed, shown
from ..text import check_size, read_bytes
from .matlab import Workspace

DEEPEST = 3


def read_mat(path: Path) -> Workspace:
    """Return the matrices of numbers in the file, by their dotted names."""
    data = read_bytes(path)
    try:
        with warnings.catch_warnings(action="ignore"):
            values = dict(_hdf5(path, data) if data.startswith(b"MATLAB 7.3") else _classic(data))
    except ScenarioError:
        raise
    except Exception as error:  # the readers let through whatever a damaged file causes
        raise ScenarioError(
            f"{path.name}: this is not a readable MATLAB file ({shown(error)}). Save it again."
        ) from None
    cases = [
        name.removesuffix(".bus")
        for name in values
        if name.endswith(".bus") and name.count(".") == 1
    ]
    if len(cases) > 1 and "mpc" not in cases:
        raise ScenarioError(
            f"{path.name}: it holds the cases {listed(cases)}. Save one on its own."
        )
    return Workspace(values, result=cases[0] if len(cases) == 1 else "mpc")


def _classic(data: bytes) -> Iterator[tuple[str, Any]]:
    from scipy.io import loadmat

    def walk(name: str, value: Any) -> Iterator[tuple[str, Any]]:
        if hasattr(value, "nnz"):  # only extensions are sparse, and only their presence counts
            yield name, np.empty((0, 0))
        elif not isinstance(value, np.ndarray):
            return
        elif value.dtype.names and value.size == 1 and name.count(".") < DEEPEST:
            for field in value.dtype.names:
                yield from walk(f"{name}.{field}", value[field].item())
        elif value.dtype.kind in "biufc" and value.ndim == 2:
            yield name, value.real.astype(np.float64)

    for name, value in loadmat(io.BytesIO(data)).items():
        yield from walk(name, value)


def _hdf5(path: Path, data: bytes) -> Iterator[tuple[str, Any]]:
    import h5py

    with h5py.File(io.BytesIO(data), "r") as store:
        found: list[tuple[str, Any]] = []
        store.visititems(lambda name, item: found.append((name, item)))
        arrays = [
            (name, item)
            for name, item in found
            if isinstance(item, h5py.Dataset) and not (item.external or item.is_virtual)
        ]
        check_size(path, sum(item.nbytes for _, item in arrays))
        for name, item in arrays:
            if item.attrs.get("MATLAB_empty"):
                yield name.replace("/", "."), np.empty((0, 0))
            elif item.dtype.kind in "biuf" and item.ndim == 2:
                yield name.replace("/", "."), item[()].T.astype(np.float64)
