"""Showing of every allowed plan that it is beaten, or else evaluating it.

A plan's worst loss is at least its loss from any one attack. So one *killer* attack that passes
the bar for its size and cost rules a plan out, for a fraction of the work of all attacks.

Where the model is monotone, a further measure never raises a loss. Only there does a killer
against a *cover*, a plan with more measures than are allowed, also rule out every plan
within that cover. A quick score proposes killers and covers; only inference rules anything out.
"""

from collections.abc import Callable
from functools import cached_property, partial
from typing import TypeVar

import numpy as np

from dbn import cost
from dbn.arrays import BoolArray, FloatArray, IntArray
from dbn.progress import task
from influence.parallel import run_all
from influence.plans.menu import Plan
from influence.plans.search.evaluator import PlanEvaluator
from influence.plans.search.scorer import PlanScorer
from influence.plans.search.standings import Evaluation, Standings
from influence.scenarios import OriginSet

T = TypeVar("T")
R = TypeVar("R")

_KILLERS = 2
_RIVALS = 16
"""How many attacks are kept in view while a cover grows."""
_ROUNDS = 2
_NEARNESS = 0.3
"""A plan counts this much less for each measure of it that a cover still lacks."""

_Cover = tuple[Plan, OriginSet | None]


class _OutOfWork(Exception):
    pass


