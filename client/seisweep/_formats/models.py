"""Picks the reader or the writer of a model file."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from seisweep._errors import InputError, unknown_word
from seisweep._formats.model_files import axisem, blocks, geopsy, mineos, model96, nd, tables, wavenumber_codes
from seisweep._formats.model_files.source import ModelFile
from seisweep._formats.writing import writing
from seisweep._model import Model


@dataclass(frozen=True)
class _Format:
    read: Callable[[ModelFile], Model]
    options: tuple[str, ...] | None = ()  # None takes any
    looks_right: Callable[[ModelFile], object] | None = None  # only where the content cannot mislead
    write: Callable[[Model], Iterable[str]] | None = None


_NUMBER = "N"
_TABLE_OPTIONS = ("km", "m", "ft", "inverse-q", "tops")
# In the order in which a file's content is tried.
_FORMATS = {
    "model96": _Format(model96.read_model96, ("flat",), model96.looks_like_model96, model96.write_model96),
    "axisem": _Format(axisem.read_axisem, (), axisem.looks_like_axisem),
    "mineos": _Format(mineos.read_mineos, ("keep-q",), mineos.looks_like_mineos, mineos.write_mineos),
    "geopsy": _Format(geopsy.read_geopsy, (_NUMBER, "qp-first", "qs-first"), geopsy.looks_like_geopsy),
    "csv": _Format(tables.read_headed, _TABLE_OPTIONS, tables.headings_in, tables.write_csv),
    "nd": _Format(nd.read_nd, (), nd.looks_like_nd, nd.write_nd),
    "emc": _Format(tables.read_emc, _TABLE_OPTIONS, tables.looks_like_emc),
    "tvel": _Format(nd.read_tvel),
    "fk": _Format(wavenumber_codes.read_fk, ("vp", "ratio")),
    "pygrt": _Format(wavenumber_codes.read_pygrt),
    "columns": _Format(tables.read_named_columns, None),
}
_SYNONYMS = {"taup": "nd", "cake": "nd", "cps": "model96", "bm": "axisem", "card": "mineos"}
_BLOCK_FORMATS = {"toml": "toml", "npz": "npz", "netcdf": "netcdf", "nc": "netcdf", "nc4": "netcdf"}
_SURE_EXTENSIONS = ("nd", "tvel", "bm", "toml", "npz", "nc", "nc4")


def read_model(path: str | os.PathLike[str], model_format: str | None = None) -> Model:
    """Read a model file. What looks wrong in it, or is assumed, is told as a `ModelWarning`.

    `model_format` names the format where the file does not tell it, with any options after a colon: "fk:ratio".
    """
    path = Path(path)
    extension = path.suffix.removeprefix(".").lower()
    if not model_format and extension not in _SURE_EXTENSIONS:
        file = ModelFile(path)
        return _told_by_looking(file).read(file)
    name, _, rest = (model_format or extension).strip().lower().partition(":")
    if name in _BLOCK_FORMATS:
        if rest:
            raise InputError(f"the model format {name} takes no options")
        return Model(blocks.read_block_file(path, _BLOCK_FORMATS[name]))._read_from(str(path), ())
    if (chosen := _FORMATS.get(_SYNONYMS.get(name, name))) is None:
        raise unknown_word("the model format", name, [*_FORMATS, "toml", "npz", "netcdf"])
    options = [option.strip() for option in rest.split(",")] if rest else []
    for option in options:
        if chosen.options is not None and (_NUMBER if option.isdecimal() else option) not in chosen.options:
            if not chosen.options:
                raise InputError(f"the model format {name} takes no options")
            raise unknown_word(f"the model format {name}: the option", option, chosen.options)
    return chosen.read(ModelFile(path, options))


def _told_by_looking(file: ModelFile) -> _Format:
    for candidate in _FORMATS.values():
        if candidate.looks_right and candidate.looks_right(file):
            return candidate
    if not any(line.is_numeric for line in file.lines):
        raise file.error(None, "it has no rows of numbers")
    raise file.error(
        None,
        "nothing in it tells what its columns are; name its format with --model-format: "
        "fk (thickness, vs, vp), pygrt (thickness, vp, vs), nd or tvel (depth, vp, vs), "
        "or the columns themselves, as in columns:thickness_m,vs_m_s,vp_m_s,density_kg_m3",
    )


def model_text(model: Model, model_format: str) -> str:
    writers = {name: candidate.write for name, candidate in _FORMATS.items() if candidate.write}
    name = model_format.lower()
    if (write := writers.get(_SYNONYMS.get(name, name))) is None:
        raise unknown_word("the format to write", model_format, writers)
    if model.kind not in ("profile", "layers"):
        raise InputError(f"a model of {model.kind} cannot be written as {name}")
    return "".join(f"{line}\n" for line in write(model))


def write_model(model: Model, path: Path, model_format: str | None) -> None:
    extensions = {".nd": "nd", ".csv": "csv", ".mod": "model96", ".card": "mineos"}
    if not (name := model_format or extensions.get(path.suffix.lower())):
        raise InputError(f"{path}: end the name in one of {', '.join(extensions)}, or name the format with --to")
    text = model_text(model, name)
    with writing(path) as draft:
        draft.write_text(text, encoding="utf-8")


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
