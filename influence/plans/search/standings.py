"""The plans evaluated so far, and what follows from them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from dbn.effort import EXACT, SAMPLED
from influence.plans.choice import pareto
from influence.plans.menu import Plan
from influence.ranking import TIE, descending, ranks, tied
from influence.scenarios import OriginSet


@dataclass(frozen=True)
class Evaluation:
    """A plan, evaluated against the attacks.

    `loss` is what the search minimises, and lies from `low` to `high`. It is `worst_loss`, unless
    the attacks have a prior. `worst` holds the worst attack and then those tied with it. `skipped`
    counts the attacks that screening left out. A sampled plan is ranked by its `trial_loss`, which
    comes from other runs than `loss` does.
    """

    plan: Plan
    cost: float
    loss: float
    low: float
    high: float
    worst_loss: float
    worst: tuple[OriginSet, ...]
    method: str
    skipped: int = 0
    trial_loss: float | None = None


@dataclass(frozen=True)
class Standing:
    """An evaluation among its peers: those tied with it, and whether another may be better."""

    evaluation: Evaluation
    ties: tuple[Evaluation, ...]
    overlaps: bool


class Standings:
    """Evaluations by plan. Answers do not depend on the order in which they were added."""

    def __init__(self) -> None:
        self.evaluations: dict[Plan, Evaluation] = {}
        self._bars: dict[int, list[tuple[float, float]]] = {}

    def __len__(self) -> int:
        return len(self.evaluations)

    def __contains__(self, plan: Plan) -> bool:
        return plan in self.evaluations

    @property
    def certain(self) -> bool:
        """Whether every loss is sure to lie in its interval."""
        return all(e.method != SAMPLED and not e.skipped for e in self.evaluations.values())

    def add(self, evaluation: Evaluation) -> None:
        """Record an evaluation."""
        self.evaluations[evaluation.plan] = evaluation
        bars = self._bars.setdefault(len(evaluation.plan), [])
        if not any(cost <= evaluation.cost and high <= evaluation.high for cost, high in bars):
            bars[:] = [bar for bar in bars if bar[0] < evaluation.cost or bar[1] < evaluation.high]
            bars.append((evaluation.cost, evaluation.high))

    def bar(self, count: int, cost: float) -> float:
        """The loss above which a plan of so many measures at this cost is surely beaten.

        A beaten plan is not the best of its size, nor tied with it, nor on the Pareto front.
        """
        if count not in self._bars:
            return math.inf
        smaller = (bar for size, bars in self._bars.items() if size <= count for bar in bars)
        cheaper = min((high for price, high in smaller if price <= cost), default=math.inf)
        return max(cheaper, min(high for _, high in self._bars[count])) * (1 + 4 * TIE)

    def sized(self, count: int) -> list[Evaluation]:
        """The evaluations of so many measures: by loss, then by cost, then in the plant's order."""
        found = sorted((e for e in self.evaluations.values() if len(e.plan) == count), key=_plan)
        by_loss = ranks([-(e.loss if e.trial_loss is None else e.trial_loss) for e in found])
        by_cost = ranks([-e.cost for e in found])
        return [found[i] for i in sorted(range(len(found)), key=lambda i: (by_loss[i], by_cost[i]))]

    def staircase(self, count: int) -> list[Evaluation]:
        """The best evaluation of so many measures, then the best that is cheaper, and so on."""
        steps: list[Evaluation] = []
        for evaluation in self.sized(count):
            if not steps or evaluation.cost < steps[-1].cost * (1 - TIE):
                steps.append(evaluation)
        return steps

    def best(self) -> list[Standing]:
        """The plan of least loss for each number of measures."""
        groups = map(self.sized, sorted(self._bars))
        return [standing(group[0], group) for group in groups]

    def front(self, by_count: bool = False) -> list[Standing]:
        """The Pareto front of cost and loss, and `by_count` of the number of measures too.

        A plan is left out if its interval does not show it to be better than a cheaper one on the
        front, since a choice would then weigh real cost against noise.
        """
        pool = [evaluation for count in sorted(self._bars) for evaluation in self.staircase(count)]
        pool = [pool[i] for i in descending([-evaluation.cost for evaluation in pool])]
        table = [(e.cost, e.loss, len(e.plan) * by_count) for e in pool]
        everything = sorted(self.evaluations.values(), key=lambda e: (len(e.plan), e.plan))
        front: list[Standing] = []
        for evaluation, efficient in zip(pool, pareto(table), strict=True):
            most, dearest = (
                len(evaluation.plan) if by_count else math.inf,
                evaluation.cost * (1 + TIE),
            )
            kept = standing(
                evaluation, (k.evaluation for k in front if len(k.evaluation.plan) <= most)
            )
            if efficient and not kept.ties and not kept.overlaps:
                peers = (e for e in everything if e.cost <= dearest and len(e.plan) <= most)
                front.append(standing(evaluation, peers))
        return front


def _plan(evaluation: Evaluation) -> Plan:
    return evaluation.plan


def standing(evaluation: Evaluation, peers: Iterable[Evaluation]) -> Standing:
    """How an evaluation stands among peers. Only exact losses can tie; intervals overlap."""
    ties, overlaps = [], False
    for peer in peers:
        if peer.plan == evaluation.plan:
            continue
        if peer.method == evaluation.method == EXACT:
            if tied(peer.loss, evaluation.loss):
                ties.append(peer)
        elif peer.low <= evaluation.high:
            overlaps = True
    return Standing(evaluation, tuple(ties), overlaps)
