import socket
import sys

import pytest
from typer.testing import CliRunner

from gridroad.runs.cli import cli


def app(*arguments):
    return CliRunner().invoke(cli, ["app", "--no-browser", *arguments])


def test_without_the_extra_the_message_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "solara", None)
    refusal = app()
    assert refusal.exit_code == 1
    assert 'pip install ".[app]"' in refusal.stderr
    assert '"ipyvuetify<3"' in refusal.stderr and "dask" not in refusal.stderr


def test_a_port_in_use_is_named():
    pytest.importorskip("solara")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        refusal = app("--port", str(port))
    assert refusal.exit_code == 2
    assert f"Port {port} is in use" in refusal.stderr


def test_a_misspelt_policy_is_refused_before_anything_is_served():
    pytest.importorskip("solara")
    refusal = app("pigou", "--port", "0", "--pricing", "gredy")
    assert refusal.exit_code == 2
    assert "Did you mean greedy?" in refusal.stderr
