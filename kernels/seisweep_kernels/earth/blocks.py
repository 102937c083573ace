"""A 3-D structure of blocks between smooth surfaces.

Each surface has a positive side (below, or outside) and a negative one. A simple block is what lies on given sides of
some surfaces, and a block is a union of simple blocks within which the material is smooth.
"""

import functools
import re
from dataclasses import dataclass, field

import numpy as np

from seisweep_kernels.arrays import Floats
from seisweep_kernels.earth.conversion import EARTH_RADIUS_KM
from seisweep_kernels.earth.coordinates import AXES, Frame
from seisweep_kernels.earth.materials import ImpossibleModelError

PROPERTY_COLUMNS = {"vp": "vp_km_s", "vs": "vs_km_s", "density": "density_g_cm3", "qp": "qp", "qs": "qs"}
TERMS = ("constant", "x", "y", "z", "xx", "yy", "zz", "xy", "xz", "yz")
MAX_SURFACES = 200
MAX_SIMPLE_BLOCKS = 1000
MAX_SIDES = 48  # of one simple block
MAX_AXIS_NODES = 10_000

_LARGEST = 1e12
_NAME = re.compile(r"[^\s,]{1,100}")

Point = tuple[float, float, float]
Sides = tuple[tuple[int, int], ...]  # a surface's index, and +1 or -1


@dataclass(frozen=True)
class Polynomial:
    """Of the second degree in the model's coordinates less those of the origin; a factor for each of `TERMS`."""

    factors: tuple[float, ...]
    origin: Point = (0.0, 0.0, 0.0)

    @classmethod
    def of(cls, origin: Point = (0.0, 0.0, 0.0), **factors: float) -> "Polynomial":
        return cls(tuple(float(factors.get(term, 0.0)) for term in TERMS), origin)

    def check(self, place: str) -> None:
        _check_numbers(place, *self.factors, *self.origin)


@dataclass(frozen=True, eq=False)
class Grid:
    """Values at nodes, joined by a cubic spline. Along an axis with one node nothing varies."""

    axes: tuple[Floats, Floats, Floats]
    values: Floats

    @functools.cached_property
    def range(self) -> tuple[float, float]:
        return float(self.values.min()), float(self.values.max())

    def check(self, place: str, frame: Frame) -> None:
        for name, nodes in zip(AXES[frame.coordinates], self.axes, strict=True):
            if not 1 <= len(nodes) <= MAX_AXIS_NODES:
                raise ImpossibleModelError(f"{place}: the axis {name} must have 1 to {MAX_AXIS_NODES:,} nodes")
            _check_numbers(f"{place}: the axis {name}", *nodes)
            if (np.diff(nodes) <= 1e-9 * np.abs(nodes).max() + 1e-12).any():
                raise ImpossibleModelError(f"{place}: the axis {name} must rise from each node to the next")
        if self.values.shape != tuple(map(len, self.axes)):
            lengths = tuple(map(len, self.axes))
            raise ImpossibleModelError(f"{place}: the values have the shape {self.values.shape}, the axes {lengths}")
        if not np.abs(self.range).max() < _LARGEST:
            node = self.describe(int(np.argmin(np.abs(self.values) < _LARGEST)), frame)
            raise ImpossibleModelError(f"{place} is not a finite number at {node}")

    def describe(self, flat_index: int, frame: Frame) -> str:
        node = zip(AXES[frame.coordinates], self.axes, np.unravel_index(flat_index, self.values.shape), strict=True)
        return ", ".join(f"{name} = {nodes[index]:g}" for name, nodes, index in node)


@dataclass(frozen=True)
class Property:
    """offset + factor x base ** power. The base may be the name of another property; without one it counts as 0."""

    offset: float = 0.0
    base: Polynomial | Grid | str | None = None
    factor: float = 1.0
    power: float = 1.0  # or -0.5 for a squared slowness, or -1


