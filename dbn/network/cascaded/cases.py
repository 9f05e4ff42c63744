"""The nodes around a cascade: which of them to fix, and what the others say in each case."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dbn.arrays import FloatArray
from dbn.effort import EXACT, Effort
from dbn.errors import ImpossibleEvidenceError
from dbn.network import tables
from dbn.network.cascaded.core import Core, NoCascade
from dbn.network.engines.posterior import posterior
from dbn.network.node import Node
from dbn.network.rule import OFF, ON

MOST_CASES = 1024

Case = Mapping[str, int]
"""The states of the nodes that are observed or fixed."""


class BranchAnswer(NamedTuple):
    """What a `Branch` says if its anchor is on (row 0) and if it is off (row 1).

    Attributes:
        log_likelihood: Of its nodes whose states are known.
        marginals: Of its other nodes.
    """

    log_likelihood: FloatArray
    marginals: dict[str, FloatArray]


class Branch:
    """Connected nodes outside the cascade, which hang on at most one free node of it."""

    def __init__(self, core: Core, nodes: Sequence[Node], known: Collection[str]) -> None:
        self._network, self._nodes = core.network, nodes
        own = [node.name for node in nodes]
        self._outside = sorted({parent for node in nodes for parent in node.parents} - set(own))
        self._known = [name for name in (*self._outside, *own) if name in known]
        self._responses: dict[tuple[int, ...], BranchAnswer] = {}
        self.free = [name for name in own if name not in known]
        self.anchor = next((name for name in self._outside if name not in known), None)

    def response(self, case: Case, memory: float) -> BranchAnswer:
        """The branch's likelihood and marginals in one case."""
        key = tuple(case[name] for name in self._known)
        if key not in self._responses:
            known = dict(zip(self._known, key, strict=True))
            anchors = [{self.anchor: state} for state in (ON, OFF)] if self.anchor else [{}]
            logs, rows = zip(*(self._given(known | each, memory) for each in anchors), strict=True)
            marginals = {name: np.array([rows[0][name], rows[-1][name]]) for name in self.free}
            self._responses[key] = BranchAnswer(np.array([logs[0], logs[-1]]), marginals)
        return self._responses[key]

    def _given(self, known: Case, memory: float) -> tuple[float, dict[str, FloatArray]]:
        nodes = [_given(node, known) for node in self._nodes]
        if len(nodes) == 1:
            row = self._network.values(nodes[0])
            row = row / row.sum()
            if self.free:
                return 0.0, {nodes[0].name: row}
            chance = row[known[nodes[0].name]]
            return math.log(chance) if chance else -math.inf, {}
        seen = {node.name: known[node.name] for node in nodes if node.name in known}
        try:
            found = posterior(
                self._network.with_nodes(nodes), seen, self.free, Effort(EXACT, memory=memory)
            )
        except ImpossibleEvidenceError:
            return -math.inf, {node.name: np.zeros(len(node.states)) for node in nodes}
        return float(found.log_evidence.value), found.values()


def _given(node: Node, known: Case) -> Node:
    assert node.table is not None
    axes = {axis: known[parent] for axis, parent in enumerate(node.parents) if parent in known}
    parents = tuple(parent for parent in node.parents if parent not in known)
    return replace(node, parents=parents, table=tables.given(node.table, axes))


def split(core: Core, evidence: Case, links: Iterable[str]) -> tuple[list[Case], list[Branch]]:
    """The cases to go through, and the branches that are left in each.

    Fixed are what controls the cascade, the `links` of chains, a common cause of several branches,
    and all but one of the cascade's nodes on which a branch hangs.
    """
    fixed = core.controls() | set(links) | _common_causes(core)
    groups = _connected(core, fixed | evidence.keys())
    order = {name: k for k, name in enumerate(core.network.nodes)}
    for nodes in groups:
        anchors = {p for node in nodes for p in node.parents if p in core and p not in evidence}
        fixed.update(sorted(anchors - fixed, key=order.__getitem__)[:-1])
    cases = _cases(core, sorted(fixed - evidence.keys(), key=order.__getitem__), evidence)
    known = fixed | evidence.keys()
    return cases, [Branch(core, nodes, known) for nodes in groups]


def _common_causes(core: Core) -> set[str]:
    """The nodes that the cascade does not affect, with several children that it does."""
    affected = set(core.places)
    children: dict[str, int] = defaultdict(int)
    for node in core.network:
        if node.name not in core and not affected.isdisjoint(node.parents):
            affected.add(node.name)
            for parent in node.parents:
                children[parent] += 1
    return {name for name, count in children.items() if count > 1 and name not in affected}


def _connected(core: Core, known: Collection[str]) -> list[list[Node]]:
    """The nodes outside the cascade, in groups that no arc from a free node joins."""
    leader: dict[str, str] = {}

    def lead(name: str) -> str:
        while leader[name] != name:
            leader[name] = leader[leader[name]]
            name = leader[name]
        return name

    nodes = [node for node in core.network if node.name not in core]
    for node in nodes:
        leader[node.name] = node.name
        for parent in node.parents:
            if parent in leader and parent not in known:
                leader[lead(parent)] = node.name
    groups = defaultdict(list)
    for node in nodes:
        groups[lead(node.name)].append(node)
    return list(groups.values())


def _cases(core: Core, fixed: Sequence[str], evidence: Case) -> list[Case]:
    """Each combination of the fixed nodes' states, but for those that are plainly impossible."""
    cases: list[dict[str, int]] = [{}]
    earlier: dict[int, str] = {}
    for name in fixed:
        node, before = core.network.nodes[name], None
        if name in core:
            before, earlier[core.places[name].node] = earlier.get(core.places[name].node), name
        grown = []
        for case in cases:
            if name in core.rules:
                states = [ON] if before and case[before] == ON else [ON, OFF]
            else:
                table = core.network.values(_given(node, {**evidence, **case}))
                states = np.flatnonzero(table.reshape(-1, len(node.states)).any(axis=0)).tolist()
            grown += [case | {name: state} for state in states]
        if len(cases := grown) > MOST_CASES:
            raise NoCascade
    return [{**evidence, **case} for case in cases]
