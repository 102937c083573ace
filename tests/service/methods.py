"""Every method of the API, found in the descriptors, and a way to call one with any request."""

import importlib
from pathlib import Path
from typing import Any, NamedTuple

import grpc
from google.protobuf.message_factory import GetMessageClass

import seisweep_proto.v1


class Method(NamedTuple):
    name: str
    path: str
    request_class: Any
    response_class: Any


METHODS = [
    Method(m.name, f"/{service.full_name}/{m.name}", GetMessageClass(m.input_type), GetMessageClass(m.output_type))
    for file in sorted(Path(seisweep_proto.v1.__file__).parent.glob("*_service.proto"))
    for service in importlib.import_module(f"seisweep_proto.v1.{file.stem}_pb2").DESCRIPTOR.services_by_name.values()
    for m in service.methods
]


def call(client, method, request, timeout=900):
    """The status code, its details and the responses. The request is a message or bytes."""
    connection = client._connection
    send = connection.channel.unary_stream(method.path, response_deserializer=method.response_class.FromString)
    data = request if isinstance(request, bytes) else request.SerializeToString()
    try:
        return grpc.StatusCode.OK, "", list(send(data, metadata=connection.metadata, timeout=timeout))
    except grpc.RpcError as error:
        return error.code(), error.details(), []
