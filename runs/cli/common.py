"""What the commands share: options, printing and the handling of errors.

Nothing heavy is imported at the top of this package's modules, so that `--help` answers at once.
"""

from __future__ import annotations

import functools
import json
import math
import re
import sys
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn, ParamSpec

import typer
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..errors import RunFailedError

if TYPE_CHECKING:
    import pandas as pd

    from ...environment.scenario import Scenario

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130

ScenarioArgument = Annotated[
    str, typer.Argument(help="A scenario file, or a bundled name such as bay-area.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a scenario key. May be repeated."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")]
PricingOption = Annotated[
    str,
    typer.Option(
        help="fixed, time-of-use, greedy, collaborative or trial-and-error. Options follow a "
        "colon, as in greedy:averaging=0.5."
    ),
]
TollsOption = Annotated[
    str, typer.Option(help="none, planned, adaptive, second-best or fixed. Options follow a colon.")
]
OwnersOption = Annotated[
    str,
    typer.Option(
        help="How the stations' owners set markups: learning, best-response, fixed or at-cost."
    ),
]
InformationOption = Annotated[
    str, typer.Option(help="What drivers know of congestion: live or yesterday.")
]
ReplanShareOption = Annotated[
    float, typer.Option(help="The share of drivers who replan in an epoch.")
]
RoundsOption = Annotated[int, typer.Option(help="Rounds of live replanning in an epoch.")]
EpochsOption = Annotated[int, typer.Option(help="Epochs in a replication.")]
ReplicationsOption = Annotated[int, typer.Option(help="Independent replications.")]
SeedOption = Annotated[int, typer.Option(help="The seed that all random numbers follow from.")]
WorkersOption = Annotated[int, typer.Option(help="Local processes that run replications.")]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run replications on this Dask scheduler.")
]
BurnInOption = Annotated[
    int | None,
    typer.Option(help="Epochs left out of means and verdict.", show_default="about half"),
]
OwnDrawsOption = Annotated[
    bool,
    typer.Option(
        "--own-draws", help="Solve the equilibria for each draw of the random factors, not for 1."
    ),
]
CsvOption = Annotated[bool, typer.Option("--csv", help="Also write every table as CSV.")]
FiguresOption = Annotated[
    list[str] | None,
    typer.Option(
        metavar="FORMAT",
        help="Save the report's figures as png, svg or pdf. May be repeated.",
        show_default="png",
    ),
]
ReportOption = Annotated[bool, typer.Option("--report/--no-report", help="Write report.html.")]
OutOption = Annotated[
    Path | None, typer.Option(help="The folder to write to.", show_default="one under results/")
]

# Names from users' files are printed as they are, never read as markup.
stdout = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
stderr = Console(markup=False, emoji=False, highlight=False, soft_wrap=True, stderr=True)

_CONTROL_CODES = {
    code: f"\\x{code:02x}" for code in (*range(32), *range(127, 160)) if chr(code) not in "\n\t"
}
_NUMBER = re.compile(r"[-+]?([\d,]+(\.\d+)?(e[-+]\d+)?%?|inf)")
_MOST_ALIKE = 5
Arguments = ParamSpec("Arguments")


@dataclass(frozen=True, kw_only=True)
class Output:
    """What a command was asked to write and print when its runs have ended."""

    json: bool
    report: bool = True
    csv: bool = False
    figures: list[str] | None = None

    def __post_init__(self) -> None:
        _ = self.formats  # An unknown one is refused before the work, not after it.

    @property
    def formats(self) -> list[str]:
        if not self.figures:
            return ["png"]
        from ..plots.saving import checked_formats

        return checked_formats(",".join(self.figures))


def parse_overrides(assignments: Iterable[str] | None) -> dict[str, Any]:
    """Return the overrides that `--set` options spell."""
    from ...environment.files.load import parse_override

    return dict(map(parse_override, assignments or ()))


def open_scenario(source: str, assignments: Iterable[str] | None = None) -> Scenario:
    """Load the scenario that a command was given, with its `--set` options applied."""
    from ...environment.files.load import load_scenario

    scenario = load_scenario(source, overrides=parse_overrides(assignments))
    warn_of_units([scenario])
    return scenario


def warn_of_units(scenarios: Iterable[Scenario]) -> None:
    """Warn of values that suggest a wrong unit, which would make every result wrong."""
    from ...environment.authoring.plausibility import doubts_of
    from ..analysis.wording import distinct

    for doubt in distinct(doubt for each in dict.fromkeys(scenarios) for doubt in doubts_of(each)):
        warn(doubt)


def default_folder(name: str, digest: str) -> Path:
    """Return a folder under results/ that the same experiment will find again."""
    encoding = sys.getfilesystemencoding()
    name = name.lower().encode(encoding, "ignore").decode(encoding)
    words = "-".join(re.findall(r"\w+", name))[:40]
    return Path("results", f"{words or 'run'}-{digest}")


def say(message: object = "", style: str | None = None) -> None:
    """Print a line of a command's answer."""
    stdout.print(_printable(message), style=style)


def warn(message: object) -> None:
    """Print a warning to standard error."""
    stderr.print(_printable(f"Warning: {message}"), style="yellow")


def fail(message: object, status: int = BAD_INPUT) -> NoReturn:
    """Print a message to standard error and end the command."""
    stderr.print(_printable(message), style="red")
    raise typer.Exit(status)


def print_table(frame: pd.DataFrame, *, max_rows: int = 30) -> None:
    """Print a table without its index, numbers to the right."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    rows = [
        [format_cell(cell) for cell in row] for row in frame.head(max_rows).itertuples(index=False)
    ]
    for place, name in enumerate(frame.columns):
        is_number = all(_NUMBER.fullmatch(row[place]) for row in rows if row[place])
        table.add_column(Text(_printable(name)), justify="right" if is_number else "left")
    for row in rows:
        table.add_row(*(Text(_printable(cell)) for cell in row))
    # At its natural width, however narrow the terminal: a folded number reads as two.
    table.width = stdout.measure(table, options=stdout.options.update_width(10_000)).maximum
    stdout.print(table)
    if len(frame) > max_rows:
        say(f"... and {len(frame) - max_rows:,} more rows")


def format_cell(cell: object) -> str:
    """Return a table's cell as text, with as many digits as a reader can use."""
    if isinstance(cell, float) and not math.isnan(cell):
        return f"{cell:,.2f}" if abs(cell) >= 1 else f"{cell + 0.0:.3g}"
    return "" if _jsonable(cell) is None else str(cell)


def print_json(document: object) -> None:
    """Print strict JSON: tables become lists of rows, and NaN and infinities become null."""
    print(json.dumps(_jsonable(document), indent=2, allow_nan=False))


def without_tracebacks(command: Callable[Arguments, None]) -> Callable[Arguments, None]:
    """Wrap a command so that what a user can mend ends in a message and an exit status."""

    @functools.wraps(command)
    def guarded(*args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        try:
            from ...environment.errors import ScenarioError

            try:
                with warnings.catch_warnings():
                    warnings.showwarning = _few_of_each()
                    command(*args, **kwargs)
            except ScenarioError as error:
                fail(_with_notes(str(error), error))
        except RunFailedError as error:
            fail(_with_notes(str(error), error), FAILED)
        except MemoryError as error:
            advice = "Out of memory. Use fewer workers, epochs or drivers, or a larger machine."
            fail(_with_notes(advice, error), FAILED)
        except UnicodeEncodeError as error:
            fail(f"{error.object[:200]!a} cannot be written in {error.encoding}. Rename it.")
        except KeyboardInterrupt as interrupt:
            fail(_with_notes("Interrupted.", interrupt), INTERRUPTED)
        except BrokenPipeError:
            raise  # The reader has left, as in `gridroad ... | head`; typer ends quietly.
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            fail(_with_notes(f"{place}{error.strerror or error}", error), FAILED)

    return guarded


def _few_of_each() -> Callable[..., None]:
    """Return a printer of warnings that gives each once, and few from any one line of code."""
    shown: dict[tuple[str, int], set[str]] = defaultdict(set)

    def show(message: object, _: object, filename: str, line: int, *__: object) -> None:
        texts = shown[filename, line]
        if str(message) not in texts and len(texts) <= _MOST_ALIKE:
            warn(message if len(texts) < _MOST_ALIKE else "more of that kind are left out.")
            texts.add(str(message))

    return show


def _with_notes(message: str, error: BaseException) -> str:
    return "\n".join([message, *getattr(error, "__notes__", ())])


def _printable(text: object) -> str:
    return str(text).translate(_CONTROL_CODES)


def _jsonable(value: Any) -> Any:
    import numpy as np
    import pandas as pd

    if isinstance(value, pd.DataFrame):
        value = value.to_dict("records")
    elif isinstance(value, pd.Series):
        value = value.to_dict()
    elif isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_jsonable(item) for item in value]
    if value is pd.NA or (isinstance(value, float) and not math.isfinite(value)):
        return None
    return str(value) if isinstance(value, Path) else value
