"""An axis that varies a field of the request, found by its name."""

from typing import Any

from seisweep_kernels.earth.changes import Change
from seisweep_proto.fields import enum_words
from seisweep_server.errors import InvalidFieldError, choices


def locate(request: Any, path: str) -> tuple[Any, Any]:
    """The message that holds the field, and the field's descriptor."""
    name, _, rest = path.partition(".")
    fields = request.DESCRIPTOR.fields_by_name
    if name not in fields:
        raise InvalidFieldError("request_field", f"the request has no field {name!r}; {choices(name, fields)}")
    field = fields[name]
    if field.message_type is not None and not field.is_repeated:
        return locate(getattr(request, name), rest)
    if rest or field.message_type is not None or field.type == field.TYPE_BYTES:
        raise InvalidFieldError("request_field", f"{path!r} cannot be varied")
    return request, field


def takes_text(field: Any) -> bool:
    return field.type in (field.TYPE_ENUM, field.TYPE_BOOL, field.TYPE_STRING)


def has_value(holder: Any, field: Any) -> bool:
    if field.is_repeated:
        return len(getattr(holder, field.name)) > 0
    return not field.has_presence or holder.HasField(field.name)


def parse_text(field: Any, text: str) -> Any:
    if field.type == field.TYPE_STRING:
        return text
    words = enum_words(field.enum_type) if field.type == field.TYPE_ENUM else {"false": False, "true": True}
    if text not in words:
        raise InvalidFieldError(field.name, f"cannot be {text!r}; {choices(text, words)}")
    return words[text]


def set_field(request: Any, path: str, value: float | str) -> None:
    """A list becomes that one value."""
    holder, field = locate(request, path)
    _assign(holder, field, [parse_text(field, value) if isinstance(value, str) else value])


def change_field(request: Any, path: str, change: Change) -> None:
    """Every number of a list changes."""
    holder, field = locate(request, path)
    old = getattr(holder, field.name)
    _assign(holder, field, [change(number) for number in (old if field.is_repeated else [old])])


def _assign(holder: Any, field: Any, values: list[Any]) -> None:
    if field.type in (field.TYPE_INT32, field.TYPE_INT64):
        for value in values:
            if not (abs(value) < 2**31 and value == round(value)):
                raise InvalidFieldError(field.name, f"must be a whole number below 2^31, not {value:g}")
        values = [round(value) for value in values]
    if field.is_repeated:
        getattr(holder, field.name)[:] = values
    else:
        setattr(holder, field.name, values[0])
