"""Choosing a method: exact if the work allows, else bounded if that is tight, else sampled."""

import math
from contextlib import suppress
from typing import Protocol, TypeVar

from dbn import cost
from dbn.cost import WorkBudget
from dbn.effort import BOUNDED, EXACT, SAMPLED, Effort
from dbn.errors import TooLargeError
from dbn.estimate import Estimate


class Result(Protocol):
    """An answer, of which the choice reads only the probabilities."""

    @property
    def probability(self) -> Estimate: ...


R_co = TypeVar("R_co", bound=Result, covariant=True)
R = TypeVar("R", bound=Result)


class Engine(Protocol[R_co]):
    """One question, and the three ways to answer it. Each may raise `TooLargeError`."""

    @property
    def observed(self) -> bool:
        """Whether there is evidence."""

    def exact(self, work: float, trial_work: float) -> R_co:
        """Spend up to `work` if the cost is known beforehand, and else up to `trial_work`."""

    def bounded(self, budget: WorkBudget, floor: float, give_up: float) -> R_co:
        """Drop what is less likely than `floor`; refuse once that adds up to `give_up`."""

    def sampled(self, share: float) -> R_co:
        """Sample, on that share of the usual work."""

    def refusal(self, method: str, cause: object) -> TooLargeError:
        """The error for a question that a named method cannot take."""


def answer(engine: Engine[R], effort: Effort, share: float = 1.0) -> R:
    """The best answer that the work allows. A caller with many questions gives each a `share`."""
    # A trial that fails has wasted its work, so it gets little; but among many, not much less.
    trial_work = cost.TRIAL_WORK * min(1, 8 * share)
    if effort.method == EXACT:
        try:
            return engine.exact(cost.REQUESTED_WORK, cost.REQUESTED_TRIAL_WORK)
        except TooLargeError as cause:
            raise engine.refusal(EXACT, cause) from None
    if effort.method == BOUNDED:
        work = cost.REQUESTED_TRIAL_WORK if effort.precision else 2 * trial_work
        bounded = _bounded(engine, effort, work, give_up=1.0)
        if bounded is None:
            raise engine.refusal(BOUNDED, "the likely sets do not cover the question")
        return bounded
    if effort.method == SAMPLED:
        return engine.sampled(share)
    with suppress(TooLargeError):
        return engine.exact(cost.USUAL_WORK * share, trial_work)
    bounded = _bounded(engine, effort, trial_work, give_up=0.3)
    if bounded and bounded.probability.half_width() <= effort.wanted(SAMPLED):
        return bounded
    try:
        sampled = engine.sampled(share)
    except TooLargeError:
        if bounded is None:
            raise
        return bounded
    return min(bounded or sampled, sampled, key=lambda result: result.probability.half_width())


def _bounded(engine: Engine[R], effort: Effort, work: float, give_up: float) -> R | None:
    """Lower the floor until the intervals are narrow enough, or the next try would not fit."""
    best, exponent, last_work = None, 2.0, math.inf
    while exponent < 300:
        budget = WorkBudget(work, effort.memory)
        try:
            best = engine.bounded(budget, 10**-exponent, give_up)
        except TooLargeError:
            if budget.exhausted or (exponent >= 4 and not engine.observed and give_up < 1):
                break
        if best and best.probability.half_width() <= effort.wanted(BOUNDED):
            break
        growth, last_work = max(1, budget.spent / last_work), budget.spent + 1
        if budget.spent * growth > work:
            break
        exponent += 1 if growth > 1.5 else 2 + exponent // 8
    return best
