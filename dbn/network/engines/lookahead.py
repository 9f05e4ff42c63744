"""What the evidence says of each node's states, roughly, so that the sampler can steer towards it.

Loopy belief propagation (Pearl 1988) gives each arc a message: how well each state of the parent
suits the evidence below the child. Any messages leave the sampler correct, as long as they rule out
no state that is possible. Good ones find a cause of probability 1e-12 that plain runs would miss.
"""

import copy
import math
from collections.abc import Sequence
from typing import Self

import numpy as np

from dbn import cost
from dbn.arrays import FloatArray, IntArray
from dbn.network.engines.pruning import PrunedNetwork, RowSource, certain, impossible, is_rule
from dbn.network.node import Node

_FLOOR = 1e-100
"""The least share that a possible state keeps, so that underflow never rules one out."""

_LEAST_SHARE = 0.05
_FAVOURED_IN_A_RUN = 2
_MOST_FAVOUR, _MOST_FAVOUR_OF_A_ROOT = 3, 1000
"""Favours multiply along a chain of effects, so only a root's may be large."""

_SWEEPS = 2, 12
_DAMPING = 0.5
_RULE_CASES = 64
"""A rule has no table to sum over, so it is averaged over this many draws of its parents."""
_MOST_RULE_NUMBERS = 2**21


