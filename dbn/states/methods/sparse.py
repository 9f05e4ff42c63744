"""Steps on a list of the joint states that occur. With a floor, unlikely ones are dropped."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dbn import cost
from dbn.arrays import BitArray, BoolArray, FloatArray, IntArray
from dbn.cascade.methods.sparse import Listed, Moves, SetIndex
from dbn.compiled import on_all_cores
from dbn.cost import WorkBudget
from dbn.states.kernels import sparse as kernels
from dbn.states.kernels.rule import LABELS, scene_for
from dbn.states.machine import UNCALLED, UNCALLED_ORIGIN
from dbn.states.methods.forward import Step
from dbn.states.process import ReducedProcess

_LEAST_ROOM, _USUAL_ROOM = 2**10, 2**18
_STEPS_FORESEEN = 4
"""A list seldom shrinks, so a step's work is taken to return this often, if there are the steps."""


class _Kept(NamedTuple):
    """A step, for the backward pass: the list before it, its draws of causes, and its moves."""

    listed: Listed
    draws: Moves
    likelihood: FloatArray
    moves: list[Moves]


class Sparse:
    """Steps through a problem, dropping every transition whose mass is under `floor`.

    The last step is not listed, unless `to_the_end`.
    """

    def __init__(
        self,
        problem: ReducedProcess,
        budget: WorkBudget,
        floor: float = 0.0,
        to_the_end: bool = False,
    ) -> None:
        self.problem, self.budget, self.floor = problem, budget, floor
        self._listed_times = problem.steps + to_the_end
        self._scene = scene_for(problem.rule)
        self._kept: dict[int, _Kept] = {}
        self._kept_bytes = 0
        bits = [(len(machine) - 1).bit_length() for machine in problem.machines]
        fields, word, shift = [], 0, 0
        for width in (*bits, *[2] * len(problem.rule.failure)):
            word, shift = (word + 1, 0) if shift + width > 64 else (word, shift)
            fields.append((word, shift, 2**width - 1))
            shift += width
        self._fields, self._words = np.array(fields, np.uint64), word + 1
        size = len(problem.nodes)
        self._row_work = (
            cost.LISTED_SET + cost.STATE_READ * size + min(size, 12) * problem.move_work
        )

    def first(self) -> Listed:
        """The distribution before time 0."""
        problem = self.problem
        rows = np.zeros((len(problem.start), self._words), np.uint64)
        for j, (word, shift, _) in enumerate(self._fields[: len(problem.nodes)]):
            entry = problem.machines[j].entry
            states = entry[0] if len(entry) == 1 else np.array([UNCALLED, UNCALLED_ORIGIN])
            rows[:, word] |= states.astype(np.uint64)[problem.start[:, j].astype(int)] << shift
        return Listed(rows, problem.process.weights)

    def states(self, rows: BitArray, node: int) -> IntArray:
        """A node's state in each row."""
        word, shift, mask = self._fields[node]
        return (rows[:, word] >> shift & mask).astype(np.int64)

    def damaged(self, rows: BitArray) -> BoolArray:
        """Which of the nodes that are kept have any damage, in each row."""
        self.budget.hold(3.0 * len(rows) * len(self.problem.nodes))
        machines = enumerate(self.problem.machines)
        return np.transpose([(m.damage > 0)[self.states(rows, j)] for j, m in machines])

    def step(self, listed: Listed, time: int, counted: int, keep: bool) -> Step:
        """Go on to a time."""
        problem, held = self.problem, self._kept_bytes + 4 * listed.sets.nbytes
        rows, draws, undrawn = self._called(listed, time)
        mass = listed.mass[draws.source] * draws.chance
        likelihood, labels, count, successors = self._totals(Listed(rows, mass), time, counted)
        total = float(mass @ likelihood)
        moves: list[Moves] = []
        if keep:
            self._kept[time] = _Kept(listed, draws, likelihood, moves)
            self._kept_bytes += 2 * listed.sets.nbytes + 48 * len(rows)
        if total == 0 or time >= self._listed_times:
            return Step(total, labels, count, None, (undrawn, 0.0))
        if self.floor == 0:
            steps = min(_STEPS_FORESEEN, self._listed_times - time)
            self.budget.foresee(successors * cost.LISTED_MOVE * steps)
        mass, dropped = mass * likelihood / total, 0.0
        index = SetIndex(self._words, lambda size: self.budget.hold(size + held + 48 * len(rows)))
        for batch, cut in self._moves(Listed(rows, mass), time, index):
            np.add.at(index.mass, batch.target, mass[batch.source] * batch.chance)
            dropped += cut
            if keep and time < problem.observed:
                moves.append(batch._replace(chance=batch.chance.copy()))
                self._kept_bytes += 24 * len(batch.source)
                self.budget.hold(self._kept_bytes)
        return Step(total, labels, count, index.listed(), (undrawn, dropped))

    def _called(self, listed: Listed, time: int) -> tuple[BitArray, Moves, float]:
        """Split each row by the common causes that its step calls upon; and the mass dropped."""
        rule, rows, dropped = self.problem.rule, listed.sets, 0.0
        source, chance = np.arange(len(rows)), np.ones(len(rows))
        if len(rule.failure):
            rows, done, forget = rows.copy(), [], self.problem.observed < 0
            while len(rows):
                self.budget.charge(len(rows) * self._row_work)
                self.budget.hold(4 * rows.nbytes + 64 * len(rows) + self._kept_bytes)
                wanted = kernels.call(rule, time, self._scene, self._fields, rows, forget)
                done.append((rows[wanted < 0], source[wanted < 0], chance[wanted < 0]))
                split = np.repeat(np.flatnonzero(wanted >= 0), 2)
                rows, source, causes = rows[split], source[split], wanted[split]
                word, shift, _ = self._fields[len(rule.needs) + causes].T
                fails = np.arange(len(rows)) % 2 == 1
                drawn = np.where(fails, kernels.FAILED, kernels.HOLDS).astype(np.uint64)
                rows[np.arange(len(rows)), word] |= drawn << shift
                failure = rule.failure[causes]
                chance = chance[split] * np.where(fails, failure, 1 - failure)
                mass = listed.mass[source] * chance
                likely = mass >= self.floor
                dropped += float(mass[~likely].sum())
                rows, source, chance = rows[likely], source[likely], chance[likely]
            if done:
                rows, source, chance = map(np.concatenate, zip(*done, strict=True))
        return rows, Moves(source, np.arange(len(rows)), chance), dropped

    def _totals(
        self, listed: Listed, time: int, counted: int
    ) -> tuple[FloatArray, FloatArray, FloatArray, float]:
        problem, piece = self.problem, int(cost.PIECE_WORK / self._row_work) + 1
        self.budget.charge(len(listed.mass) * self._row_work + cost.STATE_LIST)
        flags = (problem.nodes < counted)[: len(problem.nodes) * bool(counted)]
        by_mode = problem.observed >= 0 and time == problem.steps

        def look(at: int) -> tuple[FloatArray, FloatArray, FloatArray, float]:
            rows, mass = listed.sets[at : at + piece], listed.mass[at : at + piece]
            scene = scene_for(problem.rule)
            return kernels.totals(
                problem.rule, time, scene, self._fields, rows, mass, flags, by_mode
            )

        starts = range(0, max(1, len(listed.mass)), piece)
        mapped = map if problem.move_work > cost.PYTHON_LAW else on_all_cores
        likelihood, labels, count, successors = zip(*mapped(look, starts), strict=True)
        problem.check()
        return np.concatenate(likelihood), np.sum(labels, 0), np.sum(count, 0), sum(successors)

    def _moves(self, listed: Listed, time: int, index: SetIndex) -> Iterator[tuple[Moves, float]]:
        """The transitions of a step in batches, each with the mass that it left out."""
        piece, at, room = int(cost.PIECE_WORK / self._row_work) + 1, 0, _LEAST_ROOM
        while at < len(listed.mass):
            rows, mass = listed.sets[at : at + piece], listed.mass[at : at + piece]
            done, source, successors, chance, cut = kernels.expand(
                self.problem.rule, time, self._scene, self._fields, rows, mass, self.floor, room
            )
            self.budget.charge(done * self._row_work + len(source) * cost.LISTED_MOVE)
            if done:
                yield Moves(source + at, index.places(successors), chance), cut
                at += done
            else:
                self.budget.foresee(room * cost.LISTED_MOVE)
            if not done or (done < len(rows) and room < _USUAL_ROOM):
                room *= 4
                self.budget.hold(3 * room * (8 * self._words + 24))

    def pull(self, time: int, later: FloatArray | None) -> tuple[FloatArray, FloatArray]:
        """Take the likelihood of later evidence back over a step; and the labels' masses then."""
        listed, draws, likelihood, moves = self._kept.pop(time)
        if later is not None:
            onward = np.zeros(len(likelihood))
            for batch in moves:
                np.add.at(onward, batch.source, batch.chance * later[batch.target])
            likelihood = likelihood * onward
        earlier: FloatArray = np.bincount(
            draws.source, draws.chance * likelihood, len(listed.mass)
        ).astype(float)
        earlier = earlier / (earlier @ listed.mass)
        mass, firsts = earlier * listed.mass, self.problem.rule.node[:, LABELS]
        labels = np.zeros(firsts[-1])
        for j, machine in enumerate(self.problem.machines):
            own = machine.label[self.states(listed.sets, j)]
            labels[firsts[j] : firsts[j + 1]] = np.bincount(own, mass, len(machine.shown))
        return earlier, labels
