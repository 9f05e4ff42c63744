"""The forward pass over sets of nodes, and the backward pass that smooths it."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from dbn.arrays import BoolArray, FloatArray
from dbn.cascade.forecast import Forecast, Question
from dbn.cascade.process import ReducedCascade
from dbn.effort import BOUNDED, EXACT
from dbn.errors import ImpossibleEvidenceError, TooLargeError
from dbn.estimate import Estimate
from dbn.progress import task

UNCOUNTED = np.empty(0, bool)
ROUNDING = 1e-12
"""Bounds are widened by this fraction, so that they also hold the error of the arithmetic."""


class StepTotals(NamedTuple):
    """The mass after a step: in all, with each node on, and by how many counted nodes are on."""

    total: float
    on: FloatArray
    by_count: FloatArray


class Stepper(Protocol):
    """A way of holding a distribution over sets: `Dense` or `Sparse`."""

    problem: ReducedCascade
    report: Callable[[float], None]

    def first(self) -> Any: ...
    def step(
        self, held: Any, step: int, counted: BoolArray, keep: bool, /
    ) -> tuple[StepTotals, Any, float]: ...
    def pull(self, held: Any, step: int, later: FloatArray | None, /) -> FloatArray: ...
    def shares(self, held: Any, weight: FloatArray, /) -> FloatArray: ...


def forward(stepper: Stepper, question: Question, give_up: float = 1.0) -> Forecast:
    """Follow a problem to its end. It is exact unless the stepper drops mass.

    If K is the mass kept and d the mass dropped, both weighted by the evidence so far, then
    ``doubt = d / (K + d)``, and a probability p among the kept sets stands for one from
    ``p (1 - doubt)`` to ``p (1 - doubt) + doubt``. The pass is refused once doubt passes `give_up`.
    """
    problem = stepper.problem
    steps, counted = len(problem.rules), problem.nodes < len(question.values)
    rows, doubt = np.empty((steps + 1, len(problem.nodes))), np.zeros(steps + 1)
    start, weights = problem.start, problem.cascade.weights
    rows[0] = weights @ start
    count = np.bincount(start[:, counted].sum(axis=1), weights) if not steps else np.empty(0)
    held, history = stepper.first(), []
    log_kept, log_all, lost, total = problem.log_scale, problem.log_scale, 0.0, 1.0
    with task("Following the fire") as report:
        for step in range(steps):
            stepper.report = lambda part, step=step: report((step + part) / steps)  # type: ignore[misc]
            report(step / steps)
            keep = question.smooth and step < problem.observed
            counting = counted if question.by_count and step + 1 == steps else UNCOUNTED
            before, (totals, held, dropped) = held, stepper.step(held, step, counting, keep)
            total = nonzero(totals.total, lost)
            if keep:
                history.append((before, total))
            del before
            rows[step + 1], count = totals.on / total, totals.by_count
            lost /= total
            doubt[step + 1] = 1 / (1 + 1 / lost) if lost else 0
            if step < problem.observed:
                log_kept += math.log(total)
                log_all = log_kept + math.log1p(lost)
            lost += dropped
            if lost > give_up * (1 + lost - dropped):
                raise TooLargeError("too much probability is in unlikely sets")
        later = None
        for step, (before, scale) in reversed(list(enumerate(history))):
            later = stepper.pull(before, step, later) / scale
            rows[step] = stepper.shares(before, later)
    doubt[: problem.observed] = doubt[problem.observed]
    kept = exact_forecast(problem, question, rows, count / total, log_kept)
    if not doubt.any():
        return kept
    return _with_bounds(kept, problem, question, (rows, count / total), doubt, log_all)


def nonzero(total: float, lost: float) -> float:
    """The mass that agrees with the evidence, if there is any. `lost` is the mass dropped."""
    if total > 0:
        return total
    if lost > 0:
        raise TooLargeError("none of the likely sets agrees with the evidence")
    raise ImpossibleEvidenceError("The evidence is impossible.")


def exact_forecast(
    problem: ReducedCascade,
    question: Question,
    rows: FloatArray,
    count: FloatArray,
    log_evidence: float,
) -> Forecast:
    """The forecast for the whole cascade, from the probabilities of `problem.nodes`."""
    probability, size = problem.widened(rows), len(question.values)
    return Forecast(
        EXACT,
        Estimate.exactly(probability),
        Estimate.exactly(probability[-1, :size] @ question.values),
        Estimate.exactly(whole_count(problem, size, count)) if question.by_count else None,
        Estimate.exactly(log_evidence),
    )


def _with_bounds(
    kept: Forecast,
    problem: ReducedCascade,
    question: Question,
    shares: tuple[FloatArray, FloatArray],
    doubt: FloatArray,
    log_all: float,
) -> Forecast:
    """A forecast among the kept sets, with the intervals that the dropped ones leave."""
    (rows, count), size = shares, len(question.values)
    low, high = bounds(rows, doubt[:, None])
    ends = problem.widened(low), problem.widened(high * problem.within_reach())
    counts = [whole_count(problem, size, end) for end in bounds(count, doubt[-1])]
    log = kept.log_evidence.value
    pad = ROUNDING * (1 + abs(log)) * (problem.observed > 0)
    return Forecast(
        BOUNDED,
        Estimate(kept.probability.value, *ends),
        Estimate(kept.loss.value, *(end[-1, :size] @ question.values for end in ends)),
        kept.count and Estimate(kept.count.value, *counts),
        Estimate(log, log - pad, np.minimum(log_all + pad, 0)),
    )


def bounds(kept: FloatArray, doubt: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The least and the most that a probability among the kept sets can stand for."""
    low = kept * (1 - doubt)
    return low * (1 - ROUNDING), (low + doubt) * (1 + ROUNDING)


def whole_count(problem: ReducedCascade, size: int, count: FloatArray) -> FloatArray:
    """A distribution of how many of `problem.nodes` are on, as one for the first `size` nodes."""
    full, least = np.zeros(size + 1), np.count_nonzero(problem.sure < size)
    count = count[: np.count_nonzero(problem.nodes < size) + 1]
    full[least : least + len(count)] = np.minimum(count, 1)
    return full
