"""Questions about a process in steps, given what was observed along the way."""

from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from dbn.cascade.forecast import Forecast, Question
from dbn.effort import Effort, weakest
from dbn.errors import ImpossibleEvidenceError, TooLargeError, listing
from dbn.estimate import Estimate
from dbn.sampling import warn_if_rough

if TYPE_CHECKING:
    from dbn.cascade.methods.likeliest import History

_ANY = Question(np.empty(0))


class Observed(ABC):
    """A process with `observations`, each of which has a `time`, a `node` and a `text`."""

    observations: Sequence[Any]

    @property
    @abstractmethod
    def steps(self) -> int:
        """The last time."""

    @abstractmethod
    def likeliest(self, effort: Effort) -> "History":
        """The most probable history given the observations."""

    @abstractmethod
    def answer(self, question: Question, effort: Effort, share: float = 1.0) -> Forecast:
        """`forecast` with a share of the usual work, and no search for what is impossible."""

    @abstractmethod
    def _until(self, time: int, observations: Sequence[Any]) -> Self: ...

    def forecast(self, question: Question, effort: Effort) -> Forecast:
        """The answer given all the observations, or an error that names an impossible one."""
        try:
            return self.answer(question, effort)
        except ImpossibleEvidenceError:
            raise self._impossible(effort) from None

    def filtered(self, effort: Effort) -> tuple[Estimate, str]:
        """Each time's probabilities given the observations up to it alone; and the method."""
        firsts = sorted({0, *(seen.time for seen in self.observations)})
        parts, methods = [], []
        for first, end in zip(firsts, [*firsts[1:], self.steps + 1], strict=True):
            known = [seen for seen in self.observations if seen.time <= first]
            result = self._until(end - 1, known).answer(_ANY, effort, 1 / len(firsts) ** 0.5)
            width = result.probability.half_width()
            warn_if_rough(result.method, width, effort, result.runs, result.effective_runs)
            parts.append(np.array(result.probability)[:, first:end])
            methods.append(result.method)
        return Estimate(*np.concatenate(parts, axis=1)), weakest(methods)

    def _impossible(self, effort: Effort) -> ImpossibleEvidenceError:
        ordered = sorted(self.observations, key=lambda seen: (seen.time, seen.node))

        def ruled_out(observations: Sequence[Any]) -> bool:
            try:
                self._until(observations[-1].time, observations).answer(_ANY, effort, 0.1)
            except TooLargeError:
                return False
            except ImpossibleEvidenceError:
                return True
            return False

        last = bisect_left(range(len(ordered) - 1), True, key=lambda k: ruled_out(ordered[: k + 1]))
        culprit, before = ordered[last], ordered[:last]
        alone = not before or ruled_out([culprit])
        given = "" if alone else f", given {listing(seen.text for seen in before)}"
        return ImpossibleEvidenceError(
            f"The observation {culprit.text} is impossible under this model{given}: its "
            "probability is 0. Check the origins, the step and the unit."
        )
