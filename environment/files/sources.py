"""From whatever a scenario gives for a table to the reader of that kind of thing."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from ..arrays import FloatArray
from ..day import Day
from ..errors import ScenarioError
from .findings import Findings, listed, shown
from .formats import dialects, gmns, graphs, tntp
from .formats.geojson import read_geojson
from .formats.omx import read_omx
from .formats.road_tables import RoadTables
from .kinds import kind_of, require_kind
from .overrides import CellOverride
from .parts.day import inline_profiles, table_profiles
from .schema import FileSection, read_section
from .tables.columns import Layout
from .tables.frames import read_frame
from .tables.headings import from_rows
from .tables.layouts import LAYOUTS, NODES, OTHER_LAYOUTS, PROFILES, TRIPS
from .tables.names import Names
from .tables.sheets import TableFile, read_sheet
from .tables.table import Table

FILE_IN_FOLDER = {"links": "link.csv", "nodes": "node.csv", "trips": "demand.csv"}


@dataclass
class Sources:
    """Reads the tables of one scenario, and applies the overrides that reach into them."""

    name: str
    folder: Path
    findings: Findings = field(default_factory=Findings)
    waiting: list[CellOverride] = field(default_factory=list)
    names: Names = field(default_factory=Names)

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
            file = TableFile(
                path,
                options.sheet,
                options.encoding,
                options.decimal,
                options.matrix,
                options.mapping,
            )
        elif isinstance(given, str | os.PathLike):
            file = TableFile(self.path(given, key))
        else:
            return None
        if os.path.isdir(file.path) and (name := FILE_IN_FOLDER.get(key.partition(".")[2])):  # noqa: PTH112
            return replace(file, path=gmns.file_named(file.path, name) or file.path / name)
        return file

    def table(
        self, key: str, given: object, dialect: Callable[[Table], None] | None = None
    ) -> Table:
        """Read inline rows, a DataFrame or a file, with any other program's conventions applied."""
        table = self.read(key, given)
        if dialect:
            dialect(table)
        return self.finished(key, table)

    def profiles(self, given: object, day: Day) -> dict[str, FloatArray]:
        """Read the day's series from lists, a DataFrame or a file."""
        key = "day.profiles"
        if isinstance(given, Mapping) and not isinstance(given.get("file"), str | os.PathLike):
            return inline_profiles(given, day, self.name, self.findings)
        if isinstance(given, list):
            raise ScenarioError(f"{self.name}, {key}: name each series, as in load = [0.6, 0.8].")
        table = self.read(key, given)
        profiles = table_profiles(table, day)
        self.finished(key, table)
        return profiles

    def network(self, links: object, nodes: object = None) -> RoadTables:
        """Read the roads' links, and the nodes that are given or that come with the links."""
        key = "roads.links"
        file = self.file(links, key)
        kind = file and kind_of(file.path)
        if graphs.is_graph(links):
            network = graphs.read_graph(links, f"{self.name}, {key}", self.findings)
        elif file and kind == "graphml":
            network = graphs.read_graphml(file.path, self.findings)
        elif file and kind == "tntp":
            network = tntp.read_network(file.path, self.findings)
        else:
            network = dialects.read_links(self.read(key, links))
            if file and gmns.is_gmns(network.links):
                gmns.read_beside(network, file, self.names, with_nodes=nodes is None)
        self.names.add(network.links)
        if nodes is not None or network.nodes is None:
            network.nodes = self.read("roads.nodes", nodes)
        self.names.add(network.nodes)
        dialects.read_nodes(network)
        self.finished(key, network.links)
        self.finished("roads.nodes", network.nodes)
        return network

    def finished(self, key: str, table: Table) -> Table:
        """Apply the table's overrides, and tell the user which of its columns play no part."""
        for override in self.waiting:
            if override.table == key:
                with self.findings.collecting():
                    override.apply(table)
        self.waiting = [override for override in self.waiting if override.table != key]
        if unread := [heading for heading in table.unread if heading != "link_id"]:
            self.findings.notes.append(
                f"{table.source}: these columns are not read: {listed(unread, 20)}."
            )
        return table

    def read(self, key: str, given: object) -> Table:
        """Return a table as it is written, which `finished` has yet to see."""
        layout, source = (LAYOUTS | OTHER_LAYOUTS)[key], f"{self.name}, {key}"
        if file := self.file(given, key):
            table = self._read_file(layout, file)
        elif isinstance(given, pd.DataFrame):
            table = read_frame(layout, source, given, self.names, self.findings)
        elif given is None or isinstance(given, Sequence):
            table = from_rows(layout, source, given or (), self.findings)
        else:
            raise ScenarioError(
                f"{source}: {shown(given)} is not a table. Give a list of rows or a file's path."
            )
        self.names.add(table)
        return table

    def _read_file(self, layout: Layout, file: TableFile) -> Table:
        kind = kind_of(file.path)
        if kind == "geojson" and layout is not PROFILES:
            return read_geojson(layout, file.path, self.findings)
        if kind == "hdf5" and layout is TRIPS:
            return read_omx(file, self.findings)
        if kind == "tntp" and layout is TRIPS:
            return tntp.read_trips(file.path, self.findings)
        if kind == "tntp" and layout is NODES:
            return tntp.read_nodes(file.path, self.findings)
        return read_sheet(layout, file, self.findings, self.names)


def read_tntp_flows(path: str | os.PathLike[str]) -> pd.DataFrame:
    """Return `from`, `to`, `flow` and `cost` of a TNTP flow file, in the file's own units.

    Parameters
    ----------
    path
        The flow file, with or without its header.

    Returns
    -------
    DataFrame
        A row for each link, in the file's order.
    """
    require_kind(Path(path), "TNTP flows are", "tntp", "table")
    findings = Findings()
    columns = tntp.read_flows(Path(path), findings).read()
    findings.raise_problems()
    return pd.DataFrame({name: column.tolist() for name, column in columns.items()})
