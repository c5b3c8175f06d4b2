"""The record of what an experiment is, which decides whether a folder may be resumed."""

import platform
import warnings
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeAlias

from ...environment.errors import ScenarioError
from .checksums import read_json

FORMAT = 1
MANIFEST = "manifest.json"
SWEEP = "sweep.json"
Manifest: TypeAlias = dict[str, Any]

_PACKAGES = ("gridroad", "clarabel", "mesa", "numba", "numpy", "pandas", "pyarrow", "scipy")
_EXPERIMENT = {
    **dict.fromkeys(("scenario", "fingerprint"), str),
    "settings": dict.fromkeys(("pricing", "tolls"), str),
    "code": dict,
    **dict.fromkeys(("epochs", "seed"), int),
}
_RUN_KEYS = {
    "experiment": _EXPERIMENT,
    "counterpart": str,
    **dict.fromkeys(("format", "burn_in", "replications"), int),
    "seeds": dict,
    "versions": [dict],
}
_SWEEP_KEYS = {"format": int, "replications": int, "points": [{"values": dict, "folder": str}]}
_REMEDY = "Restore it, or use another folder."


@cache
def package_versions() -> dict[str, str]:
    """Return the versions of everything that could change a run's numbers."""
    return {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES}


def new_manifest(
    experiment: dict[str, Any],
    counterpart: str,
    burn_in: int,
    replications: int,
    firms_compete: bool,
) -> Manifest:
    """Return the manifest of an experiment that starts now."""
    return {
        "format": FORMAT,
        "experiment": experiment,
        "counterpart": counterpart,
        **({"firms_compete": True} if firms_compete else {}),
        "burn_in": burn_in,
        "replications": replications,
        "seeds": {
            "generator": "numpy.random.SeedSequence",
            "entropy": experiment["seed"],
            "spawn_keys": [[number] for number in range(1, replications + 1)],
        },
        "versions": [dict(package_versions())],
    }


def read_manifest(folder: Path) -> Manifest:
    """Return the manifest of a run's folder."""
    return _read(folder / MANIFEST, _RUN_KEYS)


def read_sweep(folder: Path) -> Manifest:
    """Return the list of points in a sweep's folder."""
    return _read(folder / SWEEP, _SWEEP_KEYS)


def _read(path: Path, keys: Mapping[str, Any]) -> Manifest:
    if not path.is_file():
        advice = "Give the folder that a run or a sweep was written to."
        if path.with_name(SWEEP).is_file():
            advice = "It holds a sweep: open it with load_sweep."
        elif path.with_name(MANIFEST).is_file():
            advice = "It holds one run: open it with load_results."
        raise ScenarioError(f"{path.parent} has no {path.name}. {advice}")
    if (found := read_json(path, {"format": int}, _REMEDY)["format"]) > FORMAT:
        raise ScenarioError(
            f"{path}: format {found} is newer than this gridroad, which reads format {FORMAT}. "
            "Upgrade gridroad."
        )
    return read_json(path, keys, _REMEDY)


def differences(kept: Manifest, wanted: Manifest) -> list[str]:
    """Say how two manifests' experiments differ. The number of replications is no difference."""
    old, new = (m["experiment"] | m["experiment"]["settings"] for m in (kept, wanted))
    changes = [
        f"{key} was {old.get(key, 'the default')}, not {new.get(key, 'the default')}"
        for key in old | new
        if old.get(key) != new.get(key) and key not in ("settings", "fingerprint", "code")
    ]
    if old["scenario"] == new["scenario"] and old["fingerprint"] != new["fingerprint"]:
        changes.append("the scenario had other numbers")
    if not changes and old["code"] != new["code"]:
        changes.append("your own driver or policy classes have changed since")
    return changes


def continue_manifest(kept: Manifest, wanted: Manifest, folder: Path) -> Manifest:
    """Return the kept manifest with the further replications and versions of a resumed run."""
    manifest = kept | {"burn_in": wanted["burn_in"]}
    if wanted["replications"] > kept["replications"]:
        manifest |= {"replications": wanted["replications"], "seeds": wanted["seeds"]}
    first, now = kept["versions"][0], wanted["versions"][0]
    if now not in kept["versions"]:
        manifest["versions"] = [*kept["versions"], now]
        old = ", ".join(f"{name} {first[name]}" for name in first if first[name] != now.get(name))
        warnings.warn(
            f"{folder} was begun with {old}. Replications added now may differ from those that "
            "the old versions would give; the manifest lists both.",
            stacklevel=2,
        )
    return manifest
