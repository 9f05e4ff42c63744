"""What the failures found in a tree add up to, and what its open branches may still add.

Each failure is counted where it happens, with the probability of getting that far before the stop.
An open branch can add at most its stake. Runs from those branches, picked in proportion to their
stakes, estimate what they do add.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import add
from typing import Any, NamedTuple

import numpy as np

from dbn import cost
from dbn.arrays import BoolArray, FloatArray, IntArray
from dbn.compiled import on_all_cores
from dbn.effort import SAMPLED, Effort
from dbn.estimate import Estimate
from dbn.sampling import Tally, sample
from dbn.timed.kernel import Records
from dbn.timed.tree import Tree

Summary = Callable[[Records], Any]
"""A further result of some failures. It must add, and scale with their mass, as an array does."""

_FLOORS = (0.1, 0.3, 0.7)
"""In search of nodes that seldom fail, every chance is raised to each of these in turn."""
_FEW_HITS = 5
_MOST_RARE_RUNS = 2**13


@dataclass(frozen=True)
class Sums:
    """The masses of some failures by node, and those times the nodes' values by root."""

    probability: FloatArray
    losses: FloatArray
    summary: Any

    def plus(self, other: "Sums") -> "Sums":
        """Those of both sets of failures."""
        summary = None if self.summary is None else self.summary + other.summary
        return Sums(self.probability + other.probability, self.losses + other.losses, summary)


class Addition(NamedTuple):
    """What the open branches add to each node's probability, each root's loss, and the loss."""

    probability: Estimate
    losses: Estimate
    loss: Estimate


def totals(groups: IntArray, amounts: FloatArray, size: int) -> FloatArray:
    """The sum of the amounts in each of `size` groups."""
    return np.bincount(groups, amounts, size).astype(float, copy=False)


