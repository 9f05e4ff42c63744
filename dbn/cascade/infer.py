"""Choosing a method: exact if the work allows, else bounded if that is tight, else sampled."""

from contextlib import suppress

import numpy as np

from dbn.cascade.forecast import Forecast, Question
from dbn.cascade.methods import dense
from dbn.cascade.methods.forward import forward
from dbn.cascade.process import Cascade, ReducedCascade, reduced
from dbn.cost import (
    DENSE_WORK,
    LISTING_WORK,
    NAMED_DENSE_WORK,
    NAMED_WORK,
    SAMPLED_WORK,
    WorkBudget,
)
from dbn.effort import BOUNDED, EXACT, SAMPLED, Effort
from dbn.errors import TooLargeError

BOUNDED_PRECISION = 1e-9
"""The half-width at which the bounded method stops unless another is asked for."""

_SMALL = 16
"""Up to this many bits, an array of all sets costs less than finding out which ones occur."""


def infer(cascade: Cascade, question: Question, effort: Effort, share: float = 1.0) -> Forecast:
    """Answer a question. A caller with many to ask gives each a `share` of the usual work."""
    problem = reduced(cascade)
    if effort.method == EXACT:
        try:
            return _exact(problem, question, effort.memory, NAMED_DENSE_WORK, NAMED_WORK)
        except TooLargeError as cause:
            raise refusal(problem, EXACT, cause) from None
    if effort.method == BOUNDED:
        work = NAMED_WORK if effort.precision else 2 * LISTING_WORK * min(1, 8 * share)
        bounded = _bounded(problem, question, effort, work, give_up=1.0)
        if bounded is None:
            raise refusal(problem, BOUNDED, "the likely sets do not cover the question")
        return bounded
    if effort.method == SAMPLED:
        return _sampled(problem, question, effort, share)
    # A listing that fails has wasted its work, so it gets little; but among many, not much less.
    listing = LISTING_WORK * min(1, 8 * share)
    with suppress(TooLargeError):
        return _exact(problem, question, effort.memory, DENSE_WORK * share, listing)
    from dbn.cascade.methods.sampled import PRECISION

    bounded = _bounded(problem, question, effort, listing, give_up=0.3)
    if bounded and bounded.probability.half_width() <= (effort.precision or PRECISION):
        return bounded
    try:
        sampled = _sampled(problem, question, effort, share)
    except TooLargeError:
        if bounded is None:
            raise
        return bounded
    return min(bounded or sampled, sampled, key=lambda result: result.probability.half_width())


def refusal(problem: ReducedCascade, method: str, cause: object) -> TooLargeError:
    """The error for a problem that a named method cannot take."""
    stages = problem.cascade.stages
    units = problem.cascade.start.shape[1] - (stages[-1].or_gates if stages else 0)
    reach = np.count_nonzero(np.concatenate([problem.nodes, problem.sure]) < units)
    return TooLargeError(
        f"The {method} method cannot follow a fire that can reach {reach:,} units: {cause}. Leave "
        "out --method to get intervals, or use fewer --steps, a higher --min-flux or more --memory."
    )


def _exact(
    problem: ReducedCascade,
    question: Question,
    memory: float,
    dense_work: float,
    sparse_work: float,
) -> Forecast:
    bits = dense.bits_needed(problem)
    arrays = 2 + (problem.observed + 3) * (question.smooth and problem.observed > 0)
    if bits > _SMALL:
        with suppress(TooLargeError):
            return listed(
                problem, question, WorkBudget(min(sparse_work, 8 * 2.0 ** min(bits, 24)), memory)
            )
    if bits <= dense.MAX_BITS:
        with suppress(TooLargeError):
            return dense.Dense(problem, WorkBudget(dense_work, memory), arrays).answer(question)
    return listed(problem, question, WorkBudget(sparse_work, memory))


def listed(problem: ReducedCascade, question: Question, budget: WorkBudget) -> Forecast:
    """The exact answer from a list of the sets that occur, within the budget's allowance."""
    from dbn.cascade.methods.sparse import Sparse

    stepper = Sparse(problem, budget)
    stepper.look_ahead()
    return forward(stepper, question)


def _bounded(
    problem: ReducedCascade, question: Question, effort: Effort, work: float, give_up: float
) -> Forecast | None:
    """Lower the floor until the intervals are narrow enough, or the next try would not fit."""
    from dbn.cascade.methods.sparse import Sparse

    precision = effort.precision or BOUNDED_PRECISION
    best, exponent, last_work = None, 2.0, np.inf
    while exponent < 300:
        budget = WorkBudget(work, effort.memory)
        try:
            best = forward(Sparse(problem, budget, 10**-exponent), question, give_up)
        except TooLargeError:
            if budget.exhausted or (exponent >= 4 and not problem.observed and give_up < 1):
                break
        if best and best.probability.half_width() <= precision:
            break
        growth, last_work = max(1, budget.spent / last_work), budget.spent + 1
        if budget.spent * growth > work:
            break
        exponent += 1 if growth > 1.5 else 2 + exponent // 8
    return best


def _sampled(problem: ReducedCascade, question: Question, effort: Effort, share: float) -> Forecast:
    from dbn.cascade.methods.sampled import Sampler

    work = NAMED_DENSE_WORK if effort.precision else SAMPLED_WORK * share
    return Sampler(problem, question, effort).forecast(work)
