import contextlib
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from netdsl.backends.interface import Request
from netdsl.backends.worker.backend import InWorker
from netdsl.testing.models import knapsack
from tests.backends.stubborn import Stubborn

ANSWERS, RAISES, DIES, HANGS = range(4)


def solve(seed, **settings):
    return InWorker(Stubborn, None).start().solve(knapsack(), Request(seed=seed, **settings))


def have_ended(process_ids):
    def running(process_id):
        with contextlib.suppress(psutil.NoSuchProcess):
            return psutil.Process(int(process_id)).status() != psutil.STATUS_ZOMBIE

    deadline = time.monotonic() + 20
    while any(map(running, process_ids)) and time.monotonic() < deadline:
        time.sleep(0.02)
    return not any(map(running, process_ids))


def test_a_worker_is_silent_and_reused_until_it_overruns(capfd):
    first = solve(ANSWERS).message
    assert solve(ANSWERS).message == first
    overrun = solve(HANGS, time_limit=0.5)
    assert (overrun.status, overrun.bound, overrun.values[0]) == ("stopped", -1e4, int(first))
    assert have_ended(overrun.values)
    assert capfd.readouterr() == ("", "")


def test_a_stop_kills_a_solver_that_does_not_listen():
    points = []
    assert solve(HANGS, on_solution=points.append, should_stop=lambda: bool(points)).status == "stopped"
    assert have_ended(points[0])


@pytest.mark.parametrize(("seed", "message"), [(RAISES, "ZeroDivisionError: oops"), (DIES, "ended with code 7")])
def test_a_crash_is_a_failed_solve(seed, message):
    solution = solve(seed)
    assert solution.status == "failed"
    assert message in solution.message


SCRIPT_WITHOUT_A_MAIN_GUARD = """
import multiprocessing, sys
sys.path.insert(0, sys.argv[1])
from netdsl.backends.interface import Request
from netdsl.backends.worker.backend import InWorker
from netdsl.testing.models import knapsack
from tests.backends.stubborn import Stubborn

multiprocessing.current_process().daemon = True  # as in a Dask worker
InWorker(Stubborn, None).start().solve(knapsack(), Request(seed=3, on_solution=lambda ids: print(*ids, flush=True)))
"""


def test_a_worker_does_not_outlive_a_parent_that_is_killed(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(SCRIPT_WITHOUT_A_MAIN_GUARD)
    with subprocess.Popen([sys.executable, script, Path(__file__).parents[2]], stdout=subprocess.PIPE) as parent:
        process_ids = parent.stdout.readline().split()
        parent.kill()
    assert len(process_ids) == 2
    assert have_ended(process_ids)
