"""Models between their messages and the kernels' classes.

Each field of `Model.kind` has a module of the same name here, which provides `ModelKind`.
"""

import functools
import hashlib
import importlib
import struct
from collections.abc import Callable, Iterator
from typing import Any, Protocol, cast

import numpy as np

from seisweep_kernels.earth.changes import Change
from seisweep_kernels.earth.materials import ImpossibleModelError
from seisweep_proto.v1 import model_pb2, sweep_pb2
from seisweep_server.errors import InvalidFieldError


class ModelKind(Protocol):
    BOUNDARIES: tuple[str, ...]  # the properties that move a boundary; a sweep changes them last

    def decode(self, message: Any) -> Any:
        """The kernels' class for the message, not yet checked: it has a `check` method."""

    def encode(self, model: Any) -> Any:
        """The message for a model, with every default left out."""

    def change(self, model: Any, target: sweep_pb2.ModelProperty, change: Change) -> Any:
        """A changed copy, not yet checked."""


def kind_of(message: model_pb2.Model) -> ModelKind:
    if (name := message.WhichOneof("kind")) is None:
        raise InvalidFieldError("model", "is empty")
    return _kind_named(name)


@functools.cache
def _kind_named(name: str) -> ModelKind:
    return cast(ModelKind, importlib.import_module(f"{__name__}.{name}"))


def refusing_the_impossible(make: Callable[[], Any], field: str = "model") -> Any:
    try:
        with np.errstate(all="ignore"):  # what overflows is then refused as not finite
            return make()
    except ImpossibleModelError as error:
        raise InvalidFieldError(field, str(error)) from None


class CheckedModel:
    """A model that can exist: `physical` is for the kernels, `message` and `hash` for clients and the store."""

    def __init__(self, message: model_pb2.Model) -> None:
        self.given = message
        self.physical = refusing_the_impossible(lambda: kind_of(message).decode(getattr(message, self.kind)))
        refusing_the_impossible(self.physical.check)

    @property
    def kind(self) -> str:
        return str(self.given.WhichOneof("kind"))

    @functools.cached_property
    def message(self) -> model_pb2.Model:
        return model_pb2.Model(**{self.kind: kind_of(self.given).encode(self.physical)})

    @functools.cached_property
    def hash(self) -> str:
        return content_hash(self.message)


def content_hash(message: Any) -> str:
    """SHA-256 over the fields that are set. Protobuf's own bytes may differ between its versions; these do not."""
    digest = hashlib.sha256()
    for piece in _pieces(message):
        digest.update(struct.pack("<q", len(piece)))
        digest.update(piece)
    return digest.hexdigest()


def _pieces(value: Any) -> Iterator[bytes]:
    if hasattr(value, "ListFields"):
        for field, content in value.ListFields():
            yield field.name.encode()
            if field.is_repeated and field.type == field.TYPE_DOUBLE:
                yield (np.array(content, "<f8") + 0.0).tobytes()
            elif field.is_repeated:
                for item in sorted(content.items()) if hasattr(content, "items") else content:
                    yield from _pieces(item)
            else:
                yield from _pieces(content)
            yield b""
    elif isinstance(value, tuple):
        for part in value:
            yield from _pieces(part)
    else:
        yield value if isinstance(value, bytes) else repr(value).encode()
