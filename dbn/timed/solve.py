"""What an event tree comes to: exact if it ends, else bounded, else with the rest sampled.

Each failure in the tree is counted where it happens, with the probability of getting that far
before the stop. What the open branches could still add is at most their stakes. That gives the
bounds; and runs from those branches, picked in proportion to their stakes, estimate it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from dbn import cost
from dbn.arrays import BoolArray, FloatArray, IntArray
from dbn.compiled import on_all_cores
from dbn.effort import BOUNDED, EXACT, SAMPLED, Effort
from dbn.errors import TooLargeError
from dbn.estimate import Estimate
from dbn.memory import usable
from dbn.sampling import Tally, sample
from dbn.timed.kernel import Records
from dbn.timed.tree import Tree

Summary = Callable[[Records], Any]
"""A further result of some failures. It must add, and scale with their mass, as an array does."""

_TIGHT = 0.01
"""Bounds are crude, so they are the answer only if they are this much narrower than is wanted."""
_SPREAD = 1.2
"""About the half-width of an interval from a single run, as a multiple of that of the bounds."""
_MOST_OPEN = 2**19
_FLOORS = (0.1, 0.3, 0.7)
"""In search of nodes that seldom fail, every chance is raised to each of these in turn."""
_FEW_HITS = 5


@dataclass(frozen=True)
class Solution:
    """Sums over the roots, each times its weight.

    Attributes:
        probability: That each node has failed when the process is stopped.
        losses, loss: The expected value of the failed nodes: for each root, and in all.
        summary: The sum of the `Summary`, if one was given.
    """

    method: str
    probability: Estimate
    losses: Estimate
    loss: Estimate
    runs: int = 0
    summary: Any = None


def solve(
    tree: Tree,
    effort: Effort,
    share: float = 1.0,
    summary: Summary | None = None,
    relative: float | None = None,
) -> Solution:
    """Solve a new tree on a `share` of the usual work.

    The aim is the effort's precision for each probability, or a `relative` one for the loss.
    """
    solver = _Solver(tree, effort, share, summary, relative)
    if effort.method != SAMPLED or not tree.chances:
        solver.grow()
    if not len(tree.open):
        return solver.exact()
    if effort.method == EXACT:
        raise _too_large(tree)
    if effort.method == BOUNDED or (effort.method is None and solver.bounds_will_do()):
        return solver.bounded()
    return solver.sampled()


def exact_losses(tree: Tree, effort: Effort, share: float = 1.0) -> FloatArray:
    """The expected loss from each root, or `TooLargeError` if the tree does not end soon enough."""
    solver = _Solver(tree, effort, share, None, None)
    solver.grow(to_the_end=True)
    if len(tree.open):
        raise _too_large(tree)
    return solver.known.losses


def _too_large(tree: Tree) -> TooLargeError:
    return TooLargeError(
        f"The event tree is too large to go through: after {tree.paths:,} paths, "
        f"{len(tree.open):,} branches are still open. Leave out `method` to get intervals."
    )


@dataclass(frozen=True)
class _Sums:
    """The masses of some failures by node, and those times the nodes' values by root."""

    probability: FloatArray
    losses: FloatArray
    summary: Any

    def plus(self, other: "_Sums", weight: float = 1.0) -> "_Sums":
        return _Sums(
            self.probability + other.probability * weight,
            self.losses + other.losses * weight,
            None if self.summary is None else self.summary + other.summary * weight,
        )


