"""What an event tree comes to: exact if it ends, else bounded, else with the rest sampled."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from dbn import cost
from dbn.arrays import FloatArray
from dbn.effort import BOUNDED, EXACT, SAMPLED, Effort
from dbn.errors import TooLargeError
from dbn.estimate import Estimate
from dbn.memory import usable
from dbn.timed.rest import Addition, Rest, Summary, Sums
from dbn.timed.tree import Tree

_TIGHT = 0.01
"""Bounds are crude, so they are the answer only if they are this much narrower than is wanted."""
_SPREAD = 1.2
"""About the half-width of an interval from a single run, as a multiple of that of the bounds."""
_MOST_OPEN = 2**19
"""Past this many open branches, choosing among them costs more than following them saves."""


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
    runs: int
    summary: Any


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
    rest = Rest(tree, summary)
    if effort.method != SAMPLED or not tree.chances:
        _grow(rest, effort, share, relative)
    found, runs = rest.known, 0
    if not len(tree.open):
        probability = Estimate.exactly(np.minimum(found.probability, rest.total))
        losses, loss = Estimate.exactly(found.losses), Estimate.exactly(found.losses.sum())
        return Solution(EXACT, probability, losses, loss, runs, found.summary)
    if effort.method == EXACT:
        raise _too_large(tree)
    tight = _bound(rest, relative) <= _TIGHT * (relative or effort.wanted(SAMPLED))
    if effort.method == BOUNDED or (effort.method is None and tight):
        added = rest.bounds()
    else:
        added, drawn, runs = rest.sampled(effort, share, relative)
        found = found.plus(Sums(added.probability.value, added.losses.value, drawn))
    if effort.runs is None and (summary or not relative):
        most = rest.known.probability + added.probability.high
        found = rest.with_rare_nodes(found, most, effort.seed, share)
    return _with_intervals(rest, found, added, runs)


def exact_losses(tree: Tree, effort: Effort, share: float = 1.0) -> FloatArray:
    """The expected loss from each root, or `TooLargeError` if the tree does not end soon enough."""
    rest = Rest(tree, None)
    _grow(rest, effort, share, None, to_the_end=True)
    if len(tree.open):
        raise _too_large(tree)
    return rest.known.losses


def _too_large(tree: Tree) -> TooLargeError:
    return TooLargeError(
        f"The event tree is too large to go through: after {tree.paths:,} paths, "
        f"{len(tree.open):,} branches are still open. Leave out `method` to get intervals."
    )


def _grow(
    rest: Rest, effort: Effort, share: float, relative: float | None, to_the_end: bool = False
) -> None:
    """Double the work for as long as the tree may still end, or growing it pays."""
    tree = rest.tree
    requested = effort.method == EXACT or (effort.method == BOUNDED and effort.precision)
    allowed = cost.REQUESTED_TRIAL_WORK if requested else cost.TRIAL_WORK * share
    work = cost.TIMED_FIRST_WORK if tree.chances else math.inf
    while True:
        stake, paths, waiting = tree.stakes.sum(), tree.paths, len(tree.open)
        for failures in tree.grow(work):
            rest.known = rest.known.plus(rest.sums(failures))
            if tree.chances and tree.bytes > usable(effort.memory):
                return
        if not len(tree.open):
            return
        spare, work = allowed - tree.work, tree.work
        # A path that leaves k branches stands for up to 2^k paths. Later ones leave fewer.
        forks = 0 if requested else 1 + (len(tree.open) - waiting) / (tree.paths - paths)
        may_end = spare / tree.path_work * 2 ** (-forks / 2) >= len(tree.open)
        if to_the_end or effort.method == EXACT:
            goes_on = may_end
        elif effort.method == BOUNDED:
            goes_on = spare > 0 and _bound(rest, relative) > effort.wanted(BOUNDED)
        else:
            bound = _bound(rest, relative)
            # Twice the runs would cut a sampling error to 0.71 of itself.
            closing = tree.stakes.sum() < 0.7 * stake and bound > effort.wanted(BOUNDED)
            gains_digits = may_end or (closing and spare > 0 and not relative)
            runs = (_SPREAD * bound / (relative or effort.wanted(SAMPLED))) ** 2
            sampling = min(runs * tree.path_work, cost.USUAL_WORK * share)
            saves_runs = 4 * tree.work < sampling and len(tree.open) < _MOST_OPEN
            goes_on = saves_runs or (gains_digits and not effort.precision)
        if not goes_on:
            return


def _bound(rest: Rest, relative: float | None) -> float:
    """The half-width of the bounds, in the terms of the precision."""
    half = float(rest.tree.stakes.sum()) / 2
    if relative is None:
        return half / rest.total
    return min(half * rest.most_loss / (float(rest.known.losses.sum()) or 1e-100), 1e100)


def _with_intervals(rest: Rest, found: Sums, added: Addition, runs: int) -> Solution:
    def estimate(value: Any, known: Any, more: Estimate, most: float = math.inf) -> Estimate:
        ends = np.minimum(known + more.low, value), np.maximum(known + more.high, value)
        return Estimate(*(np.minimum(part, most) for part in (value, *ends)))

    return Solution(
        SAMPLED if runs else BOUNDED,
        estimate(found.probability, rest.known.probability, added.probability, rest.total),
        estimate(found.losses, rest.known.losses, added.losses),
        estimate(found.losses.sum(), rest.known.losses.sum(), added.loss),
        runs,
        found.summary,
    )
