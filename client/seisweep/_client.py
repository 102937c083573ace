"""`connect` and the client that it returns."""

from __future__ import annotations

import atexit
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from typing import Any, Self

import numpy as np

from seisweep import _launch
from seisweep._connection import Connection, cancelling
from seisweep._errors import InputError
from seisweep._formats.models import model_or_name
from seisweep._messages import fill
from seisweep._model import Model
from seisweep._notation import words
from seisweep._operations import OperationMethods
from seisweep._operations.command import ModelLike
from seisweep._origin import Origin
from seisweep._sweeps import SweepMethods
from seisweep._table import Result, Table, from_message, joined
from seisweep._where import parse_filter
from seisweep_proto.v1 import model_service_pb2, modelling_service_pb2, result_service_pb2

_SORT_KEY = re.compile(r"(-?)(\w+)(?:[\s:]+(asc|desc))?", re.IGNORECASE)


def connect(
    server: str | None = None,
    *,
    db: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    token: str | None = None,
    tls_ca: str | os.PathLike[str] | None = None,
    timeout_s: float | None = None,
) -> Client:
    """Connect to the server at HOST:PORT or tls://HOST:PORT, or, without one, start a private server in this process.

    `db` is the private server's database, as a URL or a SQLite file's path, and `workers` the number of processes
    that run its sweeps (default: one for each core). SEISWEEP_SERVER and SEISWEEP_DB serve where neither is given.
    `token` (SEISWEEP_TOKEN) is for a server that asks for one. `tls_ca` (SEISWEEP_TLS_CA) is the file of the
    certificate that vouches for the server, and implies TLS. A direct call is stopped after `timeout_s`.
    """
    return open_client(server, db, workers, token, tls_ca, timeout_s, computes_sweeps=True)


def open_client(
    server: str | None,
    db: str | os.PathLike[str] | None,
    workers: int | None,
    token: str | None,
    tls_ca: str | os.PathLike[str] | None,
    timeout_s: float | None,
    computes_sweeps: bool,
) -> Client:
    if server and (db or workers is not None):
        raise InputError("db and workers are for the embedded server; a running server has its own")
    if timeout_s is not None and not 0 < timeout_s <= 1e8:
        raise InputError("timeout: must be a positive number of seconds, up to 1e8")
    server = server or (None if db else os.environ.get("SEISWEEP_SERVER"))
    with ExitStack() as resources:
        if server:
            token, tls_ca = token or os.environ.get("SEISWEEP_TOKEN"), tls_ca or os.environ.get("SEISWEEP_TLS_CA")
            connection = Connection(server, token, tls_ca)
        else:
            url = os.fspath(db) if db else os.environ.get("SEISWEEP_DB")
            connection = Connection(resources.enter_context(_launch.embedded_server(url, workers, computes_sweeps)))
        resources.callback(connection.channel.close)
        return Client(connection, resources.pop_all(), embedded=not server, timeout_s=timeout_s)


