"""The tables of a run, and the way back to them from a folder."""

import copy
import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import asdict
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from ...environment.errors import ScenarioError
from ...environment.files.atomic import atomically
from ...environment.scenario import Scenario
from ..export import write_csv
from .burn_in import resolve_burn_in
from .manifest import Manifest
from .migration import migrate
from .parquet import to_frame
from .store import Store

_OPTIONAL_TABLES = ("buses", "lines", "messages", "notices", "owners", "arrivals", "generators")
_WITHOUT_GRID = {"market": "user", "social": "system"}


class RunTables:
    """The tables of an experiment's finished replications, each read when it is first asked for."""

    def __init__(
        self,
        manifest: Manifest,
        store: Store,
        scenario: Scenario,
        *,
        count: int | None = None,
        burn_in: int | None = None,
    ) -> None:
        self._manifest, self._store = manifest, store
        self.scenario = scenario
        self.folder: Path | None = store.folder
        self.epoch_count: int = manifest["experiment"]["epochs"]
        self.seed: int = manifest["experiment"]["seed"]
        burn_in = manifest["burn_in"] if burn_in is None else burn_in
        self.burn_in = resolve_burn_in(burn_in, self.epoch_count)
        """The epochs that means and verdicts leave out unless told otherwise."""
        kind: str = manifest["counterpart"]
        self.operators_kind: str = kind if scenario.grid else _WITHOUT_GRID.get(kind, kind)
        """The kind of equilibrium that the prices and tolls imply, whatever owners do."""
        self.counterpart: str = "nash" if manifest.get("firms_compete") else self.operators_kind
        """The kind of analytical equilibrium that the policies imply."""
        self.requested: int = manifest["replications"] if count is None else count
        """How many replications were asked for."""
        self.replications = tuple(n for n in store.finished() if n <= self.requested)
        """The numbers of those that finished."""
        failures = [
            asdict(failure)
            for failure in store.failures()
            if failure.replication <= self.requested
            and failure.replication not in self.replications
        ]
        self.failures = pd.DataFrame(
            failures, columns=["replication", "seed", "error", "traceback"]
        )

    @property
    def manifest(self) -> dict[str, Any]:
        """The format, experiment, seeds and package versions, as in `manifest.json`."""
        return copy.deepcopy(self._manifest)

    @property
    def options(self) -> dict[str, Any]:
        """The policies and drivers' information, as plain values."""
        return dict(self.manifest["experiment"]["settings"])

    @cached_property
    def epochs(self) -> pd.DataFrame:
        """One row an epoch: the gap, costs, shed load and who paid what."""
        return self.table("epochs")

    @cached_property
    def links(self) -> pd.DataFrame:
        return self.table("links")

    @cached_property
    def stations(self) -> pd.DataFrame:
        return self.table("stations")

    @cached_property
    def groups(self) -> pd.DataFrame:
        """Outcomes by fleet and by quantile of the value of time."""
        return self.table("groups")

    @cached_property
    def arrivals(self) -> pd.DataFrame:
        """With a day: how many drivers wished to arrive in each period, and how many did."""
        return self.table("arrivals")

    @cached_property
    def unserved(self) -> pd.DataFrame:
        """Drivers who were stranded, and why."""
        return self.table("unserved")

    @cached_property
    def buses(self) -> pd.DataFrame:
        return self.table("buses")

    @cached_property
    def lines(self) -> pd.DataFrame:
        return self.table("lines")

    @cached_property
    def generators(self) -> pd.DataFrame:
        """With a day and a grid: what each generator made, and could have made, in each period."""
        return self.table("generators")

    @cached_property
    def owners(self) -> pd.DataFrame:
        """Each station owner's sales and profit. It is empty if no station has an owner."""
        return self.table("owners")

    @cached_property
    def messages(self) -> pd.DataFrame:
        """All that passed between the IPSO and the ITSO."""
        return self.table("messages")

    @cached_property
    def notices(self) -> pd.DataFrame:
        """What the operators wanted known, such as that a solver stopped short."""
        return self.table("notices")

    @cached_property
    def table_names(self) -> tuple[str, ...]:
        names = (self._store.table_names(number) for number in self.replications)
        return tuple(sorted(set[str]().union(*names)))

    def table(self, name: str) -> pd.DataFrame:
        """Return a table of all replications. Without a grid, the grid's tables are empty."""
        return to_frame(self._read(name, None))

    def by_replication(
        self, name: str, replications: Iterable[int] | None = None
    ) -> Iterator[pd.DataFrame]:
        """Yield a table one replication at a time, which takes little memory."""
        return (to_frame([part]) for part in self._read(name, replications))

    def to_csv(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write each table to a CSV file in a folder, all or none, and return the files."""
        paths = [Path(folder, f"{name}.csv") for name in self.table_names]
        with ExitStack() as stack:
            for path in paths:
                write_csv(self.table(path.stem), stack.enter_context(atomically(path)))
        return paths

    def lacking(self, column: str) -> list[int]:
        """Return the replications that were stored before the epochs table had this column."""
        return [
            number
            for number in self.replications
            if column not in self._store.read(number, "epochs").column_names
        ]

    def check(self) -> None:
        """Raise an error that names any stored table that was edited or is damaged."""
        self._store.check()

    def __repr__(self) -> str:
        facts = ", ".join(f"{name} {value}" for name, value in self._facts().items())
        return f"<Results of {self.scenario.name}: {facts}>"

    def _facts(self) -> dict[str, object]:
        return {
            "pricing": self.options["pricing"],
            "tolls": self.options["tolls"],
            "epochs": self.epoch_count,
            "replications": len(self.replications),
            "seed": str(self.seed),
        }

    def _read(self, name: str, replications: Iterable[int] | None) -> Iterator[pa.Table]:
        numbers = self.replications if replications is None else self._require(replications)
        if name in self.table_names:
            return (migrate(name, partial(self._store.read, n), self.scenario) for n in numbers)
        if name in _OPTIONAL_TABLES or not numbers:
            return (pa.table({}) for _ in numbers)
        raise ScenarioError(
            f"The results have no table {name!r}. Choose from {', '.join(self.table_names)}."
        )

    def _require(self, replications: Iterable[int]) -> tuple[int, ...]:
        numbers = tuple(replications)
        for number in set(numbers) - set(self.replications):
            raise ScenarioError(
                f"Replication {number!r} is not among the {len(self.replications)} that finished. "
                "Choose one of `results.replications`."
            )
        return numbers