class Rest:
    """The part of a tree that is not yet followed. `known` sums the failures in the other part."""

    def __init__(self, tree: Tree, summary: Summary | None) -> None:
        self.tree, self.summary = tree, summary
        self.total = float(tree.weights.sum())
        self.known = self.sums(tree.first_failures())

    def sums(self, failures: Records) -> Sums:
        """The sums of some failures of this tree."""
        tree, node, mass = self.tree, failures["node"], failures["mass"]
        return Sums(
            totals(node, mass, tree.process.size),
            totals(failures["start"], mass * tree.values[node], len(tree.origins)),
            self.summary(failures) if self.summary else None,
        )

    @cached_property
    def at_risk(self) -> BoolArray:
        """The nodes that can fail after time 0 from some root."""
        origins = self.tree.origins[self.tree.weights > 0]
        times = origins.sum(axis=0)
        return self.tree.process.within_reach(times > 0) & (times < len(origins))

    @cached_property
    def most_loss(self) -> float:
        """No branch adds more than this."""
        return float(self.tree.values @ self.at_risk)

    def bounds(self) -> Addition:
        """From nothing, to the loss of every node at risk on every open branch."""
        branches = self.tree.open_branches
        stakes = totals(branches["start"], branches["stake"], len(self.tree.origins))
        most = (self.at_risk * stakes.sum(), stakes * self.most_loss, stakes.sum() * self.most_loss)
        return Addition(*(Estimate(0 * high, 0 * high, high) for high in most))

    def sampled(
        self, effort: Effort, share: float, relative: float | None
    ) -> tuple[Addition, Any, int]:
        """The estimate, its summary, and the number of runs. `relative` is as in `solve`."""
        tree, stakes = self.tree, np.cumsum(self.tree.stakes)
        stake, known_loss = float(stakes[-1]), float(self.known.losses.sum())
        usual_runs = 0 if effort.precision else cost.BRIEF_WORK * share / tree.path_work
        summaries: dict[int, Any] = {}

        def piece(first: int, number: int) -> Tally:
            failures = self._runs(tree.open, stakes, range(first, first + number), effort.seed)
            if self.summary:
                summaries[first] = self.summary(failures)
            return self._tally(failures, number)

        def addition(tally: Tally) -> Addition:
            most = (self.at_risk, self.most_loss, self.most_loss)
            means = map(tally.mean, Addition._fields, (0.0,) * 3, most)  # type: ignore[arg-type]
            return Addition(*(Estimate(*(part * stake for part in mean)) for mean in means))

        def half_width(tally: Tally) -> float:
            probability, _, loss = addition(tally)
            if relative is not None:
                return loss.half_width() / (known_loss + float(loss.value) or 1e-300)
            # Small probabilities meet the usual precision at once, and still want some digits.
            digits = effort.wanted(SAMPLED) * math.sqrt(usual_runs / tally.runs)
            return max(probability.half_width() / self.total, digits)

        aim = effort if relative is None or effort.runs else Effort(precision=min(relative, 0.5))
        tally = sample(piece, half_width, aim, tree.path_work, share, on_all_cores)
        summary = None
        if summaries:
            summary = reduce(add, map(summaries.get, sorted(summaries))) * (stake / tally.runs)  # type: ignore[operator]
        return addition(tally), summary, tally.runs

    def with_rare_nodes(self, found: Sums, most: FloatArray, seed: int, share: float) -> Sums:
        """Better estimates, up to `most`, for the nodes that too few paths have failed.

        Runs from the roots in which rare things are made common, and which are weighted for that,
        find them. Such estimates are rough, so they narrow no interval.
        """
        tree, rare = self.tree, most > 2 * found.probability
        runs = min(int(cost.BRIEF_WORK * share / tree.path_work / len(_FLOORS)), _MOST_RARE_RUNS)
        roots, size = np.arange(len(tree.origins)), tree.process.size
        for floor in _FLOORS if runs >= _FEW_HITS**2 else ():
            if not rare.any():
                break
            failures = self._runs(roots, np.cumsum(tree.weights), range(runs), seed, floor)
            node = failures["node"]
            masses = totals(node, failures["mass"], size)
            seen = rare & (np.bincount(node, minlength=size) >= _FEW_HITS) & (masses > 0)
            lacking = np.maximum(
                np.minimum(masses * self.total / runs, most) - found.probability, 0
            )
            failures = failures[seen[node]]
            failures["mass"] *= lacking[failures["node"]] / masses[failures["node"]]
            found, rare = found.plus(self.sums(failures)), rare & ~seen
        return found

    def _runs(
        self, branches: IntArray, stakes: FloatArray, runs: range, seed: int, floor: float = 0.0
    ) -> Records:
        """The failures of some runs, each from one of the branches. `stakes` are cumulative."""
        # A run's own stream decides its chances, so its branch is picked by another.
        fractions = np.random.Generator(np.random.PCG64(seed).advance(runs.start)).random(len(runs))
        picked = np.searchsorted(stakes[:-1], fractions * stakes[-1], side="right")
        numbers = np.arange(runs.start, runs.stop)
        return self.tree.drawn_failures(branches[picked], numbers, seed, floor)

    def _tally(self, failures: Records, runs: int) -> Tally:
        """That of plain runs, built from sums since a row per run would be mostly zeros."""
        tree, node, mass = self.tree, failures["node"], failures["mass"]
        loss = totals(failures["path"], mass * tree.values[node], runs)
        root = np.zeros(runs, np.int64)
        root[failures["path"]] = failures["start"]

        def moments(groups: IntArray, amounts: FloatArray, size: int) -> FloatArray:
            return np.array([[totals(groups, amounts**power, size) for power in (1, 2)]] * 2)

        by_root = moments(root, loss, len(tree.origins))
        sums = (moments(node, mass, tree.process.size), by_root, by_root.sum(axis=2))
        return Tally(
            runs, 0.0, np.full(2, float(runs)), dict(zip(Addition._fields, sums, strict=True))
        )
