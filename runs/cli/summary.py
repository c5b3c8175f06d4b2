"""The files that a run or a sweep ends with, and its few lines in the terminal.

Commands import this module only once they run, so it may import what it likes.
"""

from dataclasses import asdict
from pathlib import Path

import pandas as pd

from ...environment.scenario import Scenario
from ...environment.uncertainty import Uncertainty
from ..analysis.comparison import Comparison, compare
from ..analysis.statistics import LABELS
from ..export import write_csv, write_geojson, write_tntp_flows
from ..montecarlo.outcomes import Sweep
from ..montecarlo.results import Results
from ..progress import progress_bar
from ..report import write_report
from ..report.findings import troubles
from ..report.sweep import write_sweep_report
from .common import print_json, print_table, say

REPORT = "report.html"
_MOST_NOTES = 6


def conclude_run(
    results: Results, folder: Path, *, csv: bool, with_report: bool, as_json: bool
) -> None:
    """Compare a run with theory, write its files and print its summary."""
    folder = folder.expanduser()
    comparison = compare(results, progress=True)
    write_csv(comparison.table, folder / "comparison.csv")
    links, stations = (_means(results, table) for table in ("links", "stations"))
    write_maps(results.scenario, links, stations, folder)
    if csv:
        results.to_csv(folder / "csv")
    if with_report:
        with progress_bar("The report", None):
            write_report(results, folder / REPORT, comparison=comparison)
    places = {"folder": folder, "report": folder / REPORT if with_report else None}
    if as_json:
        print_json(_document(results, comparison) | places)
    else:
        _print_run(results, comparison)
        _print_places(places)


def conclude_sweep(
    swept: Sweep, folder: Path, *, csv: bool, with_report: bool, as_json: bool
) -> None:
    """Write a sweep's table and report, and print its outcomes."""
    folder = folder.expanduser()
    write_csv(swept.table, folder / "sweep.csv")
    for results in swept.results if csv else ():
        results.to_csv(Path(results.folder or folder, "csv"))
    if with_report:
        with progress_bar("The report", None):
            write_sweep_report(swept, folder / REPORT)
    places = {"table": folder / "sweep.csv", "report": folder / REPORT if with_report else None}
    if as_json:
        print_json({"keys": swept.keys, "points": swept.table, "folder": folder} | places)
        return
    say(f"{swept.results[0].scenario.name}: {_count(len(swept.points), 'point')}", "bold")
    keys = list(swept.keys)
    table = swept.table.assign(**{key: swept.table[key].map(_as_typed) for key in keys})
    if len(keys) == 2:
        grid = table.drop_duplicates(keys).pivot(index=keys[0], columns=keys[1], values="outcome")
        grid = grid.reindex(index=table[keys[0]].unique(), columns=table[keys[1]].unique())
        say(f"Columns: {keys[1]}")
        print_table(grid.reset_index(), max_rows=60)
    else:
        print_table(table[[*keys, "outcome", "period", "cycle_share", "social_cost"]], max_rows=60)
    _print_places(places)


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


def is_idle(quantity: str, values: pd.Series, scenario: Scenario) -> bool:
    """Return whether a figure would be a row of zeros that tells nothing."""
    if quantity == "generation_cost":
        return scenario.grid is None
    return quantity in ("shed_mwh", "unserved") and not (values.abs() > 1e-6).any()


def _means(results: Results, table: str) -> pd.DataFrame:
    """Return one row a link or station, with its means after the burn-in."""
    tidy = results.summary(table)
    quantities = tidy["quantity"].unique()
    if tidy.empty:
        return pd.DataFrame()
    keys = tidy.iloc[:: len(quantities), : tidy.columns.get_loc("quantity")].reset_index(drop=True)
    means = tidy["mean"].to_numpy().reshape(-1, len(quantities))
    return keys.join(pd.DataFrame(means, columns=quantities))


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
        "excess_cost": comparison.excess_cost,
        "reserve_cost": comparison.reserve_cost,
        "figures": comparison.table,
        "stations": comparison.stations,
        "troubles": list(troubles(results)),
        "notes": [*results.scenario.notes, *comparison.notes],
        "failures": results.failures.drop(columns="traceback"),
    }


def _print_run(results: Results, comparison: Comparison) -> None:
    scenario, options, verdict = results.scenario, results.options, comparison.verdict
    pricing = f"pricing {options['pricing']}, " if scenario.stations else ""
    replications = _count(len(results.replications), "replication")
    size = f"{replications} of {_count(results.epoch_count, 'epoch')}"
    say(f"{scenario.name}: {pricing}tolls {options['tolls']}; {size}, seed {results.seed}", "bold")
    say(verdict, "green" if verdict.kind == "converged" else "yellow")
    say()
    rows = comparison.table.set_index("quantity")
    rows = rows[
        [not is_idle(q, row[["mean", "analytical"]], scenario) for q, row in rows.iterrows()]
    ]
    table = {
        f"Mean of epochs {comparison.burn_in + 1} to {results.epoch_count}": rows.index.map(LABELS),
        "Drivers": rows["mean"],
        "± (95%)": (rows["high"] - rows["mean"]).combine(rows["mean"], _margin),
        f"{comparison.kind.capitalize()} equilibrium": rows["analytical"],
    }
    print_table(pd.DataFrame(table, index=rows.index).dropna(axis="columns", how="all"))
    say()
    if not pd.isna(comparison.excess_cost):
        side = "above" if comparison.excess_cost >= 0 else "below"
        share = f"{100 * abs(comparison.excess_cost):.3g}%"
        nominal = "" if scenario.uncertainty == Uncertainty() else " without uncertainty"
        reserves = comparison.reserve_cost
        included = f", with ${reserves:,.2f} an epoch for reserves," if reserves else ""
        say(f"The social cost{included} is {share} {side} the optimum{nominal}.")
    for trouble in troubles(results):
        say(trouble, "yellow")
    print_notes([*scenario.notes, *comparison.notes])


def _margin(half_width: float, mean: float) -> str | None:
    """Return half an interval with the decimals that its mean is shown with."""
    if pd.isna(half_width):
        return None
    return f"{half_width:,.2f}" if abs(mean) >= 1 else f"{half_width:.2g}"


def print_notes(notes: list[str]) -> None:
    for note in notes[:_MOST_NOTES]:
        say(f"Note: {note}")
    if len(notes) > _MOST_NOTES:
        say(f"... and {_count(len(notes) - _MOST_NOTES, 'more note')}; --json lists them all.")


def _print_places(places: dict[str, Path | None]) -> None:
    for name, path in places.items():
        if path is not None:
            say(f"{name.capitalize()}: {path}")


def _as_typed(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
