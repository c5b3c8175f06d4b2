"""The product as it is installed, away from the checkout."""

import os
import shutil
import site
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import pytest

from tests.runs.app.browser import Tab, chromium, running_app

pytestmark = pytest.mark.validation

ROOT = Path(__file__).parents[1]
PACKAGES = ("environment", "markets", "agents", "runs")
BUNDLED = sorted(path.stem for path in ROOT.glob("environment/scenarios/*.toml"))
OFFLINE = ("--quiet", "--no-deps", "--no-index", "--no-build-isolation")


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def files_under(folder):
    found = (path for path in folder.rglob("*") if path.is_file())
    return {
        path.relative_to(folder).as_posix() for path in found if "__pycache__" not in path.parts
    }


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    copy = tmp_path_factory.mktemp("source")
    for name in PACKAGES:
        shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("setup.cfg", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, copy)
    return copy


@pytest.fixture(scope="module")
def expected(source):
    return {f"{name}/{path}" for name in PACKAGES for path in files_under(source / name)}


@pytest.fixture(scope="module")
def wheel(source, expected, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    call(sys.executable, "-m", "pip", "wheel", *OFFLINE, "--wheel-dir", folder, source)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def gridroad(wheel, tmp_path_factory):
    """The command, from the wheel, with a package folder in which nothing can be cached."""
    folder = tmp_path_factory.mktemp("installed")
    venv.create(folder, symlinks=True)
    python = folder / "bin" / "python"
    call(
        sys.executable, "-m", "pip", "--python", python, "install", *OFFLINE, "--no-compile", wheel
    )
    packages = next(folder.glob("lib/*/site-packages"))
    # This lends the dependencies, but not the hook through which the checkout is installed.
    (packages / "lent.pth").write_text("\n".join(site.getsitepackages()))
    for data in ("etc", "share"):
        (folder / data).symlink_to(Path(sys.prefix, data))
    # Permissions would not stop root. A file where the cache folder belongs stops everyone.
    for module in packages.glob("gridroad/**/__init__.py"):
        (module.parent / "__pycache__").touch()
    where = call(python, "-c", "import gridroad.runs; print(gridroad.runs.__file__)", cwd=folder)
    assert str(packages) in where
    return folder / "bin" / "gridroad"


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """That of a user who has never run gridroad."""
    home = tmp_path_factory.mktemp("home")
    others = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    return others | {"HOME": str(home), "XDG_CACHE_HOME": str(home / "cache")}


def test_the_wheel_holds_every_module_and_data_file(wheel, expected):
    names = zipfile.ZipFile(wheel).namelist()
    assert {name.removeprefix("gridroad/") for name in names if "dist-info" not in name} == expected


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_a_git_url_installs_the_same_files(source, expected, tmp_path):
    git = ("git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.invalid")
    shutil.copy(ROOT / ".gitignore", source)
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Test"]):
        call(*git, *step)
    url = f"git+{source.as_uri()}"
    call(sys.executable, "-m", "pip", "install", *OFFLINE, "--target", tmp_path, url)
    assert files_under(tmp_path / "gridroad") == expected


def test_the_first_run_compiles_and_later_runs_and_workers_do_not(gridroad, environment, tmp_path):
    run = (gridroad, "run", "bay-area", "--tolls", "planned", "--epochs", 2, "--replications", 2)

    def cache():
        return {path: path.stat().st_mtime_ns for path in Path(environment["HOME"]).rglob("*.nbc")}

    first = call(*run, "--workers", 1, "--out", "one", cwd=tmp_path, env=environment)
    assert first.count("Compiling") == 1
    assert (tmp_path / "one" / "report.html").stat().st_size > 10_000
    compiled = cache()
    second = call(
        *run, "--workers", 2, "--out", "two", "--no-report", cwd=tmp_path, env=environment
    )
    assert "Compiling" not in second
    assert compiled and cache() == compiled


def test_the_lessons_are_copied_out(gridroad, tmp_path):
    call(gridroad, "lessons", "course", cwd=tmp_path)
    written = {path.stem for path in tmp_path.glob("course/*.ipynb")}
    assert written and written == {path.stem for path in ROOT.glob("runs/lessons/*.md")}


@pytest.mark.parametrize("name", BUNDLED)
def test_a_bundled_scenario_runs_to_a_report(name, gridroad, environment, tmp_path):
    printed = call(
        gridroad, "run", name, "--epochs", 4, "--out", "r", cwd=tmp_path, env=environment
    )
    assert "Warning" not in printed
    report = (tmp_path / "r" / "report.html").read_text(encoding="utf-8")
    assert name in report
    assert "<img" in report


def test_the_app_steps_in_a_browser(gridroad, environment, tmp_path):
    installed = {"python": gridroad.with_name("python"), "cwd": tmp_path, "env": environment}
    with chromium() as browser, running_app("pigou", **installed) as server:
        tab = Tab(browser, server.address)
        tab.step()
        assert (tab.epoch, tab.problems) == (1, [])
