"""The channel to a server, and its statuses as exceptions."""

import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import grpc

from seisweep._errors import InputError, NotFoundError, ServerError
from seisweep._messages import fill
from seisweep._model import Model
from seisweep_proto.channel import MESSAGE_SIZE_OPTIONS
from seisweep_proto.v1 import model_pb2
from seisweep_proto.v1.model_service_pb2 import UploadModelRequest
from seisweep_proto.v1.model_service_pb2_grpc import ModelServiceStub
from seisweep_proto.v1.modelling_service_pb2_grpc import ModellingServiceStub
from seisweep_proto.v1.result_service_pb2_grpc import ResultServiceStub
from seisweep_proto.v1.sweep_service_pb2_grpc import SweepServiceStub

_LARGEST_INLINE_BYTES = 2 * 2**20
_PIECE_BYTES = 2**20
_REFUSALS = (grpc.StatusCode.INVALID_ARGUMENT, grpc.StatusCode.ALREADY_EXISTS, grpc.StatusCode.FAILED_PRECONDITION)


class Connection:
    def __init__(self, address: str) -> None:
        self._address = address
        self._uploaded: weakref.WeakKeyDictionary[Model, str] = weakref.WeakKeyDictionary()
        local = address.startswith(("unix:", "localhost:", "127.", "[::1]:"))
        self.channel = grpc.insecure_channel(
            address, [*MESSAGE_SIZE_OPTIONS, ("grpc.enable_http_proxy", int(not local))]
        )
        self.models = ModelServiceStub(self.channel)
        self.modelling = ModellingServiceStub(self.channel)
        self.sweeps = SweepServiceStub(self.channel)
        self.results = ResultServiceStub(self.channel)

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
            if code == grpc.StatusCode.UNAVAILABLE:
                raise ServerError(f"no server answers at {self._address}: {details}") from None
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
