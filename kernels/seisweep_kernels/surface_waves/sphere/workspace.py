"""The arrays that the kernels work in. Each thread keeps one set; pages that are never touched cost no memory."""

import threading
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seisweep_kernels.arrays import Floats, Integers
from seisweep_kernels.lanes import WIDTH
from seisweep_kernels.surface_waves.sphere.basis import MAX_ENTRIES, MAX_UNKNOWNS, MOMENTS, PRODUCT_ROWS
from seisweep_kernels.surface_waves.sphere.energy import SYMBOLS, TERMS

MAX_ELEMENTS = 8192
MAX_SEGMENTS = 8 * MAX_ELEMENTS

# A range of radii. Segments form a binary tree under each shell, which grows as trials need finer elements.
SEGMENT = np.dtype(
    [
        ("bottom_km", "f8"),
        ("top_km", "f8"),
        ("split_km", "f8"),
        ("slowness_s_km", "f8"),  # of the slowest wave inside
        ("buoyancy_rad_s", "f8"),  # gravity / vp in a fluid; slower motion is confined more closely than l alone says
        ("variation", "f8"),  # the relative change of the moduli from end to end
        ("log_roughness", "f8"),  # of the mean square departure of the moduli from a straight line
        ("log_stiffness_ratio", "f8"),  # of (vp / vs)^2, by which a nearly incompressible solid magnifies errors
        ("log_radius_ratio", "f8"),
        ("reach_s", "f8"),
        ("thin_order", "f8"),
        ("mean_loss", "f8"),
        ("first_knot", "i8"),
        ("last_knot", "i8"),  # the lower knot of the topmost interval
        ("lower_child", "i8"),  # the upper child follows it; -1 until split
        ("table", "i8"),  # -1 until tabulated
        ("fluid", "?"),
    ],
    align=True,
)

# A segment chosen for the current trials; elements are numbered from the surface down.
ELEMENT = np.dtype(
    [
        ("segment", "i8"),
        ("degree", "i8"),
        ("table_start", "i8"),
        ("factor_start", "i8"),
        ("passed_up", "i8"),  # how many unknowns of its top the element above shares
        ("bottom_km", "f8"),
        ("top_km", "f8"),
        ("mean_loss", "f8"),
        ("fluid", "?"),
    ],
    align=True,
)

SEGMENTS_USED, TABLES_USED, ELEMENTS_USED = range(3)

# Rows of `Workspace.trials`, one column for each lane. The caller sets the first two.
OMEGA, ORDER = 0, 1
K, OMEGA_SQUARED, LOG_FREQUENCY = 2, 3, 4
MESH_OMEGA = 5  # omega, raised by as much as attenuation can slow a wave
DECAY = 6  # how far the amplitude has fallen, in nepers, at the depth that the mesh has reached
DEEPEST = 7  # the lane's last element
COUNT = 8  # of the modes below the trial frequency
SHIFT = 9  # omega^2 of the nearest mode, less that of the trial
SLOPE = 10  # d(omega) / dl of that mode
IMPURITY = 11  # the share of other modes in the first estimate of its eigenfunction
NORM = 12  # minus the derivative of its energy with respect to omega^2
KINETIC = 13  # the integral of density * (U^2 + V^2) * r^2
LOSS = 14  # its 1/Q
POTENTIAL_SHIFT = 15  # what the potential adds to omega^2, where the system leaves it out


class Workspace(NamedTuple):
    used: Integers
    segments: NDArray[Any]
    pending: Integers
    elements: NDArray[Any]
    tables: Floats  # [table, term, packed entry]
    trials: Floats
    factors: Floats
    motion: Floats  # [element, unknown, lane], as are the next two
    force: Floats
    response: Floats
    energy: Floats
    monomials: Integers
    moments: Floats
    polynomials: Floats
    block: Floats


def _aligned(*shape: int) -> Floats:
    """An array whose rows of lanes each lie in one cache line."""
    size = int(np.prod(shape))
    memory = np.empty(size + WIDTH)
    start = -memory.ctypes.data // 8 % WIDTH
    return memory[start : start + size].reshape(shape)


_threads = threading.local()


def empty_workspace() -> Workspace:
    """This thread's workspace, holding no planet."""
    if not hasattr(_threads, "workspace"):
        monomials = TERMS * SYMBOLS * SYMBOLS
        _threads.workspace = Workspace(
            used=np.zeros(3, np.int64),
            segments=np.empty(MAX_SEGMENTS, SEGMENT),
            pending=np.empty(MAX_SEGMENTS, np.int64),
            elements=np.empty(MAX_ELEMENTS, ELEMENT),
            tables=_aligned(MAX_ELEMENTS, TERMS, MAX_ENTRIES),
            trials=_aligned(POTENTIAL_SHIFT + 1, WIDTH),
            factors=_aligned(MAX_ELEMENTS * MAX_ENTRIES, WIDTH),
            motion=_aligned(MAX_ELEMENTS, MAX_UNKNOWNS, WIDTH),
            force=_aligned(MAX_ELEMENTS, MAX_UNKNOWNS, WIDTH),
            response=_aligned(MAX_ELEMENTS, MAX_UNKNOWNS, WIDTH),
            energy=_aligned(TERMS, SYMBOLS, SYMBOLS),
            monomials=np.empty(monomials, np.int64),
            moments=_aligned(monomials, -(-MOMENTS // WIDTH) * WIDTH),
            polynomials=_aligned(-(-MOMENTS // WIDTH) * WIDTH),
            block=_aligned(PRODUCT_ROWS * WIDTH),
        )
        _threads.workspace.polynomials[:] = 0.0
    workspace: Workspace = _threads.workspace
    workspace.used[:] = 0
    return workspace