class Client(OperationMethods, SweepMethods):
    """Made by `connect`. A model argument is a built-in name, a stored name, a file's path or a `Model`."""

    def __init__(self, connection: Connection, resources: ExitStack, embedded: bool, timeout_s: float | None) -> None:
        self._connection, self._resources, self._embedded = connection, resources, embedded
        self._timeout_s, self._is_closed = timeout_s, False
        atexit.register(self.close)

    def close(self) -> None:
        """Disconnect, and stop the private server if there is one. Its unfinished sweeps can be resumed."""
        atexit.unregister(self.close)
        self._is_closed = True
        self._resources.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def model(self, model: ModelLike) -> Model:
        """The model, checked by the server."""
        given = model_or_name(model)
        with self._connection.calling(given):
            return Model(
                self._connection.models.GetModel(
                    model_service_pb2.GetModelRequest(model=self._connection.source_of(given))
                ).model
            )

    def save_model(self, name: str, model: ModelLike) -> str:
        """Store a model under a name. Returns the hash of its content."""
        given = model_or_name(model)
        with self._connection.calling(given):
            request = model_service_pb2.SaveModelRequest(name=name, model=self._connection.source_of(given))
            return self._connection.models.SaveModel(request).model.hash

    def list_models(self) -> Table:
        """The built-in and stored models: name, kind, built_in and hash."""
        pages = self._connection.pages(self._connection.models.ListModels, model_service_pb2.ListModelsRequest())
        models = [model for page in pages for model in page.models]
        return Table({key: np.array([getattr(m, key) for m in models]) for key in ("name", "kind", "built_in", "hash")})

    def delete_model(self, name: str) -> None:
        """Free a stored name. Sweeps that used the model keep it."""
        with self._connection.calling():
            self._connection.models.DeleteModel(model_service_pb2.DeleteModelRequest(name=name))

    def query(
        self,
        name: str,
        *,
        where: str | None = None,
        sort: str | Sequence[str] | None = None,
        columns: str | Sequence[str] | None = None,
        limit: int | None = None,
        table: str | None = None,
    ) -> Table:
        """A sweep's stored rows: case, each axis, then the operation's columns.

        `where` is a filter such as "mode = 0 and period_s > 40", and `sort` lists columns, as "period_s desc" for
        the largest first. `table` picks another of the operation's tables, such as "missing", or "cases".
        """
        return joined(self.query_pages(name, where=where, sort=sort, columns=columns, limit=limit, table=table))

    def query_pages(
        self,
        name: str,
        *,
        where: str | None = None,
        sort: str | Sequence[str] | None = None,
        columns: str | Sequence[str] | None = None,
        limit: int | None = None,
        table: str | None = None,
        page_size: int | None = None,
    ) -> Iterator[Table]:
        """`query` a page at a time, for results that are larger than memory."""
        if limit is not None and limit < 0:
            raise InputError("limit: must not be negative")
        fields = {
            "name": name,
            "table": table,
            "filter": parse_filter(where) if where and where.strip() else None,
            "sort": [_sort_key(key) for key in (words(sort) if isinstance(sort, str) else sort)] if sort else None,
            "columns": (words(columns) if isinstance(columns, str) else columns) or None,
            "page_size": page_size,
        }
        request = fill(result_service_pb2.QueryResultsRequest(), fields)
        if limit is not None:
            request.page_size = min(request.page_size or 2**30, max(limit, 1))
        sweep = self._about("Get", name).sweep
        origin = Origin(sweep, "", sweep.model.name or None, self).of_table(
            table or ("cases" if sweep.fit.only_misfits else None)
        )
        for response in self._connection.pages(self._connection.results.QueryResults, request):
            page = from_message(response.table, origin)
            if limit is not None and len(page) >= limit:
                yield Table({column: page[column][:limit] for column in page}, origin)
                return
            limit = None if limit is None else limit - len(page)
            yield page

    def _compute(
        self, operation: str, model: ModelLike | None, fields: Mapping[str, Any], save_as: str | None
    ) -> Result:
        given = None if model is None else model_or_name(model)
        source = None if given is None else self._connection.source_of(given)
        request = fill(modelling_service_pb2.ComputeRequest(), {"model": source, "save_as": save_as})
        fill(getattr(request.operation, operation), fields)
        pieces: dict[str, list[Table]] = {}
        origin = Origin.of_call(request.operation, given, self)
        with self._connection.calling(given):
            for response in cancelling(self._connection.modelling.Compute(request, timeout=self._timeout_s)):
                for table in response.tables:
                    pieces.setdefault(table.name, []).append(from_message(table, origin.of_table(table.name)))
        tables = {name: joined(parts) for name, parts in pieces.items()}
        return Result(tables.pop(operation), tables)


def _sort_key(text: str) -> dict[str, Any]:
    if not (key := _SORT_KEY.fullmatch(text.strip())):
        raise InputError(f"sort: {text!r} is not a column's name, with or without 'desc' after it")
    return {"column": key[2], "descending": bool(key[1]) or (key[3] or "").lower() == "desc"}
