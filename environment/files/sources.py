"""From whatever a scenario gives for a table to the reader of that kind of thing."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from ..arrays import FloatArray
from ..day import Day
from ..errors import ScenarioError
from .findings import Findings, listed, shown
from .formats import gmns, graphs, tntp
from .formats.road_tables import RoadTables
from .overrides import CellOverride
from .parts.day import inline_profiles, table_profiles
from .schema import FileSection, read_section
from .tables.columns import LAYOUTS, LINKS, PROFILES, TRIPS, Layout
from .tables.headings import from_columns, from_rows, is_matrix
from .tables.sheets import WORKBOOKS, TableFile, read_sheet
from .tables.table import Table, check_row_count
from .text import read_text

TNTP_READERS = {"trips": tntp.read_trips, "nodes": tntp.read_nodes}
FILE_IN_FOLDER = {"links": "link.csv", "nodes": "node.csv", "trips": "demand.csv"}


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
            file = TableFile(path, options.sheet, options.encoding, options.decimal)
        elif isinstance(given, str | os.PathLike):
            file = TableFile(self.path(given, key))
        else:
            return None
        if os.path.isdir(file.path) and (name := FILE_IN_FOLDER.get(key.partition(".")[2])):  # noqa: PTH112
            return replace(file, path=gmns.file_named(file.path, name) or file.path / name)
        return file

    def table(self, key: str, given: object) -> Table:
        """Read inline rows, a DataFrame or a file."""
        return self.finished(key, self._read(key, given))

    def profiles(self, given: object, day: Day) -> dict[str, FloatArray]:
        """Read the day's series from lists, a DataFrame or a file."""
        key = "day.profiles"
        if isinstance(given, Mapping) and not isinstance(given.get("file"), str | os.PathLike):
            return inline_profiles(given, day, self.name, self.findings)
        if isinstance(given, pd.DataFrame) and PROFILES.lacking(
            [PROFILES.match(h)[0] for h in given]
        ):
            given = given.rename_axis(given.index.name or "hour")
        if isinstance(given, list):
            raise ScenarioError(f"{self.name}, {key}: name each series, as in load = [0.6, 0.8].")
        table = self._read(key, given)
        profiles = table_profiles(table, day)
        self.finished(key, table)
        return profiles

    def network(self, links: object, nodes: object = None) -> RoadTables:
        """Read the roads' links, and the nodes that are given or that come with the links."""
        key = "roads.links"
        file = self.file(links, key)
        if graphs.is_graph(links):
            network = graphs.read_graph(links, f"{self.name}, {key}", self.findings)
        elif file and file.path.suffix.lower() == ".graphml":
            network = graphs.read_graphml(file.path, self.findings)
        elif file and is_tntp(file.path):
            network = tntp.read_network(file.path, self.findings)
        else:
            network = RoadTables(self._read(key, links))
            if file and gmns.is_gmns(network.links):
                network = gmns.read_network(network.links, file, with_nodes=nodes is None)
        self.finished(key, network.links)
        if nodes is not None or network.nodes is None:
            network.nodes = self._read("roads.nodes", nodes)
        self.finished("roads.nodes", network.nodes)
        return network

    def finished(self, key: str, table: Table) -> Table:
        """Apply the table's overrides, and tell the user which of its columns play no part."""
        for override in self.waiting:
            if override.table == key:
                with self.findings.collecting():
                    override.apply(table)
        self.waiting = [override for override in self.waiting if override.table != key]
        if table.unread:
            unread = listed(list(table.unread), 30)
            self.findings.notes.append(f"{table.source}: these columns are not read: {unread}.")
        return table

    def _read(self, key: str, given: object) -> Table:
        layout, source = LAYOUTS.get(key, PROFILES), f"{self.name}, {key}"
        if file := self.file(given, key):
            return self._read_file(layout, file)
        if isinstance(given, pd.DataFrame):
            return self._read_frame(layout, source, given)
        if given is None or isinstance(given, Sequence):
            return from_rows(layout, source, given or (), self.findings)
        raise ScenarioError(
            f"{source}: {shown(given)} is not a table. Give a list of rows or a file's path."
        )

    def _read_file(self, layout: Layout, file: TableFile) -> Table:
        path, suffix = file.path, file.path.suffix.lower()
        if suffix == ".m":
            raise ScenarioError(
                f"{path.name}: this is a MATPOWER case, where {layout.name} are expected. "
                "Give it as grid.case."
            )
        if layout is LINKS or not is_tntp(path):
            return read_sheet(layout, file, self.findings)
        if layout.name not in TNTP_READERS:
            raise ScenarioError(
                f"{path.name}: a TNTP file cannot hold {layout.name}. Give a CSV or xlsx table."
            )
        return TNTP_READERS[layout.name](path, self.findings)

    def _read_frame(self, layout: Layout, source: str, frame: pd.DataFrame) -> Table:
        check_row_count(layout, source, len(frame))
        is_named = any(name not in (None, *frame.columns) for name in frame.index.names)
        if is_named or (layout is TRIPS and _is_labelled_matrix(frame)):
            frame = frame.reset_index(allow_duplicates=True)
        columns = [
            (heading, column.astype(object).where(column.notna(), None).tolist())
            for heading, column in frame.items()
        ]
        return from_columns(layout, source, columns, range(1, len(frame) + 1), self.findings)


def _is_labelled_matrix(frame: pd.DataFrame) -> bool:
    """Return whether the index holds the origins, and not a first column as after read_csv."""
    first = frame.columns[:1].tolist()
    labels = frame.index[:100_000].tolist()
    return is_matrix(["", *frame.columns], labels) and not (
        isinstance(frame.index, pd.RangeIndex) and any(isinstance(name, str) for name in first)
    )


def is_tntp(path: Path) -> bool:
    """Judge by the name, or by the content where the name does not say, as with `.txt`."""
    suffix = path.suffix.lower()
    if suffix in (".tntp", ".csv", ".tsv", ".m", *WORKBOOKS):
        return suffix == ".tntp"
    if ".tntp" in path.name.lower():
        return True
    return "<NUMBER OF" in read_text(path)[0][:5000].upper()


def read_tntp_flows(path: str | os.PathLike[str]) -> pd.DataFrame:
    """Return `from`, `to`, `flow` and `cost` of a TNTP flow file, in the file's own units."""
    findings = Findings()
    columns = tntp.read_flows(Path(path), findings).read()
    findings.raise_problems()
    return pd.DataFrame({name: column.tolist() for name, column in columns.items()})
