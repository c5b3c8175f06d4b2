"""Where finished replications are kept: in memory, or in a folder that survives a crash."""

import os
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol

import filelock
import pyarrow as pa

from ...environment.errors import ScenarioError
from ...environment.files.atomic import atomically, remove
from ...environment.scenario import Scenario
from .checksums import CHECKSUMS, checksum, checksum_of, damaged, json_text, read_json, write_json
from .exports import set_aside
from .manifest import MANIFEST, Manifest, continue_manifest, differences, read_manifest
from .parquet import Tables, decode
from .scenario_copy import keep_scenario, read_scenario

_ALWAYS = ("epochs", "groups", "links", "stations", "unserved")
_FAILURE_KEYS = {
    **dict.fromkeys(("replication", "seed"), int),
    **dict.fromkeys(("error", "traceback"), str),
    "is_bad_input": bool,
}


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

    def check(self) -> None: ...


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

    def check(self) -> None:
        """Nobody can have edited these."""


class FolderStore:
    """Replications on disk. One process at a time may write; any number may read."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder).expanduser().absolute()
        self._lock: filelock.BaseFileLock | None = None
        self._is_checked = False

    def open(self, manifest: Manifest, scenario: Scenario) -> Manifest:
        self._lock = lock_folder(self.folder, MANIFEST)
        try:
            self._manifest = manifest = self._claim(manifest)
            write_json(self.folder / MANIFEST, manifest)
            if not self._is_checked:
                keep_scenario(scenario, self.folder, manifest)
                self.check()
        except BaseException:
            self.close()
            raise
        return manifest

    def close(self) -> None:
        if self._lock is not None:
            self._lock.release()
            self._lock = None

    def save(self, replication: int, outcome: Tables | Failure) -> None:
        set_aside(self.folder)
        record = self.folder / "failures" / f"{replication:06d}.json"
        if isinstance(outcome, Failure):
            write_json(record, asdict(outcome))
            return
        record.unlink(missing_ok=True)
        files = {f"{name}.parquet": content for name, content in outcome.items()}
        checksums = {name: checksum(content) for name, content in files.items()}
        listing = self._stamp(replication) | {"files": checksums}
        with atomically(self._home(replication)) as partial:
            partial.mkdir()
            for name, content in (files | {CHECKSUMS: json_text(listing).encode()}).items():
                (partial / name).write_bytes(content)

    def finished(self) -> list[int]:
        names = (home.name for home in (self.folder / "replications").glob("*"))
        return sorted(int(n) for n in names if n.isdecimal() and n == self._home(int(n)).name)

    def failures(self) -> list[Failure]:
        records = sorted((self.folder / "failures").glob("[0-9]*.json"))
        remedy = "Delete it and run the experiment again, which tries that replication anew."
        found = (read_json(record, _FAILURE_KEYS, remedy) for record in records)
        return [Failure(**{key: each[key] for key in _FAILURE_KEYS}) for each in found]

    def table_names(self, replication: int) -> list[str]:
        if listing := self._listing(replication):
            return sorted(Path(name).stem for name in listing)
        stored = self._home(replication).glob("[!.]*.parquet")
        return sorted({*_ALWAYS, *(path.stem for path in stored)})

    def read(self, replication: int, name: str) -> pa.Table:
        content, is_vouched_for = self._content(replication, name)
        path = self._home(replication) / f"{name}.parquet"
        try:
            table = decode(content)
            if is_vouched_for or self._is_plausible(table, name, replication):
                return table
        except (OSError, KeyError, pa.ArrowException):
            pass
        raise damaged(path, self._remedy(replication))

    def check(self) -> None:
        """Raise an error that names the first table that is not as it was written, if any."""
        self.failures()
        for number in self.finished():
            for name in self.table_names(number):
                if not self._content(number, name)[1]:
                    self.read(number, name)
        self._is_checked = True

    def read_scenario(self) -> Scenario:
        return read_scenario(self.folder, self._manifest)

    @cached_property
    def _manifest(self) -> Manifest:
        return read_manifest(self.folder)

    def _stamp(self, replication: int) -> dict[str, Any]:
        return {"experiment": checksum_of(self._manifest["experiment"]), "replication": replication}

    def _listing(self, replication: int) -> dict[str, str] | None:
        """Return the checksum of each of a replication's files, if it has any."""
        path = self._home(replication) / CHECKSUMS
        if not path.exists():
            return None
        listing = read_json(path, {"files": dict}, self._remedy(replication))
        if not self._stamp(replication).items() <= listing.items():
            raise ScenarioError(
                f"{path.parent}: this is not replication {replication} of the experiment in "
                f"{self.folder / MANIFEST}. {self._remedy(replication)}"
            )
        return dict(listing["files"])

    def _content(self, replication: int, name: str) -> tuple[bytes, bool]:
        """Return a table's bytes, and whether a checksum vouches for them."""
        path, listing = self._home(replication) / f"{name}.parquet", self._listing(replication)
        content = path.read_bytes() if path.is_file() else None
        if content is None or (listing and listing.get(path.name) != checksum(content)):
            raise damaged(path, self._remedy(replication))
        return content, bool(listing)

    def _is_plausible(self, table: pa.Table, name: str, replication: int) -> bool:
        """Check what can be checked of a table that was stored without a checksum."""
        epochs, rows = self._manifest["experiment"]["epochs"], len(table)
        has_all_rows = {"epochs": rows == epochs, "links": rows % epochs == 0}.get(name, True)
        is_ours = b"pandas" not in (table.schema.metadata or {})  # gridroad leaves no such mark.
        return is_ours and has_all_rows and set(table["replication"].to_numpy()) <= {replication}

    def _remedy(self, replication: int) -> str:
        return (
            f"Delete {self._home(replication)} and run the experiment again, which redoes that "
            "replication alone."
        )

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
