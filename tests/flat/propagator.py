"""An independent solution for flat layers: plain propagator matrices for displacement and traction.

It shares no formula with the product, and runs in as many digits as the growing solutions need. A model is a list of
rows (thickness, vp, vs, density).
"""

import mpmath as mp
import numpy as np


def _system(row, k, omega):
    """d/dz of (horizontal, vertical, shear traction, normal traction), as in Aki and Richards (7.28)."""
    _, vp, vs, density = row
    rigidity, modulus, inertia = density * vs**2, density * vp**2, density * omega**2
    lame = modulus - 2 * rigidity
    zero = 0 * k
    return [
        [zero, k, zero + 1 / rigidity, zero],
        [-k * lame / modulus, zero, zero, zero + 1 / modulus],
        [k**2 * 4 * rigidity * (lame + rigidity) / modulus - inertia, zero, zero, k * lame / modulus],
        [zero, zero - inertia, -k, zero],
    ]


def _propagator(system, squared, p2, s2, z, functions):
    """exp(system z) by the Cayley-Hamilton theorem; p2 and s2 are the eigenvalues of `squared`."""
    identity, product, cosh, sinhc = functions
    p_part = product(squared - s2 * identity, cosh(p2, z) * identity + sinhc(p2, z) * system)
    s_part = product(squared - p2 * identity, cosh(s2, z) * identity + sinhc(s2, z) * system)
    return (p_part - s_part) / (p2 - s2)


def _cosh(x2, z):
    return mp.re(mp.cosh(mp.sqrt(x2) * z))


def _sinhc(x2, z):
    return mp.re(mp.sinh(mp.sqrt(x2) * z) / mp.sqrt(x2))


def _step(row, motion, k, omega, z):
    """In a fluid, only the vertical motion and the normal traction are carried."""
    p2 = k**2 - (omega / row[1]) ** 2
    if row[2]:
        system, functions = mp.matrix(_system(row, k, omega)), (mp.eye(4), lambda a, b: a * b, _cosh, _sinhc)
        return _propagator(system, system * system, p2, k**2 - (omega / row[2]) ** 2, z, functions) * motion
    cosh, sinhc, inertia = _cosh(p2, z), _sinhc(p2, z), row[3] * omega**2
    step = [[0, 0, 0, 0], [0, cosh, 0, -p2 * sinhc / inertia], [0, 0, 0, 0], [0, -inertia * sinhc, 0, cosh]]
    return mp.matrix(step) * motion


def _descend(rows, speed, omega):
    """The two solutions with a free surface, at the top of each layer, and the half-space's two conditions on them.

    A fluid under a solid leaves one combination of them; the weights of each such are returned too.
    """
    k, motion, tops = omega / speed, mp.matrix([[1, 0], [0, 1], [0, 0], [0, 0]]), []
    weights = []
    for above, row in zip([rows[0], *rows], rows, strict=False):
        if above[2] and not row[2]:
            weights.append(mp.matrix([-motion[2, 1], motion[2, 0]]))
            free = motion * weights[-1]
            motion = mp.matrix([[0, 0], [0, free[1]], [0, 0], [0, free[3]]])
        if not (above[2] and row[2]):
            motion[0, 0] = 1  # slip
        tops.append(motion.copy())
        motion = _step(row, motion, k, omega, row[0]) if len(tops) < len(rows) else motion
    _, vp, vs, density = rows[-1]
    p_decay = mp.sqrt(k**2 - (omega / vp) ** 2)
    if not vs:
        return tops, mp.matrix([[1, 0], [0, density * omega**2 * motion[1, 1] - p_decay * motion[3, 1]]]), weights
    s_decay, rigidity = mp.sqrt(k**2 - (omega / vs) ** 2), density * vs**2
    both = rigidity * (k**2 + s_decay**2)
    # A solution that decays does no work against the two that do.
    decaying = [[2 * rigidity * k * p_decay, both, k, p_decay], [both, 2 * rigidity * k * s_decay, s_decay, k]]
    return tops, mp.matrix(decaying) * motion, weights


def _digits(rows, speed, period_s):
    return 60 + int(4 * np.pi / (period_s * speed) * sum(row[0] for row in rows[:-1]))


