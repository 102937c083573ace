"""What a Dask worker runs: one chunk, in a runner that it supervises. The plan and the rows pass through as bytes."""

from typing import NamedTuple

from seisweep_server.runners import NO_STEP, CrashError, OverrunError, Runner

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
_idle: list[Runner] = []


class Casualty(NamedTuple):
    case: int
    reason: str


def start_runner() -> None:
    _idle.append(Runner(_ONE_THREAD))


def run_chunk(plan: bytes, plan_key: str, cases: range, limit_s: float) -> bytes | Casualty:
    """The answer may cover only some of the cases. One that crashes is tried again, in case it was not at fault."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())
    try:
        runner = _idle.pop()
    except IndexError:
        runner = Runner(_ONE_THREAD)

    def compute(cases: range) -> bytes:
        function = "seisweep_server.sweeps.chunk:compute_chunk"
        return runner.call(
            function,
            (plan_key, lambda: plan),
            (cases,),
            limit_s,
            lambda: task is not None and task.state != "cancelled",
        )

    try:
        try:
            return compute(cases)
        except OverrunError:
            raise
        except CrashError as crash:
            return compute(cases if crash.step == NO_STEP else range(crash.step, crash.step + 1))
    except CrashError as crash:
        if crash.step == NO_STEP:
            raise RuntimeError(f"the Dask worker {worker.name} cannot start a process to compute in") from None
        return Casualty(crash.step, f"the case {crash}")
    finally:
        _idle.append(runner)
