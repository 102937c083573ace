"""Direct calls on a pool of runners, first come first served."""

import pickle
import queue
import threading
from collections import deque
from collections.abc import Callable
from typing import Any

from seisweep_proto.v1 import operation_pb2
from seisweep_server import operations
from seisweep_server.errors import LimitError
from seisweep_server.limits import Limits
from seisweep_server.models import CheckedModel
from seisweep_server.runners import OverrunError, Runner, UnwantedError, unpacked
from seisweep_server.tables import Rows

_NO_DEADLINE_SECONDS = 1e9
_PATIENCE_SECONDS = 0.25  # before starting another runner: a busy one is usually free sooner than a new one is ready


def compute_in_runner(mark: Callable[[int], None], model: Any, operation: operation_pb2.Operation) -> dict[str, Rows]:
    mark(0)
    return operations.compute_checked(model, operation)


class DirectCalls:
    """`in_process` saves starting a runner, except for a call with a deadline. Such computing cannot be stopped."""

    def __init__(self, limits: Limits, in_process: bool) -> None:
        self._limits, self._in_process = limits, in_process
        self._lock = threading.Lock()
        self._all: list[Runner] = []
        self._idle: list[Runner] = []
        self._waiting: deque[queue.SimpleQueue[Runner]] = deque()

    def compute(
        self,
        model: CheckedModel | None,
        operation: operation_pb2.Operation,
        wanted: Callable[[], bool],
        time_left_s: float,
    ) -> dict[str, Rows]:
        if self._in_process and time_left_s > _NO_DEADLINE_SECONDS:
            return operations.compute(model.physical if model else None, operation)
        operations.check(operation)  # a refusal waits for no runner
        subject = model.hash if model else "", lambda: pickle.dumps(model.physical if model else None)
        function, limit_s = f"{__name__}:{compute_in_runner.__name__}", self._limits.compute_seconds
        runner = self._borrow(wanted)
        try:
            answer = runner.call(function, subject, (operation,), limit_s, wanted)
        except OverrunError:
            raise LimitError("operation", "took too long", "compute_seconds", limit_s) from None
        finally:
            with self._lock:
                self._waiting.popleft().put(runner) if self._waiting else self._idle.append(runner)
        return unpacked(answer)

    def _borrow(self, wanted: Callable[[], bool]) -> Runner:
        turn: queue.SimpleQueue[Runner] = queue.SimpleQueue()
        with self._lock:
            if self._idle or not self._all:
                return self._idle.pop() if self._idle else self._another()
            self._waiting.append(turn)
        while True:
            try:
                return turn.get(timeout=_PATIENCE_SECONDS)
            except queue.Empty:
                with self._lock:
                    if turn in self._waiting and not wanted():
                        self._waiting.remove(turn)
                        raise UnwantedError from None
                    if turn in self._waiting and len(self._all) < self._limits.computations:
                        self._waiting.remove(turn)
                        return self._another()

    def _another(self) -> Runner:
        self._all.append(Runner({}))
        return self._all[-1]

    def close(self) -> None:
        with self._lock:
            for runner in self._all:
                runner.close() if runner in self._idle else runner.kill()
