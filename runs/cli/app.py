"""gridroad app: the live dashboard."""

import contextlib
import threading
import webbrowser
from importlib.metadata import requires
from importlib.util import find_spec
from typing import Annotated

import typer

from .common import (
    FAILED,
    PricingOption,
    ScenarioArgument,
    SeedOption,
    SetOption,
    TollsOption,
    fail,
    open_scenario,
    say,
)

_EXTRA = ("altair", "solara", "solara_assets")


def app(
    context: typer.Context,
    scenario: ScenarioArgument = "bay-area",
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The port on 127.0.0.1; 0 takes a free one.")
    ] = 8765,
    pricing: PricingOption = "greedy",
    tolls: TollsOption = "none",
    seed: SeedOption = 1,
    assignments: SetOption = None,
    browser: Annotated[bool, typer.Option(help="Open the dashboard in a browser.")] = True,
) -> None:
    """Watch and steer a run in the browser, or play a game. Alone, it offers a choice."""
    if not all(map(find_spec, _EXTRA)):
        needs = (need.partition(";") for need in requires("gridroad") or ())
        packages = " ".join(f'"{name}"' for name, _, marker in needs if '"app"' in marker)
        fail(
            "The dashboard needs the app extra. In a copy of gridroad's source, run\n"
            '  python -m pip install ".[app]"\n'
            "or, from anywhere,\n"
            f"  python -m pip install {packages}",
            FAILED,
        )
    from ...environment.validation import require_whole_number
    from ..app.server import serve

    def announce(address: str) -> None:
        say(f"The dashboard is at {address}. Ctrl-C stops it.")
        if browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    require_whole_number("seed", seed, least=0)
    sources = map(context.get_parameter_source, ("scenario", "pricing", "tolls", "assignments"))
    is_chosen = any(source and source.name != "DEFAULT" for source in sources)
    world = open_scenario(scenario, assignments) if is_chosen else None
    with contextlib.suppress(KeyboardInterrupt):
        serve(world, {"pricing": pricing, "tolls": tolls, "seed": seed}, port, announce)
