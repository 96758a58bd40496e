"""Runs the `netdsl` command."""

import sys
from pathlib import Path

from typer.testing import CliRunner

from netdsl.cli.main import build_app

PROGRAM = str(Path(sys.executable).with_name("netdsl"))


def run_netdsl(*arguments):
    """In this process, which is quicker. The result has `exit_code`, `stdout` and `stderr`; a crash is raised."""
    return CliRunner().invoke(build_app(), [str(argument) for argument in arguments], catch_exceptions=False)
