"""The dashboard's page. Everything that changes is made here, once for each browser tab."""

import re
import warnings
from functools import partial
from pathlib import Path

import solara

with warnings.catch_warnings():
    # Solara finds fault with a hook in Mesa 3.3, which no user of ours can mend.
    warnings.filterwarnings("ignore", module="solara.validate_hooks")
    from mesa.visualization import SolaraViz
    from mesa.visualization.utils import update_counter

from ...environment.scenario import Scenario
from ..report.findings import shed_load
from .controls import Controls
from .live import LiveRun
from .operator import OperatorView
from .sidebar import Sidebar
from .status import RunStatus
from .views import DriverView, Overview, series_names
from .widgets import text

_PLAY_MILLISECONDS = 301  # SolaraViz's slider goes from 1 in tens.
_TABS = ("Networks", "One driver", "Be the operator")


@solara.component
def Dashboard(world: Scenario, start: Controls) -> None:
    controls = solara.use_reactive(start)
    # SolaraViz resets a model by calling its class with these.
    parameters = solara.use_memo(lambda: {"world": world, "read_controls": controls.peek}, [])
    run = solara.use_reactive(solara.use_memo(lambda: LiveRun(**parameters), []))

    solara.Title(f"{world.name} · gridroad")
    solara.Style(Path(__file__).with_name("page.css").read_text(encoding="utf-8"))
    # Its own view of components is a grid of loose cards, so the page lays out its own.
    SolaraViz(
        run,
        components=[],
        model_params=parameters,
        name="gridroad",
        play_interval=_PLAY_MILLISECONDS,
    )
    with solara.AppBarTitle():
        # Anywhere but in code, Solara would typeset what stands between two dollar signs.
        solara.v.Html(tag="code", children=[world.name], class_="scenario")
    with solara.Sidebar():
        Sidebar(start, controls, has_prices=bool(world.stations and world.grid))
    Main(run.value, controls)


@solara.component
def Main(run: LiveRun, controls: solara.Reactive[Controls]) -> None:
    update_counter.get()
    world, status, names = run.world, run.status, series_names(run.world)
    tab, driver = solara.use_reactive(0), solara.use_reactive(1)
    second_series = solara.use_reactive(names[1])

    Headline(status, run.stopped_by, controls)
    with solara.Div(classes=["bar", "tabs"]):
        for index, name in enumerate(_TABS):
            classes = ["tab", "chosen"] if index == tab.value else ["tab"]
            solara.Button(name, on_click=partial(tab.set, index), text=True, classes=classes)
        if tab.value == 0 and status is not None:
            solara.Select("", values=names[1:], value=second_series, dense=True, classes=["series"])
        if status is not None:
            filename = f"{re.sub(r'[^A-Za-z0-9_-]+', '-', world.name)}-{status.epoch}-epochs.zip"
            solara.FileDownload(run.archive, filename, "Download the run", icon_name="mdi-download")
    if tab.value == 0:
        Overview(world, status, second_series.value)
    elif tab.value == 2:
        OperatorView(world, status, controls)
    elif status is None:
        text("Nobody has driven yet. Step first.", "hint")
    else:
        DriverView(run, status, driver)


@solara.component
def Headline(
    status: RunStatus | None, stopped_by: str, controls: solara.Reactive[Controls]
) -> None:
    """The verdict, and below it whatever else the user should know of the last epoch."""
    kind, sentence = solara.use_memo(
        lambda: status.headline() if status else ("early", "Press ▶ or Step to start."),
        [status],
    )
    with solara.Div(classes=["verdict", kind]):
        text(f"Epoch {status.epoch if status else 0}", "epoch")
        text(sentence, "sentence")
        if stopped_by:
            text(f"{stopped_by} Press Reset to go on.", "aside", "problem")
        elif status is not None:
            text(_aside(status, controls.value), "aside")


def _aside(status: RunStatus, controls: Controls) -> str:
    if controls.population != status.controls.population:
        return "These are other drivers: the next step starts a new run."
    last, notices = status.results.epochs.iloc[-1], status.results.notices
    notes = [shed_load(status.results, status.epoch)] if last["shed_mwh"] else []
    notes += [f"{last['unserved']:,.0f} drivers stayed home."] if last["unserved"] else []
    notes += list(notices["text"][notices["epoch"] == status.epoch][:1]) if len(notices) else []
    if not (status.equilibrium.converged and status.optimum.converged):
        notes.append("The analytical values did not converge.")
    usual = f"Loss is against the optimum. Dashes mark the {status.equilibrium.kind} equilibrium."
    return " ".join(notes) or usual
