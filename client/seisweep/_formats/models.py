"""Picks the reader for a model file."""

import os
from collections.abc import Callable
from pathlib import Path

from seisweep._errors import InputError, unknown_word
from seisweep._formats.model_csv import headings_in, read_model_csv
from seisweep._formats.nd import read_nd
from seisweep._formats.text import read_text
from seisweep._model import Model

_READERS: dict[str, Callable[[Path], Model]] = {
    "csv": lambda path: read_model_csv(path, read_text(path)),
    "nd": lambda path: read_nd(path, read_text(path)),
}


def read_model(path: str | os.PathLike[str], model_format: str | None = None) -> Model:
    """Read a model file. `model_format` names the format of one that its extension or its headings do not tell."""
    path = Path(path)
    name = (model_format or path.suffix.removeprefix(".")).lower()
    if name not in _READERS:
        if model_format:
            raise unknown_word("the model format", model_format, _READERS)
        if not headings_in(read_text(path)):
            raise InputError(f"{path}: cannot tell its format; name it with --model-format ({', '.join(_READERS)})")
        name = "csv"
    return _READERS[name](path)


def model_or_name(
    model: Model | str | os.PathLike[str], model_format: str | None = None, folder: Path = Path()
) -> Model | str:
    """A text is a file's path if there is such a file, and otherwise a name for the server to look up."""
    if isinstance(model, Model):
        return model
    if not isinstance(model, str | os.PathLike):
        raise InputError(f"model: must be a name, a path or a Model, not {model!r}")
    path = folder / os.path.expanduser(model)
    is_file = os.path.exists(path) and not os.path.isdir(path)
    return read_model(path, model_format) if is_file or model_format or not isinstance(model, str) else model
