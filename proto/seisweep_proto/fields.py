"""Enum values as the words that users type: GRAVITY_FULL is "full"."""

import functools
from collections.abc import Mapping
from typing import Any


@functools.cache
def enum_words(descriptor: Any) -> Mapping[str, int]:
    """The number behind each word of an enum, without its zero."""
    prefix = descriptor.values_by_number[0].name.removesuffix("UNSPECIFIED")
    return {v.name.removeprefix(prefix).lower().replace("_", "-"): v.number for v in descriptor.values if v.number}


@functools.cache
def _words_by_number(message_type: Any, field: str) -> Mapping[int, str]:
    words = enum_words(message_type.DESCRIPTOR.fields_by_name[field].enum_type)
    return {number: word for word, number in words.items()}


def enum_word(message: Any, field: str, default: str = "") -> str:
    """The word for a message's enum field, `default` if it is zero, and "" for a number that has no name."""
    number = getattr(message, field)
    return _words_by_number(type(message), field).get(number, "") if number else default
