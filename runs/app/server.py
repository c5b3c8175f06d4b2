"""Serving the dashboard to this machine alone, with nothing fetched from or sent to any other."""

import errno
import gc
import os
import socket
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import matplotlib

from ...environment.errors import ConvergenceWarning, ScenarioError
from ...environment.scenario import Scenario
from .controls import Controls
from .live import LiveRun
from .stories import bundled

HOST = "127.0.0.1"
_SOLARA_SETTINGS = {
    "SOLARA_APP": f"{__name__}:Page",
    "SOLARA_MODE": "production",  # In development, the page reports to solara.dev.
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
    "SOLARA_TELEMETRY_SERVER_USER_ID": "none",
    "SOLARA_ASSETS_PROXY": "true",
    "SOLARA_KERNEL_CULL_TIMEOUT": "30m",
    "SOLARA_THEME_SHOW_BANNER": "false",
    "SOLARA_THEME_LOADER": "plain",
    "SOLARA_THEME_TITLE": "gridroad",
}

Page: Any = None
Layout: Any = None
"""What Solara shows, and in what. It finds these by name, so `serve` puts them here."""


def serve(
    scenario: Scenario | None,
    choices: Mapping[str, Any],
    port: int,
    on_ready: Callable[[str], None],
) -> None:
    """Serve a scenario under these controls, or else a choice of scenarios, until interrupted.

    `on_ready` is given the address. Port 0 takes any that is free.
    """
    global Page, Layout
    first = scenario or bundled("cobweb")
    start = Controls.of(first, **choices)
    with _listen(port) as listener:
        # One step shows bad input in the terminal, and compiles and solves what a page will need.
        LiveRun(world=first, read_controls=lambda: start).advance()

        matplotlib.rcParams["svg.fonttype"] = "none"  # The browser sets text faster.
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently")  # It has more fonts too.
        warnings.filterwarnings("ignore", category=ConvergenceWarning)  # The page says it.
        os.environ.update(_SOLARA_SETTINGS)  # Solara reads these when it is first imported.
        import uvicorn

        from .page import Dashboard, Frame

        Page, Layout = Dashboard(scenario, start, start.seed), Frame
        # This advice is for pages embedded in other sites.
        warnings.filterwarnings("ignore", "Cookies with samesite")
        config = uvicorn.Config(_application(), log_level="warning", timeout_graceful_shutdown=1)
        # Drawing makes garbage, and each full collection would walk all that has been imported.
        gc.collect()
        gc.freeze()
        gc.set_threshold(50_000)
        on_ready(f"http://{HOST}:{listener.getsockname()[1]}")
        uvicorn.Server(config).run(sockets=[listener])


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        cause = "is in use" if error.errno == errno.EADDRINUSE else f"is closed ({error.strerror})"
        raise ScenarioError(f"Port {port} {cause}. Choose another with --port.") from None


def _application() -> Any:
    from solara.server import settings, starlette
    from starlette.middleware.trustedhost import TrustedHostMiddleware
    from starlette.routing import Mount
    from starlette.staticfiles import StaticFiles

    # Solara's own route would fetch from the internet any file that it lacks.
    installed = StaticFiles(directory=settings.assets.proxy_cache_dir)
    starlette.app.router.routes.insert(0, Mount("/_solara/cdn", installed))
    # Other sites' pages cannot reach the dashboard through a name of theirs that points here.
    return TrustedHostMiddleware(starlette.app, allowed_hosts=[HOST, "localhost"])
