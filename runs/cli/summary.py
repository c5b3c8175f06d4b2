"""The files that a run or a sweep ends with, and its few lines in the terminal.

Commands import this module only once they run, so it may import what it likes.
"""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import pandas as pd

from ...environment.files.atomic import atomically
from ...environment.scenario import Scenario
from ..analysis.comparison import Comparison, compare
from ..analysis.statistics import LABELS, means_by_row
from ..analysis.wording import counted
from ..export import write_csv, write_geojson, write_tntp_flows
from ..montecarlo.outcomes import Sweep
from ..montecarlo.results import Results
from ..progress import progress_bar
from ..report import write_report
from ..report.sweep import write_sweep_report
from ..results.exports import has_had, set_aside
from .common import Output, print_json, print_table, say
from .profiles import day_profile, print_markups, print_profiles, voltage_range

REPORT = "report.html"
_MOST_NOTES = 12


def conclude_run(results: Results, folder: Path, output: Output, *, own_draws: bool) -> None:
    """Compare a run with theory, write its files and print its summary."""
    folder = folder.expanduser()
    comparison = compare(results, progress=True, own_draws=own_draws)
    write_main_table(comparison.table, folder / "comparison.csv")
    links, stations = (means_by_row(results, table) for table in ("links", "stations"))
    write_maps(results.scenario, links, stations, folder)
    if output.csv or has_had(folder, "csv"):
        results.to_csv(folder / "csv")
    if output.report:
        with progress_bar("The report", None):
            write_report(results, folder / REPORT, comparison=comparison, formats=output.formats)
    places = {"folder": folder, "report": folder / REPORT if output.report else None}
    if output.json:
        print_json(_document(results, comparison) | places)
    else:
        _print_run(results, comparison)
        print_places(places)


def conclude_sweep(swept: Sweep, folder: Path, output: Output) -> None:
    """Write a sweep's table and report, and print its outcomes."""
    folder = folder.expanduser()
    write_main_table(swept.table, folder / "sweep.csv")
    for results in swept.results:
        if results.folder and (output.csv or has_had(results.folder, "csv")):
            results.to_csv(results.folder / "csv")
    if output.report:
        with progress_bar("The report", None):
            write_sweep_report(swept, folder / REPORT, formats=output.formats)
    places = {"table": folder / "sweep.csv", "report": folder / REPORT if output.report else None}
    if output.json:
        document = {"keys": swept.keys, "points": swept.table, "notes": swept.notes}
        print_json(document | {"folder": folder} | places)
        return
    say(f"{swept.results[0].scenario.name}: {counted(len(swept.points), 'point')}", "bold")
    keys = list(swept.keys)
    table = swept.table.assign(**{key: swept.table[key].map(_as_typed) for key in keys})
    if len(keys) == 2:
        grid = table.drop_duplicates(keys).pivot(index=keys[0], columns=keys[1], values="outcome")
        grid = grid.reindex(index=table[keys[0]].unique(), columns=table[keys[1]].unique())
        say(f"Columns: {keys[1]}")
        print_table(grid.reset_index(), max_rows=60)
    else:
        added = [name for name in ("peak_load_mw", "losses_mwh", "stayed_home") if name in table]
        shown = [*keys, "outcome", "period", "cycle_share", "total_cost", *added]
        print_table(table[shown], max_rows=60)
    print_notes(swept.notes)
    print_places(places)


def write_main_table(table: pd.DataFrame, path: Path) -> None:
    """Write the table that a folder's other exports go with. If it has changed, they are stale."""
    with atomically(path) as partial:
        write_csv(table, partial)
        if path.is_file() and path.read_bytes() != partial.read_bytes():
            set_aside(path.parent)


def write_maps(
    scenario: Scenario, links: pd.DataFrame, stations: pd.DataFrame, folder: Path
) -> None:
    """Write flows for other traffic tools, and a map if the nodes have longitude and latitude."""
    write_tntp_flows(scenario, links, folder / "flows.tntp")
    points = scenario.roads.coordinates
    if points is not None and not (abs(points) > (180, 90)).any():
        write_geojson(
            scenario, links, folder / "map.geojson", stations=stations if len(stations) else None
        )
    else:
        (folder / "map.geojson").unlink(missing_ok=True)  # It would be another scenario's.


