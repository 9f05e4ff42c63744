"""Filtering: each step of a dynamic network given only the evidence up to that step.

What is known of the nodes that later steps depend on is carried from step to step as a few scaled
factors. Each step is then a small network of its own, and like steps share their trees.
"""

from collections.abc import Collection, Mapping, Sequence
from functools import cache
from itertools import accumulate, groupby
from typing import NamedTuple

from dbn.arrays import FloatArray
from dbn.errors import TooLargeError
from dbn.memory import require
from dbn.network.engines import elimination
from dbn.network.engines.cliques import CliqueTree, Scope, clique_tree
from dbn.network.engines.elimination import Factor, Scaled
from dbn.network.engines.limits import require_work
from dbn.network.engines.pruning import Evidence, Marginals, PrunedNetwork, certain, pruned
from dbn.network.graph import Graph
from dbn.network.node import Node
from dbn.progress import task

_FIX = "Leave out `filtered`, or use fewer `targets` or `steps`."


class _Step(NamedTuple):
    """One step. Its factors are those carried into it and then its nodes' tables.

    Attributes:
        names: Its variables, by their numbers in `scopes`.
        whole, onward: The trees that sum out all of them, and all but those that are carried on.
        passed: The factors that are carried on as they are.
    """

    nodes: list[Node]
    names: list[str]
    scopes: tuple[Scope, ...]
    whole: CliqueTree
    onward: CliqueTree
    passed: list[int]


def filtered(
    network: Graph,
    evidence: Evidence,
    targets: Sequence[str],
    step_of: Mapping[str, int],
    memory: float,
) -> Marginals:
    """Each target's posterior given the evidence until its step.

    A node that is not in `step_of` goes with the one before it.
    """
    part = pruned(network, evidence, targets, memory)
    latest = accumulate((step_of.get(name, 0) for name in network.nodes), max)
    steps = _steps(part, dict(zip(network.nodes, latest, strict=True)), memory)
    found = elimination.without_underflow(lambda numbers: _filter(part, steps, {*targets}, numbers))
    for name in part.known.keys() & targets:
        found[name] = certain(len(network.nodes[name].states), part.known[name])
    return {name: found[name] for name in targets}


def _steps(part: PrunedNetwork, step_of: dict[str, int], memory: float) -> list[_Step]:
    network, cause = part.network, f"Filtering {part.network.name}"
    # The links of a chain come just before the node that they stand for, and go with it.
    step = max(step_of.values())
    for name in reversed(network.nodes):
        step = step_of.setdefault(name, step)
    last_use = {name: step_of[node.name] for node in network for name in part.scope(node)}

    @cache
    def tree(sizes: Scope, scopes: tuple[Scope, ...], spared: frozenset[int]) -> CliqueTree:
        found = clique_tree(sizes, scopes, spared=spared)
        if found is None:
            raise TooLargeError(f"{cause} needs a table far past any memory budget. {_FIX}")
        size = elimination.peak_bytes(found.cliques, range(len(found.cliques)))
        require(2 * size, f"{cause} needs tables of {found.largest:,} numbers", _FIX, memory)
        return found

    steps, work = [], 0.0
    carried: list[tuple[str, ...]] = []
    for step, group in groupby(network, lambda node: step_of[node.name]):
        nodes = list(group)
        named = [*carried, *map(part.scope, nodes)]
        names = list(dict.fromkeys(name for scope in named for name in scope))
        number = {name: k for k, name in enumerate(names)}
        scopes = tuple(tuple(map(number.__getitem__, scope)) for scope in named)
        sizes = tuple(len(network.nodes[name].states) for name in names)
        spared = frozenset(k for k, name in enumerate(names) if last_use[name] > step)
        whole, onward = tree(sizes, scopes, frozenset()), tree(sizes, scopes, spared)
        work += whole.work + onward.work
        passed = [k for k, scope in enumerate(scopes) if spared.issuperset(scope)]
        left = [c.variables[c.summed :] for c in onward.cliques if c.parent is None]
        onward_scopes = dict.fromkeys(filter(None, [*left, *(scopes[k] for k in passed)]))
        carried = [tuple(names[k] for k in scope) for scope in onward_scopes]
        steps.append(_Step(nodes, names, scopes, whole, onward, passed))
    require_work(work, cause, _FIX, memory)
    return steps


def _filter(
    part: PrunedNetwork, steps: Sequence[_Step], targets: Collection[str], numbers: Scaled
) -> Marginals:
    found: Marginals = {}
    carried: list[FloatArray] = []
    with task("Filtering") as report:
        for done, (nodes, names, scopes, whole, onward, passed) in enumerate(steps, start=1):
            tables = [*carried, *(numbers.of(part.factor(node)) for node in nodes)]
            factors = list(zip(scopes, tables, strict=True))
            new = {node.name for node in nodes if node.name in targets}
            wanted = {k for k, name in enumerate(names) if name in new}
            kept = elimination.ancestry(whole.cliques, wanted)
            collected = elimination.collect(whole.cliques, factors, kept, numbers)
            posteriors = elimination.distribute(whole.cliques, collected.tables, wanted)
            found |= {names[k]: row for k, row in posteriors.items()}
            left = elimination.collect(onward.cliques, factors, (), numbers).left
            carried = _merged([*left, *(factors[k] for k in passed)], numbers)
            report(done / len(steps))
    return found


def _merged(factors: Sequence[Factor], numbers: Scaled) -> list[FloatArray]:
    """One scaled table for each scope, so that readings of a constant node do not pile up."""
    merged: dict[Scope, FloatArray] = {}
    for scope, table in factors:
        if scope in merged:
            row = numbers.times(merged[scope], table).reshape(1, -1)
            table = numbers.summed(row)[0].reshape(table.shape)
        merged[scope] = table
    return list(merged.values())
