"""Lowers the candidates' ceilings by scanning one bit of every right side."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from sqlglot import exp

from afdsql import _log
from afdsql._histograms import squares
from afdsql._measures.entropy import entropy
from afdsql._queries import bits, nodes
from afdsql._queries.bits import Bit, BitSums, Packing
from afdsql._search.bounds import CEILINGS, COUNT_MINORITY, ZERO_BESIDE_KEY_OR_CONSTANT, Evidence
from afdsql._search.counter import Candidate, ColumnFacts, Counter, chunks

Lhs = tuple[str, ...]
Plan = Mapping[Lhs, Sequence[str]]
"""The right sides still in question, for each left side."""

TRIVIAL = math.inf
"""The ceiling of a candidate whose left side is unique on its usable rows."""

# Engines limit a query's width; PostgreSQL to 1,664 columns.
_WORDS_A_SCAN = 128


@dataclass(frozen=True)
class Tactics:
    """When each kind of scan pays. These change the time, never the answer."""

    fewest_candidates: int = 3
    """With fewer right sides in question, counting them is cheaper than a scan."""
    rows_for_part: int = 4_000
    rows_for_hash_part: int = 500_000
    group_rows: int = 16
    """The mean group size from which the first rows of a table hold enough of each group."""
    scans_for_staging: int = 4


class Pruner:
    def __init__(self, counter: Counter, measure: str, tactics: Tactics) -> None:
        self._counter = counter
        self._engine = counter.engine
        self._facts = counter.facts
        self._measure = measure
        self._tactics = tactics
        self._aliases = {name: f"key_{number}" for number, name in enumerate(self._facts)}
        varied = {name: facts for name, facts in self._facts.items() if not facts.constant}
        self._bits = {name: _balanced_bit(name, facts) for name, facts in varied.items()}
        self._spreads = {
            name: ((f.rows**2 - squares(f.sizes)) / f.rows, f.rows * entropy(f.sizes))
            for name, f in varied.items()
        }

    def first_ceiling(self, candidate: Candidate) -> float:
        """From the columns alone. A candidate with 0 here may instead be trivial."""
        if self._measure in ZERO_BESIDE_KEY_OR_CONSTANT and (
            self._facts[candidate.rhs[0]].unique
            or all(self._facts[x].constant for x in candidate.lhs)
        ):
            return 0.0
        return 1.0

    def scan_part(
        self, candidates: Iterable[Candidate], floor: float
    ) -> Iterator[tuple[Candidate, float]]:
        """Ceilings from just enough rows to put an unrelated pair below `floor`."""
        rows, tactics = self._counter.rows, self._tactics
        # An unrelated pair disagrees on about half of the rows seen; the rest is a margin.
        share = max(2.5 * (1 - floor), 0.05)
        if share > 0.6 or rows < tactics.rows_for_part or self._engine.prefers_one_pass:
            return
        plan = self._plan(candidates)
        dense = {lhs: rhs for lhs, rhs in plan.items() if self._has_large_groups(lhs)}
        yield from self._scan(dense, first_rows=math.ceil(rows * share))
        # Small groups are broken up by taking the first rows, so take some groups whole.
        for lhs, rhs in plan.items():
            if lhs not in dense and len(lhs) == 1 and rows >= tactics.rows_for_hash_part:
                hashed = bits.hash_byte(self._counter.relation, lhs[0])
                chosen = nodes.fragment(f":hash < {math.ceil(256 * share)}", hash=hashed)
                yield from self._scan({lhs: rhs}, condition=chosen)

    def scan_all(self, candidates: Iterable[Candidate]) -> Iterator[tuple[Candidate, float]]:
        return self._scan(self._plan(candidates))

    def _plan(self, candidates: Iterable[Candidate]) -> Plan:
        plan = defaultdict(list)
        for lhs, (rhs,) in candidates:
            plan[lhs].append(rhs)
        fewest = self._tactics.fewest_candidates
        return {lhs: rhs for lhs, rhs in plan.items() if len(rhs) >= fewest}

    def _has_large_groups(self, lhs: Lhs) -> bool:
        most_values = math.prod(self._facts[x].values for x in lhs)
        return min(self._facts[x].rows for x in lhs) >= self._tactics.group_rows * most_values

    def _scan(
        self, plan: Plan, first_rows: int | None = None, condition: exp.Expr | None = None
    ) -> Iterator[tuple[Candidate, float]]:
        counter = self._counter
        rows = first_rows or counter.rows
        batches = counter.batches(list(plan), counter.exact_types, rows)

        def bit_rows(left_sides: Iterable[Lhs], packing: Packing) -> exp.Select:
            keys = {self._aliases[x]: x for lhs in left_sides for x in lhs}
            query = bits.bit_rows(
                counter.relation, keys, packing, [condition.copy()] if condition else []
            )
            return query.limit(first_rows, copy=False) if first_rows else query

        shared = staged = None
        if self._engine.can_stage and len(batches) >= self._tactics.scans_for_staging:
            shared = self._packing(plan, list(plan), rows)
            staged = self._engine.stage(bit_rows(plan, shared))

        def queries() -> Iterator[tuple[tuple[Sequence[Lhs], Packing, Sequence[int]], exp.Expr]]:
            for batch in batches:
                packing = shared or self._packing(plan, batch, rows)
                wanted = {y for lhs in batch for y in plan[lhs]}
                needed = [
                    number
                    for number, word in enumerate(packing.words)
                    if any(bit.column in wanted for bit in word)
                ]
                for words in chunks(needed, _WORDS_A_SCAN):
                    query = bits.bit_sums_query(
                        self._engine.dialect,
                        nodes.select([exp.Star()], staged.copy())
                        if staged
                        else bit_rows(batch, packing),
                        [[self._aliases[x] for x in lhs] for lhs in batch],
                        packing,
                        words,
                        drop_nulls=counter.drop_nulls,
                        minority=self._measure in COUNT_MINORITY,
                    )
                    yield (batch, packing, words), query

        whole = first_rows is None and condition is None
        answers = self._engine.fetch_each(queries(), rows)
        for done, ((batch, packing, words), answer) in enumerate(answers, start=1):
            _log.progress("Ruling out candidates", min(done, len(batches)), len(batches))
            asked = [set(plan[lhs]) for lhs in batch]
            for number, y, sums in bits.read_bit_sums(answer, len(batch), packing, words):
                if y in asked[number]:
                    yield (
                        Candidate(batch[number], (y,)),
                        self._ceiling(batch[number], y, sums, whole),
                    )
        if staged:
            self._engine.unstage(staged)

    def _packing(self, plan: Plan, left_sides: Sequence[Lhs], rows: int) -> Packing:
        wanted = {y for lhs in left_sides for y in plan[lhs]}
        largest = max(min(max(self._facts[x].sizes) for x in lhs) for lhs in left_sides)
        return Packing.of((bit for y, bit in self._bits.items() if y in wanted), min(largest, rows))

    def _ceiling(self, lhs: Lhs, y: str, sums: BitSums, whole: bool) -> float:
        if whole and sums.repeated_rows == 0:
            return TRIVIAL
        total = self._counter.rows
        left = [self._facts[x] for x in lhs]
        usable = [self._facts[y].rows, *(facts.rows for facts in left)]
        evidence = Evidence(
            sums.disagreement,
            min(usable),
            sum(usable) - total * len(lhs),
            sums.repeated_rows if whole else min(facts.rows - facts.values for facts in left),
            *self._spreads[y],
        )
        return max(0.0, CEILINGS[self._measure](evidence))


def _balanced_bit(name: str, facts: ColumnFacts) -> Bit:
    """The bit of the column's hash that splits its rows most evenly, and so proves the most."""
    nulls = facts.counts.nulls
    for_null = [0, 1] if nulls and not facts.drop_nulls else [None]
    return min(
        (Bit(name, at, nulls > 0, bit) for at in range(len(facts.counts.ones)) for bit in for_null),
        key=lambda bit: abs(
            2 * (facts.counts.ones[bit.position] + (bit.for_null or 0) * nulls) - facts.rows
        ),
    )
