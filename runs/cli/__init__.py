"""The gridroad command."""

import io
import sys
from collections.abc import Callable
from importlib.metadata import version
from typing import Annotated

import typer

from .app import app
from .check import check
from .common import without_tracebacks
from .compare import compare
from .interrupts import watch_for_interrupts
from .lessons import lessons
from .new import new
from .paper import paper
from .run import report, run
from .site import site
from .solve import solve
from .sweep import sweep
from .tolls import tolls

COMMANDS: tuple[Callable[..., None], ...] = (
    run,
    solve,
    compare,
    sweep,
    tolls,
    site,
    paper,
    new,
    check,
    report,
    app,
    lessons,
)

cli = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for _command in COMMANDS:
    cli.command()(without_tracebacks(_command))


def _print_version(asked: bool) -> None:
    if asked:
        print(f"gridroad {version('gridroad')}")
        raise typer.Exit


@cli.callback()
def _gridroad(
    _version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Simulate electric vehicles on coupled road and power networks."""


def main() -> None:
    """Run the command that the process's arguments name."""
    watch_for_interrupts()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A name may be in a script that it cannot print.
            stream.reconfigure(errors="backslashreplace")
    cli(prog_name="gridroad")
