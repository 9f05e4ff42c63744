"""From what the search found to records that name the units."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from builders.measures import BARRIERS, MEASURES, NO_UNIT
from builders.models.interface import Answer
from builders.plant import Plant
from dbn.arrays import FloatArray
from dbn.effort import EXACT
from influence.plans.choice import divisors, pareto
from influence.plans.closeness import out_closeness
from influence.plans.menu import Menu, Plan
from influence.plans.preference import Preference
from influence.plans.search.run import Search
from influence.plans.search.standings import Evaluation, Standing, standing
from influence.plans.threat import Threat
from influence.ranking import ranks, tied
from knockon.protection.plan_rows import Choice, Measures, PlanRow, Purchase


@dataclass(frozen=True)
class PlanRows:
    """The rows of one search. `annuity` is what a saving of 1 a year is worth, in a yearly plan."""

    plant: Plant
    menu: Menu
    threat: Threat
    found: Search
    annuity: float | None

    def best(self, preference: Preference) -> tuple[list[PlanRow], list[PlanRow]]:
        """The best plan of each size, and the front."""
        standings, by_count = self.found.standings, "measures" in preference.criteria
        free = any(self.menu.cost(plan) == 0 for plan in self.menu.cheapest())
        front = [self._row(found, rivals_nothing=free) for found in standings.front(by_count)]
        return list(map(self._row, standings.best())), front

    def by_closeness(
        self, plans: list[Plan], rose: bool, preference: Preference
    ) -> tuple[list[PlanRow], list[PlanRow]]:
        """Each plan beside the best of its size, and those on the front of cost and closeness."""
        standings, rows = self.found.standings, []
        for plan, best in zip(plans, map(self._row, standings.best()), strict=False):
            row = self._row(standing(standings.evaluations[plan], standings.sized(len(plan))))
            as_good = tied(row.loss, best.loss)
            closeness = out_closeness(self.menu.applied(self.plant, plan), rose).mean()
            rows.append(
                replace(
                    row,
                    optimal=best.optimal and as_good,
                    ties=row.ties if as_good else [],
                    closeness=float(closeness),
                    best=best,
                    gives_away=0.0 if as_good else row.loss - best.loss,
                )
            )
        efficient = pareto(_criteria(rows, preference))
        return rows, [row for row, kept in zip(rows, efficient, strict=True) if kept]

    def plan_of(self, row: Measures) -> Plan:
        """The plan of a row."""
        return tuple(map(self.menu.measures.index, row.actions))

    def schedule(self, row: Measures) -> list[Purchase]:
        """What a plan buys, and at what price."""
        menu = self.menu
        return [
            Purchase(
                measure=action.barrier or action.kind,
                unit=None if action.unit == NO_UNIT else self.plant.ids[action.unit],
                cost=None if any(menu.totals) else menu.prices[place],
            )
            for place, action in zip(self.plan_of(row), row.actions, strict=True)
        ]

    def _row(self, found: Standing, rivals_nothing: bool = False) -> PlanRow:
        """Doing nothing needs no proof, unless a free measure competes with it on the front."""
        own, exact = found.evaluation, found.evaluation.method == EXACT
        worst, *others = map(self.plant.names, own.worst)
        scale = self.threat.frequency or 1.0
        return PlanRow(
            **self._measures(own),
            **self._yearly(own),
            worst_loss=own.worst_loss,
            worst_fire=worst,
            optimal=self.found.proves(found) or not (own.plan or rivals_nothing),
            expected_loss=None if self.threat.weights is None else own.loss,
            interval=None if exact else (scale * own.low, scale * own.high),
            overlaps=found.overlaps or (None if exact else False),
            ties=[Measures(**self._measures(tie)) for tie in found.ties],
            tied_fires=others,
        )

    def _yearly(self, own: Evaluation) -> dict[str, Any]:
        if self.threat.frequency is None or self.annuity is None:
            return {}
        before = self.found.standings.evaluations[()].loss
        saving = 0.0 if tied(before, own.loss) else before - own.loss
        benefit = self.annuity * self.threat.frequency * saving
        return {
            "yearly_loss": self.threat.frequency * own.loss,
            "benefit": benefit,
            "benefit_cost": benefit / own.cost if own.cost else None,
        }

    def _measures(self, own: Evaluation) -> dict[str, Any]:
        menu, names = self.menu, self.plant.names
        actions = tuple(menu.actions(own.plan))
        kinds = (kind for kind in MEASURES if kind == "empty" or kind in menu.limits)
        barriers = {
            name: names(a.unit for a in actions if a.barrier == name and a.unit != NO_UNIT)
            for name in (action.barrier for action in actions if action.barrier)
        }
        listed = BARRIERS in menu.limits or self.annuity is not None
        return {
            "measures": {kind: names(menu.units(own.plan, kind)) for kind in kinds},
            "barriers": barriers if listed else None,
            "cost": own.cost,
            "actions": actions,
        }


def change_of(before: Answer, after: Answer) -> dict[str, Any]:
    """The fields of a `Change`."""
    fields: dict[str, Any] = {}
    for name, answer in (("before", before), ("after", after)):
        fields[name] = float(answer.value)
        if answer.method != EXACT:
            fields[f"{name}_interval"] = (float(answer.low), float(answer.high))
    return fields


def _criteria(rows: list[PlanRow], preference: Preference) -> FloatArray:
    keys = ["count" if name == "measures" else name for name in preference.criteria]
    return np.array([[row[key] for key in keys] for row in rows], dtype=float)


def chosen_from(
    front: list[PlanRow], preference: Preference
) -> tuple[list[PlanRow], PlanRow, Choice]:
    """The front with its scores, the winner (of several, the cheapest), and how it won."""
    table = _criteria(front, preference)
    scores = preference.scores(table)
    front = [replace(row, score=score) for row, score in zip(front, scores.tolist(), strict=True)]
    first = np.flatnonzero(ranks(scores if preference.most_wins else -scores) == 1)
    winner, *equals = (front[k] for k in first)

    def named(numbers: Any) -> dict[str, float]:
        return dict(zip(preference.criteria, map(float, numbers), strict=True))

    how = Choice(
        rule=preference.rule,
        utopia=named(table.min(axis=0)),
        nadir=named(table.max(axis=0)),
        weights=named(preference.weights) if preference.weights else None,
        consistency_ratio=preference.consistency_ratio,
        ties=[
            Measures(measures=r.measures, barriers=r.barriers, cost=r.cost, actions=r.actions)
            for r in equals
        ],
    )
    if preference.rule != "least-loss":
        scaling = preference.scale if isinstance(preference.scale, str) else "given"
        how = replace(how, scaling=scaling, scale=named(divisors(table, preference.scale)))
    return front, winner, how
