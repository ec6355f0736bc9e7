"""The mean of H(Y|X) over all permutations of Y, which RFI needs.

An X group of `a` rows and a Y group of `b` rows share `n` rows with hypergeometric
probability, so the mean is the sum, over all pairs of groups, of E[n log(a / n)] / N. Only the
distinct sizes matter. Probabilities are built from their ratio and then normalised: log-gamma
differences would lose digits at a billion rows, and cost far more.
"""

import math

import numpy as np
from numpy.typing import NDArray

from afdsql._histograms import Sizes

Floats = NDArray[np.float64]

# A walk stops where a probability falls below this share of the largest one.
_NEGLIGIBLE = 1e-18
# Arrays of this many numbers stay in the processor's cache.
_BLOCK = 1 << 14
# Up to this mean a walk may start at n = 0, where it is cheapest, without underflow.
_SMALL_MEAN = 40.0


def expected_conditional_entropy(lhs: Sizes, rhs: Sizes) -> float:
    """In bits. Two rows with one X and two Y values always leave one bit unknown:

    >>> round(expected_conditional_entropy({2: 1}, {1: 2}), 12)
    1.0
    """
    rows = float(sum(size * groups for size, groups in lhs.items()))
    # An X group of one row leaves nothing unknown.
    lhs_sizes, lhs_groups = _ascending({size: n for size, n in lhs.items() if size > 1})
    rhs_sizes, rhs_groups = _ascending(rhs)
    width = min(len(rhs_sizes), max(math.isqrt(_BLOCK), _BLOCK // max(1, len(lhs_sizes))))
    height = _BLOCK // width
    sums = []
    wide_pairs = []
    # Neighbouring sizes need walks of about the same length, so they are taken in tiles.
    for top in range(0, len(lhs_sizes), height):
        for left in range(0, len(rhs_sizes), width):
            down, across = slice(top, top + height), slice(left, left + width)
            a, b = np.broadcast_arrays(lhs_sizes[down, None], rhs_sizes[None, across])
            pairs = lhs_groups[down, None] * rhs_groups[None, across]
            small = (a * b <= _SMALL_MEAN * rows) & (np.maximum(a, b) <= rows / 4)
            if small.any():
                sums.append(_sum_from_zero(a[small], b[small], pairs[small], rows))
            if not small.all():
                wide_pairs.append(np.stack([a[~small], b[~small], pairs[~small]]))
            if sum(part.shape[1] for part in wide_pairs) >= _BLOCK:
                sums.append(_sum_from_mode(np.hstack(wide_pairs), rows))
                wide_pairs.clear()
    if wide_pairs:
        sums.append(_sum_from_mode(np.hstack(wide_pairs), rows))
    return math.fsum(sums) / rows / math.log(2)


def _ascending(sizes: Sizes) -> tuple[Floats, Floats]:
    order = sorted(sizes)
    return np.array(order, dtype=float), np.array([sizes[size] for size in order], dtype=float)


def _sum_from_zero(a: Floats, b: Floats, pairs: Floats, rows: float) -> float:
    """Every pair is at the same n, so a step takes one logarithm, not one a pair."""
    mean = a * b / rows
    # As E[n] is known, E[n log(a / n)] = E[n] log a - E[n log n].
    total = float((pairs * mean * np.log(a)).sum())
    a_left, b_left, neither = a.copy(), b.copy(), rows - a - b
    probability, mass, weighted = np.ones_like(a), np.ones_like(a), np.zeros_like(a)
    scratch = np.empty_like(a)
    n = 0
    while len(pairs):
        for _ in range(4):
            n += 1
            neither += 1
            np.multiply(a_left, b_left, out=scratch)
            scratch /= neither
            probability *= scratch
            probability *= 1 / n
            mass += probability
            weighted += np.multiply(probability, n * math.log(n), out=scratch)
            a_left -= 1
            b_left -= 1
        # Relative to the mass at n >= 1, since n = 0 adds nothing to the sum.
        going = probability > _NEGLIGIBLE * mass * np.minimum(mean, 1)
        if np.count_nonzero(going) <= len(pairs) // 2:
            total -= float((pairs * weighted / mass)[~going].sum())
            a_left, b_left, neither, probability, mass, weighted, mean, pairs = (
                array[going]
                for array in (a_left, b_left, neither, probability, mass, weighted, mean, pairs)
            )
            scratch = scratch[: len(pairs)]
    return total


def _sum_from_mode(columns: Floats, rows: float) -> float:
    a, b, pairs = columns
    lowest, highest = np.maximum(0, a + b - rows), np.minimum(a, b)
    mode = np.clip(np.floor((a + 1) * (b + 1) / (rows + 2)), lowest, highest)
    mass, weighted = np.ones_like(a), _unknown(a, mode)
    # The 2 x 2 table at the mode. A step moves one row from each cell of one diagonal to the other.
    diagonal, off_diagonal = (mode, rows - a - b + mode), (a - mode, b - mode)
    for direction, growing, shrinking in (
        (1, diagonal, off_diagonal),
        (-1, off_diagonal, diagonal),
    ):
        live = np.arange(len(a))
        last = np.ones_like(a)
        taken = 0
        while len(live):
            # Few pairs take many steps at once; their windows are thousands of steps wide.
            stride = min(max(8, taken), max(4, _BLOCK // len(live)))
            steps = np.arange(taken + 1.0, taken + stride + 1)[:, None]
            probability = (shrinking[0][live] + 1 - steps) * (shrinking[1][live] + 1 - steps)
            probability /= (growing[0][live] + steps) * (growing[1][live] + steps)
            probability[0] *= last
            np.cumprod(probability, axis=0, out=probability)
            mass[live] += probability.sum(axis=0)
            unknown = _unknown(a[live], mode[live] + direction * steps)
            weighted[live] += np.einsum("ij,ij->j", probability, unknown)
            going = probability[-1] > _NEGLIGIBLE
            live, last, taken = live[going], probability[-1][going], taken + stride
    return float((pairs * weighted / mass).sum())


def _unknown(a: Floats, n: Floats) -> Floats:
    """n log(a / n); finite also past the ends of the window, where the probability is 0."""
    at_least_one = np.maximum(n, 1)
    unknown: Floats = n * np.log1p((a - at_least_one) / at_least_one)
    return unknown
