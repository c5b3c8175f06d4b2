"""A quick pass through every command and optional part, to try other versions of the dependencies.

`make smoke` runs it at the lowest versions and at the newest.
"""

import pytest
from typer.testing import CliRunner

from gridroad.environment import bundled_scenarios
from gridroad.runs.cli import cli
from tests.runs.app.browser import Tab, chromium, running_app

pytestmark = pytest.mark.validation

COMMANDS = {
    "help": [
        "--help",
        *(f"{command.callback.__name__} --help" for command in cli.registered_commands),
    ],
    "solve": ["solve bay-area --out solved"],
    "workers": ["run cobweb --epochs 2 --replications 2 --workers 2 --csv --out r", "report r"],
    "compare": ["compare cobweb --epochs 3"],
    "sweep": ["sweep cobweb --vary demand.scale=0.9,1 --vary tolls=none,planned --epochs 3"],
    "new": ["new city --synthetic 40", "check city", "run city --epochs 2"],
    "lessons": ["lessons course"],
} | {name: [f"run {name} --epochs 2"] for name in bundled_scenarios()}


@pytest.mark.parametrize("name", COMMANDS)
def test_the_commands_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for command in COMMANDS[name]:
        result = CliRunner().invoke(cli, command.split(), catch_exceptions=False)
        assert (result.exit_code, bool(result.stdout)) == (0, True), result.output


def test_the_dashboard_steps():
    with chromium() as browser, running_app("cobweb") as server:
        tab = Tab(browser, server.address)
        tab.step()
        assert (tab.epoch, tab.problems) == (1, [])
