"""Answering a question about a process, by the method that `dbn.methods` chooses.

A `Forecast` has a column ``f n + j`` for feature f of node j, where the process has n nodes.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from dbn import cost
from dbn.arrays import BoolArray, FloatArray
from dbn.cascade.forecast import Forecast, Question
from dbn.cascade.infer import refusal
from dbn.cost import WorkBudget
from dbn.effort import EXACT, Effort
from dbn.errors import TooLargeError
from dbn.memory import DEFAULT_BUDGET
from dbn.methods import answer
from dbn.states.methods.dense import Dense
from dbn.states.methods.forward import forecast_of, forward
from dbn.states.process import Process, ReducedProcess, reduced


def infer(process: Process, question: Question, effort: Effort, share: float = 1.0) -> Forecast:
    """Answer a question. A caller with many to ask gives each a `share` of the usual work."""
    return answer(_Engine(reduced(process), question, effort), effort, share)


def start_losses(process: Process, values: FloatArray, effort: Effort, share: float) -> FloatArray:
    """The exact loss from each set of origins, by one backward pass; or `TooLargeError`."""
    work = cost.REQUESTED_WORK if effort.method == EXACT else cost.USUAL_WORK * share
    problem = reduced(process)
    losses = Dense(problem, WorkBudget(work, effort.memory), smooth=False).start_losses(values)
    problem.check()
    return losses


def backward_work(process: Process) -> float:
    """The work of `start_losses`; infinite if that is past the usual allowance."""
    budget = WorkBudget(cost.USUAL_WORK, DEFAULT_BUDGET)
    try:
        Dense(reduced(process), budget, smooth=False)
    except TooLargeError:
        return np.inf
    return budget.spent


def final_sets(process: Process, memory: float) -> tuple[BoolArray, FloatArray]:
    """Every set of nodes that can be damaged at the end, a row each, and its exact probability."""
    from dbn.states.methods.sparse import Sparse

    problem = reduced(process)
    stepper = Sparse(problem, WorkBudget(cost.REQUESTED_TRIAL_WORK, memory), to_the_end=True)
    listed = stepper.first()
    try:
        for time in range(problem.steps + 1):
            listed = stepper.step(listed, time, 0, keep=False).held
        distinct, place = np.unique(stepper.damaged(listed.sets), axis=0, return_inverse=True)
    except TooLargeError as cause:
        raise TooLargeError(
            f"Cannot list every outcome of a fire that reaches {problem.moving:,} units: {cause}. "
            "Use fewer `steps`, a higher `min_flux`, or a value for each unit."
        ) from None
    sets = np.zeros((len(distinct), len(process.machines)), bool)
    sets[:, problem.nodes] = distinct
    return sets, np.bincount(place.ravel(), listed.mass).astype(float)


@dataclass(frozen=True)
class _Engine:
    """The methods of a process. Each is imported when it is first needed."""

    problem: ReducedProcess
    question: Question
    effort: Effort

    @property
    def observed(self) -> bool:
        return self.problem.observed >= 0

    def exact(self, work: float, trial_work: float) -> Forecast:
        budget = WorkBudget(work, self.effort.memory)
        try:
            dense = Dense(self.problem, budget, self.question.smooth)
        except TooLargeError:
            return self.bounded(WorkBudget(trial_work, self.effort.memory), 0.0, 1.0)
        if budget.spent > cost.BRIEF_WORK:
            # Few of the array's joint states may occur, which a short trial shows.
            with suppress(TooLargeError):
                trial = WorkBudget(min(trial_work, budget.spent / 8), self.effort.memory)
                return self.bounded(trial, 0.0, 1.0)
        return dense.answer(self.question)

    def bounded(self, budget: WorkBudget, floor: float, give_up: float) -> Forecast:
        from dbn.states.methods.sparse import Sparse

        course = forward(Sparse(self.problem, budget, floor), self.question, give_up)
        return forecast_of(self.problem, self.question, course)

    def sampled(self, share: float) -> Forecast:
        from dbn.states.methods.sampled import Sampler

        return Sampler(self.problem, self.question, self.effort).forecast(share)

    def refusal(self, method: str, cause: object) -> TooLargeError:
        return refusal(method, self.problem.moving, cause)
