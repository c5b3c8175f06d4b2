"""gridroad sweep."""

import re
from decimal import Decimal
from typing import Annotated, Any

import typer

from . import common as options
from .common import Output, default_folder, parse_overrides, warn_of_units

_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)\s*"
_RANGE = re.compile(f"{_NUMBER}:{_NUMBER}(?::{_NUMBER})?")


def sweep(
    scenario: options.ScenarioArgument,
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="KEY=VALUES",
            help="A scenario key, run option or policy option, with a list (tolls=none,planned) "
            "or first:last:step (demand.scale=0.8:1.2:0.1). May be repeated.",
        ),
    ],
    pricing: options.PricingOption = "greedy",
    tolls: options.TollsOption = "none",
    owners: options.OwnersOption = "learning",
    information: options.InformationOption = "live",
    replan_share: options.ReplanShareOption = 1.0,
    rounds: options.RoundsOption = 4,
    epochs: options.EpochsOption = 20,
    replications: options.ReplicationsOption = 1,
    seed: options.SeedOption = 1,
    burn_in: options.BurnInOption = None,
    workers: options.WorkersOption = 1,
    scheduler: options.SchedulerOption = None,
    out: options.OutOption = None,
    assignments: options.SetOption = None,
    csv: options.CsvOption = False,
    with_report: options.ReportOption = True,
    figures: options.FiguresOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Simulate every combination of some values, and map where it settles, cycles or sheds load.

    The same command again resumes where it stopped.
    """
    from ..montecarlo.identity import digest
    from ..montecarlo.points import combinations, experiments_at
    from ..montecarlo.runner import resumable
    from ..montecarlo.sweeps import run_sweep
    from .summary import conclude_sweep

    output = Output(json=as_json, report=with_report, csv=csv, figures=figures)
    points = combinations(parse_vary(vary))
    run_options = {
        "pricing": pricing,
        "tolls": tolls,
        "owners": owners,
        "information": information,
        "replan_share": replan_share,
        "rounds": rounds,
        "epochs": epochs,
        "seed": seed,
        "burn_in": burn_in,
    }
    experiments = experiments_at(points, scenario, parse_overrides(assignments), run_options)
    warn_of_units(experiment.scenario for experiment in experiments)
    if out is None:
        name = f"{experiments[0].scenario.name}-sweep"
        out = default_folder(name, digest([experiment.identity for experiment in experiments]))
    swept = run_sweep(points, experiments, replications, workers, scheduler, out, True)
    with resumable(out):
        conclude_sweep(swept, out, output)
    if any(len(results.failures) for results in swept.results):
        raise typer.Exit(options.FAILED)


def parse_vary(texts: list[str]) -> dict[str, list[Any]]:
    """Return the values by key that `--vary` options spell."""
    from ...environment.errors import ScenarioError

    vary = {}
    for text in texts:
        key, _, values = (part.strip() for part in text.partition("="))
        if not (key and values):
            raise ScenarioError(
                f"--vary {text}: write a key and its values, as in demand.scale=0.9,1,1.1."
            )
        if key in ("replan-share", "burn-in"):  # As the flags spell them.
            key = key.replace("-", "_")
        if key in vary:
            raise ScenarioError(f"--vary names {key} twice. Give all its values in one list.")
        is_range = _RANGE.fullmatch(values)
        vary[key] = _steps(text, *is_range.groups("1")) if is_range else _listed(key, values)
    return vary


def _steps(text: str, *numbers: str) -> list[Any]:
    """Count in decimals, so that 0.1:0.3:0.1 ends on 0.3 exactly."""
    from ...environment.errors import ScenarioError
    from ..montecarlo.points import MOST_POINTS

    first, last, step = map(Decimal, numbers)
    if not step or not 0 <= (last - first) / step < MOST_POINTS:
        raise ScenarioError(
            f"--vary {text}: steps of {step} do not lead from {first} to {last} within "
            f"{MOST_POINTS:,} values. Write first:last:step."
        )
    is_whole = all(number.lstrip("+-").isdecimal() for number in numbers)
    values = (first + count * step for count in range(int((last - first) / step) + 1))
    return [int(value) if is_whole else float(value) for value in values]


def _listed(key: str, values: str) -> list[Any]:
    """Read a list as TOML, or failing that, as bare words between commas."""
    from ...environment.files.load import parse_override

    _, whole = parse_override(f"{key}=[{values}]")
    if isinstance(whole, list):
        return whole
    return [parse_override(f"{key}={value}")[1] for value in values.split(",")]
