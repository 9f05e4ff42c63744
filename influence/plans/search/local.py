"""Good plans at every cost, by a local search on quick scores.

Each round takes the plans of least regret that have not had their turn. It scores each with one
measure more or less, and then the exchanges that those scores suggest, and some crosses with other
good plans. Its random numbers have a fixed seed, and its work is counted, so it always ends alike.
"""

import numpy as np

from dbn import cost
from dbn.arrays import BoolArray, FloatArray, IntArray
from dbn.progress import task
from influence.plans.menu import Menu
from influence.plans.search.pool import Niches, places, turns
from influence.plans.search.scorer import PlanScorer, Scored

_DEPTH = 48
"""How many plans the pool keeps in a niche."""
_PATIENCE = 8
"""The search ends once this many rounds, and half of all so far, have found nothing better."""
_ALIKE = 1e-4
"""Scores this close, as a part of the range of all, mark plans that differ by idle measures."""
_ROUNDS = 40
"""The rounds are made small enough for the allowance to pay for about this many."""


class LocalSearch:
    """The pool's plans are the rows of `taken`, and `score` is what it minimises.

    A round takes so many `parents` from the pool.
    """

    def __init__(self, scorer: PlanScorer, menu: Menu) -> None:
        self._scorer, self._menu, self._random = scorer, menu, np.random.default_rng(0)
        self._keys = self._random.integers(2**63, size=len(menu.measures), dtype=np.uint64)
        self._seen: set[int] = set()
        self.taken = menu.flags([(), *menu.cheapest()])
        self.score, self._worst = scorer.scored(self.taken)
        self._waiting = self._unseen(self.taken)
        self._breadth, self.parents = 8, 2
        self._gained, self._promised = np.zeros((2, len(menu.measures)))

    @property
    def scored(self) -> int:
        """How many plans have been scored."""
        return len(self._seen)

    @property
    def spent(self) -> float:
        """The work so far."""
        return self._scorer.spent

    def improve(self, allowance: float) -> None:
        """Go on until the allowance is spent, or nothing better turns up."""
        scorer, begun = self._scorer, self._scorer.spent
        plans = allowance / _ROUNDS / (2 * scorer.attack_work + self._handling)
        self._breadth = int(np.clip(plans / 8, 8, 128))
        self.parents = int(np.clip(plans / min(self._breadth, len(self._keys) + 1) / 2, 2, 32))
        rounds = last_gain = 0
        with task("Searching plans") as report:
            while (
                self._waiting.any()
                and scorer.spent - begun < allowance
                and rounds - last_gain < max(_PATIENCE, rounds / 2)
            ):
                rounds += 1
                if self._round(self._next(self.parents)):
                    last_gain = rounds
                report(min(1, (scorer.spent - begun) / allowance))

    def worst_losses(self) -> FloatArray:
        """For each plan of the pool, the score of its worst attack alone."""
        return self._scorer.losses(self.taken, np.arange(len(self.taken)), self._worst[:, 0])

    def neighbours(self, parents: BoolArray) -> tuple[BoolArray, FloatArray]:
        """Allowed plans near some others, with their scores, whatever the pool thinks of them."""
        worst = self._scorer.scored(parents).worst
        flips, owner, _, gains = self._flips(parents, worst[:, 0])
        exchanges, theirs = self._exchanges(parents, gains)
        taken, owner = np.vstack([flips, exchanges]), np.append(owner, theirs)
        rows = np.flatnonzero(self._menu.allows_each(taken))
        rows = rows[np.unique(self.keys(taken[rows]), return_index=True)[1]]
        self._unseen(taken[rows])
        return taken[rows], self._scorer.scored(taken[rows], suspects=worst[owner[rows]]).score

    def keys(self, taken: BoolArray) -> IntArray:
        """A number for each plan, which tells it from the others."""
        return (taken @ self._keys).view(np.int64)

    @property
    def _handling(self) -> float:
        return cost.LISTED_MEASURE * (len(self._keys) + 100)

    def _next(self, count: int) -> IntArray:
        """The plans whose turn it is. Chance decides among niches."""
        niches, rows = Niches.of(self._menu, self.taken), np.flatnonzero(self._waiting)
        by_cost, by_size = (self.score - best for best in niches.bests(self.score, niches))
        turn = turns(self._menu, niches.some(rows), by_cost[rows], by_size[rows])
        rows = rows[np.argsort(turn + self._random.random(len(rows)))[:count]]
        self._waiting[rows] = False
        return rows

    def _round(self, rows: IntArray) -> bool:
        """Score plans near these, and say whether any is the best so far at its cost or size."""
        parents, worst = self.taken[rows], self._worst[rows]
        flips, owner, losses, gains = self._flips(parents, worst[:, 0])
        gained = self._consider(flips, worst[owner], losses)
        exchanges, owner = self._exchanges(parents, gains)
        crosses, theirs = self._crosses(parents)
        taken, owner = np.vstack([exchanges, crosses]), np.append(owner, theirs)
        return self._consider(taken, worst[owner]) or gained

    def _flips(
        self, parents: BoolArray, attacks: IntArray
    ) -> tuple[BoolArray, IntArray, FloatArray, FloatArray]:
        """Each parent without each of its measures, and with each of the most promising others.

        With them come their parents' rows, their losses from those parents' attacks, and what
        each measure gains for each parent.
        """
        menu, promise = self._menu, self._scorer.promise(parents, attacks)
        merit = np.where(parents, -1, self._shaken(promise * self._kept))
        wanted = np.zeros(parents.shape, bool)
        np.put_along_axis(wanted, np.argsort(-merit, axis=1)[:, : self._breadth], True, axis=1)
        owner, measure = np.nonzero(wanted | parents)
        flips = parents[owner]
        flips[np.arange(len(owner)), measure] ^= True
        flips = menu.supplied(flips)
        both, theirs = np.vstack([parents, flips]), np.append(attacks, attacks[owner])
        own, losses = np.split(
            self._scorer.losses(both, np.arange(len(both)), theirs), [len(parents)]
        )
        gains = np.zeros(parents.shape)
        gains[owner, measure] = np.where(parents[owner, measure], 1, -1) * (losses - own[owner])
        added = ~parents[owner, measure]
        self._learn(measure[added], gains[owner, measure][added], promise[owner, measure][added])
        gains = np.where(wanted | parents, gains, promise * self._kept)
        # Measures that gain nothing alone may do so together.
        typical = np.maximum(gains.max(axis=1, keepdims=True), 1e-300)
        hope = promise / np.maximum(promise.max(axis=1, keepdims=True), 1e-300)
        return flips, owner, losses, gains.clip(min=0) + 0.1 * typical * hope

    def _learn(self, measures: IntArray, gains: FloatArray, promises: FloatArray) -> None:
        np.add.at(self._gained, measures, gains.clip(min=0))
        np.add.at(self._promised, measures, promises)

    @property
    def _kept(self) -> FloatArray:
        """The part of its promise that each measure has kept. An untried one is given credit."""
        usual = (self._gained.sum() + 1e-300) / (self._promised.sum() + 1e-300)
        own = self._gained / (self._promised + 1e-300) + 0.05 * usual
        return np.where(self._promised > 0, own, 2 * usual)

    def _exchanges(self, parents: BoolArray, gains: FloatArray) -> tuple[BoolArray, IntArray]:
        """Parents that give up a few measures of little gain, and take some of much gain."""
        menu, random = self._menu, self._random
        owner = np.repeat(np.arange(len(parents)), min(self._breadth, 2 * len(self._keys)) // 2)
        held, merit, count = parents[owner], self._shaken(gains[owner]), len(owner)
        given_up = random.geometric(0.5, (count, 1)) - (random.random((count, 1)) < 0.3)
        weakest = np.argsort(np.where(held, merit, np.inf), axis=1)
        dropped = np.zeros(held.shape, bool)
        np.put_along_axis(dropped, weakest, np.arange(held.shape[1]) < given_up, axis=1)
        taken = held & ~dropped
        room = menu.most_outlay * (1 + 1e-12) - (taken @ menu.outlays)[:, None]
        free = ~held & (menu.outlays <= room)
        strongest = np.argsort(np.where(free, -merit, np.inf), axis=1)
        wanted = random.geometric(np.where(random.random((count, 1)) < 0.2, 0.15, 0.5))
        fits = (menu.outlays[strongest].cumsum(axis=1) <= room) & (
            np.arange(held.shape[1]) < wanted
        )
        added = np.zeros(held.shape, bool)
        np.put_along_axis(added, strongest, fits, axis=1)
        return menu.supplied(taken | (added & free)), owner

    def _crosses(self, parents: BoolArray) -> tuple[BoolArray, IntArray]:
        """What a parent shares with another plan of the pool, and some of what either has."""
        random = self._random
        owner = np.repeat(np.arange(len(parents)), min(self._breadth, 2 * len(self._keys)) // 4)
        own, mates = parents[owner], self.taken[random.integers(len(self.taken), size=len(owner))]
        kept = random.random(own.shape) < random.uniform(0.3, 1, (len(own), 1))
        return self._menu.supplied((own & mates) | ((own | mates) & kept)), owner

    def _shaken(self, merit: FloatArray) -> FloatArray:
        """Merits times noise; in most rows for their price, in some outright."""
        outlays = self._menu.outlays + 1e-9 * self._menu.most_outlay
        by_price = self._random.random((len(merit), 1)) < 0.7
        noise = np.exp(0.7 * self._random.standard_normal(merit.shape, np.float32))
        return np.where(by_price, merit / outlays, merit) * noise

    def _unseen(self, taken: BoolArray) -> BoolArray:
        """Which plans are met for the first time."""
        seen, new = self._seen, np.zeros(len(taken), bool)
        for row, key in enumerate(self.keys(taken).tolist()):
            if key not in seen:
                seen.add(key)
                new[row] = True
        return new

    def _consider(
        self, taken: BoolArray, suspects: IntArray, first: FloatArray | None = None
    ) -> bool:
        """Score new plans, for as long as each may earn a place in the pool."""
        menu = self._menu
        self._scorer.spent += len(taken) * self._handling
        rows = np.flatnonzero(menu.allows_each(taken))
        rows = rows[self._unseen(taken[rows])]
        pool, theirs = Niches.of(menu, self.taken), Niches.of(menu, taken[rows])
        bests, own_bests = pool.bests(self.score, theirs), pool.bests(self.score, pool)
        bars = np.maximum(
            bests[0] + _cutoffs(pool.band, self.score - own_bests[0], theirs.band, _DEPTH),
            bests[1] + _cutoffs(pool.size, self.score - own_bests[1], theirs.size, self._by_size),
        )
        known = None if first is None else first[rows]
        found = self._scorer.scored(taken[rows], bars, suspects[rows], known)
        kept = found.score < bars
        self._admit(taken[rows[kept]], Scored(found.score[kept], found.worst[kept]))
        return bool((found.score + _ALIKE * np.ptp(self.score) < np.maximum(*bests)).any())

    @property
    def _by_size(self) -> int:
        return _DEPTH // 3 if self._menu.priced else _DEPTH

    def _admit(self, taken: BoolArray, found: Scored) -> None:
        """Keep the front, and in each niche the plans of least regret; of like ones, only one."""
        taken, score = np.vstack([self.taken, taken]), np.append(self.score, found.score)
        worst = np.vstack([self._worst, found.worst])
        waiting = np.append(self._waiting, np.ones(len(found.score), bool))
        niches = Niches.of(self._menu, taken)
        by_cost, by_size = (score - best for best in niches.bests(score, niches))
        level = np.round((score - score.min()) / (_ALIKE * np.ptp(score) or 1)).astype(np.int64)
        kept = niches.on_front(score)
        for groups, regret, depth, alike, keys in (
            (niches.band, by_cost, _DEPTH, level, (niches.outlay, score)),
            (
                niches.size,
                by_size,
                self._by_size,
                level * 128 + niches.size,
                (score, niches.outlay),
            ),
        ):
            rows = np.flatnonzero(places(alike, *keys) == 0)
            kept[rows[places(groups[rows], regret[rows]) < depth]] = True
        self.taken, self.score = taken[kept], score[kept]
        self._worst, self._waiting = worst[kept], waiting[kept]


def _cutoffs(groups: IntArray, regrets: FloatArray, asked: IntArray, depth: int) -> FloatArray:
    """For each niche that is asked for, the regret of its last place; infinite if it has room."""
    last = places(groups, regrets) == depth - 1
    cutoffs = np.full(max(groups.max(), asked.max(initial=0)) + 1, np.inf)
    cutoffs[groups[last]] = regrets[last]
    return cutoffs[asked]
