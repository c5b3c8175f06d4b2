import errno
import os
from pathlib import Path

import pytest

from gridroad.environment.files.atomic import atomically, write_file, write_files


def contents(folder):
    return {
        p.relative_to(folder).as_posix(): p.read_text() for p in folder.rglob("*") if p.is_file()
    }


@pytest.fixture
def full_disk(monkeypatch):
    """A disk that takes the first three bytes of a longer file."""
    write = Path.write_bytes

    def cut(path, content):
        write(path, content[:3])
        if len(content) > 3:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", cut)


def test_a_full_disk_leaves_the_old_file_and_is_told_with_its_name(tmp_path, full_disk):
    write_file(tmp_path / "a.txt", "old")
    with pytest.raises(OSError, match="No space") as caught:
        write_file(tmp_path / "a.txt", "longer")
    assert caught.value.filename == str(tmp_path / "a.txt")
    assert contents(tmp_path) == {"a.txt": "old"}


@pytest.mark.parametrize("long", ["a", "b", "c"])
def test_files_that_belong_together_appear_together(tmp_path, full_disk, long):
    with pytest.raises(OSError, match="No space") as caught:
        write_files(tmp_path, dict.fromkeys("abc", "new") | {long: "longer"})
    assert caught.value.filename == str(tmp_path / long)
    assert contents(tmp_path) == {}
    write_files(tmp_path / "in", {"a": "1", "b": b"2"})
    assert contents(tmp_path) == {"in/a": "1", "in/b": "2"}


def test_a_full_folder_is_replaced_only_on_request(tmp_path):
    def fill(**options):
        with atomically(tmp_path / "out", **options) as partial:
            write_file(partial / "new", "2")

    write_file(tmp_path / "out" / "old", "1")
    with pytest.raises(OSError, match="out"):
        fill()
    assert contents(tmp_path) == {"out/old": "1"}
    fill(replace_folder=True)
    assert contents(tmp_path) == {"out/new": "2"}


@pytest.mark.skipif(os.name == "nt", reason="links and permissions")
def test_links_permissions_and_long_names_are_kept(tmp_path):
    real = write_file(tmp_path / ("é" * 127), "old")
    real.chmod(0o600)
    (tmp_path / "link").symlink_to(real)
    write_file(tmp_path / "link", "new")
    assert (real.read_text(), real.stat().st_mode & 0o777) == ("new", 0o600)
