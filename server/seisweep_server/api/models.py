"""ModelService, and how a `ModelSource` becomes a model."""

import functools
from collections.abc import Iterator

from google.protobuf.message import DecodeError

from seisweep_proto.v1 import model_pb2
from seisweep_proto.v1 import model_service_pb2 as pb
from seisweep_server.api import paging
from seisweep_server.api.calls import Call
from seisweep_server.errors import InvalidFieldError, NameTakenError, NotFoundError, check_name
from seisweep_server.limits import Limits
from seisweep_server.models import CheckedModel
from seisweep_server.models.built_in import BUILT_IN, built_in_model
from seisweep_server.store import Store

_SMALL_BYTES = 2**16


@functools.lru_cache(maxsize=16)
def _small_model(data: bytes, limits: Limits) -> CheckedModel:
    """A client sends its model with every call, and to check and hash it costs more than a small call's computing."""
    return _checked(model_pb2.Model.FromString(data), limits)


def _checked(message: model_pb2.Model, limits: Limits) -> CheckedModel:
    limits.check_model(message)
    return CheckedModel(message)


def resolve(store: Store, limits: Limits, source: model_pb2.ModelSource) -> CheckedModel:
    if source.HasField("model"):
        is_small = source.model.WhichOneof("kind") in ("profile", "layers") and source.model.ByteSize() <= _SMALL_BYTES
        return _small_model(source.model.SerializeToString(), limits) if is_small else _checked(source.model, limits)
    if not source.name:
        raise InvalidFieldError("model", "is required")
    if source.name.lower() in BUILT_IN:
        return built_in_model(source.name.lower())
    if (model := store.models.find(source.name)) is None:
        raise NotFoundError(f"model {source.name!r} is not a file, a stored name or one of {', '.join(BUILT_IN)}")
    return model


class ModelServicer:
    def __init__(self, store: Store, limits: Limits) -> None:
        self._store, self._limits = store, limits

    def GetModel(self, request: pb.GetModelRequest, call: Call) -> pb.GetModelResponse:
        model = resolve(self._store, self._limits, request.model)
        return pb.GetModelResponse(model=model.message, hash=model.hash)

    def SaveModel(self, request: pb.SaveModelRequest, call: Call) -> pb.SaveModelResponse:
        check_name("name", request.name)
        if request.name.lower() in BUILT_IN:
            raise NameTakenError(f"{request.name!r} is a built-in model; choose another name")
        model = resolve(self._store, self._limits, request.model)
        self._store.models.save(request.name, model, call.caller)
        return pb.SaveModelResponse(model=pb.ModelSummary(name=request.name, hash=model.hash, kind=model.kind))

    def UploadModel(self, request_iterator: Iterator[pb.UploadModelRequest], call: Call) -> pb.UploadModelResponse:
        data = bytearray()
        for piece in request_iterator:
            data += piece.data
            self._limits.check("model", "model_mib", -(-len(data) // 2**20))
        source = model_pb2.ModelSource()
        try:
            source.model.ParseFromString(bytes(data))
        except DecodeError:
            raise InvalidFieldError("data", "is not a serialized Model") from None
        model = resolve(self._store, self._limits, source)
        self._store.models.keep(model)
        return pb.UploadModelResponse(hash=model.hash)

    def ListModels(self, request: pb.ListModelsRequest, call: Call) -> pb.ListModelsResponse:
        size, [after] = paging.page_size(request, 1000), paging.key_in_token(request, [""])
        rows = self._store.models.named(after, size + 1)
        found = [pb.ModelSummary(name=name, hash=model_hash, kind=kind) for name, model_hash, kind in rows]
        for name in (name for name in BUILT_IN if name > after):
            model = built_in_model(name)
            found.append(pb.ModelSummary(name=name, hash=model.hash, kind=model.kind, built_in=True))
        found.sort(key=lambda summary: summary.name)
        last_key = [found[size - 1].name] if len(found) > size else None
        return pb.ListModelsResponse(models=found[:size], next_page_token=paging.token_after(request, last_key))

    def DeleteModel(self, request: pb.DeleteModelRequest, call: Call) -> pb.DeleteModelResponse:
        self._store.models.delete(request.name, call.caller)
        return pb.DeleteModelResponse()
