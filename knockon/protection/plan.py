"""What to empty, fireproof or cool."""

from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np

from builders.plant import Names, Plant
from dbn.arrays import FloatArray
from dbn.checks import choice
from dbn.effort import EXACT, weakest
from dbn.errors import listing
from dbn.messages import Hinted
from influence.parallel import cluster
from influence.plans.choice import divisors, pareto
from influence.plans.closeness import closeness_plans, out_closeness
from influence.plans.costs import Prices, Totals
from influence.plans.menu import Menu, Plan, Terms, menu_of
from influence.plans.preference import ByCriterion, Preference, preference_of
from influence.plans.search import run
from influence.plans.search.ledger import Outcome, Standing, standing
from influence.plans.threat import threat_of
from influence.ranking import ranks, tied
from influence.scenarios import Prior
from knockon.options.plant import AnyModelOptions, ModelOptions, PlantLike, configure, split_effort
from knockon.protection.plan_result import Choice, Coverage, Measures, PlanRow, Plans
from knockon.results.estimates import interval_note
from knockon.results.model import Settings

STRATEGIES = ("best", "closeness")


def plan(
    plant: PlantLike,
    *,
    max_empty: int | None = None,
    max_fireproof: int | None = None,
    max_cool: int | None = None,
    cooling: float | None = None,
    keep: Names | None = None,
    size: int = 1,
    among: Names | None = None,
    prior: Prior | None = None,
    rose: bool = False,
    budget: float | None = None,
    cost: Totals | None = None,
    empty_cost: Prices | None = None,
    fireproof_cost: Prices | None = None,
    cool_cost: Prices | None = None,
    strategy: str = "best",
    search: str | None = None,
    choose: str | None = None,
    scale: ByCriterion | None = None,
    weights: ByCriterion | None = None,
    ahp: ByCriterion | None = None,
    scheduler: str | None = None,
    **options: Unpack[AnyModelOptions],
) -> Plans:
    """For each number of measures, the plan with the least loss; and a choice among them.

    The attacker chooses after the plan. Measures already in force are the baseline.

    Args:
        plant: A plant, a file or the name of a built-in case.
        max_empty, max_fireproof, max_cool: The most units for each kind of measure. With none of
            these and no budget, up to 3 units are emptied.
        cooling: The fraction of the flux on a cooled unit that is removed.
        keep: Units that must stay in service, and so cannot be emptied.
        size: How many origins burn at once.
        among: The only units that can be origins, such as those that an intruder can reach.
        prior: For accidents, a weight per unit, or ``uniform`` or ``frequency``. The mean loss is
            then minimised, not the worst.
        rose: Weight each attack's loss over every wind of the plant's wind rose.
        budget: The most that a plan may cost.
        cost: The total cost of 1, 2, ... measures, as a list or a function of their number. By
            default the units' own prices if they have any, else ``1000 exp(n - 1)``.
        empty_cost, fireproof_cost, cool_cost: One price for every unit, or a price by unit.
        strategy: ``best``, or ``closeness`` for the method of Khakzad and Reniers 2018.
        search: ``exhaustive`` or ``screened``; by default exhaustive if the work allows.
        choose: ``reference-point``, ``topsis``, ``electre`` or ``least-loss``. By default TOPSIS
            if there are weights, the least loss if there is a budget, else the reference point.
        scale: What the criteria are divided by: ``range``, ``vector``, or a number for each, as in
            ``{"cost": 10_000, "loss": 1}``.
        weights: Of ``cost``, ``loss`` and, if wanted, the number of ``measures``.
        ahp: Pairwise judgements that give the weights, as in ``{"loss/cost": 3}``.
        scheduler: The address of a Dask cluster.
        options: `model`, `law` and the other settings; `method`, `precision`, `runs`, `seed`
            and `memory`.

    >>> best = plan("khakzad2018-eight", max_empty=2, size=2).plans[2]
    >>> best.empty, round(best.worst_loss, 4), best.optimal
    (('T5', 'T7'), 78.7391, True)
    """
    effort, rest = split_effort(options)
    plant, strategy = configure(plant, rest, ModelOptions), choice(strategy, "strategy", STRATEGIES)
    how = None if search is None else choice(search, "search", run.SEARCHES)
    most = {"empty": max_empty, "fireproof": max_fireproof, "cool": max_cool}
    prices = {"empty": empty_cost, "fireproof": fireproof_cost, "cool": cool_cost}
    menu = menu_of(plant, Terms(most, prices, cost, budget, cooling, keep))
    threat, risk = threat_of(plant, size, among, prior), "loss" if strategy == "best" else strategy
    preference = preference_of(choose, scale, weights, ahp, risk=risk, budgeted=budget is not None)
    ranked, ties = closeness_plans(plant, menu, rose) if strategy == "closeness" else ([], [])
    with cluster(scheduler):
        found = run.search(plant, menu, threat, effort, rose=rose, how=how, also=ranked)
    rows = _Rows(plant, menu, found, averaged=prior is not None)
    plans, front = rows.by_closeness(ranked, rose, preference) if ranked else rows.best(preference)
    front, chosen, how_chosen = _chosen(front, preference)
    outcomes = found.ledger.outcomes.values()
    method, skipped = weakest([o.method for o in outcomes]), max(o.skipped for o in outcomes)
    return Plans(
        plant=plant,
        model=Settings.chosen(plant, rose),
        method=method,
        notes=(*_notes(plant, menu, ranked, ties), *interval_note(method)),
        plans=plans,
        chosen=chosen,
        front=front,
        choice=how_chosen,
        search=Coverage(
            exhaustive=found.exhaustive,
            plans=found.allowed,
            screened=found.screened,
            evaluated=len(outcomes),
            attacks=threat.total,
            skipped=skipped,
        ),
        strategy=strategy,
        size=threat.size,
        budget=None if budget is None else menu.budget,
        cooling=menu.cooling or None,
    )