def figure_table(figures: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    """Return the rows of figures that tell something, in the order in which they are shown."""

    def is_idle(name: str) -> bool:
        if name == "generation_cost":
            return scenario.grid is None
        if name == "social_cost" and "total_cost" in figures.index:
            return bool(figures.loc[name].equals(figures.loc["total_cost"]))
        return name in ("shed_mwh", "unserved") and not (figures.loc[name].abs() > 1e-6).any()

    return figures.loc[[name for name in LABELS if name in figures.index and not is_idle(name)]]


def _document(results: Results, comparison: Comparison) -> dict[str, object]:
    return {
        "scenario": results.scenario.name,
        "options": results.options,
        "epochs": results.epoch_count,
        "replications": len(results.replications),
        "seed": results.seed,
        "burn_in": comparison.burn_in,
        "verdict": asdict(comparison.verdict),
        "counterpart": comparison.kind,
        "counterpart_converged": comparison.equilibrium.converged,
        "headline": comparison.headline,
        "total_cost": comparison.total_cost,
        "optimum": comparison.optimum.social_cost,
        "excess_cost": comparison.excess_cost,
        "reserve_cost": comparison.reserve_cost,
        "figures": comparison.table,
        "stations": comparison.stations,
        "buses": comparison.buses,
        "arrivals": comparison.arrivals,
        "owners": comparison.owners,
        "troubles": comparison.troubles,
        "notes": [*results.scenario.notes, *comparison.notes],
        "failures": results.failures.drop(columns="traceback"),
    }


def _print_run(results: Results, comparison: Comparison) -> None:
    scenario, options, verdict = results.scenario, results.options, comparison.verdict
    pricing = f"pricing {options['pricing']}, " if scenario.stations else ""
    replications = counted(len(results.replications), "replication")
    size = f"{replications} of {counted(results.epoch_count, 'epoch')}"
    owners = f", owners {options['owners']}" if "owners" in options else ""
    policies = f"{pricing}tolls {options['tolls']}{owners}"
    say(f"{scenario.name}: {policies}; {size}, seed {results.seed}", "bold")
    say(verdict, "green" if verdict.kind == "converged" else "yellow")
    say()
    rows = figure_table(comparison.table.set_index("quantity"), scenario)
    table = {
        f"Mean of epochs {comparison.burn_in + 1} to {results.epoch_count}": rows.index.map(LABELS),
        "Drivers": rows["mean"],
        "± (95%)": (rows["high"] - rows["mean"]).combine(rows["mean"], _margin),
        f"{comparison.kind.capitalize()} equilibrium": rows["analytical"],
    }
    print_table(pd.DataFrame(table, index=rows.index).dropna(axis="columns", how="all"))
    solved = comparison.equilibrium
    if scenario.day and solved.arrivals is not None:
        ours = (means_by_row(results, name) for name in ("arrivals", "stations"))
        theirs = day_profile(scenario.day, solved.arrivals, solved.stations)
        print_profiles({"drivers": day_profile(scenario.day, *ours), solved.kind: theirs})
    if len(comparison.owners):
        say()
        print_markups(
            scenario, {"run": means_by_row(results, "stations"), solved.kind: solved.stations}
        )
    say()
    if solved.buses is not None and "voltage" in solved.buses:
        say(
            f"Mean voltages, per unit, range {voltage_range(means_by_row(results, 'buses'))}; "
            f"in the equilibrium, {voltage_range(solved.buses)}."
        )
    say(comparison.headline)
    for trouble in comparison.troubles:
        say(trouble, "yellow")
    print_notes([*comparison.notes, *scenario.notes])


def _margin(half_width: float, mean: float) -> str | None:
    """Return half an interval with the decimals that its mean is shown with."""
    if pd.isna(half_width):
        return None
    return f"{half_width:,.2f}" if abs(mean) >= 1 else f"{half_width:.2g}"


def print_notes(notes: Sequence[str], most: int = _MOST_NOTES) -> None:
    for note in notes[:most]:
        say(f"Note: {note}")
    if len(notes) > most:
        say(f"... and {counted(len(notes) - most, 'more note')}; --json lists them all.")


def print_places(places: dict[str, Path | None]) -> None:
    for name, path in places.items():
        if path is not None:
            say(f"{name.capitalize()}: {path}")


def _as_typed(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)
