"""Exact posteriors and explanations by a junction tree, which is sized before any work is done."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from dbn import cost
from dbn.errors import TooLargeError
from dbn.memory import budget_for, usable
from dbn.network.engines import elimination
from dbn.network.engines.cliques import HOPELESS, CliqueTree, Scope, clique_tree
from dbn.network.engines.elimination import Collected, Factor, Scaled
from dbn.network.engines.limits import allowed_work, memory_for
from dbn.network.engines.pruning import Evidence, Marginals, PrunedNetwork, pruned, steps_of
from dbn.network.graph import Graph
from dbn.network.node import Node
from dbn.network.tables import count
from dbn.progress import task

_NO_TREE = CliqueTree([], HOPELESS, math.inf)

_NODE_BYTES = 4_000
"""Python's own objects for one node, from its unrolling to its row of the result."""


class JunctionTree:
    """One tree for some targets of a pruned network.

    Attributes:
        size, work: The bytes and the work that it needs; infinite if no order was found.
        largest: The numbers in its largest table.
        search: The work that went into finding it.
    """

    def __init__(self, part: PrunedNetwork, targets: Sequence[str]) -> None:
        self.part, network = part, part.network
        self.names = [name for name in network.nodes if name not in part.evidence]
        number = {name: k for k, name in enumerate(self.names)}
        self.targets = {number[name] for name in targets}
        self.scopes: list[Scope] = [tuple(map(number.__getitem__, part.scope(n))) for n in network]
        sizes = [len(network.nodes[name].states) for name in self.names]
        tree = clique_tree(sizes, self.scopes, steps_of(network))
        self.cliques, self.largest, self.work, self.search = tree or _NO_TREE
        self.kept = elimination.ancestry(self.cliques, self.targets)
        self.size = math.inf
        if tree:
            # Rules are tabulated for this tree, and in logarithms every table is copied.
            tables = sum(math.prod(network.shape(node)) for node in network)
            held = elimination.peak_bytes(self.cliques, self.kept)
            self.size = held + 16.0 * tables + _NODE_BYTES * len(network)

    def fits(self, memory: float) -> bool:
        """Whether it is within a memory budget, and the work that goes with that."""
        return self.size <= usable(memory) and self.work <= allowed_work(memory)

    def factors(self) -> list[Factor]:
        """Each node's table, with the observed states put in."""
        return list(zip(self.scopes, map(self.part.factor, self.part.network), strict=True))

    def collected(self) -> Collected:
        """The pass up the tree."""
        factors = self.factors()

        def collect(numbers: Scaled) -> Collected:
            converted = [(scope, numbers.of(table)) for scope, table in factors]
            return elimination.collect(self.cliques, converted, self.kept, numbers)

        return elimination.without_underflow(collect)


def marginals(
    part: PrunedNetwork, targets: Sequence[str], memory: float, share: float = 1.0
) -> tuple[Marginals, float]:
    """Each target's posterior, and the log of the probability of the part's evidence."""
    trees, log_total = _trees(part, targets, memory), 0.0
    found: Marginals = {}
    if share < 1 and sum(tree.work for tree in trees) > share * allowed_work(memory):
        raise TooLargeError("Among so many questions, exact inference would take too long.")
    with task("Exact inference") as report:
        for done, tree in enumerate(trees, start=1):
            tables, log_total, _ = tree.collected()
            posteriors = elimination.distribute(tree.cliques, tables, tree.targets)
            found |= {tree.names[k]: row for k, row in posteriors.items()}
            report(done / len(trees))
    return found, log_total if part.evidence else 0.0


def _trees(part: PrunedNetwork, targets: Sequence[str], memory: float) -> list[JunctionTree]:
    """One tree for all the targets or, if that is better, one for each last target's ancestors.

    The parents of a node that is neither observed nor wanted need not share a table, so the several
    trees can be far smaller than the one.
    """
    whole = JunctionTree(part, targets)
    most = whole.work if whole.fits(memory) else allowed_work(memory)
    groups = _groups(part, targets, most / 2)
    # Every tree holds the ancestors of the evidence, so none is less work than they are.
    least = JunctionTree(part.for_targets([]), []).work if groups and part.evidence else 0.0
    trees: list[JunctionTree] = []
    work = searched = 0.0
    is_lost = False
    for done, group in enumerate(groups, start=1):
        trees.append(tree := JunctionTree(*group))
        work, searched = work + tree.work, searched + tree.search
        is_lost |= work + least * (len(groups) - done) > most or not tree.fits(memory)
        # Once they cannot serve, more trees are sized only to say what memory they would need.
        if is_lost and (whole.fits(memory) or work == math.inf or searched > cost.SEARCH_WORK):
            break
    if groups and not is_lost:
        return trees
    if whole.fits(memory):
        return [whole]
    unsized = len(groups) - len(trees)
    if trees and _budget(trees, work := work + least * unsized) < _budget([whole], whole.work):
        raise _refusal(trees, work, memory, is_complete=not unsized)
    raise _refusal([whole], whole.work, memory)


