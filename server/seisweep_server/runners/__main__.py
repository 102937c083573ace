"""The runner's side of `Runner`."""

import builtins
import functools
import gc
import logging
import pickle
import pkgutil
import sys
import threading
from multiprocessing.connection import Connection
from typing import Any

from seisweep_server import logs
from seisweep_server.errors import RefusalError
from seisweep_server.runners import PREPARING, STEP, board_in, exit_with_parent


def _show_preparation(board: "memoryview[int]") -> None:
    """Kernels are imported and compiled within a first step. Were that timed, a short limit would fail every case."""
    from numba.core import event

    class Listener(event.Listener):
        def on_start(self, _: Any) -> None:
            board[PREPARING] += 1

        def on_end(self, _: Any) -> None:
            board[PREPARING] -= 1

    def importing(*arguments: Any, **options: Any) -> Any:
        board[PREPARING] += 1
        try:
            return plain_import(*arguments, **options)
        finally:
            board[PREPARING] -= 1

    event.register("numba:compiler_lock", Listener())
    plain_import, builtins.__import__ = builtins.__import__, importing


def _serve(pipe: Connection, board: "memoryview[int]") -> None:
    mark = functools.partial(board.__setitem__, STEP)
    subjects: dict[str, Any] = {}
    while True:
        function, keys, pickled, arguments = pipe.recv()
        if pickled is not None:
            subjects = {key: subjects[key] for key in keys[1:]} | {keys[0]: pickle.loads(pickled)}
        try:
            answer: Any = pkgutil.resolve_name(function)(mark, subjects[keys[0]], *arguments), None
        except RefusalError as error:
            answer = None, error
        except MemoryError:
            answer = None, MemoryError()
        except Exception as error:
            logging.getLogger("seisweep.runners").exception("A computation failed")
            answer = None, RuntimeError(f"{type(error).__name__}: {error}")
        pipe.send_bytes(pickle.dumps(answer, pickle.HIGHEST_PROTOCOL))
        del answer


if __name__ == "__main__":
    threading.Thread(target=exit_with_parent, daemon=True).start()
    logs.follow_parent()
    shared = board_in(int(sys.argv[2]))
    gc.disable()  # the collector need not go through the libraries, now or later
    _show_preparation(shared)
    pkgutil.resolve_name("seisweep_server.sweeps.chunk")
    gc.freeze()
    gc.enable()
    try:
        _serve(Connection(int(sys.argv[1])), shared)
    except (EOFError, ConnectionError):
        sys.exit()
