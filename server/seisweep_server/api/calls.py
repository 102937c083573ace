"""What surrounds every call: its token, the limits on calls and messages, its status, and its line in the log."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import grpc
from google.protobuf.message import DecodeError

from seisweep_server import errors
from seisweep_server.access import ANYONE, Caller
from seisweep_server.limits import Limits
from seisweep_server.metrics import Metrics
from seisweep_server.runners import UnwantedError
from seisweep_server.store import Store

_CODES = {
    errors.InvalidFieldError: grpc.StatusCode.INVALID_ARGUMENT,
    errors.NotFoundError: grpc.StatusCode.NOT_FOUND,
    errors.NameTakenError: grpc.StatusCode.ALREADY_EXISTS,
    errors.WrongStateError: grpc.StatusCode.FAILED_PRECONDITION,
    errors.UnknownCallerError: grpc.StatusCode.UNAUTHENTICATED,
    errors.ForbiddenError: grpc.StatusCode.PERMISSION_DENIED,
    errors.ExhaustedError: grpc.StatusCode.RESOURCE_EXHAUSTED,
    errors.UnavailableError: grpc.StatusCode.UNAVAILABLE,
}
# A read-only token may call these, and no method that is added without thought.
_READING = ("Get", "List", "Watch", "Query", "Rank", "Compute", "Convert")
_MAX_MESSAGE_BYTES = 2000  # a status travels in a header, and gRPC drops long ones

_log = logging.getLogger("seisweep.api")


@dataclass
class Call:
    """What a servicer gets in place of gRPC's context."""

    context: grpc.ServicerContext
    caller: Caller = ANYONE


def _status_of(error: Exception) -> tuple[grpc.StatusCode, str]:
    if isinstance(error, errors.RefusalError):
        return next(_CODES[kind] for kind in type(error).__mro__ if kind in _CODES), str(error)
    if isinstance(error, grpc.RpcError | UnwantedError):
        return grpc.StatusCode.CANCELLED, "the client went away"
    if isinstance(error, MemoryError):
        return grpc.StatusCode.RESOURCE_EXHAUSTED, "the server has not enough memory for this"
    _log.error("A call failed", exc_info=error)
    return grpc.StatusCode.INTERNAL, f"{type(error).__name__}: {error}"


class CallInterceptor(grpc.ServerInterceptor):
    """Every request is taken as a stream, which is the same on the wire, so that a stranger's is never read."""

    def __init__(self, store: Store, limits: Limits, require_token: bool, metrics: Metrics | None) -> None:
        self._store, self._limits, self._require_token, self._metrics = store, limits, require_token, metrics
        self._places = threading.BoundedSemaphore(limits.calls)

    def intercept_service(self, continuation: Callable[[Any], Any], handler_call_details: Any) -> Any:
        handler = continuation(handler_call_details)
        if handler is None or not handler_call_details.method.startswith("/seisweep."):
            return handler
        name = handler_call_details.method.rpartition("/")[2]
        method = handler.unary_unary or handler.unary_stream or handler.stream_unary

        def respond(raw: Iterator[bytes], call: Call) -> Any:
            requests = (self._parsed(handler, data) for data in raw)
            request = requests if handler.request_streaming else next(requests, None)
            if request is None:
                raise errors.InvalidFieldError("request", "is missing")
            return method(request, call)

        def single(raw: Iterator[bytes], context: grpc.ServicerContext) -> Any:
            with self._answering(name, context) as call:
                return respond(raw, call)

        def streamed(raw: Iterator[bytes], context: grpc.ServicerContext) -> Iterator[Any]:
            with self._answering(name, context) as call:
                yield from respond(raw, call)

        if handler.response_streaming:
            return grpc.stream_stream_rpc_method_handler(streamed, response_serializer=handler.response_serializer)
        return grpc.stream_unary_rpc_method_handler(single, response_serializer=handler.response_serializer)

    def _parsed(self, handler: Any, data: bytes) -> Any:
        self._limits.check("request", "message_mib", -(-len(data) // 2**20))
        try:
            return handler.request_deserializer(data)
        except DecodeError:
            raise errors.InvalidFieldError("request", "is not a message of this method, or nests too deep") from None

    @contextmanager
    def _answering(self, method: str, context: grpc.ServicerContext) -> Iterator[Call]:
        call, code, started = Call(context), grpc.StatusCode.CANCELLED, time.perf_counter()
        placed = self._places.acquire(blocking=False)
        try:
            if not placed:
                raise errors.ExhaustedError(f"the server is at its limit 'calls', {self._limits.calls} at once")
            call.caller = self._caller(context)
            if not method.startswith(_READING):
                call.caller.must_write()
            yield call
            code = grpc.StatusCode.OK
        except Exception as error:
            code, message = _status_of(error)
            context.abort(code, message.encode(errors="replace")[:_MAX_MESSAGE_BYTES].decode(errors="ignore"))
        finally:
            if placed:
                self._places.release()
            self._record(method, code, time.perf_counter() - started, call)

    def _caller(self, context: grpc.ServicerContext) -> Caller:
        if not self._require_token:
            return ANYONE
        scheme, _, token = str(dict(context.invocation_metadata()).get("authorization", "")).partition(" ")
        if scheme.lower() != "bearer":
            raise errors.UnknownCallerError("this server needs a token")
        if (caller := self._store.tokens.holder(token)) is None:
            raise errors.UnknownCallerError("the token is unknown, or has been revoked")
        return caller

    def _record(self, method: str, code: grpc.StatusCode, seconds: float, call: Call) -> None:
        if self._metrics:
            self._metrics.calls.labels(method, code.name).inc()
            self._metrics.call_seconds.labels(method).observe(seconds)
        denied = code in (grpc.StatusCode.UNAUTHENTICATED, grpc.StatusCode.PERMISSION_DENIED)
        level = logging.INFO if denied or not method.startswith(_READING) else logging.DEBUG
        if _log.isEnabledFor(level):
            fields = {"method": method, "code": code.name, "seconds": round(seconds, 4), "caller": call.caller.name}
            _log.log(level, "A call ended", extra={"fields": fields | {"peer": call.context.peer()}})
