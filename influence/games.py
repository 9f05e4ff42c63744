"""Randomised defence against an adversary who learns the pattern, but not the day's draw.

The adversary is taken to want the greatest loss. That needs no guess at their own values, and the
result bounds the loss of one attempt whatever they want.
"""

from typing import Any

import numpy as np

from dbn.arrays import BoolArray, FloatArray
from dbn.errors import KnockonError

_ROUNDING = 1e-9


def coverage_losses(unguarded: FloatArray, guarded: FloatArray, coverage: FloatArray) -> FloatArray:
    """The expected loss of an attempt on each unit that is guarded for a share of the time."""
    return (1 - coverage) * unguarded + coverage * guarded


def best_coverage(unguarded: FloatArray, guarded: FloatArray, guards: int) -> FloatArray:
    """The share of the time for which to guard each unit, given the loss of an attempt on it.

    ``minimise v, where (1 - c) unguarded + c guarded <= v, sum of c <= guards and 0 <= c <= 1``.
    Where more guards cannot lower the worst loss, they go to lower the next worst.

    >>> best_coverage(np.array([30.0, 10.0]), np.zeros(2), guards=1).round(9).tolist()
    [0.75, 0.25]
    """
    coverage, gain = np.zeros(len(unguarded)), unguarded - guarded
    left = np.flatnonzero(gain > 0)
    while 0 < guards < len(left):
        count, scale = len(left), unguarded[left].max()
        rows = np.block(
            [[np.diag(-gain[left] / scale), -np.ones((count, 1))], [np.ones((1, count)), 0]]
        )
        limits = np.append(-unguarded[left] / scale, guards)
        found = _least_last(A_ub=rows, b_ub=limits, bounds=[(0, 1)] * count + [(None, None)])
        hardest = left[guarded[left].argmax()]
        if guarded[hardest] / scale < found.fun - _ROUNDING:
            coverage[left] = np.clip(found.x[:-1], 0, 1) + 0.0
            return coverage
        coverage[hardest], left, guards = 1, left[left != hardest], guards - 1
    coverage[left] = guards > 0
    return coverage


def best_posts(unguarded: FloatArray, guarded: FloatArray, guards: int) -> BoolArray:
    """The best units to guard all the time: those where an attempt would cost most."""
    order = np.argsort(-unguarded, kind="stable")
    return np.isin(np.arange(len(order)), order[(unguarded > guarded)[order]][:guards])


def best_mix(losses: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The defender's and the adversary's best mixes, where ``losses[plan, attack]`` is at stake.

    >>> [mix.round(9).tolist() for mix in best_mix(np.array([[0, 10.0], [30, 0]]))]
    [[0.75, 0.25], [0.25, 0.75]]
    """
    plans, attacks = losses.shape
    scaled = (losses - losses.min()) / (np.ptp(losses) or 1)
    found = _least_last(
        A_ub=np.column_stack([scaled.T, -np.ones(attacks)]),
        b_ub=np.zeros(attacks),
        A_eq=[[1] * plans + [0]],
        b_eq=[1],
        bounds=[(0, None)] * plans + [(None, None)],
    )
    return _as_mix(found.x[:-1]), _as_mix(-found.ineqlin.marginals)


def guard_roster(coverage: FloatArray, days: int, seed: int) -> list[tuple[int, ...]]:
    """The units to guard on each day. Days are independent, and each unit's chance is its share.

    The shares are laid end to end in a random order, and cut by a comb with a random offset and
    teeth one apart. No share is longer than that, so no unit gets two guards.
    """
    rng, roster = np.random.default_rng(seed), []
    for _ in range(days):
        order = rng.permutation(len(coverage))
        ends = np.cumsum(coverage[order]).round(9)
        teeth = np.arange(rng.random(), ends[-1])
        roster.append(tuple(np.unique(order[np.searchsorted(ends, teeth, "right")]).tolist()))
    return roster


def _as_mix(weights: FloatArray) -> FloatArray:
    kept = np.where(weights > _ROUNDING, weights, 0)
    return kept / kept.sum()


def _least_last(**program: Any) -> Any:
    """The solution of a linear program that minimises its last variable."""
    from scipy.optimize import linprog

    objective = np.zeros(len(program["bounds"]))
    objective[-1] = 1
    tight = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
    found = linprog(objective, **program, method="highs-ds", options=tight)
    if not found.success:
        raise KnockonError(f"The game could not be solved: {found.message}")
    return found
