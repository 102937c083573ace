"""A block model's TOML file, or the same as a mapping, into its message."""

import functools
import numbers
import tomllib
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from seisweep._errors import InputError, unknown_word
from seisweep._formats.keys import keyed
from seisweep._formats.model_files.grids import AXES, PROPERTIES, GridFile, gridded_model, read_grid_file
from seisweep._formats.text import read_text
from seisweep._messages import fill
from seisweep._table import Table
from seisweep_proto.v1 import blocks_pb2, model_pb2

_TERMS = ("constant", "x", "y", "z", "xx", "yy", "zz", "xy", "xz", "yz")
_SIDES = {"below": "positive", "outside": "positive", "above": "negative", "inside": "negative"}
_SHAPES = {
    "depth_km": (),
    "dip_deg": ("point", "dip_azimuth_deg"),
    "radius_km": ("centre",),
    "half_axes_km": ("centre",),
    "quadric": ("at",),
    "grid": (),
}
_BASES = {
    "value": ("gradient", "quadratic", "at"),
    "squared_slowness": ("gradient", "quadratic", "at"),
    "grid": ("array", "factor", "offset"),
    "tied_to": ("factor", "offset"),
}


def read_block_file(path: Path, kind: str) -> model_pb2.Model:
    """`kind` is "toml", "npz" or "netcdf"."""
    if kind != "toml":
        return gridded_model(read_grid_file(path, kind == "netcdf"))
    text = read_text(path)
    try:
        return block_model(tomllib.loads(text), path.parent)
    except (tomllib.TOMLDecodeError, InputError) as error:
        raise InputError(f"{path}: {error}") from None


def block_model(document: Mapping[str, Any], folder: Path) -> model_pb2.Model:
    top = keyed(
        document, "the model", ("coordinates", "radius_km", "reference_period_s", "bounds", "surfaces", "blocks")
    )
    if (coordinates := str(top.get("coordinates", "cartesian")).lower()) not in AXES:
        raise unknown_word("the coordinates", coordinates, AXES)
    axes, read_file = AXES[coordinates], functools.cache(lambda name: read_grid_file(folder / name))

    def grid(source: Any, array: str, over: tuple[str, ...]) -> dict[str, Any]:
        file = GridFile("grid", keyed(source, "grid"), {}) if isinstance(source, Mapping) else read_file(str(source))
        return file.grid(array.lower(), over)

    bounds = keyed(top.get("bounds", {}), "[bounds]", axes)
    ends = [_numbers(bounds.get(name), 2, f"[bounds] {name}") for name in axes]
    lower, upper = (dict(zip("xyz", corner, strict=True)) for corner in zip(*ends, strict=True))
    fields: dict[str, Any] = {"coordinates": coordinates, "lower": lower, "upper": upper}
    fields |= {name: top.get(name) for name in ("radius_km", "reference_period_s")}
    message = fill(model_pb2.Model(), {"blocks": fields})
    for kind, build in (("surfaces", _surface), ("blocks", _block)):
        if not isinstance(entries := top.get(kind, {}), Mapping):
            raise InputError(f"write each of the {kind} as a table, [{kind}.NAME]")
        for name, entry in entries.items():
            try:
                fill(getattr(message.blocks, kind).add(), {"name": name, **build(entry, axes, grid)})
            except InputError as error:
                raise InputError(f"[{kind}.{name}]: {error}") from None
    return message


_GridReader = Callable[[Any, str, tuple[str, ...]], dict[str, Any]]


def _numbers(given: Any, count: int, name: str) -> list[float]:
    values = list(given) if isinstance(given, list | tuple | np.ndarray) else []
    if len(values) != count or not all(isinstance(v, numbers.Real) and not isinstance(v, bool) for v in values):
        raise InputError(f"{name} must be a list of {count} numbers")
    return values


def _position(keys: Mapping[str, Any], name: str, default: Any = None) -> dict[str, float]:
    return dict(zip("xyz", _numbers(keys.get(name, default), 3, name), strict=True))


def _one_form(entry: Any, forms: Mapping[str, Iterable[str]]) -> tuple[str, dict[str, Any]]:
    """The one key that tells the form, and the keys, which must all belong to it."""
    keys = keyed(entry, "it", dict.fromkeys([*forms, *(key for more in forms.values() for key in more)]))
    if len(chosen := [form for form in forms if form in keys]) != 1:
        raise InputError(f"it needs exactly one of {', '.join(forms)}")
    for key in keys.keys() - {chosen[0], *forms[chosen[0]]}:
        raise InputError(f"{key} does not go with {chosen[0]}")
    return chosen[0], keys


