"""The best way to draw a plan by lot, against an adversary who knows the odds but not the draw.

It is a zero-sum game of plans against attacks. Where the plans are too many to list, they are
generated as needed: the game is solved on those found so far, and the plan search then looks for
one that does better against the adversary's best mix. If there is none, the mix is the best of all.
"""

from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import numpy as np

from builders.models.interface import Answer, weighted
from builders.plant import Plant
from dbn import cost
from dbn.arrays import FloatArray
from dbn.effort import EXACT, Effort, weakest
from dbn.errors import TooLargeError
from influence.games import best_mix
from influence.parallel import run_all
from influence.plans.menu import Menu, Plan
from influence.plans.search.evaluator import PlanEvaluator
from influence.plans.search.run import Search, search
from influence.plans.threat import Threat
from influence.ranking import TIE

_MOST_LISTED, _MOST_ROUNDS, _NEW_IN_A_ROUND = 2_000, 60, 4


@dataclass(frozen=True)
class Mix:
    """The chance of each plan, the loss from the worst attack, and whether no mix is better."""

    chances: dict[Plan, float]
    loss: Answer
    optimal: bool


def best_mixed_plan(
    plant: Plant, menu: Menu, threat: Threat, effort: Effort, rose: bool, fixed: Search
) -> Mix:
    """The best mix of a menu's plans. `fixed` is the search for the best single one."""
    if not threat.sets:
        raise TooLargeError(
            "There are too many attacks for a mix. Narrow them with `among` or `size`."
        )
    evaluator = PlanEvaluator(plant, menu, threat, effort, rose)
    first = fixed.best.evaluation
    every = list(islice(menu.plans(), _MOST_LISTED + 1))
    affordable = cost.PLAN_FINAL_WORK / len(every)
    listed = len(every) <= _MOST_LISTED and evaluator.work(first.worst[0], affordable) <= affordable
    # The mix is chosen on other runs than it is judged by, or chance would flatter it.
    choosing = PlanEvaluator(plant, menu, threat, effort.with_other_runs(), rose)
    job = partial(choosing.losses, share=1.0 if listed else cost.MIX_ROUND_SHARE)
    losses: dict[Plan, Answer] = {}
    new, proven = every if listed else [first.plan], listed
    for _ in range(_MOST_ROUNDS):
        losses |= zip(new, run_all(job, new, "Evaluating plans for the mix"), strict=True)
        table = np.array([row.value for row in losses.values()])
        chances, attacks = best_mix(table)
        if listed:
            break
        reply = search(
            plant, menu, _drawn(threat, attacks), effort, rose=rose, share=cost.MIX_ROUND_SHARE
        )
        bar = (chances @ table).max() * (1 - TIE)
        found = sorted(reply.standings.evaluations.values(), key=lambda each: each.loss)
        new = [e.plan for e in found if e.high < bar and e.plan not in losses][:_NEW_IN_A_ROUND]
        if not new:
            proven = (
                reply.exhaustive and reply.standings.certain and all(e.low >= bar for e in found)
            )
            break
    mix = {plan: chance for plan, chance in zip(losses, chances.tolist(), strict=True) if chance}
    exact = weakest(row.method for row in losses.values()) == EXACT
    final = losses.__getitem__ if exact else partial(evaluator.losses, share=1 / len(mix))
    loss = weighted(((chance, plan) for plan, chance in mix.items()), final)
    return Mix(mix, loss.map(np.max), proven and exact)


def _drawn(threat: Threat, chances: FloatArray) -> Threat:
    """The threat of an attack that is drawn with these chances."""
    used = np.flatnonzero(chances)
    return replace(
        threat, total=len(used), sets=[threat.sets[k] for k in used], weights=chances[used]
    )
