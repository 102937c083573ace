"""Child processes that run the kernels. Compiled code cannot be interrupted, but a process can be killed.

A runner shows what it is doing on a board in shared memory. Its supervisor so knows which step crashed, overran its
time, or is no longer wanted, and the server or Dask worker around it lives on.
"""

import mmap
import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from multiprocessing import Pipe
from typing import Any

STEP, PREPARING = 0, 1  # the cells of the board
NO_STEP = -1

_POLL_SECONDS = 0.1
_GRACE_SECONDS = 0.5  # a short step is left to end by itself: a new runner would take longer to start
_SUBJECTS_KEPT = 4


class UnwantedError(Exception):
    """The caller went away."""


class CrashError(Exception):
    def __init__(self, step: int, message: str) -> None:
        super().__init__(message)
        self.step = step


class OverrunError(CrashError):
    """The runner was killed at its time limit."""


def board_in(descriptor: int) -> "memoryview[int]":
    return memoryview(mmap.mmap(descriptor, 16)).cast("q")


def unpacked(answer: bytes) -> Any:
    """Return what the function returned, or raise what it raised."""
    value, error = pickle.loads(answer)
    if error is not None:
        raise error
    return value


class Runner:
    """One process, for one thread at a time. It is started again after it has died."""

    def __init__(self, environment: dict[str, str]) -> None:
        self._environment = environment
        self._start()

    def _start(self) -> None:
        self._subjects: list[str] = []
        self._pipe, far_end = Pipe()
        with far_end, _scratch_file() as file:
            file.write(bytes(16))
            self._board = board_in(file.fileno())
            descriptors = far_end.fileno(), file.fileno()
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, *map(str, descriptors)],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                pass_fds=descriptors,
                env=os.environ | self._environment,
                start_new_session=True,  # Ctrl-C is the server's to handle
            )

    def call(
        self,
        function: str,
        subject: tuple[str, Callable[[], bytes]],
        arguments: tuple[Any, ...],
        limit_s: float,
        wanted: Callable[[], bool],
    ) -> bytes:
        """Run "module:name" as name(mark, subject, *arguments), and return an answer for `unpacked`.

        The function calls mark(step) as it begins each step, which may take `limit_s`, not counting imports and
        compilation. The subject, a model or a plan, is a key and a way to get its pickle; the last few are remembered.
        """
        if self._process.poll() is not None:
            self.close()
            self._start()
        key, pickled = subject
        known = key in self._subjects
        self._subjects = [key, *(other for other in self._subjects if other != key)][:_SUBJECTS_KEPT]
        self._board[STEP] = NO_STEP
        try:
            self._pipe.send((function, self._subjects, None if known else pickled(), arguments))
            self._supervise(limit_s, wanted)
            return self._pipe.recv_bytes()
        except (EOFError, OSError):
            self.close()
            raise CrashError(self._board[STEP], f"crashed its process (status {self._process.returncode})") from None
        except BaseException:
            self.close()
            raise

    def _supervise(self, limit_s: float, wanted: Callable[[], bool]) -> None:
        step, spent_s, looked = NO_STEP, 0.0, time.monotonic()
        while not self._pipe.poll(_POLL_SECONDS):
            before, looked = looked, time.monotonic()
            if step != self._board[STEP]:
                step, spent_s = self._board[STEP], 0.0
            elif step != NO_STEP and not self._board[PREPARING]:
                spent_s += looked - before
            if spent_s > limit_s:
                raise OverrunError(step, f"overran its time limit, {limit_s:g} s")
            if spent_s > _GRACE_SECONDS and not wanted():
                raise UnwantedError

    def kill(self) -> None:
        """Safe from any thread."""
        self._process.kill()

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._pipe.close()
        if self._process.stdin is not None:
            self._process.stdin.close()


def _scratch_file() -> Any:
    """In memory where the system allows, so that a full disk stops no computing."""
    if hasattr(os, "memfd_create"):
        return open(os.memfd_create("board"), "wb", buffering=0)
    return tempfile.TemporaryFile(buffering=0)


def exit_with_parent() -> None:
    """For a thread of a child. The parent holds the other end of standard input, which closes even if it is killed."""
    while os.read(0, 1):
        pass
    os._exit(0)
