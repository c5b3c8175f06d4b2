"""A grid on its own, from a case."""

import os
import warnings
from pathlib import Path
from typing import get_args

from ..grid import Grid
from ..validation import require_choice
from .findings import Findings
from .grids.cases import read_case
from .grids.dialects import read_dialects
from .parts.grid import build_grid
from .schema import GridModel


def read_matpower(path: str | os.PathLike[str], model: GridModel = "dc") -> Grid:
    """Read a MATPOWER case without running it.

    Whatever the case holds that gridroad leaves out is named in a warning.

    Parameters
    ----------
    path
        A `.m` or `.mat` file. A pandapower JSON file and a folder from PyPSA are read too.
    model
        Under "dc", taps scale the reactance and shunt conductance counts as load. "ac-radial"
        keeps resistance, reactive power, voltage limits, shunts, line charging and taps.

    Returns
    -------
    Grid
        In MW, MVAr and per unit. A rating of 0 is no limit.
    """
    require_choice("model", model, get_args(GridModel))
    findings = Findings()
    with findings.collecting():
        tables = read_case(Path(path), findings, model)
        read_dialects(tables)
        grid = build_grid(tables, model)
    findings.raise_problems()
    for note in findings.notes:
        warnings.warn(note, stacklevel=2)
    return grid
