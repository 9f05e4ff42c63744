"""Answering a question about a cascade, by the method that `dbn.methods` chooses."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from dbn.cascade.forecast import Forecast, Question
from dbn.cascade.methods import dense
from dbn.cascade.methods.forward import forward
from dbn.cascade.parts import joined, split
from dbn.cascade.process import Cascade, ReducedCascade, reduced
from dbn.cost import WorkBudget
from dbn.effort import SAMPLED, Effort
from dbn.errors import TooLargeError
from dbn.methods import answer

_SMALL = 16
"""Up to this many bits, an array of all sets costs less than finding out which ones occur."""


def infer(cascade: Cascade, question: Question, effort: Effort, share: float = 1.0) -> Forecast:
    """Answer a question. A caller with many to ask gives each a `share` of the usual work."""
    problem = reduced(cascade)
    # Runs gain from splitting only if they are weighted: each part then has its own weights alone.
    helps = problem.observed if effort.method == SAMPLED else dense.bits_needed(problem) > _SMALL
    if not helps or len(parts := split(problem)) == 1:
        return answer(_Engine(problem, question, effort), effort, share)
    share /= max(1, sum(dense.bits_needed(part) > _SMALL for part in parts))
    answers = [answer(_Engine(part, question, effort), effort, share) for part in parts]
    return joined(problem, question, answers)


def listed(problem: ReducedCascade, question: Question, budget: WorkBudget) -> Forecast:
    """The exact answer from a list of the sets that occur, within the budget's allowance."""
    from dbn.cascade.methods.sparse import Sparse

    stepper = Sparse(problem, budget)
    stepper.look_ahead()
    return forward(stepper, question)


@dataclass(frozen=True)
class _Engine:
    """The methods of a cascade. Each is imported when it is first needed."""

    problem: ReducedCascade
    question: Question
    effort: Effort

    @property
    def observed(self) -> bool:
        return self.problem.observed > 0

    def exact(self, work: float, trial_work: float) -> Forecast:
        problem, question, memory = self.problem, self.question, self.effort.memory
        bits = dense.bits_needed(problem)
        arrays = 2 + (problem.observed + 3) * (question.smooth and self.observed)
        if bits > _SMALL:
            with suppress(TooLargeError):
                few_sets = WorkBudget(min(trial_work, 8 * 2.0 ** min(bits, 24)), memory)
                return listed(problem, question, few_sets)
        if bits <= dense.MAX_BITS:
            with suppress(TooLargeError):
                return dense.Dense(problem, WorkBudget(work, memory), arrays).answer(question)
        return listed(problem, question, WorkBudget(trial_work, memory))

    def bounded(self, budget: WorkBudget, floor: float, give_up: float) -> Forecast:
        from dbn.cascade.methods.sparse import Sparse

        return forward(Sparse(self.problem, budget, floor), self.question, give_up)

    def sampled(self, share: float) -> Forecast:
        from dbn.cascade.methods.sampled import sampled

        return sampled(self.problem, self.question, self.effort, share)

    def refusal(self, method: str, cause: object) -> TooLargeError:
        problem, stages = self.problem, self.problem.cascade.stages
        units = problem.cascade.start.shape[1] - (stages[-1].or_gates if stages else 0)
        reach = np.count_nonzero(np.concatenate([problem.nodes, problem.sure]) < units)
        return refusal(method, int(reach), cause)


def refusal(method: str, reach: int, cause: object) -> TooLargeError:
    """The error for a fire that can reach so many units, which a named method cannot take."""
    return TooLargeError(
        f"The {method} method cannot follow a fire that can reach {reach:,} units: {cause}. "
        "Leave out `method` to get intervals, or use fewer `steps`, a higher `min_flux` or "
        "more `memory`."
    )
