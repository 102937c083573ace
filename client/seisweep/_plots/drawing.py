"""From a table or a model to its figure, in the house style."""

import importlib
import math
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from seisweep._errors import InputError
from seisweep._formats.writing import writing
from seisweep._model import Model
from seisweep._plots import profiles
from seisweep._plots.canvas import COLOURS, Scene
from seisweep._plots.kinds import choose_kind
from seisweep._plots.overlays import overlay_of
from seisweep._table import Table

# For a figure 7 inches wide, the width of two columns in a journal.
_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.linewidth": 0.7,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 6),
    "axes.formatter.use_mathtext": True,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 3,
    "pdf.fonttype": 42,
    "ps.fonttype": 42,
    "savefig.dpi": 300,
}


def _made(paint: Callable[[Figure], None], path: str | os.PathLike[str] | None) -> Figure:
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=(7, 4), layout="constrained")
        paint(figure)
        if path is not None:
            with writing(Path(path)) as draft:
                figure.savefig(draft)
    return figure


def draw_model(model: Model, path: str | os.PathLike[str] | None) -> Figure:
    return _made(lambda figure: profiles.model(figure, model), path)


def draw_table(
    tables: Mapping[str, Table],
    path: str | os.PathLike[str] | None,
    kind_name: str | None,
    colour_by: str | None,
    **options: Any,
) -> Figure:
    """`tables` are those of one result, by name."""
    origin = next(iter(tables.values()))._origin
    name, kind = choose_kind(origin.operation, kind_name, list(tables))
    if kind.table not in tables:
        how = f"query with table={kind.table!r}" if origin.sweep.name else f"ask for it with {kind.table}=True"
        raise InputError(f"the figure {name!r} draws the table {kind.table!r}; {how}")
    table = tables[kind.table]
    if not len(table):
        raise InputError(f"there is nothing to draw: the table {kind.table!r} has no rows")
    if kind.most_cases == 1 and "case" in table and len(np.unique(table["case"])) > 1:
        raise InputError(f"the figure {name!r} is of one case; choose it with a filter such as 'case = 0'")
    for option, value in options.items():
        if value is not None and option not in kind.options:
            raise InputError(f"the figure {name!r} takes no {option.removesuffix('_km_s')}")
    if (reduction_km_s := options["reduction_km_s"]) is not None and not 0 < reduction_km_s < math.inf:
        raise InputError("the reduction velocity must be positive")
    overlay = overlay_of(origin, options["overlay"]) if "overlay" in kind.options else None
    module, _, function = kind.painter.partition(".")
    painter = getattr(importlib.import_module(f"seisweep._plots.{module}"), function)
    try:
        return _made(lambda figure: painter(Scene(figure, table, tables, colour_by, overlay, reduction_km_s)), path)
    except KeyError as error:  # the query chose its own columns
        raise InputError(f"the figure {name!r} cannot be drawn: there is {error.args[0]}") from None
