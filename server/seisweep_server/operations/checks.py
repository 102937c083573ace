"""Checks on the fields of a request."""

import functools
from typing import Any

from seisweep_proto.fields import enum_word
from seisweep_server.errors import InvalidFieldError


@functools.cache
def _is_optional(message_type: Any, field: str) -> bool:
    return bool(message_type.DESCRIPTOR.fields_by_name[field].has_presence)


def check_range(request: Any, field: str, least: float, most: float, required: bool = False) -> None:
    """Check a number, if it is set, or every number of a list. NaN is outside every range."""
    values = getattr(request, field)
    if isinstance(values, (float, int)):
        values = () if _is_optional(request.__class__, field) and not request.HasField(field) else (values,)
    if not values:
        if required:
            raise InvalidFieldError(field, "is required")
        return
    for value in values[:]:  # a slice reads a repeated field much faster than iteration does
        if not least <= value <= most:
            raise InvalidFieldError(field, f"must be from {least:g} to {most:g}, not {value:g}")


def check_enum(request: Any, field: str) -> None:
    if not enum_word(request, field, "default"):
        raise InvalidFieldError(field, f"{getattr(request, field)} is not a value that this server knows")


def optional(request: Any, field: str, default: float) -> float:
    return getattr(request, field) if request.HasField(field) else default
