"""A profile as boxes and arrows, few enough to read."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from afdsql._options import DEFAULT_MIN_SCORE
from afdsql._output import wording
from afdsql._output.folding import Folded
from afdsql._records import Dependency, Profile
from afdsql._text import counted

MOST_EXACT_EDGES = 120
MOST_VIOLATED_EDGES = 60
MOST_LONE_NODES = 40
_MOST_NAMES = 8


@dataclass(frozen=True)
class Node:
    columns: tuple[str, ...]
    joint: bool = False
    """The columns are one left side. Otherwise they are equivalent, or there is only one."""

    def lines(self, names: dict[str, str]) -> list[str]:
        """One line a column, under its display name."""
        first, *others = (names[name] for name in self.columns[:_MOST_NAMES])
        if hidden := len(self.columns[_MOST_NAMES:]):
            others.append(f"{hidden:,} more")
        return [first, *(f"{'+' if self.joint else '↔'} {name}" for name in others)]


@dataclass(frozen=True)
class Edge:
    source: Node
    target: Node
    violated: Dependency | None = None
    """The best violated dependency that the edge stands for. None on an exact edge."""
    secondary: bool = False
    """It is violated, and a chain of better edges leads the same way."""


@dataclass(frozen=True)
class Graph:
    nodes: list[Node]
    edges: list[Edge]
    """The exact ones, and then the violated ones by falling score."""
    left_out: list[str]
    """Sentences on what was not drawn."""


def graph(profile: Profile, folded: Folded) -> Graph:
    merged = [Node(tuple(group)) for group in folded.equivalent]
    home = {column.name: Node((column.name,)) for column in profile.columns}
    home |= {name: node for node in merged for name in node.columns}

    def node(columns: Sequence[str]) -> Node:
        leaders = tuple(dict.fromkeys(home[name].columns[0] for name in columns))
        return home[leaders[0]] if len(leaders) == 1 else Node(leaders, joint=True)

    holding = dict.fromkeys(
        Edge(node(lhs), home[y])
        for lhs, right_sides in folded.determined.items()
        for y in right_sides
    )
    exact = _without_implied(list(holding))
    # --all lists every pair, and a graph of every pair says nothing.
    unbounded = profile.min_score is None and "top" not in profile.options
    floor = DEFAULT_MIN_SCORE if unbounded else 0
    strong = [found for found in folded.violated if found.scores[profile.measure] >= floor]
    violated: dict[tuple[Node, Node], Dependency] = {}
    for found in strong:
        violated.setdefault((node(found.lhs), home[found.rhs[0]]), found)

    edges = exact[:MOST_EXACT_EDGES]
    chains = _Chains(edges)
    for (source, target), found in list(violated.items())[:MOST_VIOLATED_EDGES]:
        edge = Edge(source, target, found)
        edges.append(replace(edge, secondary=chains.lead(edge)))
        chains.add(edge)
    linked = dict.fromkeys(end for edge in edges for end in (edge.source, edge.target))
    lone = [group for group in merged if group not in linked]

    weak = len(folded.violated) - len(strong)
    ranking = wording.ranking(replace(profile, min_score=floor))
    omissions = (
        (len(holding) - len(exact), "exact arrow", "that others imply"),
        (len(exact) - MOST_EXACT_EDGES, "more exact arrow", "for want of room"),
        (len(violated) - MOST_VIOLATED_EDGES, "weaker violated arrow", "for want of room"),
        (weak, "violated arrow", f"short of {ranking}"),
        (len(lone) - MOST_LONE_NODES, "more group", "of equivalent columns"),
    )
    left_out = [f"{counted(count, noun)} {why}" for count, noun, why in omissions if count > 0]
    return Graph([*linked, *lone[:MOST_LONE_NODES]], edges, left_out)


def _without_implied(edges: list[Edge]) -> list[Edge]:
    chains = _Chains(edges)
    needed = []
    # One at a time, so that two edges which imply each other don't both go.
    for edge in reversed(edges):
        chains.remove(edge)
        if not chains.lead(edge):
            chains.add(edge)
            needed.append(edge)
    return needed[::-1]


class _Chains:
    """Where edges lead. Sets of columns are bit masks, since there can be 40,000 edges."""

    def __init__(self, edges: Iterable[Edge]) -> None:
        self._bits: dict[str, int] = {}
        self._targets: dict[int, int] = defaultdict(int)
        self._joints: dict[int, set[int]] = defaultdict(set)
        for edge in edges:
            self.add(edge)

    def add(self, edge: Edge) -> None:
        source = self._mask(edge.source)
        self._targets[source] |= self._mask(edge.target)
        if edge.source.joint:
            for name in edge.source.columns:
                self._joints[self._bits[name]].add(source)

    def remove(self, edge: Edge) -> None:
        self._targets[self._mask(edge.source)] &= ~self._mask(edge.target)

    def lead(self, edge: Edge) -> bool:
        """Whether a chain leads from the edge's source to its target."""
        reached = waiting = self._mask(edge.source)
        goal = self._mask(edge.target)
        while waiting and not reached & goal:
            column = waiting & -waiting
            found = self._targets[column]
            for joint in self._joints[column]:
                if joint & reached == joint:
                    found |= self._targets[joint]
            waiting = (waiting ^ column) | (found & ~reached)
            reached |= found
        return bool(reached & goal)

    def _mask(self, node: Node) -> int:
        names = node.columns if node.joint else node.columns[:1]
        return sum(self._bits.setdefault(name, 1 << len(self._bits)) for name in names)
