"""Influence diagrams: pyAgrum finds the best policy, and inference under it gives its worth.

Each function takes a diagram that is unrolled and `flattened`. Evidence on a decision fixes it.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from pyagrum.influence_diagram import ShaferShenoyLIMIDInference

from dbn import cost
from dbn.arrays import IntArray
from dbn.effort import EXACT, Effort
from dbn.errors import ImpossibleEvidenceError, InputError, TooLargeError
from dbn.network.engines import pyagrum
from dbn.network.engines.limits import pruned_for_library, require_work
from dbn.network.engines.posterior import Posterior, posterior
from dbn.network.engines.pruning import Evidence, PrunedNetwork, essential, impossible
from dbn.network.graph import Graph
from dbn.network.meaning import flattened
from dbn.network.node import Node
from dbn.network.tables import Deterministic

_MOST_LEAVES = 512


class DecisionRule(NamedTuple):
    """The alternative to choose for each combination of the states of the nodes that matter."""

    given: tuple[str, ...]
    choices: IntArray


Policy = Mapping[str, DecisionRule]


def best_policy(diagram: Graph, evidence: Evidence, memory: float, solves: int = 1) -> Policy:
    """A rule for every decision, which together give the greatest expected utility.

    `solves` counts this problem and the like ones that will follow, so that all are refused now.
    """
    _check_evidence(diagram, evidence)
    decisions = [node.name for node in diagram if node.kind == "decision"]
    policy = {name: DecisionRule((), np.array(evidence.get(name, 0))) for name in decisions}
    if evidence.keys() >= set(decisions):
        return policy
    if diagram.has_rules:
        with suppress(TooLargeError):
            return policy | _rolled_back(diagram, evidence, memory, solves)
    utilities = [node.name for node in diagram if node.is_value]
    solvable = _solvable(pruned_for_library(diagram, evidence, utilities, memory))
    if free := [node.name for node in solvable if node.kind == "decision"]:
        model = pyagrum.built(solvable)
        solver = ShaferShenoyLIMIDInference(model)
        size = pyagrum.checked_size(solvable, solver.junctionTree(), 12, memory)
        require_work(
            cost.POLICY_ENTRY * size * solves,
            f"Finding the best policy of {diagram.name}, and the worth of each alternative,",
            "A decision remembers all that came before, so use fewer `steps`, or fix the first "
            "decisions and what they see with `evidence`.",
            memory,
        )
        solver.makeInference()
        settled: dict[str, int] = {}
        for name in free:
            policy[name] = rule = _rule(solver.optimalDecision(name), name, solvable.nodes, settled)
            if not rule.given:
                settled[name] = int(rule.choices)
    return policy


def _rolled_back(
    diagram: Graph, evidence: Evidence, memory: float, solves: int
) -> dict[str, DecisionRule]:
    """The best policy from the decision tree, leaf by leaf, which needs no rule's table."""
    decisions = [node for node in diagram if node.kind == "decision"]
    free = [node for node in decisions if node.name not in evidence]
    axes = [name for name in (*free[-1].parents, free[-1].name) if name not in evidence]
    shape = [len(diagram.nodes[name].states) for name in axes]
    if math.prod(shape) * solves > _MOST_LEAVES:
        raise TooLargeError("the decision tree has too many leaves")
    logs, worth = np.full(shape, -np.inf), np.zeros(shape)
    for leaf in np.ndindex(*shape):
        known = {**evidence, **dict(zip(axes, leaf, strict=True))}
        made = {node.name: DecisionRule((), np.array(known[node.name])) for node in decisions}
        with suppress(ImpossibleEvidenceError):
            worth[leaf], found = outcome(diagram, made, known, [], memory)
            logs[leaf] = found.log_evidence.value
    if logs.max() == -np.inf:
        raise impossible()
    worth *= np.exp(logs - logs.max())
    choices = {}
    for name in reversed(axes):
        if diagram.nodes[name].kind == "decision":
            choices[name] = np.asarray(worth.argmax(axis=-1))
        worth = worth.max(axis=-1) if name in choices else worth.sum(axis=-1)
    policy: dict[str, DecisionRule] = {}
    for node in free:
        settled = {name: int(rule.choices) for name, rule in policy.items() if not rule.given}
        given = axes[: axes.index(node.name)]
        policy[node.name] = DecisionRule(*essential(choices[node.name], given, settled))
    return policy


def _solvable(pruned: PrunedNetwork) -> Graph:
    """The diagram in a form that avoids two faults of pyAgrum 3.3, each a wrong policy.

    It solves only one part of a diagram that falls into several, so a node of one state is made
    a parent of every other. And it ignores evidence in judging what a decision needs to know, so
    an observed node becomes one of a single state, its likelihood, that every decision sees.
    """
    network, evidence = pruned.network, pruned.evidence
    hub = network.unused("hub")
    used = {parent for node in network if node.kind != "decision" for parent in node.parents}
    idle = {node.name for node in network if node.kind == "decision"} - used
    nodes = [Node(hub, "chance", ("seen",), (), np.ones(1))]
    early = network.ancestors(evidence)
    for node in sorted(network, key=lambda node: node.name not in early):
        parents = (hub, *(parent for parent in node.parents if parent not in idle))
        if node.name in evidence:
            table = network.values(node)[None, ..., evidence[node.name], None]
            nodes.append(replace(node, states=("seen",), parents=parents, table=table))
        elif node.kind != "decision":
            nodes.append(replace(node, parents=parents, table=network.values(node)[None]))
        elif node.name not in idle:
            nodes.append(replace(node, parents=(*parents, *evidence)))
    return network.with_nodes(nodes)


