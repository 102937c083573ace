"""What the client raises."""

import difflib
from collections.abc import Iterable


class SeisweepError(Exception):
    """The root of every error that Seisweep raises."""


class InputError(SeisweepError, ValueError):
    """A file, a model or a request is wrong. The message names the line, row or field."""


class NotFoundError(InputError):
    """No model or sweep has that name."""


class AccessError(InputError):
    """The token is missing or unknown, or does not allow this."""


class ServerError(SeisweepError):
    """The server cannot be reached, or it failed."""


class ModelWarning(UserWarning):
    """A model file was read, but something in it looks wrong."""


def unknown_word(what: str, word: str, known: Iterable[str]) -> InputError:
    known = list(known)
    nearest = difflib.get_close_matches(word.lower(), known, n=1)
    hint = f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(known)}"
    return InputError(f"{what} {word!r} is unknown; {hint}")
