"""Questions about a process given what was observed."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Self

import numpy as np

from dbn import cost
from dbn.arrays import BoolArray
from dbn.cascade.forecast import Forecast, Question
from dbn.cascade.methods.likeliest import History
from dbn.cascade.methods.sparse import Listed
from dbn.cost import WorkBudget
from dbn.effort import Effort
from dbn.errors import TooLargeError
from dbn.evidence import Observed
from dbn.states.infer import infer
from dbn.states.methods.sparse import Sparse
from dbn.states.process import Observation, Process, reduced


class ObservedProcess(Observed):
    """A process, with the observations that it holds."""

    def __init__(self, process: Process) -> None:
        self.process, self.observations = process, process.observations

    @property
    def steps(self) -> int:
        return len(self.process.stages)

    def answer(self, question: Question, effort: Effort, share: float = 1.0) -> Forecast:
        return infer(self.process, question, effort, share)

    def _until(self, time: int, observations: Sequence[Observation]) -> Self:
        stages = self.process.stages[:time]
        return type(self)(replace(self.process, stages=stages, observations=observations))

    def likeliest(self, effort: Effort) -> History:
        """The most probable history of which nodes are damaged, summed over all that is hidden.

        A history only loses probability as it goes on. So the search follows the likeliest branch
        first, and drops any beginning that is less probable than a whole history already found.
        """
        problem = reduced(self.process)
        stepper = Sparse(problem, WorkBudget(cost.TRIAL_WORK, effort.memory), to_the_end=True)
        best: tuple[float, list[BoolArray]] = -math.inf, []
        waiting, proven = [(problem.log_scale, best[1], stepper.first())], False
        with suppress(TooLargeError):
            while waiting:
                log, history, listed = waiting.pop()
                if log <= best[0]:
                    continue
                if len(history) > self.steps:
                    best = log, history
                    continue
                step = stepper.step(listed, len(history), 0, keep=False)
                if not step.total:
                    continue
                rows, mass = step.held
                shown, place = np.unique(stepper.damaged(rows), axis=0, return_inverse=True)
                shares = np.bincount(place, mass)
                stepper.budget.charge(len(rows) * cost.STATE_SORT + len(shares) * cost.STATE_SWEEP)
                members = np.split(place.argsort(), np.bincount(place).cumsum())
                for k in shares.argsort(kind="stable")[np.count_nonzero(shares == 0) :]:
                    part = Listed(rows[members[k]], mass[members[k]] / shares[k])
                    onward = log + math.log(step.total) + math.log(shares[k])
                    waiting.append((onward, [*history, shown[k]], part))
            proven = True
        if not best[1]:
            raise TooLargeError(
                "There are too many sequences to search. Use fewer `steps`, or drop `sequence`."
            )
        damaged = np.zeros((self.steps + 1, len(self.process.machines)), bool)
        damaged[:, problem.nodes] = best[1]
        return History(damaged, best[0], proven)