@dataclass(frozen=True)
class Level:
    depth_km: float


@dataclass(frozen=True)
class Plane:
    point: Point
    dip_deg: float
    dip_azimuth_deg: float


@dataclass(frozen=True)
class Sphere:
    centre: Point
    radius_km: float


@dataclass(frozen=True)
class DepthMap:
    """The depth is offset_km + factor x the grid."""

    grid: Grid
    offset_km: float = 0.0
    factor: float = 1.0


Shape = Level | Plane | Sphere | Polynomial | DepthMap


@dataclass(frozen=True)
class Surface:
    name: str
    shape: Shape


@dataclass(frozen=True)
class Block:
    """Without properties, it is free space. Blocks that share a name are one, whose gradients jump between them."""

    name: str
    parts: tuple[Sides, ...]
    properties: dict[str, Property] = field(default_factory=dict)

    def resolved(self, name: str) -> Property:
        """The property, with ties followed to their end."""
        given = self.properties.get(name, Property())
        for _ in PROPERTY_COLUMNS:
            if not isinstance(given.base, str):
                return given
            if given.base not in self.properties:
                raise ImpossibleModelError(f"block {self.name!r}: {name} is tied to {given.base!r}, which it lacks")
            other = self.properties[given.base]
            given = Property(
                given.offset + given.factor * other.offset, other.base, given.factor * other.factor, other.power
            )
        raise ImpossibleModelError(f"block {self.name!r}: {name} is tied to itself")


