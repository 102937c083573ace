"""What every figure shares: labels with units, colours, and the colouring of a sweep's cases."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from numpy.typing import NDArray

from seisweep._errors import InputError, unknown_word
from seisweep._model import Model
from seisweep._table import Table, holds_arrays
from seisweep._units import split_unit
from seisweep_proto.v1 import sweep_pb2

Rows = NDArray[np.intp]
Curve = tuple[Any, NDArray[Any], NDArray[Any]]  # a row of its case, x and y

# Okabe and Ito's, which readers with any colour vision can tell apart, then three more.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#882255", "#999933", "#332288")
_PRETTY_UNITS = {"degree": "°", "s/degree": "s/°", "g/cm3": "g/cm³", "m/s2": "m/s²"}


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def literal(text: Any) -> str:
    """A user's text, which must not be taken for mathematics."""
    return str(text).replace("$", r"\$")


def with_unit(name: str, unit: str) -> str:
    return f"{name} ({_PRETTY_UNITS.get(unit, unit)})" if unit else name


def label(column: str) -> str:
    name, unit = split_unit(column)
    return with_unit(name.replace("_", " ").capitalize(), unit)


def groups(table: Table, *keys: str, rows: Rows | None = None) -> Iterator[tuple[tuple[Any, ...], Rows]]:
    """The rows that share their values of those keys which the table has, in order of first appearance."""
    rows = np.arange(len(table)) if rows is None else rows
    cells = [table[key][rows].tolist() if key in table else [None] * len(rows) for key in keys]
    found: dict[tuple[Any, ...], list[int]] = {}
    for row, *key in zip(rows.tolist(), *cells, strict=True):
        found.setdefault(tuple(key), []).append(row)
    return ((key, np.array(members)) for key, members in found.items())


def logarithmic_if_wide(panel: Axes, values: NDArray[Any]) -> None:
    if values.min() > 0 and values.max() > 15 * values.min():
        panel.set_xscale("log")
        panel.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if values.max() < 500 * values.min() else (1,)))
        panel.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        panel.xaxis.set_minor_formatter(NullFormatter())


def legend(
    figure: Figure, entries: Mapping[str, Mapping[str, Any]], title: str | None = None, below: bool = False
) -> None:
    """Beside or below the panels, where it hides nothing."""
    if entries:
        lines = [Line2D([], [], **style) for style in entries.values()]
        place: Any = "outside lower center" if below else "outside right upper"
        figure.legend(lines, map(literal, entries), loc=place, title=title, ncols=2 if below else 1 + len(lines) // 26)


@dataclass
class Scene:
    figure: Figure
    table: Table
    tables: Mapping[str, Table]  # with the others of the result
    colour_by: str | None
    overlay: Table | None
    reduction_km_s: float | None

    def panels(self, rows: int, columns: int, height_in: float, width_in: float = 7, **options: Any) -> Any:
        self.figure.set_size_inches(width_in, height_in)
        return self.figure.subplots(rows, columns, squeeze=False, **options)

    def axis_label(self, name: str) -> str:
        origin = self.table._origin
        if (axis := next((axis for axis in origin.sweep.axes if axis.name == name), None)) is None:
            return label(name)
        if axis.change == sweep_pb2.CHANGE_SCALE and (target := axis.model.property):
            depths = "\N{EN DASH}".join(f"{depth_km:g}" for depth_km in axis.model.depth_km)
            return f"{name} (factor on {target}{f', {depths} km' if depths else ''})"
        return with_unit(name, origin.unit(name))

    def model(self) -> Model:
        """That of the first row's case."""
        origin = self.table._origin
        if isinstance(origin.model, Model):
            return origin.model
        client = origin.open_client("this figure")
        if origin.sweep.name:
            return client.case_model(origin.sweep.name, int(self.table["case"][0]))
        return client.model(str(origin.model))

    @functools.cached_property
    def ensemble(self) -> "Ensemble | None":
        several = "case" in self.table and len(np.unique(self.table["case"])) > 1
        return Ensemble(self) if several or self.colour_by else None

    def curves(self, panel: Axes, curves: Sequence[Curve], **style: Any) -> None:
        """In the colours of their cases if there are several, and otherwise in `style`. NaN breaks a curve."""
        if self.ensemble:
            curves = sorted(curves, key=lambda curve: self.ensemble.ranks[curve[0]] if self.ensemble else 0)
            style = {"color": self.ensemble.colours[[row for row, _, _ in curves]], "linewidth": self.ensemble.width}
        lines = LineCollection([np.column_stack(curve[1:]) for curve in curves], **style)
        panel.add_collection(lines)
        colours = np.broadcast_to(lines.get_edgecolor(), (len(curves), 4))
        dots = []
        for (_, x, y), rgba in zip(curves, colours, strict=True):
            absent = np.concatenate([[True], np.isnan(y), [True]])
            alone = ~absent[1:-1] & absent[:-2] & absent[2:]
            dots += [(*point, *rgba) for point in zip(x[alone], y[alone], strict=True)]
        if dots:
            points = np.array(dots)
            panel.scatter(points[:, 0], points[:, 1], s=9, c=points[:, 2:], linewidths=0)
        panel.autoscale_view()

    def explain(self, entries: Mapping[str, Mapping[str, Any]], always: Mapping[str, Any] | None = None) -> None:
        """The key to the cases' colours if there are several, and otherwise to the `entries`."""
        if self.ensemble:
            self.ensemble.explain(dict(always or {}))
        else:
            legend(self.figure, {**entries, **(always or {})})


class Ensemble:
    """A colour for each row, by its misfit or by an axis. Better cases are darker, and are drawn last."""

    def __init__(self, scene: Scene) -> None:
        table, self._scene = scene.table, scene
        scalars = [name for name in table if not holds_arrays(table[name])]
        fitted = "misfit" in table and np.ma.count(table["misfit"])
        default = "misfit" if fitted else next(name for name in (*table._origin.axes, "case", *table) if name in table)
        self._name = scene.colour_by or default
        if self._name not in scalars:
            raise unknown_word("the column to colour by", self._name, scalars)
        values = table[self._name]
        self.width = 1.0 if "case" not in table or len(np.unique(table["case"])) <= 12 else 0.5
        self.ranks = np.zeros(len(table))
        self._words: dict[str, Any] = {}
        if values.dtype.kind == "U":
            self._words = {word: colour(index) for index, word in enumerate(dict.fromkeys(values.tolist()))}
            self.colours = np.array([self._words[word] for word in values.tolist()])
            return
        values = np.ma.masked_invalid(values.astype(float))
        if not values.count():
            raise InputError(f"the column {self._name} has no values to colour by")
        low, high = values.min(), values.max()
        norm = Normalize(low, high)
        if self._name == "misfit":
            self.ranks = -values.filled(np.inf)
            low = max(low, 1e-3 * high)
            norm = LogNorm(low, high, clip=True) if high > 10 * low else norm
        self._scale = ScalarMappable(norm, "viridis")
        self.colours = self._scale.to_rgba(values.filled(high).clip(low))
        self.colours[np.ma.getmaskarray(values)] = (0.8, 0.8, 0.8, 1)

    def explain(self, entries: dict[str, Any]) -> None:
        figure, name = self._scene.figure, self._scene.axis_label(self._name)
        if self._words:
            legend(figure, {word: {"color": rgb} for word, rgb in self._words.items()} | entries, name)
            return
        panels = list(figure.axes)
        figure.colorbar(self._scale, ax=panels, label=name, shrink=0.8, aspect=30, pad=0.02)
        legend(figure, entries, below=True)
