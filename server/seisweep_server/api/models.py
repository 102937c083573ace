"""ModelService, and how a `ModelSource` becomes a model."""

from collections.abc import Iterator
from typing import Any

from google.protobuf.message import DecodeError

from seisweep_proto.v1 import model_pb2, model_service_pb2_grpc
from seisweep_proto.v1 import model_service_pb2 as pb
from seisweep_server.api import paging
from seisweep_server.errors import InvalidFieldError, NameTakenError, NotFoundError, check_name
from seisweep_server.models import CheckedModel
from seisweep_server.models.built_in import BUILT_IN, built_in_model
from seisweep_server.store import Store

_MOST_UPLOADED_BYTES = 900 * 2**20  # SQLite and PostgreSQL hold up to 1 GB in a cell


def resolve(store: Store, source: model_pb2.ModelSource) -> CheckedModel:
    if source.HasField("model"):
        return CheckedModel(source.model)
    if not source.name:
        raise InvalidFieldError("model", "is required")
    if source.name.lower() in BUILT_IN:
        return built_in_model(source.name.lower())
    if (model := store.models.find(source.name)) is None:
        raise NotFoundError(f"model {source.name!r} is not a file, a stored name or one of {', '.join(BUILT_IN)}")
    return model


class ModelServicer(model_service_pb2_grpc.ModelServiceServicer):
    def __init__(self, store: Store) -> None:
        self._store = store

    def GetModel(self, request: pb.GetModelRequest, context: Any) -> pb.GetModelResponse:
        model = resolve(self._store, request.model)
        return pb.GetModelResponse(model=model.message, hash=model.hash)

    def SaveModel(self, request: pb.SaveModelRequest, context: Any) -> pb.SaveModelResponse:
        check_name("name", request.name)
        if request.name.lower() in BUILT_IN:
            raise NameTakenError(f"{request.name!r} is a built-in model; choose another name")
        model = resolve(self._store, request.model)
        self._store.models.save(request.name, model)
        return pb.SaveModelResponse(model=pb.ModelSummary(name=request.name, hash=model.hash, kind=model.kind))

    def UploadModel(self, request_iterator: Iterator[pb.UploadModelRequest], context: Any) -> pb.UploadModelResponse:
        data = bytearray()
        for piece in request_iterator:
            data += piece.data
            if len(data) > _MOST_UPLOADED_BYTES:
                raise InvalidFieldError("model", f"is larger than the limit, {_MOST_UPLOADED_BYTES // 2**20} MiB")
        try:
            model = CheckedModel(model_pb2.Model.FromString(bytes(data)))
        except DecodeError:
            raise InvalidFieldError("data", "is not a serialized Model") from None
        self._store.models.keep(model)
        return pb.UploadModelResponse(hash=model.hash)

    def ListModels(self, request: pb.ListModelsRequest, context: Any) -> pb.ListModelsResponse:
        size, [after] = paging.page_size(request, 1000), paging.key_in_token(request) or [""]
        rows = self._store.models.named(after, size + 1)
        found = [pb.ModelSummary(name=name, hash=model_hash, kind=kind) for name, model_hash, kind in rows]
        for name in (name for name in BUILT_IN if name > after):
            model = built_in_model(name)
            found.append(pb.ModelSummary(name=name, hash=model.hash, kind=model.kind, built_in=True))
        found.sort(key=lambda summary: summary.name)
        last_key = [found[size - 1].name] if len(found) > size else None
        return pb.ListModelsResponse(models=found[:size], next_page_token=paging.token_after(request, last_key))

    def DeleteModel(self, request: pb.DeleteModelRequest, context: Any) -> pb.DeleteModelResponse:
        self._store.models.delete(request.name)
        return pb.DeleteModelResponse()