def _polynomial(keys: Mapping[str, Any], factors: Mapping[str, Any]) -> dict[str, Any]:
    return {"origin": _position(keys, "at", (0, 0, 0)), "factors": [factors.get(term, 0.0) for term in _TERMS]}


def _surface(entry: Any, axes: tuple[str, ...], grid: _GridReader) -> dict[str, Any]:
    form, keys = _one_form(entry, _SHAPES)
    if form == "dip_deg":
        angles = {"dip_deg": keys[form], "dip_azimuth_deg": keys.get("dip_azimuth_deg")}
        return {"plane": {"point": _position(keys, "point"), **angles}}
    if form == "radius_km":
        return {"sphere": {"centre": _position(keys, "centre"), "radius_km": keys[form]}}
    if form == "half_axes_km":
        if axes != AXES["cartesian"] or min(lengths := _numbers(keys[form], 3, form)) < 1e-6:
            raise InputError("half_axes_km must be positive, and is for cartesian coordinates")
        factors = [-1.0, 0.0, 0.0, 0.0, *(length**-2.0 for length in lengths)]
        return {"quadric": {"origin": _position(keys, "centre"), "factors": factors}}
    if form == "quadric":
        return {"quadric": _polynomial(keys, keyed(keys[form], form, _TERMS))}
    return {"depth_map": grid(keys[form], "depth_km", axes[:2])} if form == "grid" else keys


def _block(entry: Any, axes: tuple[str, ...], grid: _GridReader) -> dict[str, Any]:
    keys = keyed(entry, "it", (*_SIDES, "parts", "free_space", *PROPERTIES))
    if (keys.get("free_space", False) is True) == any(name in keys for name in PROPERTIES):
        raise InputError(f"it needs either {', '.join(PROPERTIES[:3])}, or free_space = true")
    if not isinstance(parts := keys.get("parts", [{}]), list | tuple):
        raise InputError('parts must be a list of tables, such as [{ above = "a" }, { inside = "b" }]')
    fields: dict[str, Any] = {"parts": [_part(keys, keyed(part, "a part", _SIDES)) for part in parts]}
    for name in (name for name in PROPERTIES if name in keys):
        try:
            fields[name] = fill(blocks_pb2.BlockProperty(), _property(keys[name], name, axes, grid))
        except InputError as error:
            raise InputError(f"{name}: {str(error).removeprefix('offset: ')}") from None
    return fields


def _part(*tables: Mapping[str, Any]) -> dict[str, list[str]]:
    """The sides that the block itself names hold for each of its parts."""
    part: dict[str, list[str]] = {}
    for keys in tables:
        for word in (word for word in _SIDES if keys.get(word)):
            names = keys[word] if isinstance(keys[word], list | tuple) else [keys[word]]
            part.setdefault(_SIDES[word], []).extend(map(str, names))
    return part


def _property(given: Any, name: str, axes: tuple[str, ...], grid: _GridReader) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        return {"offset": given}
    form, keys = _one_form(given, _BASES)
    scaling = {key: keys.get(key) for key in ("factor", "offset")}
    if form == "tied_to":
        return {"tied_to": str(keys[form]).lower().split("_")[0], **scaling}
    if form == "grid":
        return {"grid": grid(keys[form], str(keys.get("array", name)), axes), **scaling}
    factors = {"constant": keys[form], **_position(keys, "gradient", (0, 0, 0))}
    factors |= keyed(keys.get("quadratic", {}), "quadratic", _TERMS[4:])
    return {"polynomial" if form == "value" else form: _polynomial(keys, factors)}


def blocks_table(message: blocks_pb2.Blocks) -> Table:
    """A row for each block: where it lies, and each property in a few words."""

    def described(given: blocks_pb2.BlockProperty) -> str:
        if (kind := given.WhichOneof("base")) is None:
            return f"{given.offset:g}"
        shape = "x".join(map(str, given.grid.values.shape))
        base = {"tied_to": given.tied_to, "grid": f"grid {shape}"}.get(kind, kind.replace("_", " "))
        factor = f"{given.factor:g} x " if given.HasField("factor") else ""
        return factor + base + (f" {given.offset:+g}" if given.offset else "")

    def place(part: blocks_pb2.BlockPart) -> str:
        return " and ".join([*(f"{name} > 0" for name in part.positive), *(f"{name} < 0" for name in part.negative)])

    columns = {
        "block": [block.name for block in message.blocks],
        "where": [" or ".join(map(place, block.parts)) or "everywhere" for block in message.blocks],
        **{name: [described(getattr(block, name)) for block in message.blocks] for name in PROPERTIES},
    }
    return Table({name: np.array(cells) for name, cells in columns.items()})
