"""The page on which a run is watched and steered."""

import re
import warnings
from functools import partial

import solara

with warnings.catch_warnings():
    # Solara finds fault with a hook in Mesa 3.3, which no user of ours can mend.
    warnings.filterwarnings("ignore", module="solara.validate_hooks")
    from mesa.visualization.solara_viz import ModelController
    from mesa.visualization.utils import update_counter

from ...environment.authoring.plausibility import doubts_of
from ...environment.scenario import Scenario
from ..plots.labels import clock
from .controls import Controls
from .desk import Desk
from .live import LiveRun
from .panels import series_names, view_names, view_panels
from .sidebar import Sidebar
from .status import RunStatus, headline_figures
from .stories import Story, story_of
from .views import DriverView, StoryView
from .widgets import facts, panels, text

_PLAY_MILLISECONDS = 300
_BUSIEST = "Busiest hour"


@solara.component
def RunPage(world: Scenario, start: Controls) -> None:
    controls, story = solara.use_reactive(start), solara.use_memo(lambda: story_of(world), [])
    # Mesa resets a model by calling its class with these.
    parameters = solara.use_reactive({"world": world, "read_controls": controls.peek})
    run = solara.use_reactive(solara.use_memo(lambda: LiveRun(**parameters.value), []))
    pause = solara.use_reactive(_PLAY_MILLISECONDS)
    every, use_threads = solara.use_reactive(1), solara.use_reactive(False)

    # SolaraViz's own frame keeps these buttons in a drawer, which covers a phone's whole screen.
    with solara.Div(classes=["run"]):
        with solara.Div(classes=["player"]):
            ModelController(
                run,
                model_parameters=parameters,
                play_interval=pause,
                render_interval=every,
                use_threads=use_threads,
            )
        Main(run.value, story, controls)
        with solara.Div(classes=["sidebar"]):
            Sidebar(world, story, start, controls)
            text(f"Pause between epochs: {pause.value / 1000:g} s", "slider-label")
            solara.SliderInt("", value=pause, min=0, max=2000, step=100, thumb_label=False)


@solara.component
def Main(run: LiveRun, story: Story | None, controls: solara.Reactive[Controls]) -> None:
    update_counter.get()
    world, status = run.world, run.status
    views, series = view_names(world), series_names(world)
    chosen, driver = solara.use_reactive(""), solara.use_reactive(1)
    second_series, time = solara.use_reactive(series[1]), solara.use_reactive(_BUSIEST)
    hours = {_BUSIEST: None} | {clock(h): h for h in (world.day.hours if world.day else ())}
    tab = chosen.value or ("Story" if status is None else views[0])

    with solara.Div(classes=["main"]):
        Headline(world, status, run.stopped_by, controls)
        if status is not None:
            facts(headline_figures(status.results))
        with solara.Div(classes=["bar", "tabs"]):
            for name in ("Story", *views, "One driver", "Set by hand"):
                classes = ["tab", "chosen"] if name == tab else ["tab"]
                solara.Button(name, on_click=partial(chosen.set, name), text=True, classes=classes)
            with solara.Div(classes=["bar", "choices"]):
                if status is not None and tab in ("Networks", "Feeder") and world.day:
                    solara.Select("", values=list(hours), value=time, dense=True, classes=["hour"])
                if status is not None and tab == "Networks":
                    solara.Select("", series[1:], second_series, dense=True, classes=["series"])
                if status is not None:
                    name = (
                        f"{re.sub(r'[^A-Za-z0-9_-]+', '-', world.name)}-{status.epoch}-epochs.zip"
                    )
                    solara.FileDownload(run.archive, name, "Download", icon_name="mdi-download")
        if tab == "Story":
            StoryView(world, story)
        elif tab == "Set by hand":
            Desk(world, status, controls)
        elif status is None:
            text("Nobody has driven yet. Step first.", "hint")
        elif tab == "One driver":
            DriverView(run, status, driver)
        else:
            panels(view_panels(tab, status, second_series.value, hours[time.value]))


@solara.component
def Headline(
    world: Scenario, status: RunStatus | None, stopped_by: str, controls: solara.Reactive[Controls]
) -> None:
    """The verdict, and below it whatever else the user should know of the last epoch."""
    doubtful = solara.use_memo(lambda: list(doubts_of(world)), [world])
    kind, sentence = status.verdict if status else ("early", "Press ▶ or Step to start.")
    problems = [f"{stopped_by} Press Reset to go on."] if stopped_by else []
    problems += [*(status.troubles() if status else ()), *doubtful]
    with solara.Div(classes=["verdict", kind]):
        text(f"Epoch {status.epoch if status else 0}", "epoch")
        with solara.Div():
            text(sentence, "sentence")
            if status is not None and controls.value.population != status.controls.population:
                text("These are other drivers: the next step starts a new run.", "aside")
            elif status is not None:
                text(status.loss(), "aside")
            if problems:
                text(" ".join(problems), "aside", "problem")
