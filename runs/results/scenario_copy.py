"""The copy of its scenario that a results folder keeps, and whether it still is that scenario."""

import itertools
from pathlib import Path

from ...environment.errors import ScenarioError
from ...environment.files.atomic import atomically
from ...environment.files.fingerprint import fingerprint
from ...environment.files.load import SCENARIO_FILE, load_scenario
from ...environment.files.save import save_scenario
from ...environment.scenario import Scenario
from .checksums import CHECKSUMS, checksum, json_text, read_json
from .manifest import Manifest

_ROAD_TABLES = ("epochs", "links", "stations", "groups", "unserved")
_GRID_TABLES = ("buses", "lines", "messages", "notices")


def keep_scenario(scenario: Scenario, folder: Path, manifest: Manifest) -> None:
    """Write the copy, or check the one that is there."""
    home = folder / "scenario"
    if home.exists():
        if _changed(home) != []:
            read_scenario(folder, manifest)
        return
    with atomically(home) as partial:
        save_scenario(scenario, partial)
        files = {path.name: checksum(path.read_bytes()) for path in sorted(partial.iterdir())}
        (partial / CHECKSUMS).write_text(json_text({"files": files}), encoding="utf-8")


def read_scenario(folder: Path, manifest: Manifest) -> Scenario:
    """Return the copy, unless it is no longer the scenario that the tables came from."""
    home = folder / "scenario"
    changed = _changed(home)
    try:
        scenario = load_scenario(home / SCENARIO_FILE)
    except ScenarioError as error:
        if changed == []:
            raise
        cause = f"{error} "
    else:
        # A file may have other bytes and the same numbers, as when its line ends were changed.
        wanted = manifest["experiment"]["fingerprint"]
        if changed == [] or fingerprint(scenario) == wanted:
            return scenario
        if changed is None and wanted in _hashes_of_tables(folder):
            return scenario
        cause = ""
    place = ", ".join(str(home / name) for name in changed or ()) or home
    raise ScenarioError(
        f"{place}: this was edited or is damaged, and no longer matches the manifest and the "
        f"tables. {cause}{_remedy(home)}"
    )


def _changed(home: Path) -> list[str] | None:
    """Return the files that differ from their checksums, or None if there are no checksums."""
    if not (home / CHECKSUMS).exists():
        return None
    files = read_json(home / CHECKSUMS, {"files": dict}, _remedy(home))["files"]
    return [
        name
        for name, expected in files.items()
        if not (home / name).is_file() or checksum((home / name).read_bytes()) != expected
    ]


def _hashes_of_tables(folder: Path) -> set[str]:
    """A model that was stepped by hand is known by a hash of its tables, not of its scenario."""
    home = folder / "replications" / "000001"
    roads, grid = (
        [path.read_bytes() for name in names if (path := home / f"{name}.parquet").is_file()]
        for names in (_ROAD_TABLES, _GRID_TABLES)
    )
    return {checksum(b"".join([*roads, *order])) for order in itertools.permutations(grid)}


def _remedy(home: Path) -> str:
    return (
        f"Undo the change, or move {home} elsewhere and run the experiment again, which writes "
        "it anew and keeps the replications."
    )
