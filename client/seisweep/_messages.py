"""Fills request messages from plain Python values, by the fields' own types."""

import numbers
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from seisweep._errors import InputError, unknown_word
from seisweep_proto.arrays import pack_array
from seisweep_proto.fields import enum_words


def fill(message: Any, values: Mapping[str, Any]) -> Any:
    """None leaves a field unset; a single value serves for a list; an enum is its word; a mapping is a message.

    A name with dots, such as "source.dip_deg", reaches into a message.
    """
    message.SetInParent()
    for name, value in values.items():
        if value is None:
            continue
        head, dot, rest = name.partition(".")
        if dot:
            fill(getattr(message, head), {rest: value})
            continue
        field, holder = message.DESCRIPTOR.fields_by_name[name], getattr(message, name)
        try:
            if not field.is_repeated:
                _fill_message(holder, value) if field.message_type else setattr(message, name, _scalar(field, value))
                continue
            value = value.tolist() if isinstance(value, np.ndarray) else value
            items = list(value) if isinstance(value, Iterable) and not isinstance(value, str | Mapping) else [value]
            if not items:
                raise InputError(f"{name}: is empty")
            if field.type == field.TYPE_DOUBLE and set(map(type, items)) <= {float, int}:
                holder.extend(items)
                continue
            for item in items:
                _fill_message(holder.add(), item) if field.message_type else holder.append(_scalar(field, item))
        except InputError:
            raise
        except (TypeError, ValueError, OverflowError) as error:
            raise InputError(f"{name}: {error}") from None
    return message


def _fill_message(message: Any, value: Any) -> None:
    if isinstance(value, Mapping):
        fill(message, value)
    else:
        message.CopyFrom(value if hasattr(value, "DESCRIPTOR") else pack_array(value))


def _scalar(field: Any, value: Any) -> Any:
    if field.enum_type is not None:
        words = enum_words(field.enum_type)
        word = str(value).lower().replace("_", "-")
        if word not in words:
            raise unknown_word(field.name, str(value), words)
        return words[word]
    if field.type == field.TYPE_BOOL:
        if not isinstance(value, bool | np.bool_):
            raise TypeError(f"must be true or false, not {value!r}")
        return bool(value)
    if field.type in (field.TYPE_STRING, field.TYPE_BYTES):
        return value
    if not isinstance(value, numbers.Real) or isinstance(value, bool):
        raise TypeError(f"must be a number, not {value!r}")
    if field.type == field.TYPE_DOUBLE:
        return float(value)
    if not float(value).is_integer():
        raise TypeError(f"must be a whole number, not {value!r}")
    return int(value)  # type: ignore[call-overload]
