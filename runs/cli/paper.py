"""gridroad paper."""

from pathlib import Path
from typing import Annotated

import typer

from . import common as options
from .common import print_json, print_table, say


def paper(
    out: Annotated[Path, typer.Option(help="The folder to write to.")] = Path("results/paper"),
    seed: options.SeedOption = 1,
    quick: Annotated[
        bool, typer.Option("--quick", help="Fewer fleet sizes, iterations and replications.")
    ] = False,
    as_json: options.JsonOption = False,
) -> None:
    """Recompute Table II and Figs. 7 and 8 of Alizadeh et al., beside the printed values."""
    from ..paper import report

    out = out.expanduser()
    out.mkdir(parents=True, exist_ok=True)  # Fail now rather than after the work.
    done = report.reproduce(report.QUICK if quick else report.Effort(), seed)
    page = report.write_reproduction(done, out)
    if as_json:
        print_json({**done.tables, "verdict": done.verdict, "folder": out, "report": page})
        return
    for state, table in report.side_by_side(done.table_two).items():
        say(f"Table II: {state}", "bold")
        print_table(table)
        say()
    say(f"Drivers under greedy pricing: {done.verdict}")
    say(f"Fig. 8: {report.figure_eight_in_words(done.figure_eight)}")
    say(f"Report: {page}")
