"""gridroad run, and gridroad report, which redoes its last step."""

from pathlib import Path
from typing import Annotated

import typer

from . import common as options
from .common import Output, default_folder, open_scenario, stderr, warn_of_units


def run(
    scenario: options.ScenarioArgument,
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
    precision: Annotated[
        float | None,
        typer.Option(
            help="Add replications until the 95% interval is within this share of the mean."
        ),
    ] = None,
    precision_of: Annotated[
        str, typer.Option(help="The column of the epochs table that --precision is about.")
    ] = "social_cost",
    max_replications: Annotated[int, typer.Option(help="Where --precision gives up.")] = 1000,
    workers: options.WorkersOption = 1,
    scheduler: options.SchedulerOption = None,
    out: options.OutOption = None,
    assignments: options.SetOption = None,
    own_draws: options.OwnDrawsOption = False,
    csv: options.CsvOption = False,
    with_report: options.ReportOption = True,
    figures: options.FiguresOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Simulate drivers, prices and tolls, and set the outcome beside theory.

    The same command again resumes where it stopped.
    """
    from ..montecarlo.experiment import Experiment
    from ..montecarlo.identity import digest
    from ..montecarlo.runner import resumable
    from ..montecarlo.simulate import simulate
    from ..results.store import FolderStore
    from ..settings import Settings
    from .summary import conclude_run

    output = Output(json=as_json, report=with_report, csv=csv, figures=figures)
    world = open_scenario(scenario, assignments)
    settings = Settings(
        pricing=pricing,
        tolls=tolls,
        owners=owners,
        information=information,
        replan_share=replan_share,
        rounds=rounds,
    )
    if out is None:
        out = default_folder(world.name, digest(Experiment(world, settings, epochs, seed).identity))
    kept = set(FolderStore(out).finished())
    results = simulate(
        world,
        epochs=epochs,
        replications=replications,
        seed=seed,
        burn_in=burn_in,
        precision=precision,
        precision_of=precision_of,
        max_replications=max_replications,
        workers=workers,
        scheduler=scheduler,
        out=out,
        **settings.describe(),
    )
    if reused := len(kept.intersection(results.replications)):
        stderr.print(f"Resumed: {reused} of {results.requested} replications were already there.")
    with resumable(out):
        conclude_run(results, out, output, own_draws=own_draws)
    if len(results.failures):
        raise typer.Exit(options.FAILED)


def report(
    folder: Annotated[Path, typer.Argument(help="The folder of a run or of a sweep.")],
    burn_in: Annotated[
        int | None,
        typer.Option(help="Epochs left out of means and verdict.", show_default="the run's own"),
    ] = None,
    own_draws: options.OwnDrawsOption = False,
    csv: options.CsvOption = False,
    figures: options.FiguresOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Rebuild the report of a run or a sweep from its folder."""
    from ..montecarlo.loading import load_results, load_sweep
    from ..results.manifest import SWEEP
    from .summary import conclude_run, conclude_sweep

    folder, output = folder.expanduser(), Output(json=as_json, csv=csv, figures=figures)
    if (folder / SWEEP).is_file():
        swept = load_sweep(folder, burn_in=burn_in)
        for results in swept.results:
            results.check()
        conclude_sweep(swept, folder, output)
    else:
        results = load_results(folder, burn_in=burn_in)
        results.check()
        warn_of_units([results.scenario])
        conclude_run(results, folder, output, own_draws=own_draws)
