"""Good plans by the path score: add a measure at a time, then try swaps."""

from collections.abc import Iterable
from itertools import islice

import numpy as np

from dbn.effort import EXACT
from dbn.progress import task
from influence.plans.menu import Menu, Plan
from influence.plans.search.guide import Guide
from influence.plans.search.ledger import Ledger, Outcome
from influence.ranking import descending

_WORK = 1e8
"""Sets how many measures are tried in each place, in the units of `Guide.work`."""
_PARENTS = 3
_SWEEPS = 2


def scored_plans(guide: Guide, menu: Menu) -> Ledger:
    """A ledger of scores, with at least one plan of every size that the menu allows."""
    search = _Search(guide, menu)
    search.consider([()])
    with task("Screening plans") as report:
        for cheapest in menu.cheapest():
            search.grow(len(cheapest))
            search.consider([cheapest])
            search.swap(len(cheapest))
            report(len(cheapest) / search.size)
    return search.ledger


def spaced(outcomes: list[Outcome], most: int) -> list[Outcome]:
    """At most so many of a list, evenly spaced, with both its ends."""
    places = np.linspace(0, len(outcomes) - 1, min(most, len(outcomes))).round().astype(int)
    return [outcomes[k] for k in places]


def _plus(plan: Plan, measure: int) -> Plan:
    return tuple(sorted({*plan, measure}))


class _Search:
    def __init__(self, guide: Guide, menu: Menu) -> None:
        self.guide, self.menu, self.ledger = guide, menu, Ledger()
        self.size = menu.most()
        self.breadth = int(np.clip(_WORK / guide.work / (self.size + 1), 8, 24))

    def consider(self, plans: Iterable[Plan]) -> None:
        for plan in plans:
            if plan not in self.ledger.outcomes:
                cost = self.menu.cost(plan)
                score, worst = self.guide.objective(plan, self.ledger.bar(len(plan), cost))
                self.ledger.add(Outcome(plan, cost, score, score, score, score, (*worst,), EXACT))

    def grow(self, count: int) -> None:
        """Extend the best plans of one measure less, and some cheaper ones."""
        smaller = self.ledger.sized(count - 1)[:_PARENTS]
        for parent in smaller + spaced(self.ledger.staircase(count - 1), _PARENTS):
            self.consider(self._extensions(parent.plan, parent))

    def swap(self, count: int) -> None:
        """Replace each measure of the best plan in turn, for as long as that helps."""
        for _ in range(_SWEEPS):
            best = self.ledger.sized(count)[0]
            for dropped in best.plan[:: 1 + count // 8]:
                self.consider(self._extensions(tuple(m for m in best.plan if m != dropped), best))
            if self.ledger.sized(count)[0] is best:
                return

    def _extensions(self, plan: Plan, against: Outcome) -> list[Plan]:
        """The plan with each of the measures that promise most, outright and for their price."""
        promise, prices = self.guide.promise(plan, list(against.worst)), np.array(self.menu.prices)
        found: list[Plan] = []
        for merit in (promise, promise / (prices + 1e-9 * (1 + prices.max()))):
            larger = (_plus(plan, m) for m in descending(merit).tolist() if m not in plan)
            found += islice(filter(self.menu.allows, larger), self.breadth)
        return found
