"""Where case k of a sample lies in the unit cube, from k and the seed alone.

The numbers come from BLAKE2 rather than from a library's generator, whose stream may change between versions: a
sweep that is resumed years later must draw the same cases.
"""

import functools
import hashlib
import struct

_BITS = 53
_FEISTEL_ROUNDS = 6
SOBOL_BITS = 30


def _bits(*key: int) -> int:
    digest = hashlib.blake2b(struct.pack(f"<{len(key)}q", *key), digest_size=8).digest()
    return int.from_bytes(digest, "little") >> (64 - _BITS)


def random_point(case: int, count: int, seed: int, axes: int) -> list[float]:
    return [_bits(seed, axis, case) / 2**_BITS for axis in range(axes)]


def latin_hypercube_point(case: int, count: int, seed: int, axes: int) -> list[float]:
    jitter = random_point(case, count, seed, axes)
    return [(_permute(case, count, seed, axis) + jitter[axis]) / count for axis in range(axes)]


def _permute(index: int, count: int, seed: int, axis: int) -> int:
    """A seeded permutation of 0..count-1: a Feistel network, applied again while its answer is too large."""
    half = max((count - 1).bit_length() + 1, 8) // 2
    mask = (1 << half) - 1
    while True:
        left, right = index >> half, index & mask
        for turn in range(_FEISTEL_ROUNDS):
            left, right = right, left ^ (_bits(seed, axis, turn, right) & mask)
        index = left << half | right
        if index < count:
            return index


def sobol_point(case: int, count: int, seed: int, axes: int) -> list[float]:
    point = [_bits(seed, axis) for axis in range(axes)]
    gray_code = case ^ (case >> 1)
    for bit in range(gray_code.bit_length()):
        if gray_code >> bit & 1:
            point = [x ^ direction for x, direction in zip(point, _sobol_directions(axes, bit), strict=True)]
    return [x / 2**_BITS for x in point]


@functools.cache
def _sobol_directions(axes: int, bit: int) -> list[int]:
    """Joe and Kuo's direction numbers for one bit: the plain sequence's point whose Gray code is that bit alone."""
    from scipy.stats import qmc

    sequence = qmc.Sobol(axes, scramble=False, bits=SOBOL_BITS).fast_forward(2 ** (bit + 1) - 1)
    return [int(x * 2**_BITS) for x in sequence.random(1)[0]]
