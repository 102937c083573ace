"""Page sizes and tokens. A token holds the last row's key and a digest of the request that it belongs to."""

import base64
import hashlib
import json
from typing import Any

from seisweep_server.errors import InvalidFieldError
from seisweep_server.models import content_hash


def page_size(request: Any, most: int) -> int:
    if request.page_size < 0:
        raise InvalidFieldError("page_size", "must not be negative")
    return min(request.page_size or most, most)


def _digest(request: Any, key: bytes) -> bytes:
    query = type(request)()
    query.CopyFrom(request)
    query.ClearField("page_size")
    query.ClearField("page_token")
    return hashlib.sha256(f"{request.DESCRIPTOR.name} {content_hash(query)}".encode() + key).digest()[:8]


def token_after(request: Any, last_key: list[Any] | None) -> str:
    if last_key is None:
        return ""
    key = json.dumps(last_key).encode()
    return base64.urlsafe_b64encode(_digest(request, key) + key).decode()


def key_in_token(request: Any, first: list[Any] | None = None) -> Any:
    """The key must be of the types of `first`, which is the answer without a token."""
    if not request.page_token:
        return first
    try:
        token = base64.urlsafe_b64decode(request.page_token)
        if token[:8] == _digest(request, token[8:]):
            key = list(json.loads(token[8:]))
            if all(map(_is_cell, key)) and (first is None or list(map(type, key)) == list(map(type, first))):
                return key
    except (ValueError, TypeError, RecursionError):
        pass
    raise InvalidFieldError("page_token", "is not from this query")


def _is_cell(value: Any) -> bool:
    if type(value) is str:
        return value.encode(errors="replace").decode() == value
    return type(value) is float or (type(value) is int and abs(value) < 2**63)
