"""Parts of a cascade that do not affect each other, and their answers put together again."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from dbn.arrays import BoolArray, FloatArray, IntArray
from dbn.cascade.forecast import Forecast, Question
from dbn.cascade.methods.forward import ROUNDING, exact_forecast
from dbn.cascade.process import ReducedCascade
from dbn.effort import EXACT, SAMPLED, weakest
from dbn.estimate import Estimate

_FEW_NODES = 8
"""Parts are put together up to this size, under which setting one up costs more than solving it."""


def split(problem: ReducedCascade) -> list[ReducedCascade]:
    """The independent parts of a problem. Unless there is just one, none has the sure nodes."""
    groups: list[IntArray] = []
    for places in sorted(_components(_links(problem)), key=len):
        if groups and len(groups[-1]) + len(places) <= _FEW_NODES:
            places = np.union1d(groups.pop(), places)
        groups.append(places)
    if len(groups) < 2:
        return [problem]
    nobody = np.empty(0, np.int64)
    return [replace(problem.only(places), sure=nobody, log_scale=0.0) for places in groups]


def _links(problem: ReducedCascade) -> BoolArray:
    """Which pairs of nodes are tied: by a load, a shock, or the draw of the start."""
    size, sources = len(problem.nodes), problem.reached[max(len(problem.rules) - 1, 0)]
    linked = np.zeros((size, size), bool)
    linked[: problem.reached[0], : problem.reached[0]] = True
    for load in {id(rule.load): rule.load for rule in problem.rules}.values():
        linked[:sources] |= load[:sources, :size] > 0
    for rule in {id(rule): rule for rule in problem.rules}.values():
        for ends, chance in zip(rule.shock_nodes, rule.shock, strict=True):
            linked[ends[ends >= 0]] |= chance[:size] > 0
    return linked | linked.T


def _components(linked: BoolArray) -> list[IntArray]:
    found, left = [], np.ones(len(linked), bool)
    while left.any():
        before, fresh = left.copy(), np.array([left.argmax()])
        while len(fresh):
            left[fresh] = False
            fresh = np.flatnonzero(linked[fresh].any(axis=0) & left)
        found.append(np.flatnonzero(before & ~left))
    return found


def joined(problem: ReducedCascade, question: Question, parts: Sequence[Forecast]) -> Forecast:
    """The forecast for a problem, from those for the parts into which it was `split`."""
    no_rows, nothing = np.empty((len(problem.reached), 0)), np.empty(0, np.int64)
    certain = replace(problem, nodes=nothing)
    parts = [exact_forecast(certain, question, no_rows, np.ones(1), problem.log_scale), *parts]
    method = weakest(part.method for part in parts)
    sampled = [part for part in parts if part.method == SAMPLED]
    roughest = min(sampled, key=lambda part: part.effective_runs or 0, default=parts[0])
    probability = Estimate(*reduce(np.add, (np.array(part.probability) for part in parts[1:])))
    if method != EXACT:
        probability = _padded(probability, 1)
    count = None
    if question.by_count:
        ends = zip(*(part.count for part in parts if part.count), strict=True)
        count = Estimate(*(np.minimum(reduce(_convolved, end), 1) for end in ends))
    loss = _sum([(part.loss, part.method) for part in parts])
    log = _sum([(part.log_evidence, part.method) for part in parts])
    return Forecast(
        method,
        Estimate(*np.array(probability) + parts[0].probability.value),
        loss if method == EXACT else _padded(loss, np.inf),
        count if method == EXACT or count is None else _padded(count, 1),
        log if method == EXACT else _padded(log, 0),
        roughest.runs,
        roughest.effective_runs,
        _run_losses(parts),
    )


def _run_losses(parts: Sequence[Forecast]) -> FloatArray | None:
    """Those of the whole, if every part is sampled or certain."""
    drawn = [part.run_losses for part in parts if part.run_losses is not None]
    others = [part for part in parts if part.run_losses is None]
    if not drawn or any((part.probability.value % 1).any() for part in others):
        return None
    runs = min(map(len, drawn))
    certain = sum(float(part.loss.value) for part in others)
    return np.sum([losses[:runs] for losses in drawn], axis=0) + certain


def _convolved(first: FloatArray, second: FloatArray) -> FloatArray:
    return np.convolve(first, np.trim_zeros(second, "b") if second.any() else [0.0])[: len(first)]


def _sum(terms: Sequence[tuple[Estimate, str]]) -> Estimate:
    """The errors of bounds add up. Those of independent samples add in squares."""
    value, low, high = np.array([estimate for estimate, _ in terms]).T
    sampled = np.array([method == SAMPLED for _, method in terms])
    below, above = (
        error[~sampled].sum() + np.linalg.norm(error[sampled])
        for error in (value - low, high - value)
    )
    return Estimate(*value.sum() + np.array([0, -below, above]))


def _padded(estimate: Estimate, most: float) -> Estimate:
    """Intervals that also hold the rounding error of the parts that are exact."""
    value, low, high = estimate
    wider = np.minimum(high + ROUNDING * np.abs(high), most)
    return Estimate(value, low - ROUNDING * np.abs(low), wider)
