"""gridroad compare."""

import textwrap
from typing import Annotated

import typer

from . import common as options
from .common import default_folder, open_scenario, print_json, print_table, say


def compare(
    scenario: options.ScenarioArgument,
    pricing: Annotated[
        list[str] | None,
        typer.Option(
            help="A pricing policy, with any options. May be repeated.", show_default="all"
        ),
    ] = None,
    tolls: Annotated[
        list[str] | None,
        typer.Option(help="A toll policy, with any options. May be repeated.", show_default="all"),
    ] = None,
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
    with_report: Annotated[
        bool, typer.Option("--report/--no-report", help="Write policies.html.")
    ] = True,
    as_json: options.JsonOption = False,
) -> None:
    """Run every pricing and toll policy on the same random numbers, and say what each costs.

    The same command again resumes where it stopped.
    """
    from ..export import write_csv
    from ..montecarlo.experiment import Experiment
    from ..montecarlo.identity import digest
    from ..montecarlo.policies import policy_pairs, weigh
    from ..montecarlo.runner import resumable
    from ..montecarlo.simulate import make_settings
    from ..montecarlo.sweeps import run_sweep
    from ..report.policies import COSTS, SPLIT, headline, readable, write_policies_report

    world = open_scenario(scenario, assignments)
    points = policy_pairs(world, pricing or None, tolls or None)
    shared = {"information": information, "replan_share": replan_share, "rounds": rounds}
    experiments = [
        Experiment(world, make_settings(shared | point), epochs, seed, burn_in) for point in points
    ]
    if out is None:
        identities = [experiment.identity for experiment in experiments]
        out = default_folder(f"{world.name}-policies", digest(identities))
    out = out.expanduser()
    swept = run_sweep(points, experiments, replications, workers, scheduler, out, True)
    with resumable(out):
        compared = weigh(swept, progress=True)
        table = write_csv(compared.table, out / "policies.csv")
        report = write_policies_report(compared, out / "policies.html") if with_report else None

    if as_json:
        document = {"optimum": compared.optimum.social_cost, "policies": compared.table}
        places = {"folder": out, "table": table, "report": report}
        print_json(document | {"notes": compared.notes} | places)
    else:
        say(
            f"{world.name}: the optimum costs ${compared.optimum.social_cost:,.2f} an epoch", "bold"
        )
        pair = {name: COSTS[name] for name in ("pricing", "tolls")}
        for labels, decimals in ((COSTS, 2), (pair | SPLIT, 0)):
            stacked = {name: "\n".join(textwrap.wrap(label, 11)) for name, label in labels.items()}
            print_table(readable(compared.table, stacked, decimals), max_rows=100)
            say()
        say("\n".join([headline(compared), *compared.notes, f"Table: {table}"]))
        if report:
            say(f"Report: {report}")
    if any(len(results.failures) for results in swept.results):
        raise typer.Exit(options.FAILED)
