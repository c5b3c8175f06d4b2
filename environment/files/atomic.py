"""Files and folders that appear whole or not at all.

Everything is written under a hidden name, flushed to the disk and then renamed. A full disk, a
Ctrl-C or a crash therefore leaves what was there before.
"""

import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_PARTIAL = ".partial-"
_REPLACED = ".partial-old-"


def write_file(path: str | os.PathLike[str], content: str | bytes) -> Path:
    """Write a file whole, and return its path. Text is UTF-8, with its line ends as they are."""
    with atomically(path) as partial:
        partial.write_bytes(_encoded(content))
    return Path(path)


def write_files(folder: str | os.PathLike[str], files: Mapping[str, str | bytes]) -> list[Path]:
    """Write files that belong together into a folder, beside whatever else it holds.

    None appears until all are on the disk. They then appear in the order given, so the file
    that names the others should come last.
    """
    with ExitStack() as stack:
        for name, content in reversed(list(files.items())):
            partial = stack.enter_context(atomically(Path(folder, name)))
            partial.write_bytes(_encoded(content))
            _flush(partial)  # Some file systems admit only now that they are full.
    return [Path(folder, name) for name in files]


@contextmanager
def atomically(path: str | os.PathLike[str], *, replace_folder: bool = False) -> Iterator[Path]:
    """Give a hidden path to fill with a file or a folder, which then takes the place of `path`.

    The hidden path has the same suffix. Missing parent folders are made. A folder that holds
    anything is replaced, with all that it holds, only under `replace_folder`.
    """
    given = Path(path)
    if given.exists() and not (given.is_file() or given.is_dir()):
        yield given  # A pipe or a device cannot be replaced, only written to.
        return
    target = Path(os.path.realpath(given))  # A link stays a link.
    partial = _hidden(target, _PARTIAL)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        remove(partial)  # A killed process may have left it.
        yield partial
        for written in (*partial.rglob("*"), partial):
            _flush(written)
        if target.is_file() and partial.is_file():
            with suppress(OSError):  # Not every file system has permissions.
                shutil.copymode(target, partial)
        if replace_folder and target.is_dir():
            _swap(partial, target)
        else:
            partial.replace(target)
        _flush(target.parent)
    except OSError as error:
        if error.filename is None or str(error.filename).startswith(str(partial)):
            error.filename, error.filename2 = str(given), None
        raise
    finally:
        with suppress(OSError):
            remove(partial)


def remove(path: Path) -> None:
    """Delete a file or a folder, if it is there."""
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def _swap(partial: Path, target: Path) -> None:
    """No system renames over a full folder, so the old one steps aside first."""
    old = _hidden(target, _REPLACED)
    remove(old)
    try:
        target.rename(old)
        partial.rename(target)
    finally:
        if target.exists():
            remove(old)
        else:
            old.rename(target)


def _hidden(path: Path, prefix: str) -> Path:
    name = path.name
    while len(os.fsencode(prefix + name)) > 255:  # The longest name on most file systems.
        name = name[1:]
    return path.with_name(prefix + name)


def _encoded(content: str | bytes) -> bytes:
    return content.encode() if isinstance(content, str) else content


def _flush(path: Path) -> None:
    is_folder = path.is_dir()
    if not (path.is_file() or (is_folder and os.name != "nt")):
        return  # Windows cannot open a folder, and nothing can flush a pipe.
    descriptor = os.open(path, os.O_RDONLY if is_folder else os.O_RDWR)
    try:
        os.fsync(descriptor)
    except OSError:
        if not is_folder:  # Some network file systems cannot flush a folder.
            raise
    finally:
        os.close(descriptor)
