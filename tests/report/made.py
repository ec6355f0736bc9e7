"""Profiles made to order, for shapes and sizes that would take a table long to give."""

from afdsql import Column, Dependency, Group, Profile, ValueCount
from afdsql._measures import MEASURES

HOSTILE = [
    "</script><script>alert(1)</script>",
    "<img src=x onerror=alert(2)>",
    '"><svg onload=alert(3)>',
    "</title></style></textarea><!--",
    "{{ 7 * 7 }} &amp; {% raw %}",
    "%%{init: {}}%% `a` **b** $$c$$ fa:fa-car #35; end",
    "名前 שלום",
]


def dependency(lhs, rhs, score=1.0, groups=(), lucky=False):
    return Dependency(
        lhs=(lhs,) if isinstance(lhs, str) else tuple(lhs),
        rhs=(rhs,),
        exact=score == 1,
        trivial=False,
        rows=1000,
        rows_to_fix=0 if score == 1 else max(1, round((1 - score) * 1000)),
        scores=dict.fromkeys(MEASURES, score),
        chance=0.5 if score == 1 else None,
        lucky=lucky,
        groups=groups,
    )


def group(left, *right_sides):
    values = tuple(
        ValueCount(values=(value,), rows=1 if n else 5, status="minority" if n else "majority")
        for n, value in enumerate(right_sides)
    )
    count = len(values)
    return Group(
        values=(left,), rows=4 + count, rows_to_fix=count - 1, distinct=count, counts=values
    )


def profile(*dependencies, **options):
    names = dict.fromkeys(name for found in dependencies for name in (*found.lhs, *found.rhs))
    return Profile(
        source="made.csv",
        table=None,
        options=options,
        notes=(),
        rows=1000,
        columns=tuple(
            Column(name=n, type="VARCHAR", nulls=0, distinct=9, role=None) for n in names
        ),
        dependencies=tuple(sorted(dependencies, key=lambda found: -found.scores["mu_plus"])),
        measure="mu_plus",
        min_score=None if options.keys() & {"all", "top"} else 0.9,
    )
