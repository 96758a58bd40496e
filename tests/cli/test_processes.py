"""What only a process of its own shows: signals, pipes, terminals and imports."""

import contextlib
import json
import os
import pty
import subprocess
import sys

import pytest

from netdsl.report.terminal_progress import COMPILING
from tests.support.command import PROGRAM
from tests.support.square import square

CTRL_C = "import os, signal, sys\ndef press(): os.kill(os.getpid(), signal.SIGINT)\n"
AT_FIRST_PLAN = """
from netdsl.report.terminal_progress import ProgressLine
def press_once(_, progress, pressed=[]):
    if progress.best is not None and not pressed:
        pressed.append(press())
ProgressLine.__call__ = press_once
"""


def run_after(script, *arguments):
    command = [sys.executable, "-c", f"{script}\nfrom netdsl.cli.main import main\nmain()", *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=200)


def test_ctrl_c_still_gives_the_best_plan(cases, tmp_path):
    flags = "--method", "milp", "--json", "-o", tmp_path / "plan.json"
    done = run_after(CTRL_C + AT_FIRST_PLAN, "solve", cases / "multi_hour_20.net", *flags)
    written = json.loads(done.stdout)
    assert (done.returncode, written["status"], written["stopped"]) == (130, "feasible", "interrupted")
    assert (tmp_path / "plan.json").read_text() == done.stdout
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize("module", ["typer", "numpy._core.multiarray", "pydantic_core.core_schema"])
def test_ctrl_c_during_start_up_is_quiet(module, cases):
    hook = f"sys.addaudithook(lambda event, facts: event == 'import' and facts[0] == '{module}' and press())"
    done = run_after(CTRL_C + hook, "solve", cases / "three_nodes.net")
    assert (done.returncode, done.stderr.strip() in ("", "interrupted")) == (130, True)


def test_a_time_limit_still_gives_the_best_plan(cases, tmp_path):
    (tmp_path / "start.json").write_text('{"demands": []}')  # so that there is a plan however slow the machine is
    flags = "--method", "milp", "--start", tmp_path / "start.json", "--time-limit", "1", "--json"
    done = run_after("", "solve", cases / "packing_30.net", *flags)
    written = json.loads(done.stdout)
    assert (done.returncode, written["status"], written["stopped"]) == (0, "feasible", "time_limit")


@pytest.mark.parametrize(
    ("command", "unwanted"),
    [("--help", "numpy pydantic lark rich"), ("evaluate", "numba networkx scipy highspy rich")],
)
def test_commands_import_only_what_they_need(command, unwanted, tmp_path):
    (tmp_path / "spec.net").write_text(square("queue M/M/1"))
    (tmp_path / "plan.json").write_text('{"demands": [{"name": "a-c", "routes": [{"nodes": ["a", "c"]}]}]}')
    listing = "import atexit, sys\natexit.register(lambda: print(*sys.modules, file=sys.stderr))"
    done = run_after(listing, command, tmp_path / "spec.net", tmp_path / "plan.json")
    assert done.returncode == 0
    assert set(done.stderr.split()) & {"typer", *unwanted.split()} == {"typer"}


def test_a_closed_pipe_is_no_error_and_the_plan_is_written(cases, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [PROGRAM, "solve", cases / "three_nodes.net", "--method", "milp", "-o", tmp_path / "plan.json"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, timeout=200)
    os.close(writer)
    assert (done.returncode, done.stderr.decode().replace(COMPILING, "").strip()) == (0, "")
    assert json.loads((tmp_path / "plan.json").read_text())["objectives"][0]["value"] == 2


def test_a_terminal_shows_progress_and_leaves_standard_output_to_the_result(tmp_path):
    (tmp_path / "spec.net").write_text(square('objectives { minimize demands["a-c"].hops }'))
    screen, terminal = pty.openpty()
    command = [PROGRAM, "solve", tmp_path / "spec.net", "--method", "milp", "--json"]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=environment) as process:
        os.close(terminal)
        shown = b""
        with os.fdopen(screen, "rb", buffering=0) as stream, contextlib.suppress(OSError):
            while chunk := stream.read(4096):
                shown += chunk
        assert json.loads(process.stdout.read())["status"] == "optimal"
    assert b'best 1  bound 1  gap 0%  demands["a-c"].hops' in shown
