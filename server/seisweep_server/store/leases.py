"""Which server is computing which pending cases.

A holder is "HOST PID NONCE". A lease only saves work: if one lapses too soon, two servers compute the same cases,
and `take` lets one of them store those.
"""

import socket
import time
from collections.abc import Collection

import psutil
import sqlalchemy as sa

from seisweep_server.store import schema

LEASE_SECONDS = 10.0

_pending = schema.pending_cases
_FREE = {"lease_holder": None, "lease_end_unix_s": None}
# Built once: these run for every chunk, and SQLAlchemy takes longer to build a statement than SQLite to run it.
_of_job = _pending.c.job_id == sa.bindparam("job")
_FIRST_FREE = (
    sa.select(_pending)
    .where(_of_job)
    .where(
        _pending.c.lease_holder.is_(None)
        | ((_pending.c.lease_holder != sa.bindparam("holder")) & (_pending.c.lease_end_unix_s < sa.bindparam("now")))
    )
    .order_by(_pending.c.first_case)
    .limit(1)
)
_AROUND = (
    sa.select(_pending)
    .where(_of_job, _pending.c.first_case <= sa.bindparam("first"))
    .order_by(_pending.c.first_case.desc())
    .limit(1)
)
_DELETE = _pending.delete().where(_of_job, _pending.c.first_case == sa.bindparam("first"))


def _has_died(holder: str) -> bool:
    """Known only on this machine, where it spares a restarted server the wait for its old leases."""
    host, pid, _ = holder.rsplit(" ", 2)
    return host == socket.gethostname() and not psutil.pid_exists(int(pid))


def add(connection: sa.Connection, job_id: int, runs: Collection[range]) -> None:
    if rows := [{"job_id": job_id, "first_case": run.start, "end_case": run.stop} for run in runs if run]:
        connection.execute(_pending.insert(), rows)


def acquire(connection: sa.Connection, job_id: int, holder: str, most: int) -> range:
    """The first cases that nobody is computing; none if there are none."""
    now = time.time()
    free = connection.execute(_FIRST_FREE, {"job": job_id, "holder": holder, "now": now}).first()
    if free is None:
        return range(0)
    cases = range(free.first_case, free.end_case)
    connection.execute(_DELETE, {"job": job_id, "first": cases.start})
    lease = {"lease_holder": holder, "lease_end_unix_s": now + LEASE_SECONDS}
    row = {"job_id": job_id, "first_case": cases.start, "end_case": cases[:most].stop}
    connection.execute(_pending.insert(), row | lease)
    add(connection, job_id, [cases[most:]])
    return cases[:most]


def renew(connection: sa.Connection, job_id: int, holder: str, first_cases: Collection[int]) -> bool:
    """Extend the holder's leases that start at these cases. Free its others, and those of holders that have died.

    Returns whether any other holder is left.
    """
    of_job, holders = _pending.c.job_id == job_id, _pending.c.lease_holder
    kept = (holders == holder) & _pending.c.first_case.in_(first_cases)
    connection.execute(_pending.update().where(of_job, kept).values(lease_end_unix_s=time.time() + LEASE_SECONDS))
    known = set(connection.scalars(sa.select(holders).where(of_job, holders.is_not(None))))
    gone = [holder, *filter(_has_died, known)]
    connection.execute(_pending.update().where(of_job, holders.in_(gone), ~kept).values(_FREE))
    return bool(known.difference(gone))


def take(connection: sa.Connection, job_id: int, cases: range) -> bool:
    """Strike the cases off, and free the rest of their lease. False if any of them is not pending."""
    around = connection.execute(_AROUND, {"job": job_id, "first": cases.start}).first()
    if around is None or around.end_case < cases.stop:
        return False
    connection.execute(_DELETE, {"job": job_id, "first": around.first_case})
    add(connection, job_id, [range(around.first_case, cases.start), range(cases.stop, around.end_case)])
    return True
