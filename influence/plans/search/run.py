"""The whole search: prove the best plans if the work allows, and else find good ones."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import islice

import numpy as np

from builders.plant import Plant
from dbn import cost
from dbn.effort import EXACT, SAMPLED, Effort
from dbn.errors import InputError, TooLargeError
from influence.parallel import run_all
from influence.plans.menu import Menu, Plan
from influence.plans.search.evaluator import PlanEvaluator
from influence.plans.search.local import LocalSearch
from influence.plans.search.pool import Niches, places
from influence.plans.search.proof import Proof
from influence.plans.search.scorer import PlanScorer
from influence.plans.search.standings import Evaluation, Standing, Standings
from influence.plans.search.trials import spaced, tried_plans
from influence.plans.threat import Threat

SEARCHES = ("exhaustive", "screened")

_USUAL_PLANS, _MOST_PLANS = 50_000, 1_000_000
"""The most plans that a proof takes on: by default, and if it is asked for."""
_BEST_SAVING = 100
"""A proof is not begun unless it would fit after saving this factor on evaluating every plan."""
_SHORTLIST, _TRIAL_SHORTLIST = 24, 6
"""The attacks that a plan meets where all are too many: if it is reported; and on trial, or
where each must be sampled."""
_TRIALS_A_SIZE = 30
_ROUGH_TRIALS, _ROUGH_FRONT = 200, 40
"""Where losses cannot be exact: how many plans are tried, and how many of the front reported."""


@dataclass(frozen=True)
class Search:
    """The plans that were evaluated, and how they were found.

    Attributes:
        exhaustive: Every allowed plan is among them or was shown to be beaten.
        allowed: How many plans there are; if not exhaustive, at most so many.
        scored, tried: How many got a quick score, and how many were then tried on the model.
        provable: Whether a search that was not exhaustive could be made so.
    """

    standings: Standings
    exhaustive: bool
    allowed: int
    scored: int
    tried: int
    provable: bool

    def proves(self, found: Standing) -> bool:
        """Whether no rival can be better. Sampled intervals can miss, so they prove nothing."""
        return self.exhaustive and not found.overlaps and self.standings.certain

    @property
    def best(self) -> Standing:
        """The plan of least loss; of several, the cheapest."""
        return self.standings.front()[-1]


def search(
    plant: Plant,
    menu: Menu,
    threat: Threat,
    effort: Effort,
    *,
    rose: bool = False,
    how: str | None = None,
    also: Sequence[Plan] = (),
    share: float = 1.0,
) -> Search:
    """The best plans of a menu.

    `how` is one of `SEARCHES`, and `also` are evaluated anyway. A caller with many searches gives
    each a `share` of the usual work.
    """
    plans = _listed(menu, threat, effort, how)
    run = _Run(plant, menu, threat, effort, rose, share)
    allowance = math.inf if how == "exhaustive" else cost.PLAN_PROOF_WORK * share
    proven = False
    if plans and len(plans) * run.work <= allowance * _BEST_SAVING:
        proven = run.prove(plans, also, allowance)
    if not proven:
        run.find(also)
    exhaustive = proven or 0 < len(plans) == len(run.standings)
    allowed = len(plans) or menu.count()
    provable = (
        not exhaustive
        and run.standings.certain
        and allowed <= _MOST_PLANS
        and allowed * run.work <= cost.REQUESTED_WORK
    )
    return Search(run.standings, exhaustive, allowed, run.scored, run.tried, provable)


class _Run:
    """One search under way. `work` is that of evaluating one plan exactly."""

    def __init__(
        self, plant: Plant, menu: Menu, threat: Threat, effort: Effort, rose: bool, share: float
    ) -> None:
        self.menu, self.share, self.size = menu, share, menu.most()
        self.evaluator = PlanEvaluator(plant, menu, threat, effort, rose)
        self.scorer = PlanScorer(plant, menu, threat, rose)
        most = cost.PLAN_FINAL_WORK * share / (self.size + 1)
        self.work = self.evaluator.work(self.scorer.sets[0], most)
        self.standings, self.scored, self.tried = Standings(), 0, 0

    @cached_property
    def local(self) -> LocalSearch:
        return LocalSearch(self.scorer, self.menu)

    def prove(self, plans: list[Plan], also: Sequence[Plan], allowance: float) -> bool:
        """Whether every plan was evaluated or ruled out within the allowance."""
        whole = len(plans) * self.work
        if whole <= cost.PLAN_TRIVIAL_WORK * self.share:
            self._evaluate(plans)
            return True
        # Good plans set the bars by which the others are ruled out.
        self.local.improve(min(whole / _BEST_SAVING, cost.PLAN_SCORING_WORK * self.share / 10))
        self.scored = self.local.scored
        pool = self.menu.plans_of(self.local.taken)
        found = dict(zip(pool, self.local.worst_losses().tolist(), strict=True))
        self._evaluate([*self._leaders(found, 1, 2 * (self.size + 1)), *also])
        if allowance == math.inf and not self.standings.certain:
            raise TooLargeError(
                "This plant's losses have to be sampled, and sampled losses cannot prove a plan. "
                "Drop `search`, or use fewer `steps` or a higher `min_flux`."
            )
        work = min(self.work, cost.PLAN_FINAL_WORK)
        return Proof(self.evaluator, self.scorer, self.standings, plans, work, allowance).complete()

    def find(self, also: Sequence[Plan]) -> None:
        """Search on scores, try the best plans on the model, and evaluate the leaders afresh."""
        self.local.improve(cost.PLAN_SCORING_WORK * self.share)
        losses = self._trials()
        self.scored, self.tried = self.local.scored, len(losses)
        allowance = cost.PLAN_FINAL_WORK * self.share
        if self.work < math.inf or self.evaluator.effort.method == EXACT:
            affordable = int(2 * allowance / self.work)
            each = int(np.clip(affordable / (self.size + 1) / 8, 1, 4))
            self._evaluate([*self._leaders(losses, each, max(affordable, 2)), *also], losses)
            return
        plans = [*self._leaders(losses, 1 if self.menu.priced else 2, _ROUGH_FRONT), *also]
        share = allowance / cost.USUAL_WORK / max(len(set(plans)), _ROUGH_FRONT)
        if self.evaluator.effort.method is None and self.evaluator.must_sample(
            self.scorer.sets[0], share / _SHORTLIST
        ):
            self.evaluator = self.evaluator.sampling()
        self._evaluate(plans, losses, share)

    def _trials(self) -> dict[Plan, float]:
        """The losses of many plans, from a shortlist of attacks and few runs if need be."""
        evaluator, means = self.evaluator, self.scorer.averaged or self.work == math.inf
        allowance = (cost.PLAN_MEAN_TRIAL_WORK if means else cost.PLAN_TRIAL_WORK) * self.share
        work, attacks, share = self.work, None, 1.0
        total, call = evaluator.threat.total, evaluator.call_work
        if not self.scorer.averaged and work > _TRIAL_SHORTLIST * call:
            attacks = min(_TRIAL_SHORTLIST, total)
            work = max(work * attacks / total, attacks * call)
        if work > allowance / _ROUGH_TRIALS * 4:
            work = max(allowance / _ROUGH_TRIALS, call)
            share = work / cost.USUAL_WORK
        # The runs of a trial are not those of a report. To sample at once spares failed attempts.
        sampled = evaluator.must_sample(self.scorer.sets[0], share / (attacks or 1))
        seed, memory = evaluator.effort.with_other_runs().seed, evaluator.effort.memory
        effort = Effort(SAMPLED if sampled else None, seed=seed, memory=memory)
        job = partial(_trial, evaluator, self.scorer, effort, attacks, share)
        # Most trials end at their first attack, and a front of prices has several plans of a size.
        affordable = allowance / work * (1 + (attacks or 0) / 2)
        most = int(
            np.clip(affordable, 8, _TRIALS_A_SIZE * (self.size + 1) * (1 + 2 * self.menu.priced))
        )
        trial = partial(run_all, job, name="Plans")
        return tried_plans(self.local, self.menu, trial, most, allowance / 2)

    def _leaders(self, losses: dict[Plan, float], each: int, on_front: int) -> list[Plan]:
        """The best few plans of each size, and so many of the front."""
        plans, loss = list(losses), np.array(list(losses.values()))
        niches = Niches.of(self.menu, self.menu.flags(plans))
        front = np.flatnonzero(niches.on_front(loss))
        front = spaced(front[np.argsort(niches.outlay[front])], on_front)
        best = np.flatnonzero(places(niches.size, loss, niches.outlay) < each)
        return [plans[k] for k in np.union1d(best, front)]

    def _evaluate(
        self, plans: list[Plan], trials: dict[Plan, float] | None = None, share: float | None = None
    ) -> None:
        """With a `share` of the usual work, each plan meets only a shortlist of attacks."""
        job: Callable[[Plan], Evaluation] = self.evaluator.evaluate
        if share is not None:
            job = partial(_shortlisted, self.evaluator, self.scorer, share)
        plans = [plan for plan in dict.fromkeys(plans) if plan not in self.standings]
        at_once = 1 if self.work > cost.HEAVY_WORK else None
        for found in run_all(job, plans, "Evaluating the best plans", at_once=at_once):
            # The least of many sampled losses flatters its plan, so other runs decide the order.
            if found.method == SAMPLED and trials and found.plan in trials:
                found = replace(found, trial_loss=trials[found.plan])
            self.standings.add(found)


def _listed(menu: Menu, threat: Threat, effort: Effort, how: str | None) -> list[Plan]:
    """Every plan, or none if no proof is to be tried."""
    if how == "exhaustive" and effort.method == SAMPLED:
        raise InputError("Sampled losses cannot prove a plan. Drop `search`, or the sampling.")
    if how == "screened" or effort.method == SAMPLED:
        return []
    most = _USUAL_PLANS if how is None else _MOST_PLANS
    countless = menu.count() > most and (menu.budget == math.inf or not menu.priced)
    plans = [] if countless or not threat.sets else list(islice(menu.plans(), most + 1))
    if 0 < len(plans) <= most:
        return plans
    if how is None:
        return []
    raise TooLargeError(
        f"There are too many {'plans' if threat.sets else 'attacks'} for an exhaustive search. "
        "Allow fewer measures, narrow them with `keep`, `among` or `size`, or drop `search`."
    )


def _trial(
    evaluator: PlanEvaluator,
    scorer: PlanScorer,
    effort: Effort,
    attacks: int | None,
    share: float,
    case: tuple[Plan, float],
) -> float:
    plan, bar = case
    shortlist = None if attacks is None else scorer.worst(plan, attacks)
    return float(evaluator.loss(plan, shortlist, effort, share, bar).value)


def _shortlisted(
    evaluator: PlanEvaluator, scorer: PlanScorer, share: float, plan: Plan
) -> Evaluation:
    count = (
        min(_SHORTLIST, _TRIAL_SHORTLIST)
        if scorer.averaged or evaluator.effort.method == SAMPLED
        else _SHORTLIST
    )
    return evaluator.shortlisted(plan, scorer.shortlist(plan, count), share)
