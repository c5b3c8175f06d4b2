"""Commands as a user types them."""

import shlex

from typer.testing import CliRunner

from gridroad.runs.cli import cli

MAIN = "from gridroad.runs.cli import main; main()"


def gridroad(line, status=0):
    result = CliRunner().invoke(cli, shlex.split(line), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result
