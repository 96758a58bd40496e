"""One worker process, seen from its parent.

It is a plain subprocess: multiprocessing would run the user's script again, and refuses inside a daemonic process.
"""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections import deque
from typing import IO, Any

Message = tuple[str, Any]


def write_message(pipe: IO[bytes], message: Message) -> None:
    pipe.write(pickle.dumps(message, protocol=5))
    pipe.flush()


class Process:
    """Pipes are served by threads, so that no call here waits on a worker that is stuck."""

    def __init__(self) -> None:
        self.alive = True
        self._hung_up = False
        self.released: deque[object] = deque()  # resume tokens that nobody holds any more
        self._inbox: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self._outbox: queue.SimpleQueue[Message | None] = queue.SimpleQueue()
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-m", "netdsl.backends.worker.serve"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            start_new_session=True,  # Ctrl-C is ours to handle, and the group takes in any solver it starts
        )
        self._guard = _guard(self._child.pid) if os.name == "posix" else None
        threading.Thread(target=self._read, args=[self._child.stdout], daemon=True).start()
        threading.Thread(target=self._write, args=[self._child.stdin], daemon=True).start()

    @property
    def running(self) -> bool:
        return self.alive and not self._hung_up

    def send(self, kind: str, content: object = None) -> None:
        self._outbox.put((kind, content))

    def receive(self, timeout: float) -> Message:
        try:
            return self._inbox.get(timeout=timeout)
        except queue.Empty:
            return "nothing", None

    def kill(self) -> int:
        """End the worker and all that it started, and give its exit code."""
        if self.alive:
            self.alive = False
            if self._guard:
                with contextlib.suppress(ProcessLookupError, PermissionError):
                    os.killpg(self._child.pid, signal.SIGKILL)
                self._guard.kill()
                self._guard.communicate()
            self._child.kill()
            self._outbox.put(None)
        return self._child.wait()

    def _read(self, pipe: IO[bytes]) -> None:
        with contextlib.suppress(Exception), pipe:
            while True:
                self._inbox.put(pickle.load(pipe))
        self._hung_up = True
        self._inbox.put(("died", None))

    def _write(self, pipe: IO[bytes]) -> None:
        with contextlib.suppress(OSError), pipe:
            while message := self._outbox.get():
                write_message(pipe, message)


def _guard(group: int) -> subprocess.Popen[bytes]:
    """A shell that kills the group when our end of its pipe closes, as it does however we die."""
    command = ["/bin/sh", "-c", f"read line; kill -s KILL -- -{group}"]
    nowhere = subprocess.DEVNULL
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=nowhere, stderr=nowhere, start_new_session=True)
