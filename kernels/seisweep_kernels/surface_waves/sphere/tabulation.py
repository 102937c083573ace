"""The energy's terms integrated against an element's shapes: matrices that depend on radius alone.

Every interval of the profile inside the element has its own Gauss rule, so no row of the model is smoothed away.
"""

import math
from typing import Any

from seisweep_kernels.compilation import kernel
from seisweep_kernels.lanes import WIDTH, filled, load, spread, store
from seisweep_kernels.surface_waves.sphere.basis import (
    BROKEN,
    GAUSS_RULES,
    MAX_GAUSS_POINTS,
    MOMENTS,
    PRODUCT_ROWS,
    PRODUCTS,
    SHAPES,
    SLOPE,
    System,
    packed,
    row_start,
)
from seisweep_kernels.surface_waves.sphere.energy import ANELASTIC, STATIC, SYMBOLS, TERMS, V, write_energy
from seisweep_kernels.surface_waves.sphere.planet import RADIUS, Planet
from seisweep_kernels.surface_waves.sphere.workspace import Workspace

_MOMENT_ROWS = -(-MOMENTS // WIDTH)


@kernel
def tabulate(work: Workspace, planet: Planet, tabulated: System, drops_buoyancy: bool, segment: Any) -> None:
    """Fill the segment's table."""
    monomials = _integrate_moments(work, planet, tabulated, drops_buoyancy, segment)
    table, fields = work.tables[segment.table], tabulated.fields
    for term in range(TERMS if planet.largest_loss > 0 else ANELASTIC):
        for entry in range(row_start(fields * SHAPES)):
            table[term, entry] = 0.0
    slope_scale = 2 / (segment.top_km - segment.bottom_km)
    for index in range(monomials):
        monomial = work.monomials[index]
        term, first, second = monomial // SYMBOLS**2, monomial // SYMBOLS % SYMBOLS, monomial % SYMBOLS
        first_kind = BROKEN if segment.fluid and first == V else first % 2
        second_kind = BROKEN if segment.fluid and second == V else second % 2
        scale = 0.5 * (slope_scale if first_kind == SLOPE else 1.0) * (slope_scale if second_kind == SLOPE else 1.0)
        start = (3 * first_kind + second_kind) * MOMENTS * PRODUCT_ROWS
        for row in range(PRODUCT_ROWS):
            total = filled(0.0)
            for m in range(MOMENTS):
                moment = spread(work.moments, index * _MOMENT_ROWS * WIDTH + m)
                total += moment * load(PRODUCTS, start + m * PRODUCT_ROWS + row)
            store(work.block, row, total * scale)
        first_place, second_place = tabulated.places[first // 2], tabulated.places[second // 2]
        for a in range(SHAPES):
            i = fields * a + first_place
            for b in range(SHAPES):
                j = fields * b + second_place
                table[term, packed(i, j)] += work.block[a * SHAPES + b] * (2.0 if i == j else 1.0)
    if segment.fluid:
        table[STATIC, packed(fields - 1, fields - 1)] = 1.0  # the unused shape of V


@kernel
def _integrate_moments(work: Workspace, planet: Planet, tabulated: System, drops_buoyancy: bool, segment: Any) -> int:
    """List the energy's monomials and integrate each against the Legendre polynomials. Returns their number."""
    knots, polynomials = planet.knots, work.polynomials
    thickness = segment.top_km - segment.bottom_km
    for term in range(TERMS):
        for first in range(SYMBOLS):
            for second in range(SYMBOLS):
                work.energy[term, first, second] = math.nan
    write_energy(work.energy, planet, segment.first_knot, 0.5, segment.fluid, segment.mean_loss, drops_buoyancy)
    monomials = 0
    for term in range(TERMS):
        for first in range(SYMBOLS):
            for second in range(first, SYMBOLS):
                wanted = tabulated.places[first // 2] >= 0 and tabulated.places[second // 2] >= 0
                if wanted and not math.isnan(work.energy[term, first, second]):
                    work.monomials[monomials] = (term * SYMBOLS + first) * SYMBOLS + second
                    monomials += 1
    for row in range(monomials * _MOMENT_ROWS):
        store(work.moments, row, 0.0)

    for knot in range(segment.first_knot, segment.last_knot + 1):
        inner, outer = knots[knot, RADIUS], knots[knot + 1, RADIUS]
        bottom, top = max(inner, segment.bottom_km), min(outer, segment.top_km)
        if top <= bottom:
            continue
        points = min(MAX_GAUSS_POINTS, 3 + int(14 * math.sqrt((top - bottom) / thickness)))
        for point in range(points):
            rise = (top - bottom) * GAUSS_RULES[points, 0, point]
            share = (bottom - inner + rise) / (outer - inner)
            write_energy(work.energy, planet, knot, share, segment.fluid, segment.mean_loss, drops_buoyancy)
            x = 2 * (bottom - segment.bottom_km + rise) / thickness - 1
            previous, current = 0.0, (top - bottom) * GAUSS_RULES[points, 1, point]
            for m in range(MOMENTS):
                polynomials[m] = current
                previous, current = current, (2 * m + 1) / (m + 1) * x * current - m / (m + 1) * previous
            for index in range(monomials):
                value = spread(work.energy, work.monomials[index])
                for part in range(_MOMENT_ROWS):
                    row = index * _MOMENT_ROWS + part
                    store(work.moments, row, load(work.moments, row) + value * load(polynomials, part))
    return monomials
