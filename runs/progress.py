"""Progress bars, drawn on standard error when it is a terminal or a notebook."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol, TypeAlias

from rich import progress
from rich.console import Console

Report: TypeAlias = Callable[[str], None]
"""Is told how far a long epoch has come, and the empty text when an epoch ends."""


class Advance(Protocol):
    """Moves a bar on by some steps, and may give it a new total or a new text beside it."""

    def __call__(self, steps: int = 1, *, total: int | None = None, status: str = "") -> None: ...


@contextmanager
def progress_bar(description: str, total: int | None, show: bool = True) -> Iterator[Advance]:
    """Show a bar until the block ends. Without a total, it shows only that work goes on."""
    console = Console(stderr=True)
    bars = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.fields[status]}", markup=False),
        console=console,
        transient=True,
        redirect_stdout=False,
        disable=not (show and (console.is_terminal or console.is_jupyter)),
    )
    task = bars.add_task(description, total=total, status="")

    def advance(steps: int = 1, *, total: int | None = None, status: str = "") -> None:
        bars.update(task, advance=steps, total=total)
        if status:
            bars.update(task, status=status)

    with bars:
        yield advance
