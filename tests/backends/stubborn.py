"""A backend that misbehaves. A worker process imports it by name."""

import os
import subprocess
import sys
import time

import numpy as np

from netdsl.backends.interface import Backend, Solution


class Stubborn(Backend):
    """By seed: it tells its process id, raises, dies, or starts a program, tells both ids and hangs."""

    def solve(self, model, request):
        print("noise")
        os.write(1, b"more noise")
        if request.seed == 0:
            return Solution("stopped", message=str(os.getpid()))
        if request.seed == 1:
            raise ZeroDivisionError("oops")
        if request.seed == 2:
            os._exit(7)
        helper = subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(60)"])
        request.on_bound(-1e4)
        request.on_solution(np.array([os.getpid(), helper.pid]))
        time.sleep(60)
        return Solution("failed")
