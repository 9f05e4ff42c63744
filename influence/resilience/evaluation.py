"""All four stages together: the distribution of the capacity that a disruption costs.

Resilience is ``1 - lost days / horizon`` (Chen, Yang and Reniers 2021, Eq. 2). The lost days do
not depend on the horizon, so variants are evaluated first and then put on one horizon.
"""

import math
from dataclasses import dataclass

import numpy as np

from builders.models.disruption import disrupted
from builders.plant import Plant
from dbn.arrays import FloatArray
from dbn.effort import EXACT, SAMPLED, Effort
from dbn.errors import InputError
from dbn.intervals import Z95
from dbn.outcomes import Outcomes
from influence.ranking import TIE
from influence.resilience.order import Order, best_order, rule_of, stated_order
from influence.resilience.recovery import Recovery, costs, costs_of
from influence.resilience.storage import recovery_of


@dataclass(frozen=True)
class LostDays:
    """A summary of the lost days. `error` is the standard error of `mean`, and 0 if it is exact.

    `percentiles` are the 5th, the 50th and the 95th. `longest` is the latest day on which any
    scenario's rebuilding ends.
    """

    mean: float
    error: float
    least: float
    most: float
    percentiles: tuple[float, ...]
    longest: float
    runs: int | None

    @property
    def method(self) -> str:
        """``exact`` or ``sampled``."""
        return EXACT if self.runs is None else SAMPLED

    def resilience_percentiles(self, horizon: float) -> dict[str, float]:
        """The 5th, the 50th and the 95th percentile of resilience."""
        falling = zip(("5", "50", "95"), self.percentiles[::-1], strict=True)
        return {name: 1 - days / horizon for name, days in falling}

    def resilience_interval(self, horizon: float) -> tuple[float, float] | None:
        """The 95 % interval of a sampled resilience.

        It is never narrower than what outcomes too rare to be drawn could add (the rule of three).
        """
        if self.runs is None:
            return None
        less = max(Z95 * self.error, 3 / self.runs * (self.mean - self.least))
        more = max(Z95 * self.error, 3 / self.runs * (self.most - self.mean))
        low, high = max(self.mean - less, self.least), min(self.mean + more, self.most)
        return 1 - high / horizon, 1 - low / horizon


@dataclass(frozen=True, eq=False)
class RecoveryEvaluation:
    """The outcomes of a disruption, with the lost days and the last day of rebuilding of each."""

    chances: FloatArray
    outcomes: Outcomes
    recovery: Recovery
    order: Order
    lost: FloatArray
    end: FloatArray

    def rows_at(self, fractions: list[float]) -> list[int]:
        """The outcomes that lose at least as much as these fractions of all scenarios do."""
        rising = np.argsort(self.lost)
        summed = np.cumsum(self.outcomes.weights[rising])
        return rising[np.searchsorted(summed, np.multiply(fractions, summed[-1]))].tolist()

    def likeliest_with(self, lost: float) -> int:
        """The likeliest of the outcomes that lose this many days."""
        rows = np.flatnonzero(np.abs(self.lost - lost) <= TIE * lost)
        return int(rows[np.argmax(self.outcomes.weights[rows])])

    def lost_by_run(self) -> FloatArray | None:
        """The lost days of each sampled run."""
        return None if self.outcomes.drawn is None else self.lost[self.outcomes.drawn]

    def summary(self) -> LostDays:
        """The figures that are kept when many variants are compared."""
        weights, drawn = self.outcomes.weights, self.outcomes.drawn
        least, most = float(self.lost.min()), float(self.lost.max())
        mean = min(max(float((weights * self.lost).sum()), least), most)
        variance = float((weights * (self.lost - mean) ** 2).sum())
        return LostDays(
            mean=mean,
            error=0.0 if drawn is None else math.sqrt(variance / (len(drawn) - 1)),
            least=least,
            most=most,
            percentiles=tuple(self.lost[self.rows_at([0.05, 0.5, 0.95])].tolist()),
            longest=float(self.end.max()),
            runs=None if drawn is None else len(drawn),
        )


def evaluate(plant: Plant, effort: Effort, escalates: bool = True) -> RecoveryEvaluation:
    """Sum or sample the scenarios of the plant's disruption, and cost the recovery from each."""
    recovery, rule = recovery_of(plant), rule_of(plant)
    chances, outcomes = disrupted(plant, effort, escalates)
    order = (
        best_order(recovery, outcomes) if rule == "best" else Order(stated_order(rule, recovery))
    )
    lost, end = costs(recovery, order.units, outcomes)
    return RecoveryEvaluation(chances, outcomes, recovery, order, lost, end)


def full_rebuild(plant: Plant) -> float:
    """The day on which rebuilding would end if every unit failed."""
    recovery = recovery_of(plant)
    order = stated_order(rule_of(plant), recovery)
    return float(costs_of(recovery, order[None], np.ones((1, len(plant)), dtype=bool)).end[0, 0])


def horizon_for(stated: float | None, longest: float, usual: float) -> float:
    """The stated horizon if it covers the `longest` recovery; by default `usual` or longer."""
    if stated is None:
        if max(longest, usual) == 0:
            raise InputError("Rebuilding takes no time. Give the units' rebuild_days in days.")
        return max(longest, usual)
    if stated < longest * (1 - TIE):
        enough = math.ceil(longest * (1 - TIE))
        raise InputError(
            f"The horizon of {stated:,g} days is shorter than the longest possible recovery, "
            f"{longest:,.6g} days. Use `horizon={enough}` or more, or leave it out."
        )
    return stated
