"""Times the mean mutual information over all permutations: expectation.py WAY SIZES.json."""

import json
import math
import sys
import time
from pathlib import Path

import numpy as np

from afdsql._measures.entropy import entropy
from afdsql._measures.expectation import expected_conditional_entropy


def by_recurrence(lhs: dict[int, int], rhs: dict[int, int]) -> float:
    return entropy(rhs) - expected_conditional_entropy(lhs, rhs)


def by_log_gamma(lhs: dict[int, int], rhs: dict[int, int]) -> float:
    """Over the distinct sizes too, one X size at a time, in windows of 9 standard deviations."""
    rows = sum(size * groups for size, groups in lhs.items())
    b, b_groups = np.array(list(rhs), dtype=float), np.array(list(rhs.values()))
    fixed_b = gammaln(b + 1) + gammaln(rows - b + 1) - gammaln(rows + 1)
    total = 0.0
    for a, a_groups in lhs.items():
        mean = a * b / rows
        reach = 9 * np.sqrt(mean * (rows - a) * (rows - b) / rows / (rows - 1))
        low = np.maximum(np.maximum(1, a + b - rows), np.floor(mean - reach))
        high = np.minimum(np.minimum(a, b), np.ceil(mean + reach))
        widths = (high - low + 1).astype(int)
        pair = np.repeat(np.arange(len(b)), widths)
        n = low[pair] + np.arange(len(pair)) - (np.cumsum(widths) - widths)[pair]
        log_probability = (
            (gammaln(a + 1) + gammaln(rows - a + 1) + fixed_b[pair])
            - (gammaln(n + 1) + gammaln(a - n + 1))
            - (gammaln(b[pair] - n + 1) + gammaln(rows - a - b[pair] + n + 1))
        )
        terms = np.exp(log_probability) * n * np.log(n / mean[pair])
        total += a_groups * float((b_groups[pair] * terms).sum())
    return total / rows / math.log(2)


if sys.argv[1] != "afdsql":
    from scipy.special import gammaln
sides = [dict(side) for side in json.loads(Path(sys.argv[2]).read_text())]
started = time.perf_counter()
bits = (by_recurrence if sys.argv[1] == "afdsql" else by_log_gamma)(*sides)
print(json.dumps({"bits": bits, "seconds": time.perf_counter() - started}))
