"""The paper's definitions, by brute force on rows: no histograms, no SQL, no shortcuts."""

from collections import Counter
from fractions import Fraction
from itertools import permutations, product
from math import comb, log2


def usable(rows, lhs, rhs, nulls="drop"):
    """The (x, y) of each usable row, where `lhs` and `rhs` are positions."""
    pairs = [(tuple(row[i] for i in lhs), tuple(row[i] for i in rhs)) for row in rows]
    return [(x, y) for x, y in pairs if nulls == "equal" or None not in x + y]


def entropy(weights):
    total = sum(weights)
    return -sum(weight / total * log2(weight / total) for weight in weights if weight)


def mutual_information(pairs):
    xs, ys = zip(*pairs, strict=True)
    return sum(entropy(Counter(side).values()) for side in (xs, ys)) - entropy(
        Counter(pairs).values()
    )


def mean_information_enumerated(pairs):
    xs, ys = zip(*pairs, strict=True)
    shuffled = [list(zip(xs, order, strict=True)) for order in permutations(ys)]
    return sum(map(mutual_information, shuffled)) / len(shuffled)


def mean_information(pairs):
    """The same mean, over every possible count of every cell, with exact probabilities."""
    n = len(pairs)
    xs, ys = (Counter(side).values() for side in zip(*pairs, strict=True))
    return sum(
        comb(a, k) * comb(n - a, b - k) / comb(n, b) * k / n * log2(n * k / (a * b))
        for a, b in product(xs, ys)
        for k in range(1, min(a, b) + 1)
    )


def rows_to_fix(pairs):
    cells = Counter(pairs)
    kept = (max(n for (x, _), n in cells.items() if x == value) for value in {x for x, _ in pairs})
    return len(pairs) - sum(kept)


def scores(pairs, alpha=0.5):
    """All 14 scores of a violated dependency."""
    n = len(pairs)
    xs, ys = (set(side) for side in zip(*pairs, strict=True))
    cells = Counter(pairs)
    violating = [(s, t) for s, t in product(pairs, pairs) if s[0] == t[0] and s[1] != t[1]]
    contradicted = {s for s, _ in violating}
    kept = n - rows_to_fix(pairs)

    def agreement(s):
        peers = [t for t in pairs if t[0] == s[0]]
        return Fraction(sum(t[1] == s[1] for t in peers), len(peers))

    pdep = sum(map(agreement, pairs)) / n
    self_pdep = Fraction(sum(s[1] == t[1] for s, t in product(pairs, pairs)), n * n)
    expected_pdep = self_pdep + Fraction(len(xs) - 1, n - 1) * (1 - self_pdep)
    rhs_entropy = entropy(Counter(y for _, y in pairs).values())
    fi = mutual_information(pairs) / rhs_entropy
    expected_fi = mean_information(pairs) / rhs_entropy
    smoothed = {cell: cells[cell] + alpha for cell in product(xs, ys)}
    smoothed_x = entropy([sum(smoothed[x, y] for y in ys) for x in xs])
    smoothed_y = entropy([sum(smoothed[x, y] for x in xs) for y in ys])
    return {
        "rho": len(xs) / len(cells),
        "g1": 1 - len(violating) / n**2,
        "g1_prime": 1 - len(violating) / sum(s != t for s, t in product(pairs, pairs)),
        "g2": 1 - sum(s in contradicted for s in pairs) / n,
        "g3": kept / n,
        "g3_prime": (kept - len(xs)) / (n - len(xs)),
        "g1_shannon": max(0, 1 - rhs_entropy * (1 - fi)),
        "fi": fi,
        "rfi_plus": max(0, fi - expected_fi),
        "rfi_prime_plus": max(0, (fi - expected_fi) / (1 - expected_fi)),
        "sfi": (smoothed_x + smoothed_y - entropy(smoothed.values())) / smoothed_y,
        "pdep": float(pdep),
        "tau": float((pdep - self_pdep) / (1 - self_pdep)),
        "mu_plus": float(max(0, (pdep - expected_pdep) / (1 - expected_pdep))),
    }
