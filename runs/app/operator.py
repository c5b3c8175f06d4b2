"""Be the operator: tolls and prices set by hand, and scored against the optimum."""

import math
from dataclasses import replace

import solara

from ...environment.scenario import Scenario
from .. import plots
from ..plots.labels import link_names, station_names
from ..plots.style import dollars
from .controls import Controls, Posted
from .status import RunStatus
from .views import plot_series
from .widgets import Plot, facts, text

_LISTED = 8
"""More links or stations than this are chosen from a list, one at a time."""
_MOST_DOLLARS = 1e6
_LABELS = {"tolls": "Toll ($)", "prices": "Price ($/MWh)", "fees": "Fee ($)"}


@solara.component
def OperatorView(
    world: Scenario, status: RunStatus | None, controls: solara.Reactive[Controls]
) -> None:
    def post(posted: Posted) -> None:
        controls.set(replace(controls.peek(), posted=posted, is_by_hand=True))

    with solara.Div(classes=["pair"]):
        with solara.Div(classes=["desk"]):
            with solara.Div(classes=["bar"]):
                solara.Switch(
                    label="By hand",
                    value=controls.value.is_by_hand,
                    on_value=lambda on: controls.set(replace(controls.peek(), is_by_hand=on)),
                )
                solara.Button("Start over", on_click=lambda: post(Posted.of(world)))
                solara.Button(
                    "Show the answer",
                    on_click=lambda: post(status.answer()) if status else None,
                    disabled=status is None,
                )
            Amounts("Link", link_names(world, range(len(world.roads.tail))), ("tolls",), controls)
            if world.stations:
                Amounts("Station", station_names(world), ("prices", "fees"), controls)
        with solara.Div():
            _show_score(status)
            if status is not None:
                arguments = (status.results.scenario, status.results)
                Plot("Roads", plots.plot_roads, arguments, (5.6, 3.2))
                Plot("Social cost", plot_series, ("Social cost", status), (5.6, 2.5))


@solara.component
def Amounts(
    thing: str, names: list[str], kinds: tuple[str, ...], controls: solara.Reactive[Controls]
) -> None:
    """A row of fields for each link or station."""
    chosen = solara.use_reactive(names[0])
    is_listed = len(names) <= _LISTED
    with solara.Div(classes=["amounts", f"of-{len(kinds)}"]):
        for heading in (thing, *(_LABELS[kind] for kind in kinds)):
            text(heading, "name")
        for position in range(len(names)) if is_listed else [names.index(chosen.value)]:
            if is_listed:
                text(names[position])
            else:
                solara.Select("", values=names, value=chosen, dense=True)
            for kind in kinds:
                Amount(kind, position, controls).key(f"{kind} {position}")
    if not is_listed:
        rows = zip(names, *(getattr(controls.value.posted, kind) for kind in kinds), strict=True)
        shown = [f"{name}: {', '.join(map(dollars, row))}" for name, *row in rows if any(row)]
        text("; ".join(shown[:_LISTED]) + "; …" * (len(shown) > _LISTED), "name", "posted")


@solara.component
def Amount(kind: str, position: int, controls: solara.Reactive[Controls]) -> None:
    """A field that posts its number when it is left, and refuses one that cannot be posted."""
    amount = getattr(controls.value.posted, kind)[position]
    written, set_written = solara.use_state_or_update(f"{amount:.10g}")
    least = -_MOST_DOLLARS if kind == "prices" else 0.0

    def enter(entry: str) -> None:
        set_written(entry)
        if least <= (number := _number(entry)) <= _MOST_DOLLARS:
            now = controls.peek()
            posted = now.posted.with_one(kind, position, number)
            controls.set(replace(now, posted=posted, is_by_hand=True))

    is_valid = least <= _number(written) <= _MOST_DOLLARS
    error = False if is_valid else f"Give {least:,.0f} to {_MOST_DOLLARS:,.0f}"
    solara.InputText("", value=written, on_value=enter, error=error, classes=[kind])


def _number(entry: str) -> float:
    try:
        return float(entry.strip().removeprefix("$"))
    except ValueError:
        return math.nan


def _show_score(status: RunStatus | None) -> None:
    if status is None or not status.controls.is_by_hand:
        text("Set a toll or a price, then step. Drivers answer, and the epoch is scored.", "hint")
        return
    score, loss = status.score(), float(status.losses[-1])
    facts(
        {
            "Score": "nothing to gain" if score is None else f"{max(100 * score, 0):.0f} of 100",
            "You lose": dollars(loss),
            "Doing nothing loses": dollars(status.idle_loss),
        }
    )