class _Solver:
    def __init__(
        self,
        tree: Tree,
        effort: Effort,
        share: float,
        summary: Summary | None,
        relative: float | None,
    ) -> None:
        self.tree, self.effort, self.share = tree, effort, share
        self.summary, self.relative = summary, relative
        self.total = float(tree.weights.sum())
        self.known = self._sums(tree.first_failures())

    def _sums(self, failures: Records) -> _Sums:
        tree, node, mass = self.tree, failures["node"], failures["mass"]
        return _Sums(
            np.bincount(node, mass, tree.process.size),
            np.bincount(failures["start"], mass * tree.values[node], len(tree.origins)),
            self.summary and self.summary(failures),
        )

    @cached_property
    def at_risk(self) -> BoolArray:
        """The nodes that can fail after time 0 from some root."""
        origins = self.tree.origins[self.tree.weights > 0]
        return self.tree.process.within_reach(origins.any(axis=0)) & ~origins.all(axis=0)

    @cached_property
    def most_loss(self) -> float:
        """No branch adds more than this."""
        return float(self.tree.values @ self.at_risk)

    def grow(self, to_the_end: bool = False) -> None:
        """Double the work for as long as the tree may still end, or growing it pays."""
        tree, effort = self.tree, self.effort
        requested = effort.method == EXACT or (effort.method == BOUNDED and effort.precision)
        allowed = cost.REQUESTED_TRIAL_WORK if requested else cost.TRIAL_WORK * self.share
        work = cost.TIMED_FIRST_WORK if tree.chances else math.inf
        while True:
            stake, paths, waiting = tree.stakes.sum(), tree.paths, len(tree.open)
            for failures in tree.grow(work):
                self.known = self.known.plus(self._sums(failures))
                if tree.bytes > usable(effort.memory):
                    return
            if not len(tree.open):
                return
            spare = allowed - tree.work
            # A path that leaves k branches stands for up to 2^k paths. Later ones leave fewer.
            forks = 0 if requested else 1 + (len(tree.open) - waiting) / (tree.paths - paths)
            may_end = spare / tree.path_work * 2 ** (-forks / 2) >= len(tree.open)
            if to_the_end or effort.method == EXACT:
                goes_on = may_end
            elif effort.method == BOUNDED:
                goes_on = spare > 0 and self._bound() > effort.wanted(BOUNDED)
            else:
                # Twice the runs would cut a sampling error to 0.71 of itself.
                closes = spare > 0 and tree.stakes.sum() < 0.7 * stake
                closes = closes and not self.relative and self._bound() > effort.wanted(BOUNDED)
                goes_on = self._saves_runs() or ((may_end or closes) and not effort.precision)
            if not goes_on:
                return
            work = tree.work

    def _saves_runs(self) -> bool:
        """Whether the tree is still small beside the sample that its open branches would need."""
        tree, aim = self.tree, self.relative or self.effort.wanted(SAMPLED)
        runs = (_SPREAD * self._bound() / aim) ** 2
        affordable = min(runs * tree.path_work, cost.USUAL_WORK * self.share)
        return 4 * tree.work < affordable and len(tree.open) < _MOST_OPEN

    def _bound(self) -> float:
        """The half-width of the bounds, in the terms of the precision."""
        half = self.tree.stakes.sum() / 2
        if self.relative is None:
            return float(half / self.total)
        return float(half * self.most_loss / (self.known.losses.sum() or 1e-300))

    def bounds_will_do(self) -> bool:
        return self._bound() <= _TIGHT * (self.relative or self.effort.wanted(SAMPLED))

    def exact(self) -> Solution:
        known = self.known
        parts = (np.minimum(known.probability, self.total), known.losses, known.losses.sum())
        return Solution(EXACT, *map(Estimate.exactly, parts), summary=known.summary)  # type: ignore[call-arg]

    def bounded(self) -> Solution:
        branches, known = self.tree.open_branches, self.known
        stakes = np.bincount(branches["start"], branches["stake"], len(self.tree.origins))
        rest = (self.at_risk * stakes.sum(), stakes * self.most_loss, stakes.sum() * self.most_loss)
        return self._solution(BOUNDED, known, [(0.0, high) for high in rest])

    def sampled(self) -> Solution:
        tree, known = self.tree, self.known
        stakes = np.cumsum(tree.stakes)
        stake, summaries = float(stakes[-1]), {}
        usual_runs = 0 if self.effort.precision else cost.BRIEF_WORK * self.share / tree.path_work

        def piece(first: int, number: int) -> Tally:
            failures = self._runs(tree.open, stakes, first, number)
            summaries[first] = self.summary and self.summary(failures)
            return self._tally(failures, number)

        def rest(tally: Tally) -> list[Estimate]:
            most = {"probability": self.at_risk, "losses": self.most_loss, "loss": self.most_loss}
            means = (tally.mean(name, 0.0, high) for name, high in most.items())
            return [Estimate(*(part * stake for part in mean)) for mean in means]

        def half_width(tally: Tally) -> float:
            probability, _, loss = rest(tally)
            if self.relative is None:
                # Small probabilities meet any usual precision at once, and still want digits.
                digits = self.effort.wanted(SAMPLED) * math.sqrt(usual_runs / tally.runs)
                return max(probability.half_width() / self.total, digits)
            return loss.half_width() / float(known.losses.sum() + loss.value or 1e-300)

        effort = self.effort
        if self.relative is not None and effort.runs is None:
            effort = Effort(precision=min(self.relative, 0.5))
        tally = sample(piece, half_width, effort, tree.path_work, self.share, on_all_cores)
        estimates = rest(tally)
        summary = None
        for first in sorted(summaries) if self.summary else ():
            summary = summaries[first] if summary is None else summary + summaries[first]
        drawn = _Sums(
            estimates[0].value, estimates[1].value, self.summary and summary * (stake / tally.runs)
        )
        ends = [(part.low, part.high) for part in estimates]
        return self._solution(SAMPLED, known.plus(drawn), ends, tally.runs)

    def _runs(
        self, branches: IntArray, stakes: FloatArray, first: int, number: int, floor: float = 0.0
    ) -> Records:
        """The failures of some runs, each from one of the branches. `stakes` are cumulative."""
        seed = self.effort.seed
        # A run's own stream decides its chances, so the branch is picked by another.
        fractions = np.random.Generator(np.random.PCG64(seed).advance(first)).random(number)
        picked = np.searchsorted(stakes, fractions * stakes[-1], side="right")
        chosen = branches[np.minimum(picked, len(stakes) - 1)]
        return self.tree.drawn_failures(chosen, np.arange(first, first + number), seed, floor)

    def _tally(self, failures: Records, runs: int) -> Tally:
        tree, node, mass = self.tree, failures["node"], failures["mass"]
        loss = np.bincount(failures["path"], mass * tree.values[node], runs)
        root = np.zeros(runs, np.int64)
        root[failures["path"]] = failures["start"]

        def moments(group: Any, amount: FloatArray, size: int) -> FloatArray:
            return np.array([[np.bincount(group, amount**k, size) for k in (1, 2)]] * 2, float)

        by_root = moments(root, loss, len(tree.origins))
        sums = {"probability": moments(node, mass, tree.process.size), "losses": by_root}
        return Tally(runs, 0.0, np.full(2, float(runs)), sums | {"loss": by_root.sum(axis=2)})

    def _solution(
        self, method: str, found: _Sums, rest: list[tuple[Any, Any]], runs: int = 0
    ) -> Solution:
        """`found` is the estimate, and `rest` the least and the most that open branches add."""
        if self.effort.runs is None and (self.summary or not self.relative):
            found = self._with_rare_nodes(found, self.known.probability + rest[0][1])
        known, estimates = self.known, []
        for value, base, (low, high), most in zip(
            (found.probability, found.losses, found.losses.sum()),
            (known.probability, known.losses, known.losses.sum()),
            rest,
            (self.total, math.inf, math.inf),
            strict=True,
        ):
            ends = np.minimum(base + low, value), np.maximum(base + high, value)
            estimates.append(Estimate(*(np.minimum(part, most) for part in (value, *ends))))
        return Solution(method, *estimates, runs, found.summary)  # type: ignore[call-arg, arg-type]

    def _with_rare_nodes(self, found: _Sums, most: FloatArray) -> _Sums:
        """Better estimates, up to `most`, for the nodes that too few paths have failed.

        Runs from the roots in which rare things are made common, and which are weighted for that,
        find them. Such estimates are rough, so they leave the intervals as they are.
        """
        tree, rare = self.tree, most > 2 * found.probability
        runs = int(min(cost.BRIEF_WORK * self.share / tree.path_work / len(_FLOORS), 2**13))
        roots = np.arange(len(tree.origins))
        for floor in _FLOORS if runs >= _FEW_HITS**2 else ():
            if not rare.any():
                break
            failures = self._runs(roots, np.cumsum(tree.weights), 0, runs, floor)
            failures["mass"] *= self.total / runs
            node, size = failures["node"], tree.process.size
            estimate = np.bincount(node, failures["mass"], size)
            seen = rare & (np.bincount(node, minlength=size) >= _FEW_HITS) & (estimate > 0)
            lacking = np.clip(np.minimum(estimate, most) - found.probability, 0, None)
            failures = failures[seen[node]]
            failures["mass"] *= lacking[failures["node"]] / estimate[failures["node"]]
            found, rare = found.plus(self._sums(failures)), rare & ~seen
        return found