def _groups(
    part: PrunedNetwork, targets: Sequence[str], most: float
) -> list[tuple[PrunedNetwork, list[str]]]:
    """Parts that together hold the targets; none if even small tables would be too much work."""
    groups, waiting, work = [], dict.fromkeys(targets), 0.0
    while waiting:
        own = part.for_targets([next(reversed(waiting))])
        work += (cost.ORDERING + cost.FACTOR) * len(own.network) + cost.SCAN * len(part.network)
        if work > most or len(own.network) == len(part.network):
            return []
        groups.append((own, [name for name in own.network.nodes if name in waiting]))
        for name in groups[-1][1]:
            del waiting[name]
    return groups


def _budget(trees: Sequence[JunctionTree], work: float) -> float:
    """The least budget in GiB with which these trees are gone through."""
    for_work = memory_for(work) if work > cost.NETWORK_WORK else 0.0
    return max(budget_for(max(tree.size for tree in trees)), for_work)


def _refusal(
    trees: Sequence[JunctionTree], work: float, memory: float, is_complete: bool = True
) -> TooLargeError:
    network, enough = trees[0].part.network, _budget(trees, work)
    largest = count(max(tree.largest for tree in trees))
    needs = f"Exact inference on {network.name} needs"
    fix = "use fewer `targets` or `steps`"
    if enough == math.inf:
        return TooLargeError(
            f"{needs}, in every order that was tried, a table of more than {largest} numbers, far "
            f"past any memory budget. To make it smaller, {fix}. {network.advice}"
        )
    size = max(tree.size for tree in trees)
    cause = "minutes or more of work, which a larger memory budget allows"
    if size > usable(memory):
        about = "about" if is_complete else "at least"
        cause = f"{about} {budget_for(size):.3g} GiB, and the memory budget is {memory:g} GiB"
    return TooLargeError(
        f"{needs} {cause}. It has a table of {largest} numbers. Give `memory={math.ceil(enough)}`"
        f"{'' if is_complete else ' at the very least'}, or {fix}. {network.advice}"
    )


def conditioned(part: PrunedNetwork, memory: float) -> PrunedNetwork:
    """The posterior as a network without evidence, if that is quick to find; else the same part.

    Only the ancestors of the evidence change: they get their exact distribution given it.
    """
    if not part.evidence:
        return part
    causes = part.for_targets([])
    tree = JunctionTree(
        causes, [name for name in causes.network.nodes if name not in part.evidence]
    )
    # The sampler copies the tables, and needs room for its runs.
    if 6 * tree.size > usable(memory) or tree.work > cost.USUAL_WORK / 2:
        return part
    try:
        tables, log_total, _ = tree.collected()
    except TooLargeError:  # a rule that is too wide to be tabulated
        return part
    nodes = []
    for variable, given, table in elimination.conditionals(tree.cliques, tables):
        node, parents = part.network.nodes[tree.names[variable]], [tree.names[k] for k in given]
        nodes.append(Node(node.name, "chance", node.states, tuple(parents), table))
    nodes += [node for node in part.network if node.name not in causes.network]
    return PrunedNetwork(
        part.network.with_nodes(nodes), {}, part.known, part.log_weight + log_total
    )


class Likeliest(NamedTuple):
    """A state for each node, and the log of their joint probability given the evidence."""

    states: Evidence
    log_probability: float


def most_probable(network: Graph, evidence: Evidence, memory: float) -> Likeliest:
    """The likeliest states of all the nodes together."""
    # The links of a chain would have to be summed over while the other nodes are maximised.
    part = pruned(network, evidence, network.nodes, memory, chains=False)
    tree = JunctionTree(part, [name for name in part.network.nodes if name not in part.evidence])
    if not tree.fits(memory):
        raise _refusal([tree], tree.work, memory)
    best, log_top = elimination.likeliest(tree.cliques, tree.factors())
    states = {tree.names[variable]: state for variable, state in best.items()} | {**part.known}
    log_probability = min(log_top - tree.collected().log_total, 0.0)
    return Likeliest({name: states[name] for name in network.nodes}, log_probability)
