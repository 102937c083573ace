"""Checks on the fields of a request."""

from typing import Any

from seisweep_proto.fields import enum_word
from seisweep_server.errors import InvalidFieldError


def check_range(request: Any, field: str, least: float, most: float, required: bool = False) -> None:
    """Check a number, if it is set, or every number of a list. NaN is outside every range."""
    descriptor, values = request.DESCRIPTOR.fields_by_name[field], getattr(request, field)
    if not descriptor.is_repeated:
        values = [values] if not descriptor.has_presence or request.HasField(field) else []
    if required and not values:
        raise InvalidFieldError(field, "is required")
    for value in values:
        if not least <= value <= most:
            raise InvalidFieldError(field, f"must be from {least:g} to {most:g}, not {value:g}")


def check_enum(request: Any, field: str) -> None:
    if not enum_word(request, field, "default"):
        raise InvalidFieldError(field, f"{getattr(request, field)} is not a value that this server knows")


def optional(request: Any, field: str, default: float) -> float:
    return getattr(request, field) if request.HasField(field) else default
