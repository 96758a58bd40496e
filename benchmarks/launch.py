"""Runs one command and writes its seconds, peak megabytes and exit code to a file.

A process starts with its parent's peak memory on record, so commands are started from this small one.
"""

import json
import resource
import subprocess
import sys
import threading
import time
from pathlib import Path

if __name__ == "__main__":
    report, timeout, *command = sys.argv[1:]
    started = time.perf_counter()
    process = subprocess.Popen(command)
    timer = threading.Timer(float(timeout), process.kill)
    timer.start()
    exit_code = process.wait()
    seconds = time.perf_counter() - started
    timer.cancel()
    megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    Path(report).write_text(json.dumps([seconds, megabytes, exit_code]))