def _check_evidence(diagram: Graph, evidence: Evidence) -> None:
    for name in evidence:
        causes = _causes(diagram, name) if diagram.nodes[name].kind == "chance" else []
        if free := [node for node in causes if node.name not in evidence]:
            raise InputError(
                f"{name} depends on the decision {free[0].name}, so it cannot be seen before that "
                f"is made. Fix the decision too: `evidence='{free[0].name}={free[0].states[0]}'`."
            )


def _causes(diagram: Graph, name: str) -> list[Node]:
    """The decisions that can change a chance node, in order."""
    found = {name}
    for node in reversed(diagram.nodes.values()):
        if node.name in found and node.kind == "chance":
            found.update(node.parents)
    return [node for node in diagram if node.kind == "decision" and node.name in found]


def _rule(tensor: Any, name: str, order: Iterable[str], settled: Evidence) -> DecisionRule:
    """The rule in pyAgrum's tensor, given the earlier decisions that never vary."""
    axes = list(reversed(tensor.names))
    given = [parent for parent in order if parent in axes and parent != name]
    choices = np.array(tensor.toarray()).transpose([axes.index(n) for n in (*given, name)])
    return DecisionRule(*essential(np.asarray(choices.argmax(axis=-1)), given, settled))


def under(diagram: Graph, policy: Policy) -> Graph:
    """The Bayesian network in which the decisions follow a policy; it has no utilities."""

    def decided(node: Node) -> Node:
        given, choices = policy[node.name]
        table = Deterministic(choices, len(node.states))
        return replace(node, kind="chance", parents=given, table=table)

    return diagram.with_nodes(
        decided(node) if node.kind == "decision" else node for node in diagram if not node.is_value
    )


def outcome(
    diagram: Graph, policy: Policy, evidence: Evidence, targets: Sequence[str], memory: float
) -> tuple[float, Posterior]:
    """The expected utility of a policy, and the targets' posteriors under it.

    A utility becomes a chance node (Cooper 1988). Gains and losses get a state each, so that a
    tiny expected loss is not the difference of two large numbers.
    """
    scales, lotteries = {}, []
    for node in diagram:
        if node.is_value:
            values = diagram.values(node)
            scales[node.name] = scale = float(abs(values).max()) or 1.0
            shares = values / scale
            table = np.stack([shares.clip(0), (-shares).clip(0), 1 - abs(shares)], axis=-1)
            lotteries.append(
                Node(node.name, "chance", ("gain", "loss", "rest"), node.parents, table)
            )
    network = diagram.with_nodes([*under(diagram, policy), *lotteries])
    asked, effort = [*targets, *scales], Effort(EXACT, memory=memory)
    if network.has_rules:
        from dbn.network.cascaded.answer import best_posterior

        found = best_posterior(network, evidence, asked, effort)
    else:
        # pyAgrum refuses evidence that underflows, and so any policy that it found under that.
        found = posterior(network, evidence, asked, effort, "pyagrum")
    chances = found.values()
    utility = sum(scale * (chances[n][0] - chances[n][1]) for n, scale in scales.items())
    return float(utility), found._replace(marginals={n: found.marginals[n] for n in targets})


def best_utility(diagram: Graph, evidence: Evidence, memory: float) -> float:
    """The expected utility of the best policy."""
    return outcome(diagram, best_policy(diagram, evidence, memory), evidence, [], memory)[0]


def informed(diagram: Graph, name: str, evidence: Evidence) -> tuple[Graph, str]:
    """The diagram in which a chance node is seen as early as it can be, and before which decision.

    That is the first decision still open after all those that can change the node.
    """
    if diagram.nodes[name].kind != "chance":
        raise InputError(f"{name} is no chance node, so knowing it has no value of information.")
    decisions = [n.name for n in diagram if n.kind == "decision" and n.name not in evidence]
    causes = [node.name for node in _causes(diagram, name) if node.name not in evidence]
    later = decisions[decisions.index(causes[-1]) + 1 :] if causes else decisions
    if not later:
        raise InputError(
            f"No decision is left to make once {name} can be known. Choose another node, one "
            "that does not depend on the last decision."
        )
    # The node may stand after the decision in the file, so all move up to just after their parents.
    rank: dict[str, int] = {}
    nodes = []
    for node in diagram:
        if node.kind == "decision" and node.name in evidence:
            node = replace(node, parents=())
        is_open = node.name in decisions
        ranks = (rank[parent] for parent in node.parents)
        rank[node.name] = decisions.index(node.name) + 1 if is_open else max(ranks, default=0)
        nodes.append(
            replace(node, parents=(*node.parents, name)) if node.name == later[0] else node
        )
    return flattened(diagram.with_nodes(sorted(nodes, key=lambda n: rank[n.name]))), later[0]
