"""A sweep's TOML file, or the same as a mapping, into its message."""

import os
import tomllib
from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

from seisweep import _notation
from seisweep._errors import InputError, unknown_word
from seisweep._formats.keys import keyed
from seisweep._formats.models import model_or_name
from seisweep._formats.text import read_text
from seisweep._messages import fill
from seisweep._model import Model
from seisweep._observed import observed_table
from seisweep._operations import COMMANDS
from seisweep._operations.command import Command, Option
from seisweep_proto.v1 import model_pb2, sweep_pb2
from seisweep_proto.v1.sweep_service_pb2 import SubmitSweepRequest

_CHANGES = ("scale", "add", "set")
_RUNNING = ("priority", "case_time_limit_s")
_PLACES = tuple(field.name for field in sweep_pb2.ModelProperty.DESCRIPTOR.fields if field.name != "property")

SweepLike = str | os.PathLike[str] | Mapping[str, Any]
SourceOf = Callable[[Model | str], model_pb2.ModelSource]


def read_sweep(sweep: SweepLike, source_of: SourceOf) -> tuple[SubmitSweepRequest, Model | str | None]:
    """The message, and the base model as it was read."""
    if isinstance(sweep, Mapping):
        return _build(sweep, Path(), source_of)
    path = Path(sweep)
    text = read_text(path)
    try:
        return _build({"name": path.stem} | keyed(tomllib.loads(text), "the file"), path.parent, source_of)
    except (tomllib.TOMLDecodeError, InputError) as error:
        raise InputError(f"{path}: {error}") from None


def _build(
    document: Mapping[str, Any], folder: Path, source_of: SourceOf
) -> tuple[SubmitSweepRequest, Model | str | None]:
    top = keyed(document, "the sweep", ("name", "model", "model_format", "vary", "sample", "fit", *_RUNNING, *COMMANDS))
    commands = [command for name, command in COMMANDS.items() if name in top]
    if len(commands) != 1:
        raise InputError(f"a sweep needs exactly one of the tables {', '.join(f'[{name}]' for name in COMMANDS)}")
    command = commands[0]
    sweep = fill(sweep_pb2.Sweep(), {"name": top.get("name")})
    options = _options((*command.options, *command.file_options))
    keys = keyed(top[command.name], f"[{command.name}]", [*options, *(["files"] if command.read_files else [])])
    files = keys.pop("files", None)
    fields = {}
    for key, value in keys.items():
        if options[key].field in fields:
            raise InputError(f"[{command.name}] gives {options[key].flag} twice")
        fields[options[key].field] = options[key].value(value, folder, f"[{command.name}] {key}")
    for_files = {option.field: fields.pop(option.field) for option in command.file_options if option.field in fields}
    fill(getattr(sweep.operation, command.name), fields)
    if command.read_files and files is not None:
        paths = [folder / str(file) for file in (files if isinstance(files, list | tuple) else [files])]
        top["model"] = command.read_files(paths, **for_files)

    base, model_format = None, top.get("model_format")
    if isinstance(top.get("model"), list | tuple):
        axis = sweep.axes.add(name="model", change=sweep_pb2.CHANGE_SET)
        for place, model in enumerate(top["model"]):
            axis.models.models.append(source_of(model_or_name(model, model_format, folder)))
            axis.texts.values.append(str(place) if isinstance(model, Model) else os.fspath(model))
    elif "model" in top:
        base = model_or_name(top["model"], model_format, folder)
        sweep.model.CopyFrom(source_of(base))

    if not isinstance(axes := top.get("vary", []), list | tuple):
        raise InputError("write each axis as [[vary]], with double brackets")
    for count, entry in enumerate(axes, 1):
        try:
            _fill_axis(sweep.axes.add(), entry, command)
        except InputError as error:
            raise InputError(f"[[vary]] number {count}: {error}") from None
    if "sample" in top:
        fill(sweep.sampling, {"method": "random"} | keyed(top["sample"], "[sample]", ("method", "count", "seed")))
    if "fit" in top:
        fit = keyed(top["fit"], "[fit]", ("observed", "observed_format", "only_misfits"))
        if "observed" not in fit:
            raise InputError("[fit] needs observed, the file of observations")
        observed = observed_table(command, fit["observed"], fit.get("observed_format"), folder)
        fill(sweep.fit, {"observed": observed, "only_misfits": fit.get("only_misfits")})
    return fill(SubmitSweepRequest(sweep=sweep), {key: top.get(key) for key in _RUNNING}), base


def _options(options: tuple[Option, ...]) -> dict[str, Option]:
    """By flag, and by the field's name, which is the Python argument's."""
    return {key: option for option in options for key in (option.flag.replace("-", "_"), option.field)}


def _fill_axis(axis: sweep_pb2.Axis, entry: Any, command: Command) -> None:
    keys = keyed(entry, "it", ("name", "model", "request", *_PLACES, *_CHANGES))
    changes = [change for change in _CHANGES if change in keys]
    if len(changes) != 1 or ("model" in keys) == ("request" in keys):
        raise InputError("it needs one of model and request, and one of scale, add and set")
    target = str(keys.get("model", keys.get("request"))).lower().replace("-", "_")
    fill(axis, {"name": keys.get("name", target.replace(".", "_")), "change": changes[0]})
    if "model" in keys:
        follow = keyed(keys.pop("follow", {}), "follow")
        fill(axis.model, {"property": target} | {place: keys.get(place) for place in _PLACES})
        axis.model.follow.update({name: _notation.number(str(power)) for name, power in follow.items()})
    else:
        options, (head, dot, rest) = _options(command.options), target.partition(".")
        if head not in options:
            raise unknown_word("the request's option", head, options)
        if stray := [place for place in _PLACES if place in keys]:
            raise InputError(f"{stray[0]} goes with model, not with request")
        axis.request_field = options[head].field + dot + rest
    try:
        fill(axis, _values(keys[changes[0]]))
    except InputError as error:
        raise InputError(f"{changes[0]}: {error}") from None


def _values(given: Any) -> dict[str, Any]:
    if isinstance(given, str) and not given.strip()[:1].isalpha():
        if ":" in given and "," not in given:
            return {"range": dict(zip(("start", "stop", "count"), _notation.span(given), strict=True))}
        return {"numbers": {"values": _notation.numbers(given)}}
    if isinstance(given, str):
        given = _notation.words(given)
    items = list(given) if isinstance(given, Iterable) else [given]
    items = [item.isoformat() if isinstance(item, datetime) else item for item in items]
    if items and all(isinstance(item, str | bool) for item in items):
        return {"texts": {"values": [item if isinstance(item, str) else str(item).lower() for item in items]}}
    return {"numbers": {"values": items}}
