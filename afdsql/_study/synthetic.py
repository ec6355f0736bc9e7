"""The paper's synthetic tables: two columns, with X -> Y and some errors, or independent."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Codes = NDArray[np.int64]

BENCHMARKS = ("error", "uniqueness", "skew")

_MOST_ERRORS = 0.1
_MOST_SKEW = 10.0
_USUAL_SKEW = 1.0
_DOMAIN_A_ROW = (0.2, 10.0)
_REDRAWS = 20
_SHAPES = 100


class Beta(NamedTuple):
    alpha: float
    beta: float

    @property
    def skew(self) -> float:
        """
        >>> Beta(1, 1).skew, round(Beta(1, 2).skew, 3)
        (0.0, 0.566)
        """
        a, b = self
        return 2 * (b - a) * math.sqrt(a + b + 1) / ((a + b + 2) * math.sqrt(a * b))

    def draw(self, random: Generator, domain: int, count: int) -> Codes:
        codes = (random.beta(self.alpha, self.beta, count) * domain).astype(np.int64)
        return np.minimum(codes, domain - 1)


@dataclass(frozen=True)
class Recipe:
    rows: int
    lhs_domain: int
    rhs_domain: int
    lhs_shape: Beta
    rhs_shape: Beta
    error_rate: float


def swept_value(benchmark: str, step: int, steps: int) -> float:
    """The error rate, the X domain as a multiple of the rows, or Y's skew. Steps count from 1.

    >>> [round(swept_value("uniqueness", step, 50), 6) for step in (1, 5, 50)]
    [0.2, 1.0, 10.0]
    """
    if benchmark == "uniqueness":
        low, high = _DOMAIN_A_ROW
        return low + (high - low) * (step - 1) / (steps - 1)
    return (_MOST_ERRORS if benchmark == "error" else _MOST_SKEW) * step / steps


def draw_recipe(random: Generator, benchmark: str, value: float) -> Recipe:
    """Every parameter at random, but for the one that the benchmark sets to `value`.

    From the same seed, the other parameters are the same whatever `value` is.
    """
    rows = int(random.integers(100, 10_000, endpoint=True))
    domain_a_row, rhs_share = random.uniform(0.2, 0.75), random.random()
    lhs_domain = int(rows * (value if benchmark == "uniqueness" else domain_a_row))
    recipe = Recipe(
        rows=rows,
        lhs_domain=lhs_domain,
        rhs_domain=5 + int(rhs_share * (lhs_domain // 2 - 4)),
        lhs_shape=_usual_shape(random),
        rhs_shape=_usual_shape(random),
        error_rate=value if benchmark == "error" else random.uniform(0.005, 0.02),
    )
    return replace(recipe, rhs_shape=_shape(random, value)) if benchmark == "skew" else recipe


def independent(random: Generator, recipe: Recipe) -> tuple[Codes, Codes]:
    return (
        recipe.lhs_shape.draw(random, recipe.lhs_domain, recipe.rows),
        recipe.rhs_shape.draw(random, recipe.rhs_domain, recipe.rows),
    )


def dependent(random: Generator, recipe: Recipe, *, strict: bool) -> tuple[Codes, Codes]:
    """Y is a function of X, and then some rows take the Y of a random row.

    If `strict`, that row has another Y, as the paper's text says. In the authors' generator,
    and so in their figure, it may have the same Y, which under heavy skew it mostly has.
    """
    errors = int(recipe.error_rate * recipe.rows)
    # A small table may have too few repeated X values for its errors, or a single Y value.
    for _ in range(_REDRAWS):
        x = np.sort(recipe.lhs_shape.draw(random, recipe.lhs_domain, recipe.rows))
        _, starts, sizes = np.unique(x, return_index=True, return_counts=True)
        y = np.repeat(recipe.rhs_shape.draw(random, recipe.rhs_domain, len(sizes)), sizes)
        # At most half of each group, so that every error is a violation.
        place_in_group = np.arange(recipe.rows) - np.repeat(starts, sizes)
        open_rows = np.flatnonzero(place_in_group < np.repeat(sizes // 2, sizes))
        if y.min() == y.max():
            open_rows = open_rows[:0]
        if len(open_rows) >= errors:
            break
    changed = random.choice(open_rows, min(errors, len(open_rows)), replace=False)
    y[changed] = _other_values(random, y, y[changed]) if strict else random.choice(y, len(changed))
    return x, y


def _other_values(random: Generator, column: Codes, own: Codes) -> Codes:
    """For each of `own`, the value of a random row that has another."""
    ordered = np.sort(column)
    start = np.searchsorted(ordered, own)
    alike = np.searchsorted(ordered, own, side="right") - start
    place = random.integers(0, len(column) - alike)
    others: Codes = ordered[np.where(place < start, place, place + alike)]
    return others


def _usual_shape(random: Generator) -> Beta:
    while True:
        shape = Beta(1 - random.random(), random.uniform(1, 10))
        if shape.skew <= _USUAL_SKEW:
            return shape


def _shape(random: Generator, skew: float) -> Beta:
    """A uniform draw of alpha and beta, given their skew."""
    shapes, chances = _shapes_with(skew)
    return shapes[random.choice(len(shapes), p=chances)]


@lru_cache(maxsize=1)
def _shapes_with(skew: float) -> tuple[list[Beta], NDArray[np.float64]]:
    # Skew rises with beta and falls with alpha.
    most_beta = _last(lambda beta: Beta(1, beta).skew <= skew, 1, 10)
    betas = np.linspace(1, most_beta, _SHAPES).tolist()
    shapes = [Beta(_alpha(beta, skew), beta) for beta in betas]
    # A beta is as likely as the band of alphas that give nearly this skew is wide.
    widths = np.array([alpha - _alpha(beta, skew * 1.001) for alpha, beta in shapes])
    return shapes, widths / widths.sum()


def _alpha(beta: float, skew: float) -> float:
    return _last(lambda alpha: Beta(alpha, beta).skew >= skew, 0, 1)


def _last(holds: Callable[[float], bool], low: float, high: float) -> float:
    """Where `holds` stops being true, by bisection."""
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low
