"""The channel to a server, and its statuses as exceptions."""

import os
import re
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import grpc

from seisweep._errors import AccessError, InputError, NotFoundError, ServerError
from seisweep._messages import fill
from seisweep._model import Model
from seisweep_proto.channel import KEEPALIVE_OPTIONS, MAX_MESSAGE_BYTES, MESSAGE_SIZE_OPTIONS, is_loopback
from seisweep_proto.v1 import model_pb2
from seisweep_proto.v1.model_service_pb2 import UploadModelRequest
from seisweep_proto.v1.model_service_pb2_grpc import ModelServiceStub
from seisweep_proto.v1.modelling_service_pb2_grpc import ModellingServiceStub
from seisweep_proto.v1.result_service_pb2_grpc import ResultServiceStub
from seisweep_proto.v1.sweep_service_pb2_grpc import SweepServiceStub

_LARGEST_INLINE_BYTES = 2 * 2**20
_PIECE_BYTES = 2**20
_REFUSALS = (grpc.StatusCode.INVALID_ARGUMENT, grpc.StatusCode.ALREADY_EXISTS, grpc.StatusCode.FAILED_PRECONDITION)
_DENIALS = (grpc.StatusCode.UNAUTHENTICATED, grpc.StatusCode.PERMISSION_DENIED)
_TLS = "tls://"


def cancelling(stream: Any) -> Iterator[Any]:
    """A stream of responses, whose call is cancelled as soon as the reader stops."""
    try:
        yield from stream
    finally:
        stream.cancel()


def _open_channel(address: str, tls_ca: str | os.PathLike[str] | None, has_token: bool) -> grpc.Channel:
    target = address.removeprefix(_TLS)
    options = [*MESSAGE_SIZE_OPTIONS, *KEEPALIVE_OPTIONS, ("grpc.enable_http_proxy", int(not is_loopback(target)))]
    options.append(("SingleThreadedUnaryStream", 1))  # or else each direct call starts a thread
    if tls_ca or address.startswith(_TLS):
        try:
            authority = Path(tls_ca).read_bytes() if tls_ca else None
        except OSError as error:
            raise InputError(f"tls_ca: cannot read {tls_ca}: {error.strerror}") from None
        return grpc.secure_channel(target, grpc.ssl_channel_credentials(authority), options)
    if has_token and not is_loopback(target):
        raise InputError(f"a token is never sent unencrypted to another machine; connect to {_TLS}{target}")
    return grpc.insecure_channel(target, options)


class _Calls:
    """What a stub needs of a channel. Each call gets the token, and has its size checked before it is sent."""

    def __init__(self, channel: grpc.Channel, metadata: Any) -> None:
        self._channel, self._metadata = channel, metadata

    def __getattr__(self, shape: str) -> Any:
        def method(path: str, request_serializer: Any, **options: Any) -> Any:
            streams = shape.startswith("stream")
            send = getattr(self._channel, shape)(path, request_serializer if streams else None, **options)
            return lambda request, **more: send(
                request if streams else _within_limit(request_serializer(request)), metadata=self._metadata, **more
            )

        return method


def _within_limit(data: bytes) -> bytes:
    if len(data) > MAX_MESSAGE_BYTES:
        raise InputError(f"the request has {len(data) >> 20} MiB; the limit 'message_mib' is {MAX_MESSAGE_BYTES >> 20}")
    return data


class Connection:
    def __init__(self, address: str, token: str | None = None, tls_ca: str | os.PathLike[str] | None = None) -> None:
        self._address = address
        self._uploaded: weakref.WeakKeyDictionary[Model, str] = weakref.WeakKeyDictionary()
        if token and not re.fullmatch(r"[!-~]+", token):
            raise InputError("token: must be one word of plain letters, digits and signs")
        self.metadata = (("authorization", f"Bearer {token}"),) if token else None
        self.channel = _open_channel(address, tls_ca, bool(token))
        calls: Any = _Calls(self.channel, self.metadata)
        self.models = ModelServiceStub(calls)
        self.modelling = ModellingServiceStub(calls)
        self.sweeps = SweepServiceStub(calls)
        self.results = ResultServiceStub(calls)

    @contextmanager
    def calling(self, model: Model | str | None = None) -> Iterator[None]:
        """Surrounds calls. Given the model that they send, a complaint about a row also names its line in the file."""
        try:
            yield
        except UnicodeEncodeError as error:
            raise InputError(f"{error.object!a} is not valid text") from None
        except grpc.RpcError as error:
            code, details = error.code(), error.details() or ""
            if code == grpc.StatusCode.NOT_FOUND:
                raise NotFoundError(details) from None
            if code in _REFUSALS:
                raise InputError(model._locate(details) if isinstance(model, Model) else details) from None
            if code in _DENIALS:
                raise AccessError(details) from None
            if code == grpc.StatusCode.UNAVAILABLE:
                raise ServerError(f"the server at {self._address} is not available: {details}") from None
            if code == grpc.StatusCode.DEADLINE_EXCEEDED:
                raise ServerError("the call ran out of time, and was stopped") from None
            if code == grpc.StatusCode.RESOURCE_EXHAUSTED:
                raise ServerError(details) from None
            raise ServerError(f"the server failed ({code.name}): {details}") from None

    def source_of(self, model: Model | str) -> model_pb2.ModelSource:
        """A large model is uploaded as a stream, once, and then goes by its hash."""
        if not isinstance(model, Model):
            return fill(model_pb2.ModelSource(), {"name": model})
        if model not in self._uploaded:
            data = model._message.SerializeToString()
            if len(data) <= _LARGEST_INLINE_BYTES:
                return model_pb2.ModelSource(model=model._message)
            pieces = (data[start : start + _PIECE_BYTES] for start in range(0, len(data), _PIECE_BYTES))
            with self.calling(model):
                self._uploaded[model] = self.models.UploadModel(UploadModelRequest(data=p) for p in pieces).hash
        return model_pb2.ModelSource(name=self._uploaded[model])

    def pages(self, method: Any, request: Any) -> Iterator[Any]:
        while True:
            with self.calling():
                page = method(request)
            yield page
            if not page.next_page_token:
                return
            request.page_token = page.next_page_token
