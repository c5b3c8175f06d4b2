"""The files that are made from a folder's tables, and must never stand beside newer ones."""

from pathlib import Path

from ...environment.files.atomic import remove
from .manifest import SWEEP

OUTDATED = "outdated"
_EXPORTS = (
    *("report.html", "policies.html", "images", "csv"),
    *("comparison.csv", "sweep.csv", "policies.csv", "groups.csv", "parties.csv"),
    *("flows.tntp", "map.geojson"),
)


def set_aside(folder: Path) -> None:
    """Move a folder's exports into `outdated/`, and those of the sweep that it is a point of.

    They are moved, not deleted, because a user may have added to them.
    """
    for name in _EXPORTS:
        if (folder / name).exists():
            _move(folder / name, folder / OUTDATED / name)
    if folder.parent.name == "points" and (folder.parent.parent / SWEEP).exists():
        set_aside(folder.parent.parent)


def has_had(folder: Path, name: str) -> bool:
    """Return whether a folder has this export, fresh or outdated."""
    return (folder / name).exists() or (folder / OUTDATED / name).exists()


def _move(path: Path, target: Path) -> None:
    if path.is_dir() and not path.is_symlink() and target.is_dir():
        for inner in path.iterdir():
            _move(inner, target / inner.name)
        path.rmdir()
    else:
        target.parent.mkdir(exist_ok=True)
        remove(target)
        path.rename(target)
