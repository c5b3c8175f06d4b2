"""From whatever a scenario gives for a table to the reader of that kind of thing."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from ..errors import ScenarioError
from .findings import Findings, shown
from .formats import tntp
from .overrides import CellOverride
from .schema import FileSection, read_section
from .tables.columns import LAYOUTS, Layout
from .tables.sheets import WORKBOOKS, TableFile, read_sheet
from .tables.table import Table, check_row_count, from_columns, from_rows
from .text import read_text

TNTP_READERS = {"links": tntp.read_links, "trips": tntp.read_trips, "nodes": tntp.read_nodes}


@dataclass
class Sources:
    """Reads the tables of one scenario, and applies the overrides that reach into them."""

    name: str
    folder: Path
    findings: Findings = field(default_factory=Findings)
    waiting: list[CellOverride] = field(default_factory=list)

    def path(self, given: object, key: str) -> Path:
        if not isinstance(given, str | os.PathLike) or "\0" in str(given):
            raise ScenarioError(f"{self.name}, {key}: {shown(given)} is not a path. Give one.")
        # A scenario written on Windows should open anywhere.
        text = given.strip().replace("\\", "/") if isinstance(given, str) else given
        return self.folder / os.path.expanduser(text)  # noqa: PTH111 (pathlib's can raise)

    def file(self, given: object, key: str) -> TableFile | None:
        """Return the file that the scenario names, or None if it gives the table itself."""
        if isinstance(given, Mapping):
            options = read_section(FileSection, given, self.name, key)
            path = self.path(options.file, key)
            return TableFile(path, options.sheet, options.encoding, options.decimal)
        return TableFile(self.path(given, key)) if isinstance(given, str | os.PathLike) else None

    def table(self, key: str, given: object) -> Table:
        """Read inline rows, a DataFrame or a file."""
        layout, source = LAYOUTS[key], f"{self.name}, {key}"
        if file := self.file(given, key):
            table = self._read_file(layout, file)
        elif isinstance(given, pd.DataFrame):
            table = self._read_frame(layout, source, given)
        elif given is None or isinstance(given, Sequence):
            table = from_rows(layout, source, given or (), self.findings)
        else:
            raise ScenarioError(
                f"{source}: {shown(given)} is not a table. Give a list of rows or a file's path."
            )
        return self.overridden(key, table)

    def overridden(self, key: str, table: Table) -> Table:
        for override in self.waiting:
            if override.table == key:
                with self.findings.collecting():
                    override.apply(table)
        self.waiting = [override for override in self.waiting if override.table != key]
        return table

    def _read_file(self, layout: Layout, file: TableFile) -> Table:
        path, suffix = file.path, file.path.suffix.lower()
        if suffix == ".m":
            raise ScenarioError(
                f"{path.name}: this is a MATPOWER case, where {layout.name} are expected. "
                "Give it as grid.case."
            )
        if not is_tntp(path):
            return read_sheet(layout, file, self.findings)
        if layout.name not in TNTP_READERS:
            raise ScenarioError(
                f"{path.name}: a TNTP file cannot hold {layout.name}. Give a CSV or xlsx table."
            )
        return TNTP_READERS[layout.name](path, self.findings)

    def _read_frame(self, layout: Layout, source: str, frame: pd.DataFrame) -> Table:
        check_row_count(layout, source, len(frame))
        if any(name is not None and name not in frame.columns for name in frame.index.names):
            frame = frame.reset_index()
        columns = [
            (heading, column.astype(object).where(column.notna(), None).tolist())
            for heading, column in frame.items()
        ]
        return from_columns(layout, source, columns, range(1, len(frame) + 1), self.findings)


def is_tntp(path: Path) -> bool:
    """Judge by the name, or by the content where the name does not say, as with `.txt`."""
    suffix = path.suffix.lower()
    if suffix in (".tntp", ".csv", ".tsv", *WORKBOOKS):
        return suffix == ".tntp"
    return ".tntp" in path.name.lower() or "<NUMBER OF" in read_text(path)[0][:5000].upper()
