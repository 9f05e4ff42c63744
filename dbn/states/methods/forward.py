"""The forward pass over joint states, the backward pass that smooths it, and what they say."""

import math
from typing import Any, NamedTuple, Protocol

import numpy as np

from dbn.arrays import FloatArray
from dbn.cascade.forecast import Forecast, Question
from dbn.cascade.methods.forward import ROUNDING, bounds, nonzero
from dbn.effort import BOUNDED, EXACT
from dbn.errors import TooLargeError
from dbn.estimate import Estimate
from dbn.progress import task
from dbn.states.kernels.rule import LABELS
from dbn.states.process import ReducedProcess


class Step(NamedTuple):
    """What one step makes of a distribution. The masses are weighted by the step's likelihood.

    Attributes:
        total, labels, by_count: The mass in all, of each label, and by the number of damaged nodes.
        held: The distribution after the step.
        dropped: The shares of the distributions before and after the step that were left out.
    """

    total: float
    labels: FloatArray
    by_count: FloatArray
    held: Any
    dropped: tuple[float, float] = (0.0, 0.0)


class Stepper(Protocol):
    """A way of holding a distribution over joint states."""

    problem: ReducedProcess

    def first(self) -> Any:
        """The distribution before time 0."""

    def step(self, held: Any, time: int, counted: int, keep: bool, /) -> Step:
        """Go on to a time. The first `counted` nodes are counted; `keep` prepares for `pull`."""

    def pull(self, time: int, later: FloatArray | None, /) -> tuple[FloatArray, FloatArray]:
        """Take the likelihood of later evidence back over a step; and the labels' masses then."""


class Course(NamedTuple):
    """The result of the passes.

    If K is the mass kept and d the mass dropped, both weighted by the evidence, then `doubt` is
    ``d / (K + d)`` at each time, `log_kept` is ``ln K`` and `log_all` is ``ln (K + d)``.
    """

    labels: FloatArray
    by_count: FloatArray
    doubt: FloatArray
    log_kept: float
    log_all: float


def forward(stepper: Stepper, question: Question, give_up: float = 1.0) -> Course:
    """Follow a process to its end. It is refused once the doubt passes `give_up`."""
    problem, held = stepper.problem, stepper.first()
    times, observed = problem.steps + 1, problem.observed
    rows, doubt = np.empty((times, problem.shown.shape[1])), np.zeros(times)
    log_kept, log_all, lost = problem.log_scale, 0.0, 0.0
    with task("Following the fire") as report:
        for time in range(times):
            report(time / times)
            counted = len(question.values) * (question.by_count and time + 1 == times)
            step = stepper.step(held, time, counted, question.smooth and 0 < time <= observed)
            held, lost = step.held, lost + step.dropped[0]
            total = nonzero(step.total, lost)
            rows[time], count, lost = step.labels / total, step.by_count / total, lost / total
            doubt[time] = 1 / (1 + 1 / lost) if lost else 0
            if time <= observed:
                log_kept += math.log(total)
                log_all = log_kept + math.log1p(lost)
            if lost + step.dropped[1] > give_up * (1 + lost):
                raise TooLargeError("too much probability is in unlikely states")
            lost += step.dropped[1]
        problem.check()
        later = None
        for time in range(observed if question.smooth else 0, 0, -1):
            later, rows[time - 1] = stepper.pull(time, later)
    doubt[: max(0, observed)] = doubt[observed]
    return Course(rows, count, doubt, log_kept, log_all)


def forecast_of(problem: ReducedProcess, question: Question, course: Course) -> Forecast:
    """The answer to a question: exact, or with the intervals that dropped states leave."""
    # Each node's own total is 1 but for rounding. Dividing by it makes a certain feature exactly 1.
    totals = np.add.reduceat(course.labels, problem.rule.node[:-1, LABELS], axis=1)
    expected = problem.expected(course.labels) / totals[:, None]
    values = problem.values(question.values)
    count = np.zeros(len(question.values) + 1)
    count[: len(course.by_count)] = np.minimum(course.by_count, 1)[: len(count)]
    log, doubt = course.log_kept, course.doubt
    if not doubt.any():
        return Forecast(
            EXACT,
            Estimate.exactly(problem.widened(expected)),
            Estimate.exactly(expected[-1, 0] @ values),
            Estimate.exactly(count) if question.by_count else None,
            Estimate.exactly(log),
            damage=problem.damage(expected),
        )
    parts = problem.narrowed(Estimate(expected, *bounds(expected, doubt[:, None, None])))
    low, high = bounds(count, doubt[-1])
    pad = ROUNDING * (1 + abs(log)) * (problem.observed >= 0)
    return Forecast(
        BOUNDED,
        Estimate(*map(problem.widened, parts)),
        Estimate(*(part[-1, 0] @ values for part in parts)),
        Estimate(count, low, np.minimum(high, 1)) if question.by_count else None,
        Estimate(*np.array([log, log - pad, min(course.log_all + pad, 0)])),
        damage=problem.damage(parts.value),
    )