class Lookahead:
    """The messages of a network's evidence.

    Attributes:
        messages: For the evidence and each of its ancestors, the log of a message to each parent.
    """

    def __init__(self, part: PrunedNetwork) -> None:
        self._evidence, self._nodes = part.evidence, part.for_targets([]).network
        self._total = {node.name: np.zeros(len(node.states)) for node in self._nodes}
        self._allowed = {name: np.ones(len(row), bool) for name, row in self._total.items()}
        for name, state in part.evidence.items():
            self._allowed[name] = certain(len(self._total[name]), state) > 0
        self.messages = {
            node.name: [np.zeros_like(self._total[parent]) for parent in node.parents]
            for node in self._nodes
        }
        self._prior: dict[str, FloatArray] = {}
        self._random = np.random.default_rng(0)
        for node in reversed(self._nodes.nodes.values()):
            self._rule_out(node)
        sweep_work = sum(map(self._work, self._nodes))
        for sweep in range(int(np.clip(cost.TRIAL_WORK / (1 + sweep_work), *_SWEEPS))):
            for node in self._nodes:
                self._prior[node.name] = np.log(np.maximum(self._predicted(node), _FLOOR))
            for node in reversed(self._nodes.nodes.values()):
                self._send(node, _DAMPING if sweep and len(node.parents) > 1 else 0.0)

    def _work(self, node: Node) -> float:
        shape = self._nodes.shape(node)
        if is_rule(node.table):
            numbers = cost.RULE_ARC * min(_rule_numbers(shape[:-1]), _MOST_RULE_NUMBERS)
        else:
            numbers = 4 * cost.CLIQUE_ENTRY * math.prod(shape)
        return cost.MESSAGE * len(shape) + numbers

    def weakened(self, power: float) -> Self:
        """Every message raised to a power, and then made to give unlikely states a chance.

        At a power of 0 the messages only rule out what is impossible.
        """
        weaker = copy.copy(self)
        weaker._total = {name: power * logs for name, logs in self._total.items()}
        weaker.messages = {
            name: [power * logs for logs in sent] for name, sent in self.messages.items()
        }
        weaker._favour_unlikely_states()
        return weaker

    def _favour_unlikely_states(self) -> None:
        """Propagation may dismiss a cause that matters, so a few runs are made to try each one.

        The favour goes into the last child's message, so such runs are kept until it is drawn.
        """
        last = {
            parent: sent
            for node in self._nodes
            for parent, sent in zip(node.parents, self.messages[node.name], strict=True)
        }
        beliefs = {name: self._belief(name) for name in last}
        unlikely = sum(np.count_nonzero(b[b < _LEAST_SHARE]) for b in beliefs.values())
        share = min(_LEAST_SHARE, _FAVOURED_IN_A_RUN / max(1, unlikely))
        for name, belief in beliefs.items():
            most = _MOST_FAVOUR if self._nodes.nodes[name].parents else _MOST_FAVOUR_OF_A_ROOT
            favour = np.log(np.clip(share / np.maximum(belief, _FLOOR), 1, most))
            last[name] += favour
            self._total[name] += favour

    def suitability(self, name: str) -> tuple[FloatArray, float]:
        """The product of the messages to a node, scaled, and the log of that scale."""
        logs, allowed = self._total[name], self._allowed[name]
        top = float(logs[allowed].max())
        return np.exp(np.minimum(logs - top, 0)) * allowed, top

    def _rule_out(self, node: Node) -> None:
        """Mark the states of its parents with which a node can take none of its allowed states."""
        if is_rule(node.table):
            return
        possible = np.asarray((self._nodes.values(node) > 0) @ self._allowed[node.name])
        for axis, parent in enumerate(node.parents):
            others = tuple(k for k in range(possible.ndim) if k != axis)
            self._allowed[parent] &= possible.any(axis=others)
        if not possible.any():
            raise impossible()

    def _beliefs(self, node: Node) -> list[FloatArray]:
        """Each parent's distribution given all the evidence but what comes through this node."""
        return list(map(self._belief, node.parents, self.messages[node.name]))

    def _belief(self, name: str, without: FloatArray | float = 0.0) -> FloatArray:
        logs = self._prior[name] + self._total[name] - without
        belief = np.exp(np.minimum(logs - logs[self._allowed[name]].max(), 0)) * self._allowed[name]
        return belief / belief.sum()

    def _predicted(self, node: Node) -> FloatArray:
        if is_rule(node.table):
            return node.table.rows(self._cases(self._beliefs(node))).mean(axis=0)
        return _averaged(self._nodes.values(node), self._beliefs(node))

    def _cases(self, beliefs: Sequence[FloatArray]) -> IntArray:
        draws = self._random.random((len(beliefs), _RULE_CASES))
        states = [b.cumsum()[:-1].searchsorted(u) for b, u in zip(beliefs, draws, strict=True)]
        return np.transpose(states)

    def _send(self, node: Node, damping: float) -> None:
        beliefs, suits = self._beliefs(node), self.suitability(node.name)[0]
        if is_rule(node.table):
            found = self._of_rule(node.table, beliefs, suits)
        else:
            table, found = self._nodes.values(node) @ suits, []
            for axis, belief in enumerate(beliefs):
                found.append(_averaged(np.moveaxis(table, 0, -1), beliefs[axis + 1 :]))
                table = _averaged(table, [belief])
        messages = self.messages[node.name]
        for axis, (parent, message) in enumerate(zip(node.parents, found, strict=True)):
            logs = np.log(np.maximum(message / (message.max() or 1.0), _FLOOR))
            change = (1 - damping) * (logs - messages[axis])
            messages[axis] += change
            self._total[parent] += change

    def _of_rule(
        self, rule: RowSource, beliefs: Sequence[FloatArray], suits: FloatArray
    ) -> list[FloatArray]:
        sizes = [len(belief) for belief in beliefs]
        if _rule_numbers(sizes) > _MOST_RULE_NUMBERS:
            return [np.ones(size) for size in sizes]
        forced = np.tile(self._cases(beliefs), (sum(sizes), 1, 1))
        for block, (axis, state) in enumerate(
            (a, s) for a, n in enumerate(sizes) for s in range(n)
        ):
            forced[block, :, axis] = state
        suited = (rule.rows(forced.reshape(-1, len(sizes))) @ suits).reshape(len(forced), -1)
        # One more case at its best stands for what the few draws may have missed.
        return np.split(suited.sum(axis=1) + suited.max(), np.cumsum(sizes)[:-1])


def _rule_numbers(sizes: Sequence[int]) -> int:
    """The parents' states that go into the messages of a rule."""
    return _RULE_CASES * sum(sizes) * len(sizes)


def _averaged(table: FloatArray, beliefs: Sequence[FloatArray]) -> FloatArray:
    """A table with its first axes averaged out."""
    for belief in beliefs:
        table = (belief @ table.reshape(len(belief), -1)).reshape(table.shape[1:])
    return table
