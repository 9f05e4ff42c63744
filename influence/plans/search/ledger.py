"""The plans evaluated so far, and what follows from them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from dbn.effort import EXACT
from influence.plans.choice import pareto
from influence.plans.menu import Plan
from influence.ranking import TIE, descending, ranks, tied
from influence.scenarios import OriginSet


@dataclass(frozen=True)
class Outcome:
    """A plan, evaluated against the attacks.

    `loss` is what the search minimises, and lies from `low` to `high`. It is `worst_loss`, unless
    the attacks have a prior. `worst` holds the worst attack and then those tied with it. `skipped`
    counts the attacks that screening left out.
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


@dataclass(frozen=True)
class Standing:
    """An outcome among its peers: those tied with it, and whether another might truly be better."""

    outcome: Outcome
    ties: tuple[Outcome, ...]
    overlaps: bool


class Ledger:
    """Outcomes by plan. Answers do not depend on the order in which they were added."""

    def __init__(self, outcomes: Iterable[Outcome] = ()) -> None:
        self.outcomes: dict[Plan, Outcome] = {}
        self._bars: dict[int, list[tuple[float, float]]] = {}
        for outcome in outcomes:
            self.add(outcome)

    def add(self, outcome: Outcome) -> None:
        """Record an outcome."""
        self.outcomes[outcome.plan] = outcome
        bars = self._bars.setdefault(len(outcome.plan), [])
        if not any(cost <= outcome.cost and high <= outcome.high for cost, high in bars):
            bars[:] = [bar for bar in bars if bar[0] < outcome.cost or bar[1] < outcome.high]
            bars.append((outcome.cost, outcome.high))

    def bar(self, count: int, cost: float) -> float:
        """The loss above which a plan of so many measures at this cost is surely beaten.

        A beaten plan is not the best of its size, nor tied with it, nor on the Pareto front.
        """
        if count not in self._bars:
            return math.inf
        smaller = (bar for size, bars in self._bars.items() if size <= count for bar in bars)
        cheaper = min((high for price, high in smaller if price <= cost), default=math.inf)
        return max(cheaper, min(high for _, high in self._bars[count])) * (1 + 4 * TIE)

    def sized(self, count: int) -> list[Outcome]:
        """The outcomes of so many measures: by loss, then by cost, then in the plant's order."""
        found = sorted((o for o in self.outcomes.values() if len(o.plan) == count), key=_plan)
        by_loss, by_cost = ranks([-o.loss for o in found]), ranks([-o.cost for o in found])
        return [found[i] for i in sorted(range(len(found)), key=lambda i: (by_loss[i], by_cost[i]))]

    def staircase(self, count: int) -> list[Outcome]:
        """The best outcome of so many measures, then the best that is cheaper, and so on."""
        steps: list[Outcome] = []
        for outcome in self.sized(count):
            if not steps or outcome.cost < steps[-1].cost * (1 - TIE):
                steps.append(outcome)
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
        pool = [outcome for count in sorted(self._bars) for outcome in self.staircase(count)]
        pool = [pool[i] for i in descending([-outcome.cost for outcome in pool])]
        table = [(o.cost, o.loss, len(o.plan) * by_count) for o in pool]
        everything = sorted(self.outcomes.values(), key=lambda o: (len(o.plan), o.plan))
        front: list[Standing] = []
        for outcome, efficient in zip(pool, pareto(table), strict=True):
            most, dearest = len(outcome.plan) if by_count else math.inf, outcome.cost * (1 + TIE)
            kept = standing(outcome, (k.outcome for k in front if len(k.outcome.plan) <= most))
            if efficient and not kept.ties and not kept.overlaps:
                peers = (o for o in everything if o.cost <= dearest and len(o.plan) <= most)
                front.append(standing(outcome, peers))
        return front


def _plan(outcome: Outcome) -> Plan:
    return outcome.plan


def standing(outcome: Outcome, peers: Iterable[Outcome]) -> Standing:
    """How an outcome stands among peers. Only exact losses can tie; intervals overlap."""
    ties, overlaps = [], False
    for peer in peers:
        if peer.plan == outcome.plan:
            continue
        if peer.method == outcome.method == EXACT:
            if tied(peer.loss, outcome.loss):
                ties.append(peer)
        elif peer.low <= outcome.high:
            overlaps = True
    return Standing(outcome, tuple(ties), overlaps)
