"""What went wrong in a run, in sentences: shed load and its cause, unserved drivers, failures."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from ...environment.display import format_value
from ..results.tables import RunTables
from .assumptions import is_wholly_elastic
from .statistics import share_interval
from .wording import counted, listed, pattern_of, percent

LEAST_SHED_MWH = 1e-6
_SAME_PRICE = 0.01
_SAME_VOLTAGE = 1e-4
_MOST_NOTICES = 8


def troubles(results: RunTables) -> Iterator[str]:
    """Yield a sentence for each thing that a reader of the run must not miss."""
    if results.replications:
        yield from _grid_troubles(results)
        yield from _stranded(results)
        for column, what in (("pricing_converged", "IPSO's prices"), ("tolls_converged", "tolls")):
            if (stopped := results.epochs[column] == 0).any():
                yield f"The search for the {what} did not converge {_how_often(stopped)}."
        yield from _notices(results)
    if missing := results.requested - len(results.replications):
        failed = len(results.failures)
        fate = {0: "have not run", missing: "failed"}.get(failed, "failed or have not run")
        yield f"{missing:,} of {results.requested:,} replications {fate}, and are left out."


def troubles_of_each(runs: Mapping[str, RunTables]) -> Iterator[str]:
    """Yield the troubles of named runs. A sentence stands once, after the runs that it is of."""
    names_by_sentence: dict[str, list[str]] = {}
    for name, results in runs.items():
        for sentence in troubles(results):
            names_by_sentence.setdefault(sentence, []).append(name)
    for sentence, names in names_by_sentence.items():
        yield sentence if len(names) == len(runs) else f"{listed(names)}: {sentence}"


def shedding_replications(results: RunTables) -> int:
    """Return how many replications shed load after the burn-in."""
    return sum(
        bool(epochs["shed_mwh"][results.burn_in :].max() > LEAST_SHED_MWH)
        for epochs in results.by_replication("epochs")
    )


def _grid_troubles(results: RunTables) -> Iterator[str]:
    epochs, total = results.epochs, len(results.replications)
    if (epochs["shed_mwh"] > 0).any():
        sentence = shed_load(results)
        if total > 1:
            count = shedding_replications(results)
            _, low, high = share_interval(count, total)
            sentence += (
                f" After the burn-in, {count:,} of {total:,} replications shed load (95% interval "
                f"{percent(low)} to {percent(high)})."
            )
        yield sentence
    if epochs["reserve_mw"].any() and (old := results.lacking("total_cost")):
        yield (
            f"{counted(len(old), 'replication')} of {total:,} came from an earlier gridroad, which "
            "costed energy from reserves at the posted price, so the total cost may be too low. "
            "Run the experiment in a new folder for today's accounts."
        )
    if (surplus := epochs["surplus_mwh"]).any():
        yield (
            f"Generators made more than the grid could take {_how_often(surplus > 0)}, "
            f"up to {format_value(surplus.max())} MWh."
        )


def _stranded(results: RunTables) -> Iterator[str]:
    if (unserved := results.epochs["unserved"]).any():
        reasons = listed(list(results.unserved["reason"].unique()))
        cost = "their trips are not in the costs."
        if is_wholly_elastic(results.scenario):
            cost = "the worth of their trips counts as forgone."
        yield (
            f"Up to {unserved.max():,.0f} drivers stayed home {_how_often(unserved > 0)}: "
            f"{reasons}. They were stranded, and {cost}"
        )


def _notices(results: RunTables) -> Iterator[str]:
    """Yield the first notice of each wording, whatever its numbers."""
    notices = results.notices
    if notices.empty:
        return
    kinds = notices.groupby(notices["text"].map(pattern_of), sort=False)
    for _, alike in list(kinds)[:_MOST_NOTICES]:
        others = alike["text"].nunique() - 1
        more = f" It noted the like {counted(others, 'more time')}." if others else ""
        yield f"The IPSO noted in epoch {alike['epoch'].iloc[0]}: {alike['text'].iloc[0]}{more}"
    if kinds.ngroups > _MOST_NOTICES:
        yield f"The table of notices has {counted(kinds.ngroups - _MOST_NOTICES, 'other')}."


def shed_load(results: RunTables, epoch: int | None = None) -> str:
    """Say how much load was shed, where, and behind which lines: in one epoch, or in them all."""
    shed = _during(results.epochs, epoch)["shed_mwh"]
    buses = _while_shedding(results, "buses", epoch)
    by_bus = pd.concat(table.groupby("bus")["shed_mwh"].sum() for table in buses)
    by_bus = by_bus[by_bus > 0].groupby("bus").sum().sort_values(ascending=False)
    lines = blocking_lines(results, epoch).to_dict("records")
    names = [f"{line['from']}-{line['to']}" for line in lines]
    if not names:
        cause = _cause_without_lines(results, epoch)
    elif len(names) == 1:
        cause = f"Line {names[0]} was at its limit."
    else:
        cause = f"Line {names[0]} was at its limit, as {'was' if len(names) == 2 else 'were'} "
        cause += f"{listed(names[1:])}."
    where = f"at bus{'es' * (len(by_bus) > 1)} {listed(list(by_bus.index))}"
    when = "" if len(shed) == 1 else f" {_how_often(shed > 0)}, up to"
    return f"Load was shed {where}{when or ':'} {format_value(shed.max())} MWh. {cause}"


def blocking_lines(results: RunTables, epoch: int | None = None) -> pd.DataFrame:
    """Return the lines that kept power from shed load, those with the widest price gap first.

    Such a line is at its limit while load is shed, and power is dearer at one end than the other.
    Prices that do not differ show that a higher limit would not have helped.
    """
    found = []
    tables = (_while_shedding(results, name, epoch) for name in ("buses", "lines"))
    for buses, lines in zip(*tables, strict=True):
        when = ["epoch", "hour"] if "hour" in buses else ["epoch"]
        price = buses.set_index([*when, "bus"])["price"]
        full = lines.assign(line=lines.groupby(when).cumcount() + 1)[lines["binding"]]
        start, end = (
            price.reindex(pd.MultiIndex.from_frame(full[[*when, side]])).to_numpy()
            for side in ("from", "to")
        )
        full = full.assign(gap=np.abs(end - start))
        full = full[full["gap"] > _SAME_PRICE].sort_values("gap", kind="stable")
        found.append(full.drop_duplicates(["epoch", "line"], keep="last"))
    if not found:
        return pd.DataFrame()
    by_line = pd.concat(found).groupby(["line", "from", "to"], as_index=False)
    table = by_line.agg(
        limit_mw=("limit_mw", "max"), epochs=("gap", "size"), price_gap=("gap", "mean")
    )
    return table.sort_values("price_gap", ascending=False, ignore_index=True)


def _cause_without_lines(results: RunTables, epoch: int | None) -> str:
    grid = results.scenario.grid
    if grid is not None and grid.min_voltage is not None and grid.model != "dc":
        least = pd.Series(grid.min_voltage, index=[str(bus) for bus in grid.buses])
        # A bus that holds the voltage, as a substation does, is at its limit without being short.
        least = least[grid.min_voltage != grid.max_voltage]
        for buses in _while_shedding(results, "buses", epoch):
            margin = buses["voltage"] - buses["bus"].astype(str).map(least)
            if (margin.abs() < _SAME_VOLTAGE).any():
                return f"The voltage at bus {buses['bus'][margin.abs().idxmin()]} was at its limit."
    ramps = grid is not None and grid.generators.ramp_mw_per_hour is not None
    in_time = " in time" if ramps and results.scenario.day else ""
    return f"No line was in the way: the generators had no more to give{in_time}."


def _while_shedding(results: RunTables, table: str, epoch: int | None) -> Iterator[pd.DataFrame]:
    """Yield a table's rows of the epochs and periods that shed load, by replication."""
    shedding = _during(results.epochs, epoch).query("shed_mwh > 0")
    for number, epochs in shedding.groupby("replication")["epoch"]:
        rows = next(results.by_replication(table, [number]))
        rows = rows[rows["epoch"].isin(epochs)]
        if "hour" in rows:
            buses = next(results.by_replication("buses", [number])).query("shed_mwh > 0")
            rows = rows.merge(buses[["epoch", "hour"]].drop_duplicates())
        yield rows


def _during(epochs: pd.DataFrame, epoch: int | None) -> pd.DataFrame:
    return epochs if epoch is None else epochs[epochs["epoch"] == epoch]


def _how_often(happened: pd.Series) -> str:
    if happened.all():
        return "in every epoch"
    return f"in {happened.sum():,} of {len(happened):,} epochs"
