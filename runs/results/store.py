"""Where finished replications are kept: in memory, or in a folder that survives a crash."""

import json
import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Protocol

import filelock
import pyarrow as pa

from ...environment.errors import ScenarioError
from ...environment.files.atomic import atomically, remove, write_file
from ...environment.files.load import load_scenario
from ...environment.files.save import save_scenario
from ...environment.scenario import Scenario
from .manifest import MANIFEST, Manifest, continue_manifest, differences, read_manifest
from .parquet import Tables, decode


@dataclass(frozen=True)
class Failure:
    """Why a replication did not finish."""

    replication: int
    seed: int
    error: str
    traceback: str = ""
    is_bad_input: bool = False


class Store(Protocol):
    """The replications of one experiment, by number."""

    @property
    def folder(self) -> Path | None: ...

    def open(self, manifest: Manifest, scenario: Scenario) -> Manifest:
        """Make ready to save the manifest's experiment, and return the manifest as kept."""

    def close(self) -> None: ...

    def save(self, replication: int, outcome: Tables | Failure) -> None: ...

    def finished(self) -> list[int]: ...

    def failures(self) -> list[Failure]: ...

    def table_names(self, replication: int) -> list[str]: ...

    def read(self, replication: int, name: str) -> pa.Table: ...


class MemoryStore:
    """Replications that last as long as the process."""

    folder = None

    def __init__(self) -> None:
        self._tables: dict[int, Tables] = {}
        self._failures: list[Failure] = []

    def open(self, manifest: Manifest, scenario: Scenario) -> Manifest:
        return manifest

    def close(self) -> None:
        """There is nothing to release."""

    def save(self, replication: int, outcome: Tables | Failure) -> None:
        if isinstance(outcome, Failure):
            self._failures.append(outcome)
        else:
            self._tables[replication] = outcome

    def finished(self) -> list[int]:
        return sorted(self._tables)

    def failures(self) -> list[Failure]:
        return sorted(self._failures, key=lambda failure: failure.replication)

    def table_names(self, replication: int) -> list[str]:
        return sorted(self._tables[replication])

    def read(self, replication: int, name: str) -> pa.Table:
        return decode(self._tables[replication][name])


class FolderStore:
    """Replications on disk. One process at a time may write; any number may read."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder).expanduser().absolute()
        self._lock: filelock.BaseFileLock | None = None

    def open(self, manifest: Manifest, scenario: Scenario) -> Manifest:
        self._lock = lock_folder(self.folder, MANIFEST)
        try:
            manifest = self._claim(manifest)
            write_json(self.folder / MANIFEST, manifest)
            if not (self.folder / "scenario").exists():
                with atomically(self.folder / "scenario") as partial:
                    save_scenario(scenario, partial)
        except BaseException:
            self.close()
            raise
        return manifest

    def close(self) -> None:
        if self._lock is not None:
            self._lock.release()
            self._lock = None

    def save(self, replication: int, outcome: Tables | Failure) -> None:
        record = self.folder / "failures" / f"{replication:06d}.json"
        if isinstance(outcome, Failure):
            write_json(record, asdict(outcome))
            return
        record.unlink(missing_ok=True)
        with atomically(self._home(replication)) as partial:
            partial.mkdir()
            for name, content in outcome.items():
                (partial / f"{name}.parquet").write_bytes(content)

    def finished(self) -> list[int]:
        homes = (self.folder / "replications").glob("*")
        return sorted(int(home.name) for home in homes if home.name.isdecimal())

    def failures(self) -> list[Failure]:
        records = sorted((self.folder / "failures").glob("[0-9]*.json"))
        return [Failure(**json.loads(record.read_bytes())) for record in records]

    def table_names(self, replication: int) -> list[str]:
        return sorted(path.stem for path in self._home(replication).glob("[!.]*.parquet"))

    def read(self, replication: int, name: str) -> pa.Table:
        path = self._home(replication) / f"{name}.parquet"
        try:
            return decode(path.read_bytes())
        except (OSError, pa.ArrowInvalid) as error:
            raise ScenarioError(
                f"{path}: the file is missing or damaged ({error}). Delete {path.parent} and "
                "run the experiment again, which redoes that replication alone."
            ) from error

    def read_scenario(self) -> Scenario:
        return load_scenario(self.folder / "scenario" / "scenario.toml")

    def _home(self, replication: int) -> Path:
        return self.folder / "replications" / f"{replication:06d}"

    def _claim(self, manifest: Manifest) -> Manifest:
        """Return the manifest to go on with, unless the folder is another experiment's."""
        if not (self.folder / MANIFEST).exists():
            return manifest
        kept = read_manifest(self.folder)
        changes = differences(kept, manifest)
        if not changes:
            return continue_manifest(kept, manifest, self.folder)
        if self.failures() and not self.finished():
            # Nothing but failures: the user has mended the input and is trying again.
            for name in ("scenario", "failures"):
                remove(self.folder / name)
            return manifest
        raise ScenarioError(
            f"{self.folder} holds another experiment: {'; '.join(changes)}. It was left as it "
            "is. Choose another folder, or delete that one."
        )


def lock_folder(folder: Path, marker: str) -> filelock.BaseFileLock:
    """Take a new or empty folder, or one that holds the marker file, for this process alone."""
    if folder.exists() and not folder.is_dir():
        raise ScenarioError(f"{folder} is a file, and results need a folder. Choose another name.")
    if not (folder / marker).exists() and any(folder.glob("[!.]*")):
        raise ScenarioError(
            f"{folder} holds other files and no {marker}. It was left as it is. "
            "Choose a new or empty folder."
        )
    folder.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(folder / ".lock", thread_local=False)
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise ScenarioError(
            f"{folder} is being written by another run. Wait for it, or choose another folder."
        ) from None
    return lock


def write_json(path: Path, document: Mapping[str, Any]) -> None:
    """Write a JSON file that is either whole or, if it was there before, unchanged."""
    write_file(path, json.dumps(document, indent=2) + "\n")
