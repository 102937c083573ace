"""Enum values as the words that users type: GRAVITY_FULL is "full"."""

import functools
from collections.abc import Mapping
from typing import Any


@functools.cache
def enum_words(descriptor: Any) -> Mapping[str, int]:
    """The number behind each word of an enum, without its zero."""
    prefix = descriptor.values_by_number[0].name.removesuffix("UNSPECIFIED")
    return {v.name.removeprefix(prefix).lower().replace("_", "-"): v.number for v in descriptor.values if v.number}


def enum_word(message: Any, field: str, default: str = "") -> str:
    """The word for a message's enum field, `default` if it is zero, and "" for a number that has no name."""
    number = getattr(message, field)
    words = enum_words(message.DESCRIPTOR.fields_by_name[field].enum_type)
    return next((word for word, value in words.items() if value == number), "" if number else default)
