"""The worker's side: build one backend, then solve what arrives on standard input."""

import gc
import itertools
import os
import pickle
import queue
import threading
import time
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from netdsl.backends.interface import Backend, Cuts, LinearModel, Request, Solution
from netdsl.backends.worker.process import write_message
from netdsl.ir.diagnostics import InputError


class Server:
    def __init__(self) -> None:
        # The pipes move aside, where nothing that a solver prints or reads can reach them.
        self.incoming, self.outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        nowhere = os.open(os.devnull, os.O_RDWR)
        os.dup2(nowhere, 0)
        os.dup2(nowhere, 1)
        self.inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.stop = threading.Event()
        self.sending = threading.Lock()
        self.kept: dict[int, object] = {}
        self.numbers = itertools.count()

    def send(self, kind: str, content: object) -> None:
        with self.sending:
            write_message(self.outgoing, (kind, content))

    def listen(self) -> None:
        try:
            while True:
                kind, content = pickle.load(self.incoming)
                if kind == "stop":
                    self.stop.set()
                    continue
                if kind == "solve":
                    self.stop.clear()
                self.inbox.put(content)
        finally:
            os._exit(0)

    def run(self) -> None:
        threading.Thread(target=self.listen, daemon=True).start()
        gc.set_threshold(200_000, 2, 2)  # modelling layers make many objects that live on, and need no looking at
        try:
            backend_class, solver = pickle.loads(self.inbox.get())
            backend = backend_class(solver)
            gc.freeze()
            self.send("ready", backend.capabilities)
            while True:
                self.send("solved", self.solve(backend, *self.inbox.get()))
        except InputError as error:
            self.send("refused", error.diagnostics)
        except Exception as error:
            self.send("crashed", f"{type(error).__name__}: {error}")

    def solve(
        self, backend: Backend, model: LinearModel, request: Request, deadline: float, lazy: bool, released: list[int]
    ) -> Solution:
        for number in released:
            self.kept.pop(number, None)
        request = replace(
            request,
            time_limit=max(1e-3, min(request.time_limit, deadline - time.time())),
            resume=self.kept.pop(request.resume, None) if isinstance(request.resume, int) else None,
            should_stop=self.stop.is_set,
            on_solution=partial(self.send, "point"),
            on_bound=partial(self.send, "bound"),
            separate=self.separate if lazy else None,
        )
        solution = backend.solve(model, request)
        if solution.resume is None:
            return solution
        self.kept[number := next(self.numbers)] = solution.resume
        return replace(solution, resume=number)

    def separate(self, values: np.ndarray) -> Cuts | None:
        self.send("separate", values)
        return self.inbox.get()


if __name__ == "__main__":
    Server().run()
