"""Awkward values for any message, from its descriptor, so that a new field is tried as soon as it exists."""

import math
import os

from google.protobuf.descriptor import FieldDescriptor as Field

ROUNDS = int(os.environ.get("SEISWEEP_TEST_ROUNDS", 1))
NUMBERS = [math.nan, math.inf, -math.inf, -1.0, 0.0, 5e-324, 1e-300, 1e300, 1e15, 1.0, 2.5]
INTEGERS = [-(2**31), -1, 0, 1, 3, 2**31 - 1]
TEXTS = [
    "",
    " ",
    "\0",
    "'; drop table jobs; --",
    "%s {0} \\",
    "=1+1",
    "../x",
    "地震\n",
    "P" * 5000,
    "[(",
    "1e999",
    "prem",
]
TEXTS += ["vs", "case", "cases", "mode", "periods_s"]


def values_for(field):
    if field.enum_type:
        return [*(value.number for value in field.enum_type.values), -1, 99]
    return {
        Field.TYPE_DOUBLE: NUMBERS,
        Field.TYPE_BOOL: [False, True],
        Field.TYPE_STRING: TEXTS,
        Field.TYPE_BYTES: [b"", b"\xff" * 3, b"\xff" * 8, bytes(16)],
        Field.TYPE_INT32: INTEGERS,
        Field.TYPE_INT64: [*INTEGERS, -(2**63), 2**63 - 1],
    }[field.type]


def _is_map(field):
    return field.message_type is not None and field.message_type.GetOptions().map_entry


def leaves(descriptor, above=()):
    """The path, as fields, to each number, text and map."""
    for field in descriptor.fields:
        if field.message_type is None or _is_map(field):
            yield (*above, field)
        elif field not in above:
            yield from leaves(field.message_type, (*above, field))


def choices_for(path):
    """None clears the field."""
    if _is_map(path[-1]):
        values = values_for(path[-1].message_type.fields_by_name["value"])
        return [None, *((key, value) for key in ("", "vp", "mantle") for value in values)]
    return [None, *values_for(path[-1])]


def stays_in_its_branch(message, path):
    """False if the path would replace what a oneof holds with another message, and so leave little that is valid."""
    for field in path[:-1]:
        if field.containing_oneof and message.WhichOneof(field.containing_oneof.name) not in (None, field.name):
            return False
        child = getattr(message, field.name)
        if field.is_repeated and not child:
            return True
        message = child[-1] if field.is_repeated else child
    return True


def put(message, path, value):
    """In a list, the value replaces the last."""
    for field in path[:-1]:
        message = getattr(message, field.name)
        if field.is_repeated:
            message = message[-1] if message else message.add()
    field = path[-1]
    if value is None:
        message.ClearField(field.name)
    elif _is_map(field):
        getattr(message, field.name)[value[0]] = value[1]
    elif field.is_repeated:
        getattr(message, field.name)[-1:] = [value]
    else:
        setattr(message, field.name, value)


def changed(message, *changes):
    copy = type(message)()
    copy.CopyFrom(message)
    for path, value in changes:
        put(copy, path, value)
    return copy


def name_of(path):
    return ".".join(field.name for field in path)
