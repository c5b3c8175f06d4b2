"""What went wrong in a run, in sentences: shed load and its cause, unserved drivers, failures."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ...environment.display import format_value
from ..results.tables import RunTables

_NAMED = 4
_SAME_PRICE = 0.01


def troubles(results: RunTables) -> Iterator[str]:
    """Yield a sentence for each thing that a reader of the run must not miss."""
    epochs = results.epochs
    if (epochs["shed_mwh"] > 0).any():
        yield shed_load(results)
    if (surplus := epochs["surplus_mwh"]).any():
        yield (
            f"Generators made more than the grid could take {_how_often(surplus > 0)}, "
            f"up to {format_value(surplus.max())} MWh."
        )
    if (unserved := epochs["unserved"]).any():
        reasons = _listed(list(results.unserved["reason"].unique()))
        yield (
            f"Up to {unserved.max():,.0f} drivers stayed home {_how_often(unserved > 0)}: "
            f"{reasons}. Their trips are not in the costs."
        )
    for column, solver in (("pricing_converged", "IPSO's prices"), ("tolls_converged", "tolls")):
        if column in epochs and (stopped := epochs[column] == 0).any():
            yield f"The search for the {solver} did not converge {_how_often(stopped)}."
    if len(notices := results.notices):
        others = notices["text"].nunique() - 1
        more = f" Other notices: {others:,}." if others else ""
        yield f"The IPSO noted in epoch {notices['epoch'].iloc[0]}: {notices['text'].iloc[0]}{more}"
    if missing := results.requested - len(results.replications):
        failed = len(results.failures)
        fate = (
            "failed"
            if failed == missing
            else "failed or have not run"
            if failed
            else "have not run"
        )
        yield f"{missing:,} of {results.requested:,} replications {fate}, and are left out."


def shed_load(results: RunTables, epoch: int | None = None) -> str:
    """Say how much load was shed, where, and behind which lines: in one epoch, or in them all."""
    shed = _during(results.epochs, epoch)["shed_mwh"]
    buses = _while_shedding(results, "buses", epoch)
    by_bus = pd.concat(table.groupby("bus")["shed_mwh"].sum() for table in buses)
    by_bus = by_bus[by_bus > 0].groupby("bus").sum().sort_values(ascending=False)
    lines = blocking_lines(results, epoch).to_dict("records")
    names = [f"{line['from']}-{line['to']}" for line in lines]
    if not names:
        cause = "No line was in the way: the generators had no more to give."
    elif len(names) == 1:
        cause = f"Line {names[0]} was at its limit."
    else:
        cause = f"Line {names[0]} was at its limit, as {'was' if len(names) == 2 else 'were'} "
        cause += f"{_listed(names[1:])}."
    where = f"at bus{'es' * (len(by_bus) > 1)} {_listed(list(by_bus.index))}"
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
        price = buses.set_index(["epoch", "bus"])["price"]
        full = lines.assign(line=lines.groupby("epoch").cumcount() + 1)[lines["binding"]]
        start, end = (
            price.reindex(pd.MultiIndex.from_frame(full[["epoch", side]])).to_numpy()
            for side in ("from", "to")
        )
        full = full.assign(gap=np.abs(end - start))
        found.append(full[full["gap"] > _SAME_PRICE])
    if not found:
        return pd.DataFrame()
    by_line = pd.concat(found).groupby(["line", "from", "to"], as_index=False)
    table = by_line.agg(
        limit_mw=("limit_mw", "max"), epochs=("gap", "size"), price_gap=("gap", "mean")
    )
    return table.sort_values("price_gap", ascending=False, ignore_index=True)


def _while_shedding(results: RunTables, table: str, epoch: int | None) -> Iterator[pd.DataFrame]:
    """Yield a table's rows of the epochs that shed load, one replication at a time."""
    shedding = _during(results.epochs, epoch).query("shed_mwh > 0")
    for number, epochs in shedding.groupby("replication")["epoch"]:
        rows = next(results.by_replication(table, [number]))
        yield rows[rows["epoch"].isin(epochs)]


def _during(epochs: pd.DataFrame, epoch: int | None) -> pd.DataFrame:
    return epochs if epoch is None else epochs[epochs["epoch"] == epoch]


def _how_often(happened: pd.Series) -> str:
    if happened.all():
        return "in every epoch"
    return f"in {happened.sum():,} of {len(happened):,} epochs"


def _listed(names: Sequence[object]) -> str:
    texts = [str(name) for name in names[:_NAMED]]
    texts += [f"{len(names) - _NAMED} more"] if len(names) > _NAMED else []
    return " and ".join([", ".join(texts[:-1]), texts[-1]]) if len(texts) > 1 else "".join(texts)
