"""Steps on a list of the sets that occur. With a floor, unlikely sets are dropped and weighed."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from dbn.arrays import BitArray, BoolArray, FloatArray, IntArray
from dbn.cascade.kernels import sparse as kernels
from dbn.cascade.methods.forward import UNCOUNTED, StepTotals
from dbn.cascade.packing import law_work, to_flags, to_words
from dbn.cascade.process import ReducedCascade
from dbn.cost import LISTED_MOVE, LISTED_SET, PIECE_WORK, WorkBudget

_PROBES, _PROBED_STEPS = 64, 200
_LEAST_ROOM, _USUAL_ROOM = 2**10, 2**18


class Listed(NamedTuple):
    """Distinct sets, a row of words each, and their masses."""

    sets: BitArray
    mass: FloatArray


class Moves(NamedTuple):
    """Transitions from places in one list to places in the next."""

    source: IntArray
    target: IntArray
    chance: FloatArray


class SetIndex:
    """Numbers distinct sets in order of appearance, and holds a mass for each."""

    def __init__(self, words: int, hold: Callable[[float], None]) -> None:
        self._hold, self._count = hold, 0
        self._known, self._slots = np.empty((0, words), np.uint64), np.empty(0, np.int32)
        self.mass = np.zeros(0)

    def places(self, sets: BitArray) -> IntArray:
        """The number of each set."""
        if self._count + len(sets) >= len(self._known):
            self._grow(1 << (self._count + len(sets)).bit_length())
        places, self._count = kernels.intern(self._slots, self._known, self._count, sets)
        return places

    def _grow(self, room: int) -> None:
        old, words = self.listed(), self._known.shape[1]
        self._hold((room + len(self._known)) * (8 * words + 16) + 8 * self._count)
        self._known, self._slots = (
            np.empty((room, words), np.uint64),
            np.full(2 * room, -1, np.int32),
        )
        self.mass = np.zeros(room)
        self.mass[: self._count] = old.mass
        kernels.intern(self._slots, self._known, 0, old.sets)

    def listed(self) -> Listed:
        """The sets so far."""
        return Listed(self._known[: self._count], self.mass[: self._count])


class Sparse:
    """Steps through a problem, dropping every transition whose mass is under `floor`."""

    def __init__(self, problem: ReducedCascade, budget: WorkBudget, floor: float = 0.0) -> None:
        self.problem, self.budget, self.floor = problem, budget, floor
        self.report: Callable[[float], None] = lambda fraction: None
        self._kept: dict[int, tuple[FloatArray, list[Moves]]] = {}
        self._kept_bytes = 0

    def first(self) -> Listed:
        """The distribution at the start."""
        return Listed(to_words(self.problem.start), self.problem.cascade.weights)

    def look_ahead(self) -> None:
        """Refuse at once if a few random probes show far more sets than the budget allows."""
        problem = self.problem
        if problem.reached[max(0, len(problem.rules) - 1)] <= 10:
            return
        sets = np.repeat(to_words(problem.start[:1]), _PROBES, axis=0)
        decided, weight = np.zeros((_PROBES, len(problem.nodes)), bool), np.ones(_PROBES)
        work = 0.0
        for step, rule in enumerate(problem.rules[:_PROBED_STEPS]):
            self.budget.hold(weight.mean() * 8 * (sets.shape[1] + 2))
            work += weight.mean() * self._set_work(step, sets)
            moves = kernels.probe(rule, problem.reached[step + 1], step, sets, decided, weight)
            work += moves * LISTED_MOVE * (step + 1 < len(problem.rules))
            self.budget.foresee(work / 1.5)

    def _set_work(self, step: int, sets: BitArray) -> float:
        """The work of one step from one such set: adding up its loads, then applying the law."""
        size, some = self.problem.reached[step + 1], sets[:: len(sets) // 16 + 1]
        members = int(np.bitwise_count(some).sum()) / max(1, len(some))
        return (
            LISTED_SET
            + size * (2 + members / 6)
            + min(size, 24) * law_work(self.problem.rules[step])
        )

    def totals(
        self, listed: Listed, step: int, counted: BoolArray
    ) -> tuple[StepTotals, FloatArray, float]:
        """The totals of a step, its likelihood from each set, and the number of successors."""
        rule, size = self.problem.rules[step], self.problem.reached[step + 1]
        set_work = self._set_work(step, listed.sets)
        self.budget.charge(len(listed.mass) * set_work)
        piece = int(PIECE_WORK / set_work) + 1
        starts = range(0, max(1, len(listed.mass)), piece)

        def look(at: int) -> tuple[FloatArray, FloatArray, FloatArray, float]:
            part = slice(at, at + piece)
            return kernels.totals(rule, size, listed.sets[part], listed.mass[part], counted)

        likelihoods, on, count, successors = zip(*self.problem.mapped(look, starts), strict=True)
        self.problem.check(step)
        likelihood = np.concatenate(likelihoods)
        totals = StepTotals(
            float((listed.mass * likelihood).sum()), np.sum(on, 0), np.sum(count, 0)
        )
        return totals, likelihood, sum(successors)

    def step(
        self, listed: Listed, step: int, counted: BoolArray, keep: bool, listing: bool = False
    ) -> tuple[StepTotals, Listed, float]:
        """Total a step and, unless it is the last, list its outcome and the mass dropped.

        With `keep`, the transitions are remembered for `pull`.
        """
        totals, likelihood, successors = self.totals(listed, step, counted)
        moves: list[Moves] = []
        if keep:
            self._kept[step] = (likelihood, moves)
            self._kept_bytes += 2 * (listed.sets.nbytes + 2 * likelihood.nbytes)
        if totals.total == 0 or (step + 1 == len(self.problem.rules) and not listing):
            return totals, listed, 0.0
        if self.floor == 0:
            self.budget.foresee(successors * LISTED_MOVE)
        mass = listed.mass * likelihood / totals.total
        index, dropped = self.index_after(listed), 0.0
        for batch, cut in self.moves(Listed(listed.sets, mass), step, self.floor, index):
            np.add.at(index.mass, batch.target, mass[batch.source] * batch.chance)
            dropped += cut
            if keep and step + 1 < self.problem.observed:
                moves.append(batch._replace(chance=batch.chance.copy()))
                self._kept_bytes += 24 * len(batch.source)
                self.budget.hold(self._kept_bytes)
        return totals, index.listed(), dropped

    def index_after(self, listed: Listed) -> SetIndex:
        """An empty index whose memory is counted on top of what is already held."""
        held = self._kept_bytes + 2 * (listed.sets.nbytes + 2 * listed.mass.nbytes)
        return SetIndex(listed.sets.shape[1], lambda size: self.budget.hold(size + held))

    def moves(
        self, listed: Listed, step: int, floor: float, index: SetIndex, branching: bool = True
    ) -> Iterator[tuple[Moves, float]]:
        """The transitions of a step in batches, each with the mass that it left out.

        Without `branching`, each set has its likeliest successor alone.
        """
        rule, size = self.problem.rules[step], self.problem.reached[step + 1]
        set_work = self._set_work(step, listed.sets)
        piece = int(PIECE_WORK / set_work) + 1
        at, room = 0, _LEAST_ROOM
        while at < len(listed.mass):
            sets, mass = listed.sets[at : at + piece], listed.mass[at : at + piece]
            done, source, successors, chance, cut = kernels.expand(
                rule, size, sets, mass, floor, branching, room
            )
            self.problem.check(step)
            self.budget.charge(done * set_work + len(source) * LISTED_MOVE)
            if done:
                yield Moves(source + at, index.places(successors), chance), cut
                at += done
                self.report(at / len(listed.mass))
            else:
                self.budget.foresee(room * LISTED_MOVE)
            if not done or (done < len(sets) and room < _USUAL_ROOM):
                room *= 4
                self.budget.hold(3 * room * (8 * sets.shape[1] + 20))

    def pull(self, listed: Listed, step: int, later: FloatArray | None) -> FloatArray:
        """For each set, the expectation of `later` times the step's likelihood."""
        likelihood, moves = self._kept[step]
        if later is None:
            return likelihood
        result = np.zeros(len(likelihood))
        for batch in moves:
            np.add.at(result, batch.source, batch.chance * later[batch.target])
        return result * likelihood

    def shares(self, listed: Listed, weight: FloatArray) -> FloatArray:
        """The share of the weighted mass that has each node on."""
        mass, size = listed.mass * weight, len(self.problem.nodes)
        on = np.zeros(size)
        for at in range(0, len(mass), 4096):
            on += mass[at : at + 4096] @ to_flags(listed.sets[at : at + 4096], size)
        return on / mass.sum()


def all_outcomes(problem: ReducedCascade, budget: WorkBudget) -> tuple[BoolArray, FloatArray]:
    """Every set that can be on at the end, as a row of flags, and its probability."""
    stepper = Sparse(problem, budget)
    stepper.look_ahead()
    listed, size = stepper.first(), problem.cascade.start.shape[1]
    for step in range(len(problem.rules)):
        listed = stepper.step(listed, step, UNCOUNTED, keep=False, listing=True)[1]
    budget.hold(3 * len(listed.mass) * size)
    flags = np.zeros((len(listed.mass), size), bool)
    flags[:, problem.nodes], flags[:, problem.sure] = (
        to_flags(listed.sets, len(problem.nodes)),
        True,
    )
    return flags, listed.mass
