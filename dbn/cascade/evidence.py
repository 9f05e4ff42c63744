"""Questions about a cascade given what was observed."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dbn.arrays import FloatArray
from dbn.cascade.forecast import Forecast, Question
from dbn.cascade.infer import infer
from dbn.cascade.process import Cascade, reduced
from dbn.cascade.stage import Stage
from dbn.effort import Effort
from dbn.estimate import Estimate
from dbn.evidence import Observed

if TYPE_CHECKING:
    from dbn.cascade.methods.likeliest import History


class Observation(NamedTuple):
    """A reading of a node at a time, with its likelihood if the node is then on, and if off."""

    time: int
    node: int
    if_on: float
    if_off: float
    text: str


@dataclass(frozen=True)
class ObservedCascade(Observed):
    """A cascade with its observations. A node is on at time 0 with the chance `spontaneous`."""

    cascade: Cascade
    observations: Sequence[Observation] = ()
    spontaneous: FloatArray | None = None

    @property
    def steps(self) -> int:
        return len(self.cascade.stages)

    def answer(self, question: Question, effort: Effort, share: float = 1.0) -> Forecast:
        cascade = self._prepared()
        result = infer(cascade, question, effort, share)
        if cascade is self.cascade:
            return result
        parts = np.array(result.probability)[:, 1:]
        for seen in self.observations:
            if seen.if_on == 0:
                parts[:, : seen.time + 1, seen.node] = 0
            if seen.if_off == 0:
                parts[:, seen.time :, seen.node] = 1
        return replace(result, probability=Estimate(*parts))

    def likeliest(self, effort: Effort) -> "History":
        """The most probable history given the observations."""
        from dbn.cascade.methods.likeliest import likeliest

        history = likeliest(reduced(self._prepared()), effort.memory)
        return history._replace(on=history.on[-len(self.cascade.stages) - 1 :])

    def _until(self, time: int, observations: Sequence[Observation]) -> "ObservedCascade":
        shorter = replace(self.cascade, stages=self.cascade.stages[:time])
        return ObservedCascade(shorter, observations, self.spontaneous)

    def _prepared(self) -> Cascade:
        """The cascade with the likelihoods in its stages, after one more that leads to time 0."""
        if not self.observations and self.spontaneous is None:
            return self.cascade
        size = self.cascade.start.shape[1]
        idle = Stage(
            np.broadcast_to(0.0, (size, size)), np.full(size, np.inf), spontaneous=self.spontaneous
        )
        stages = [idle, *self.cascade.stages]
        by_time = defaultdict(list)
        for seen in self.observations:
            by_time[seen.time].append(seen)
        # A node seen off was off at all earlier times too. Saying so there keeps bounds tight and
        # stops samples from being wasted.
        held = np.ones((2, size))
        shared: dict[int, Stage] = {}
        for time in reversed(range(max(by_time, default=-1) + 1)):
            if time in by_time:
                likelihood, held, shared = held.copy(), held.copy(), {}
                for seen in by_time[time]:
                    likelihood[:, seen.node] *= seen.if_on, seen.if_off
                held[0, likelihood[0] == 0] = 0
                stages[time] = stages[time]._replace(likelihood=likelihood)
            elif not held.all():
                if id(stages[time]) not in shared:
                    shared[id(stages[time])] = stages[time]._replace(likelihood=held)
                stages[time] = shared[id(stages[time])]
        return replace(self.cascade, stages=stages)