def rayleigh(rows, period_s, near_km_s, depths_km=()):
    """Phase and group velocity, ellipticity, and (vertical, horizontal) at depths in the uppermost solid."""
    with mp.workdps(_digits(rows, near_km_s, period_s)):
        rows, omega = [[mp.mpf(float(x)) for x in row] for row in rows], 2 * mp.pi / float(period_s)

        def secular(speed, omega):
            conditions = _descend(rows, speed, omega)[1]
            return conditions[0, 0] * conditions[1, 1] - conditions[0, 1] * conditions[1, 0]

        older, speed, step = mp.mpf(float(near_km_s)) * (1 - mp.mpf(1e-14)), mp.mpf(float(near_km_s)), mp.mpf(1e-20)
        older_value = secular(older, omega)
        while abs(speed - older) > mp.mpf(10) ** (25 - mp.mp.dps):
            if (value := secular(speed, omega)) == older_value:
                break
            older, older_value, speed = speed, value, speed - value * (speed - older) / (value - older_value)
        value = secular(speed, omega)
        by_speed, by_omega = secular(speed * (1 + step), omega) - value, secular(speed, omega * (1 + step)) - value
        tops, conditions, on_fluids = _descend(rows, speed, omega)
        weights = on_fluids[0] if on_fluids else mp.matrix([conditions[0, 1], -conditions[0, 0]])
        solid_top = next((top * weights for top, row in zip(tops, rows, strict=True) if row[2]), [mp.nan, 1])
        edges_km, motion = np.cumsum([0.0, *(float(row[0]) for row in rows[:-1])]), []
        for depth_km in depths_km:
            layer = np.searchsorted(edges_km, depth_km, side="right") - 1
            here = _step(rows[layer], tops[layer] * weights, omega / speed, omega, depth_km - edges_km[layer])
            motion.append([float(here[1] / solid_top[1]), float(-here[0] / solid_top[1])])
        group = speed / (1 + by_omega / by_speed)
        return float(speed), float(group), float(-solid_top[0] / solid_top[1]), np.array(motion)


def scanned_roots(rows, period_s, speeds_km_s):
    """Where the Rayleigh determinant changes sign (water only on top): the index of the speed before each change."""
    omega = 2 * np.pi / period_s
    k = omega / speeds_km_s
    motion = np.broadcast_to(np.eye(4)[:, :2], (len(k), 4, 2))
    functions = (
        np.eye(4),
        np.matmul,
        lambda x2, z: np.cosh(np.sqrt(x2 + 0j) * z).real,
        lambda x2, z: (np.sinh(np.sqrt(x2 + 0j) * z) / np.sqrt(x2 + 0j)).real,
    )
    if not rows[0][2]:
        (depth, vp, _, density), *rows = rows
        p2, motion = k**2 - (omega / vp) ** 2, motion.copy()
        motion[:, 1, 1], motion[:, 3, 1] = functions[2](p2, depth), -density * omega**2 * functions[3](p2, depth)
    for row in rows:
        system = np.array(_system(row, k, omega)).transpose(2, 0, 1)
        p2, s2 = (k[:, None, None] ** 2 - (omega / speed) ** 2 for speed in row[1:3])
        steps = int(row[0] * k.max() / 8) + 1
        step = _propagator(system, system @ system, p2, s2, row[0] / steps, functions)
        for _ in range(steps):
            first, second = (step @ motion).transpose(2, 1, 0)
            first = first / np.sqrt((first**2).sum(axis=0))
            second = second - first * (first * second).sum(axis=0)
            motion = np.array([first, second / np.sqrt((second**2).sum(axis=0))]).transpose(2, 1, 0)
    p_decay, s_decay, rigidity = np.sqrt(p2.ravel()), np.sqrt(s2.ravel()), row[3] * row[2] ** 2
    both = rigidity * (k**2 + s_decay**2)
    decaying = [[2 * rigidity * k * p_decay, both, k, p_decay], [both, 2 * rigidity * k * s_decay, s_decay, k]]
    return np.flatnonzero(np.diff(np.sign(np.linalg.det(np.array(decaying).transpose(2, 0, 1) @ motion))))
