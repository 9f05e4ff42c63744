"""The whole search: screen the plans, evaluate the best, and prove them if the work allows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice

from builders.plant import Plant
from dbn.effort import EXACT, SAMPLED, Effort
from dbn.errors import InputError, TooLargeError
from influence.parallel import run_all
from influence.plans.menu import Menu, Plan
from influence.plans.search.guide import Guide
from influence.plans.search.judge import Judge
from influence.plans.search.ledger import Ledger, Outcome, Standing
from influence.plans.search.local import scored_plans, spaced
from influence.plans.search.proof import HEAVY_WORK, Proof
from influence.plans.threat import Threat

SEARCHES = ("exhaustive", "screened")

# Work is in the engine's rough nanoseconds.
_PROOF_WORK = 3e10
_FINALS_WORK = 1.5e10
_BEST_SAVING = 100
"""A proof is not begun unless it would fit after saving this factor on evaluating every plan."""
_ROUGH_SHARE = 0.1
"""The part of one analysis's usual work that all finalists share, where exactness is too dear."""
_SHORTLIST = 24
_USUAL_PLANS, _MOST_PLANS = 50_000, 1_000_000


@dataclass(frozen=True)
class Search:
    """The plans that were evaluated, and how they were found.

    Attributes:
        exhaustive: Every allowed plan is in the ledger or was shown to be beaten.
        allowed: How many plans there are; if not exhaustive, ignoring what their prices rule out.
        screened: How many the local search scored.
    """

    ledger: Ledger
    exhaustive: bool
    allowed: int
    screened: int

    def proves(self, found: Standing) -> bool:
        """Whether no rival can be better. Sampled intervals can miss, so they prove nothing."""
        return self.exhaustive and not found.overlaps and _certain(self.ledger)


def _certain(ledger: Ledger) -> bool:
    return all(o.method != SAMPLED and not o.skipped for o in ledger.outcomes.values())


def search(
    plant: Plant,
    menu: Menu,
    threat: Threat,
    effort: Effort,
    *,
    rose: bool = False,
    how: str | None = None,
    also: Sequence[Plan] = (),
) -> Search:
    """The best plans of a menu. `how` is one of `SEARCHES`, and `also` are evaluated anyway."""
    size, plans = menu.most(), _listed(menu, threat, effort, how)
    judge, guide = Judge(plant, menu, threat, effort, rose), Guide(plant, menu, threat, rose)
    scores = scored_plans(guide, menu)
    work = judge.work(guide.sets[0], _FINALS_WORK / (size + 1))
    hopeful = 0 < len(plans) * work <= _PROOF_WORK * _BEST_SAVING
    proving = how == "exhaustive" or hopeful
    each = 1 if proving else max(2, min(8, int(_FINALS_WORK / work / (size + 1))))
    finalists = list(dict.fromkeys([*_finalists(scores, size, each), *also]))
    job = judge.outcome
    if work == math.inf and not proving and effort.method != EXACT:
        job = partial(_rough, judge, guide, _ROUGH_SHARE / len(finalists))
    at_once = 1 if work > HEAVY_WORK else None
    ledger = Ledger(run_all(job, finalists, "Evaluating the best plans", at_once=at_once))
    if how == "exhaustive" and not _certain(ledger):
        raise TooLargeError(
            "This plant's losses have to be sampled, and sampled losses cannot prove a plan. "
            "Drop --search, or use fewer --steps or a higher --min-flux."
        )
    if proving:
        allowance = math.inf if how == "exhaustive" else _PROOF_WORK
        proof = Proof(judge, guide, ledger, plans, min(work, _FINALS_WORK), allowance)
        proving = proof.complete(monotone=judge.monotone)
    exhaustive = proving or 0 < len(plans) == len(ledger.outcomes)
    return Search(ledger, exhaustive, len(plans) or menu.count(), len(scores.outcomes))


def _listed(menu: Menu, threat: Threat, effort: Effort, how: str | None) -> list[Plan]:
    """Every plan, or none if no proof is to be tried."""
    if how == "exhaustive" and effort.method == SAMPLED:
        raise InputError("Sampled losses cannot prove a plan. Drop --search, or the sampling.")
    if how == "screened" or effort.method == SAMPLED:
        return []
    most = _USUAL_PLANS if how is None else _MOST_PLANS
    countless = menu.count() > most and (menu.budget == math.inf or not any(menu.prices))
    plans = [] if countless or not threat.sets else list(islice(menu.plans(), most + 1))
    if 0 < len(plans) <= most:
        return plans
    if how is None:
        return []
    raise TooLargeError(
        f"There are too many {'plans' if threat.sets else 'attacks'} for an exhaustive search. "
        "Allow fewer measures, narrow them with --keep, --among or --size, or drop --search."
    )


def _finalists(scores: Ledger, size: int, each: int) -> list[Plan]:
    """For each size of plan the best by score, and some that give up loss to save cost."""
    best = [outcome for count in range(size + 1) for outcome in scores.sized(count)[:each]]
    front = spaced([found.outcome for found in scores.front()], max(each, 2) * (size + 1))
    return [outcome.plan for outcome in best + front]


def _rough(judge: Judge, guide: Guide, share: float, plan: Plan) -> Outcome:
    return judge.outcome(plan, guide.shortlist(plan, _SHORTLIST), share)
