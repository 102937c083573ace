"""Turns every servicer's exceptions into gRPC statuses."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import grpc

from seisweep_server.errors import InvalidFieldError, NameTakenError, NotFoundError, RefusalError, WrongStateError

_CODES = {
    InvalidFieldError: grpc.StatusCode.INVALID_ARGUMENT,
    NotFoundError: grpc.StatusCode.NOT_FOUND,
    NameTakenError: grpc.StatusCode.ALREADY_EXISTS,
    WrongStateError: grpc.StatusCode.FAILED_PRECONDITION,
}
_MAX_MESSAGE_CHARACTERS = 600  # a status travels in a header, and gRPC drops long ones

_log = logging.getLogger("seisweep.api")


@contextmanager
def _mapped(context: grpc.ServicerContext) -> Iterator[None]:
    try:
        yield
    except RefusalError as error:
        context.abort(_CODES[type(error)], str(error)[:_MAX_MESSAGE_CHARACTERS])
    except grpc.RpcError:  # the client went away
        raise
    except Exception as error:
        _log.exception("A call failed")
        context.abort(grpc.StatusCode.INTERNAL, f"{type(error).__name__}: {error}"[:_MAX_MESSAGE_CHARACTERS])


class StatusInterceptor(grpc.ServerInterceptor):
    def intercept_service(self, continuation: Callable[[Any], Any], handler_call_details: Any) -> Any:
        handler = continuation(handler_call_details)
        if handler is None or not handler_call_details.method.startswith("/seisweep."):
            return handler
        sides = handler.request_streaming, handler.response_streaming
        shape = "_".join("stream" if streams else "unary" for streams in sides)
        method = getattr(handler, shape)

        def single(request: Any, context: grpc.ServicerContext) -> Any:
            with _mapped(context):
                return method(request, context)

        def streamed(request: Any, context: grpc.ServicerContext) -> Iterator[Any]:
            with _mapped(context):
                yield from method(request, context)

        return getattr(grpc, f"{shape}_rpc_method_handler")(
            streamed if handler.response_streaming else single,
            request_deserializer=handler.request_deserializer,
            response_serializer=handler.response_serializer,
        )