class Proof:
    """Works through `plans`, adding to the standings those that cannot be ruled out.

    `work` is that of one evaluation, and `allowance` what may be spent in all.
    """

    def __init__(
        self,
        evaluator: PlanEvaluator,
        scorer: PlanScorer,
        standings: Standings,
        plans: list[Plan],
        work: float,
        allowance: float,
    ) -> None:
        self._evaluator, self._scorer, self._standings = evaluator, scorer, standings
        self._work, self._allowance = work, allowance
        self._averaged = evaluator.threat.weights is not None
        self._probe_work = work if self._averaged else evaluator.call_work + cost.ONE_ATTACK * work
        self._plans = sorted(plans, key=len)
        self._costs = [evaluator.menu.cost(plan) for plan in self._plans]
        self._floors = np.zeros(len(plans))
        self._still_open = np.arange(len(plans))
        # Rows are padded with a measure past the last, which every cover is taken to hold.
        self._none, width = len(evaluator.menu.measures), len(self._plans[-1])
        padded = [plan + (self._none,) * (width - len(plan)) for plan in self._plans]
        self._members = np.array(padded, np.int64).reshape(len(plans), width)

    def complete(self) -> bool:
        """Whether every plan was dealt with before the allowance ran out."""
        try:
            if self._evaluator.monotone:
                self._cover()
            if self._probe_work < self._work / 2:
                self._kill()
            self._evaluate()
        except _OutOfWork:
            return False
        return True

    def _open(self) -> tuple[IntArray, FloatArray]:
        """The plans that are neither evaluated nor ruled out, and their bars."""
        done = self._standings.evaluations
        rows = np.array([k for k in self._still_open if self._plans[k] not in done], np.int64)
        bars = np.array([self._standings.bar(len(self._plans[k]), self._costs[k]) for k in rows])
        alive = self._floors[rows] <= bars
        self._still_open = rows[alive]
        return rows[alive], bars[alive]

    def _spend(self, work: float) -> None:
        self._allowance -= work
        if self._allowance < 0:
            raise _OutOfWork

    def _run(self, job: Callable[[T], R], items: list[T], work: float, name: str) -> list[R]:
        self._spend(len(items) * work)
        return run_all(job, items, name, at_once=1 if self._work > cost.HEAVY_WORK else None)

    def _cover(self) -> None:
        """Rounds of covers, each allowing for most of the error that the score has shown so far."""
        known, killers = self._standings.evaluations.values(), self._scorer.killers()
        errors = [self._scorer.scores(e.plan, killers).max() - e.low for e in known]
        for _ in range(_ROUNDS):
            rows, bars = self._open()
            covers = self._propose(rows, bars + np.quantile(errors, 0.9))
            job = partial(_floor, self._evaluator)
            floors = self._run(job, list(covers), self._probe_work, "Ruling out groups of plans")
            for (cover, _), floor in zip(covers, floors, strict=True):
                within = rows[self._inside(cover)[self._members[rows]].all(axis=1)]
                self._floors[within] = np.maximum(self._floors[within], floor)
            errors = (np.array(list(covers.values())) - floors).tolist()
            if not covers:
                return

    def _propose(self, rows: IntArray, needs: FloatArray) -> dict[_Cover, float]:
        """Covers, with their scores, that should rule out the plans that need those scores."""
        covers: dict[_Cover, float] = {}
        total, tries = len(rows), 0
        with task("Grouping plans") as report:
            # Where the score cannot tell plans apart, covers stay small and are not worth seeking.
            while len(rows) and tries < 40 + (total - len(rows)) / 2:
                members, tries = self._members[rows], tries + 1
                cover, score, attack = self._grown(
                    self._plans[rows[0]], needs[0], members[needs <= needs[0]]
                )
                settled = self._inside(cover)[members].all(axis=1) & (needs < score)
                if settled.sum() > 1:
                    covers[cover, attack] = score
                settled[0] = True
                rows, needs = rows[~settled], needs[~settled]
                report(1 - len(rows) / total)
        return covers

    def _grown(
        self, cover: Plan, need: float, members: IntArray
    ) -> tuple[Plan, float, OriginSet | None]:
        """Add the measures that take in most of `members`, while the score stays above `need`."""
        killers, drops = self._drops
        scores = self._scorer.scores(cover, killers)
        rivals = np.argsort(-scores, kind="stable")[:_RIVALS]
        attacks, scores, drops = killers[rivals], scores[rivals], drops[:, rivals]
        inside, refused, tests = self._inside(cover), np.zeros(self._none + 1, bool), 2
        while scores.max() > need:
            # Measures tend to achieve more together than apart, so these are not worth a test.
            refused[:-1] |= ~inside[:-1] & ((scores - drops).max(axis=1) <= need)
            members = members[~refused[members].any(axis=1)]
            outside = ~inside[members]
            if not outside.any():
                break
            worth = np.broadcast_to(_NEARNESS ** outside.sum(axis=1)[:, None], outside.shape)
            measure = int(np.bincount(members[outside], worth[outside]).argmax())
            larger, tests = tuple(sorted((*cover, measure))), tests + 1
            if (found := self._scorer.scores(larger, attacks)).max() > need:
                cover, scores, inside[measure] = larger, found, True
            else:
                refused[measure] = True
        self._spend(tests * (self._scoring_work(_RIVALS) + 10 * members.size))
        return cover, float(scores.max()), self._scorer.attack(attacks[scores.argmax()])

    def _scoring_work(self, attacks: int) -> float:
        scorer = self._scorer
        return scorer.call_work + min(attacks, len(scorer.killers())) * scorer.attack_work

    @cached_property
    def _drops(self) -> tuple[IntArray, FloatArray]:
        """The possible killers, and by how much each measure alone lowers the score of each."""
        killers = self._scorer.killers()
        self._spend(self._none * self._scoring_work(len(killers)))
        rows = np.repeat(np.arange(self._none), len(killers))
        after = self._scorer.losses(
            np.eye(self._none, dtype=bool), rows, np.tile(killers, self._none)
        )
        return killers, self._scorer.scores((), killers) - after.reshape(self._none, -1)

    def _inside(self, cover: Plan) -> BoolArray:
        inside = np.zeros(self._none + 1, bool)
        inside[[*cover, self._none]] = True
        return inside

    def _kill(self) -> None:
        rows, bars = self._open()
        trials = [(self._plans[k], bar) for k, bar in zip(rows, bars.tolist(), strict=True)]
        job, work = (
            partial(_killed, self._evaluator, self._scorer),
            self._probe_work + self._scoring_work(_RIVALS),
        )
        floors = self._run(job, trials, work, "Ruling out plans")
        self._floors[rows] = np.maximum(self._floors[rows], floors)

    def _evaluate(self) -> None:
        """The likeliest winners go first, and in small batches, since each may lower a bar."""
        batch, total = 4, 0
        with task("Evaluating plans") as report:
            while len(rows := self._open()[0]):
                total = max(total, len(rows))
                report(1 - len(rows) / total)
                first = rows[np.argsort(self._floors[rows], kind="stable")[:batch]]
                cases = [(self._plans[k], float(self._floors[k])) for k in first]
                job = partial(_evaluated, self._evaluator)
                for evaluation in self._run(job, cases, self._work, "Plans"):
                    self._standings.add(evaluation)
                batch = max(min(2 * batch, 64), len(rows) // 20)


def _floor(evaluator: PlanEvaluator, cover: _Cover) -> float:
    return evaluator.floor(*cover)


def _evaluated(evaluator: PlanEvaluator, case: tuple[Plan, float]) -> Evaluation:
    return evaluator.evaluate(*case)


def _killed(evaluator: PlanEvaluator, scorer: PlanScorer, trial: tuple[Plan, float]) -> float:
    """The highest floor from the attacks that look worst, stopping at one that passes the bar."""
    (plan, bar), floor = trial, 0.0
    for attack in scorer.worst(plan, _KILLERS):
        floor = max(floor, evaluator.floor(plan, attack))
        if floor > bar:
            break
    return floor
