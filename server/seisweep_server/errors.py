"""Refusals that a client can act on. `api.calls` turns them into gRPC codes."""

import difflib
from collections.abc import Iterable


class RefusalError(Exception):
    """The message is for the user."""


class InvalidFieldError(RefusalError):
    def __init__(self, field: str, complaint: str) -> None:
        super().__init__(f"{field}: {complaint}")
        self.field, self.complaint = field, complaint

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return InvalidFieldError, (self.field, self.complaint)


class LimitError(InvalidFieldError):
    """Past one of the limits that the server's operator sets."""

    def __init__(self, field: str, complaint: str, limit: str, value: int) -> None:
        super().__init__(field, f"{complaint}; the server's limit {limit!r} is {value:,}")


class NotFoundError(RefusalError):
    """No model or sweep has that name."""


class NameTakenError(RefusalError):
    """Something different already has that name."""


class WrongStateError(RefusalError):
    """The sweep or the database is in no state for this."""


class UnknownCallerError(RefusalError):
    """The call has no valid token."""


class ForbiddenError(RefusalError):
    """The token does not allow this."""


class ExhaustedError(RefusalError):
    """The server is too busy, or its disk is full."""


class UnavailableError(RefusalError):
    """The database is out of reach for now, or the server is stopping."""


def choices(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or else all of them."""
    known = list(known)
    nearest = difflib.get_close_matches(word.lower(), known, n=1)
    return f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(known)}"


def check_name(field: str, name: str) -> None:
    if not 0 < len(name) <= 200 or not name.isprintable() or name != name.strip():
        raise InvalidFieldError(field, "must be 1 to 200 printable characters, with no space at either end")