@dataclass(frozen=True)
class _Rows:
    """Turns what the search found into rows that name the units."""

    plant: Plant
    menu: Menu
    found: run.Search
    averaged: bool

    def best(self, preference: Preference) -> tuple[list[PlanRow], list[PlanRow]]:
        """The best plan of each size, and the front."""
        ledger, by_count = self.found.ledger, "measures" in preference.criteria
        free = any(self.menu.cost(plan) == 0 for plan in self.menu.cheapest())
        front = [self._row(found, rivals_nothing=free) for found in ledger.front(by_count)]
        return list(map(self._row, ledger.best())), front

    def by_closeness(
        self, plans: list[Plan], rose: bool, preference: Preference
    ) -> tuple[list[PlanRow], list[PlanRow]]:
        """Each plan beside the best of its size, and those on the front of cost and closeness."""
        ledger, rows = self.found.ledger, []
        for measures, best in zip(plans, map(self._row, ledger.best()), strict=False):
            outcome = ledger.outcomes[measures]
            row = self._row(standing(outcome, ledger.sized(len(measures))))
            as_good = tied(outcome.loss, best.loss)
            closeness = out_closeness(self.menu.applied(self.plant, measures), rose).mean()
            rows.append(
                replace(
                    row,
                    optimal=best.optimal and as_good,
                    ties=row.ties if as_good else [],
                    closeness=float(closeness),
                    best=best,
                    gives_away=0.0 if as_good else outcome.loss - best.loss,
                )
            )
        efficient = pareto(_criteria(rows, preference))
        return rows, [row for row, kept in zip(rows, efficient, strict=True) if kept]

    def _row(self, found: Standing, rivals_nothing: bool = False) -> PlanRow:
        """Doing nothing needs no proof, unless a free measure competes with it on the front."""
        outcome, exact = found.outcome, found.outcome.method == EXACT
        worst, *others = map(self.plant.names, outcome.worst)
        return PlanRow(
            **self._measures(outcome),
            worst_loss=outcome.worst_loss,
            worst_fire=worst,
            optimal=self.found.proves(found) or not (outcome.plan or rivals_nothing),
            expected_loss=outcome.loss if self.averaged else None,
            interval=None if exact else (outcome.low, outcome.high),
            overlaps=found.overlaps or (None if exact else False),
            ties=[Measures(**self._measures(tie)) for tie in found.ties],
            tied_fires=others,
        )

    def _measures(self, outcome: Outcome) -> dict[str, Any]:
        kinds = {"empty", *self.menu.limits}
        names = {kind: self.plant.names(self.menu.units(outcome.plan, kind)) for kind in kinds}
        return {**names, "cost": outcome.cost}


def _criteria(rows: list[PlanRow], preference: Preference) -> FloatArray:
    keys = ["count" if name == "measures" else name for name in preference.criteria]
    return np.array([[row[key] for key in keys] for row in rows], dtype=float)


def _chosen(front: list[PlanRow], preference: Preference) -> tuple[list[PlanRow], PlanRow, Choice]:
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
            Measures(empty=r.empty, fireproof=r.fireproof, cool=r.cool, cost=r.cost) for r in equals
        ],
    )
    if preference.rule != "least-loss":
        scaling = preference.scale if isinstance(preference.scale, str) else "given"
        how = replace(how, scaling=scaling, scale=named(divisors(table, preference.scale)))
    return front, winner, how


def _notes(plant: Plant, menu: Menu, ranked: list[Plan], ties: list[list[int]]) -> list[str]:
    notes = [
        f"{listing(plant.names(group))} tie in out-closeness; they are taken in that order."
        for group in ties
    ]
    if 0 < len(ranked) <= menu.most():
        notes.append(
            Hinted(
                "The budget cannot buy the next unit by closeness, though it would buy larger "
                "plans of other units.",
                "See `strategy='best'`.",
            )
        )
    if menu.cooling:
        notes.append(f"Cooling removes {menu.cooling * 100:g} % of the flux on a unit.")
    if menu.pricing == "default":
        notes.append(
            Hinted(
                "No cost was stated, so n measures cost 1000 exp(n - 1), as Khakzad and Reniers "
                "2018 assume for emptying.",
                "State your own with `cost` or `empty_cost`.",
            )
        )
    if menu.most() < sum(menu.limits.values()):
        notes.append(f"The budget and the costs allow no plan of more than {menu.most()} measures.")
    return notes