@dataclass(frozen=True, kw_only=True)
class Blocks:
    coordinates: str = "cartesian"
    radius_km: float = EARTH_RADIUS_KM
    lower: Point  # the model's bounds
    upper: Point
    surfaces: tuple[Surface, ...] = ()
    blocks: tuple[Block, ...]
    reference_period_s: float = 1.0
    # Of a 1-D model: it looks the same from every azimuth, and its surfaces have second names.
    is_stratified: bool = False
    aliases: dict[str, str] = field(default_factory=dict)

    @property
    def frame(self) -> Frame:
        return Frame(self.coordinates, self.radius_km, (self.lower[1] + self.upper[1]) / 2)

    @property
    def size_km(self) -> float:
        spans = np.subtract(self.upper, self.lower)
        if self.frame.is_flat:
            return float(np.linalg.norm(spans))
        spans[:2] = np.radians(spans[:2]) * self.radius_km
        return min(float(np.linalg.norm(spans)), 2 * self.radius_km)

    def check(self) -> None:
        """Raise `ImpossibleModelError`, naming the block or surface at fault and, where it can, a point."""
        from seisweep_kernels.rays3d.inspection import inspect

        self._check_extent()
        _check_names("surface", [surface.name for surface in self.surfaces], MAX_SURFACES)
        _check_names("block", [block.name for block in self.blocks], MAX_SIMPLE_BLOCKS)
        for surface in self.surfaces:
            self._check_shape(f"surface {surface.name!r}", surface.shape)
        if not any(block.properties for block in self.blocks):
            raise ImpossibleModelError("at least one block must have a material")
        if (count := sum(len(block.parts) for block in self.blocks)) > MAX_SIMPLE_BLOCKS:
            raise ImpossibleModelError(f"the blocks have {count:,} parts; the limit is {MAX_SIMPLE_BLOCKS:,}")
        for block in self.blocks:
            self._check_block(block)
        inspect(self)

    def _check_extent(self) -> None:
        for name, low, high in zip(AXES[self.coordinates], self.lower, self.upper, strict=True):
            least, most = {
                "latitude_deg": (-90, 90),
                "colatitude_deg": (0, 180),
                "longitude_deg": (max(-360, high - 360), 720),
                "radius_km": (0, 1e6),
                "depth_km": (-1e6, self.radius_km),
            }.get(name, (-1e6, 1e6))
            if not least <= low < low + 1e-6 <= high <= most:
                raise ImpossibleModelError(
                    f"the bounds of {name}, {low:g} to {high:g}, must rise and lie within {least:g} to {most:g}"
                )
        if not 1e-3 <= self.radius_km <= 1e6:
            raise ImpossibleModelError(f"radius_km must be from 0.001 to 1e6, not {self.radius_km:g}")
        if not 1e-9 <= self.reference_period_s <= 1e9:
            raise ImpossibleModelError(f"reference_period_s must be from 1e-9 to 1e9, not {self.reference_period_s}")

    def _check_shape(self, place: str, shape: Shape) -> None:
        if isinstance(shape, Polynomial):
            shape.check(place)
            if not any(shape.factors[1:]):
                raise ImpossibleModelError(f"{place}: a quadric needs more than a constant")
        elif isinstance(shape, DepthMap):
            _check_numbers(place, shape.offset_km, shape.factor)
            self._check_grid(place, shape.grid)
            if len(shape.grid.axes[2]) > 1:
                raise ImpossibleModelError(f"{place}: a depth map has only the two horizontal axes")
        else:
            _check_numbers(place, *np.hstack(list(vars(shape).values())))
        if isinstance(shape, Sphere) and shape.radius_km < 1e-9:
            raise ImpossibleModelError(f"{place}: radius_km must be positive, not {shape.radius_km:g}")
        if isinstance(shape, Plane) and not -90 <= shape.dip_deg <= 90:
            raise ImpossibleModelError(f"{place}: dip_deg must be from -90 to 90, not {shape.dip_deg:g}")
        if isinstance(shape, Level) and not self.frame.is_flat and shape.depth_km >= self.radius_km:
            raise ImpossibleModelError(f"{place}: depth_km must be less than the radius, not {shape.depth_km:g}")

    def _check_grid(self, place: str, grid: Grid) -> None:
        grid.check(place, self.frame)
        if not self.frame.is_flat and np.ptp(grid.axes[1]) > 360:
            raise ImpossibleModelError(f"{place}: the axis longitude_deg spans more than 360 degrees")

    def _check_block(self, block: Block) -> None:
        place = f"block {block.name!r}"
        for sides in block.parts:
            if len(sides) > MAX_SIDES:
                raise ImpossibleModelError(f"{place}: a part has {len(sides)} sides; the limit is {MAX_SIDES}")
            if len(dict(sides)) < len(sides):
                raise ImpossibleModelError(f"{place}: a part names one surface twice")
        if absent := [name for name in ("vp", "vs", "density") if block.properties and name not in block.properties]:
            raise ImpossibleModelError(f"{place} has no {PROPERTY_COLUMNS[absent[0]]}")
        for name, given in block.properties.items():
            label = f"{place}: {PROPERTY_COLUMNS[name]}"
            _check_numbers(label, given.offset, given.factor)
            block.resolved(name)
            if given.power != 1 and (name not in ("vp", "vs") or not isinstance(given.base, Polynomial)):
                raise ImpossibleModelError(f"{label} cannot be given as a squared slowness")
            if isinstance(given.base, Polynomial):
                given.base.check(label)
            elif isinstance(given.base, Grid):
                self._check_grid(label, given.base)


def _check_numbers(place: str, *numbers: float) -> None:
    if not (np.abs(numbers) < _LARGEST).all():
        raise ImpossibleModelError(f"{place}: every number must be finite, and below {_LARGEST:g}")


def _check_names(kind: str, names: list[str], most: int) -> None:
    if len(names) > most:
        raise ImpossibleModelError(f"there are {len(names):,} {kind}s; the limit is {most:,}")
    for name in names:
        if not _NAME.fullmatch(name) or not name.isprintable():
            raise ImpossibleModelError(f"the {kind} name {name!r} must be 1 to 100 characters, with no space or comma")
        if names.count(name) > 1:
            raise ImpossibleModelError(f"two {kind}s are named {name!r}")
