"""gridroad compare."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Annotated

import typer

from . import common as options
from .common import Output, default_folder, open_scenario, print_json, print_table, say

if TYPE_CHECKING:
    from ..montecarlo.policies import PolicyComparison

_OPTIONAL = (
    *("shed_mwh", "reserve_cost", "price_volatility", "bills", "generator_profit"),
    "congestion_rent",
)
_GROUPS = {
    "fleet": "Fleet",
    "value_of_time": "Value of time ($/hour)",
    "gain_per_driver": "Gain a driver ($)",
    "stayed_home": "Chose to stay home",
    "consumer_surplus": "Consumer surplus ($)",
}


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
    owners: Annotated[
        list[str] | None,
        typer.Option(help="A policy of the owners. May be repeated.", show_default="learning"),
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
    own_draws: options.OwnDrawsOption = False,
    with_report: Annotated[
        bool, typer.Option("--report/--no-report", help="Write policies.html.")
    ] = True,
    figures: options.FiguresOption = None,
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
    from ..report.policies import write_policies_report
    from .summary import print_notes, print_places, write_main_table

    formats = Output(json=as_json, figures=figures).formats
    world = open_scenario(scenario, assignments)
    points = policy_pairs(world, pricing or None, tolls or None, owners or None)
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
        compared = weigh(swept, progress=True, own_draws=own_draws)
        write_main_table(compared.table, out / "policies.csv")
        write_csv(compared.groups, out / "groups.csv")
        write_csv(compared.parties, out / "parties.csv")
        report = out / "policies.html" if with_report else None
        if report:
            write_policies_report(compared, report, formats=formats)

    places = {"table": out / "policies.csv", "report": report}
    if as_json:
        document = {"optimum": compared.optimum.social_cost, "policies": compared.table}
        document |= {"groups": compared.groups, "parties": compared.parties}
        document["headline"] = compared.headline
        print_json(document | {"notes": compared.notes, "folder": out} | places)
    else:
        _print(compared, list(swept.keys))
        print_notes([*compared.notes, *world.notes], most=40)
        print_places(places)
    if any(len(results.failures) for results in swept.results):
        raise typer.Exit(options.FAILED)


def _print(compared: PolicyComparison, keys: list[str]) -> None:
    from ..analysis.statistics import FIGURES, LABELS, figures_of
    from ..report.policies import COSTS, SPLIT, readable

    world, policies = compared.results[0].scenario, {key: key.capitalize() for key in keys}
    say(f"{world.name}: the optimum costs ${compared.optimum.social_cost:,.2f} an epoch", "bold")
    added = {name: LABELS[name] for name in figures_of(world)[len(FIGURES) :]}
    groups = compared.groups
    if world.demand.max_cost is None:
        groups = groups.assign(stayed_home=float("nan"))
    has_winners = len(groups) > len(compared.table) or world.demand.max_cost is not None
    for title, table, labels, decimals in (
        ("", compared.table, COSTS, 2),
        ("", compared.table, SPLIT, 0),
        ("", compared.table, added, 2),
        ("Who gains over the first policies:", groups, _GROUPS if has_winners else {}, 2),
    ):
        # A column of zeros tells nothing.
        labels = {n: t for n, t in labels.items() if n not in _OPTIONAL or table[n].any()}
        if labels:
            if title:
                say(title)
            stacked = {n: "\n".join(textwrap.wrap(t, 11)) for n, t in (policies | labels).items()}
            print_table(readable(table, stacked, decimals), max_rows=100)
            say()
    say(compared.headline)
