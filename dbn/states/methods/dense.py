"""Exact inference on an array of all joint states, once for each way that the common causes go."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dbn import cost
from dbn.arrays import BoolArray, FloatArray, IntArray
from dbn.cascade.forecast import Forecast, Question
from dbn.cost import WorkBudget
from dbn.errors import ImpossibleEvidenceError, TooLargeError
from dbn.states.kernels import dense as kernels
from dbn.states.kernels.rule import CELL, ENTRY, LABELS, STAGE, scene_for
from dbn.states.machine import UNCALLED
from dbn.states.methods.forward import Course, Step, forecast_of, forward
from dbn.states.methods.sweeps import ONE, Axis, Sweep, axis_of, sweeps_of
from dbn.states.process import ReducedProcess

MAX_AXES, MAX_CAUSES = 40, 10


class _Plan(NamedTuple):
    """One step. Times with the same states, stage and evidence share a plan."""

    time: int
    axes: list[Axis]
    sweeps: list[Sweep]
    sizes: IntArray


class Dense:
    """The arrays of a problem. Making it spends little, and refuses what is past the budget."""

    def __init__(self, problem: ReducedProcess, budget: WorkBudget, smooth: bool) -> None:
        self.problem, rule, moving = problem, problem.rule, problem.moving
        causes = int(rule.needs[:moving].max(initial=-1)) + 1
        if moving > MAX_AXES or causes > MAX_CAUSES:
            raise TooLargeError("there are too many joint states to go through")
        # A row per way that the causes of the moving nodes go. The others keep their own chances.
        self._failed = np.tile(np.append(rule.failure, 0), (2**causes, 1))
        failed = self._failed[:, :causes] = np.arange(2**causes)[:, None] >> np.arange(causes) & 1
        failure = rule.failure[:causes]
        self._prior = np.where(failed, failure, 1 - failure).prod(axis=1)
        modes = (self._failed[:, rule.needs] == 1) @ (1 << np.arange(rule.needs.shape[1]))
        entries = rule.entry[rule.node[:moving, ENTRY] + modes[:, :moving]]
        worlds: dict[bytes, World] = {}
        for own, entry in zip(modes, entries, strict=True):
            if entry.tobytes() not in worlds:
                worlds[entry.tobytes()] = World(problem, own, budget, smooth)
        self._worlds = [worlds[entry.tobytes()] for entry in entries]

    def answer(self, question: Question) -> Forecast:
        """The exact answer."""
        courses = {}
        for world in dict.fromkeys(self._worlds):
            with suppress(ImpossibleEvidenceError):
                courses[world] = world.course(question)
        if not courses:
            raise ImpossibleEvidenceError("The evidence is impossible.")
        logs = np.array([courses[w].log_kept if w in courses else -np.inf for w in self._worlds])
        weights = self._prior * np.exp(logs - logs.max())
        log = logs.max() + math.log(weights.sum()) if self.problem.observed >= 0 else 0.0
        weights /= weights.sum()
        mixed = [(p, courses[w]) for p, w in zip(weights, self._worlds, strict=True) if p]
        labels = reduce(np.add, (p * course.labels for p, course in mixed))
        count = reduce(np.add, (p * course.by_count for p, course in mixed))
        self._add_stand_ins(labels, weights)
        return forecast_of(self.problem, question, Course(labels, count, np.zeros(1), log, log))

    def _add_stand_ins(self, labels: FloatArray, weights: FloatArray) -> None:
        problem = self.problem
        for j in range(problem.moving, len(problem.nodes)):
            machine, own = problem.machines[j], labels[:, problem.rule.node[j, LABELS] :]
            own[:-1, machine.label[UNCALLED]] = 1
            failed = self._failed[:, problem.rule.needs[j]]
            for mode, (state, _) in enumerate(machine.entry):
                bits = mode >> np.arange(failed.shape[1]) & 1
                chances = np.where(bits, failed, 1 - failed).prod(axis=1)
                own[-1, machine.label[state]] += weights @ chances

    def start_losses(self, values: FloatArray) -> FloatArray:
        """The expected loss from each set of origins, by one backward pass. No evidence is read."""
        losses = {world: world.start_losses(values) for world in set(self._worlds)}
        return self._prior @ np.array([losses[world] for world in self._worlds])


class World:
    """The array of all joint states, given the mode of each node."""

    def __init__(
        self, problem: ReducedProcess, modes: IntArray, budget: WorkBudget, smooth: bool
    ) -> None:
        self.problem, self._modes = problem, modes
        self._possible = possible = problem.possible(modes)
        self._cells = problem.rule.node[: problem.moving + 1, CELL]
        self._sizes = np.add.reduceat(possible[:, : self._cells[-1]], self._cells[:-1], 1, np.int64)
        self._plans: list[_Plan] = []
        self._kept: dict[int, FloatArray] = {}
        self._tables: tuple[_Plan | None, dict[int, FloatArray]] = None, {}
        self._peak, kept, last = 1, 0, None
        budget.hold(16 * float(self._sizes.prod(axis=1, dtype=float).max()))
        for time, stage in enumerate(problem.rule.timing[:, STAGE].tolist()):
            if not self._sizes[time + 1].all():
                break  # The evidence rules this world out.
            key = stage, possible[time : time + 2].tobytes(), time * (time <= problem.observed + 1)
            if key != last or time == 1:
                plan, last = self._plan(time), key
                work = self._weigh(plan, budget)
            self._plans.append(plan)
            smoothed = smooth and 0 < time <= problem.observed
            kept += smoothed * math.prod(self._sizes[time].tolist())
            budget.charge(work * (1 + smoothed))
        # Two buffers, the masses before and after a step, their numbers of damaged nodes.
        budget.hold(8.0 * (2 * self._peak + kept + 3 * self._sizes.prod(axis=1).max()))

    def _plan(self, time: int) -> _Plan:
        problem, cells = self.problem, self._cells.tolist()
        loads, shocks = _links(problem, time)
        struck = (shocks.sum(axis=0) if time else problem.rule.spontaneous).astype(bool).tolist()
        observed = {problem.place[s.node] for s in problem.process.observations if s.time >= time}
        before, after = self._possible[time].tobytes(), self._possible[time + 1].tobytes()
        axes = [
            axis_of(machine, before[at:end], after[at:end], not time, struck[j], j in observed)
            for j, (machine, at, end) in enumerate(
                zip(problem.machines, cells, cells[1:], strict=False)
            )
        ]
        return _Plan(time, axes, sweeps_of(axes, (loads > 0) | shocks), self._sizes[time + 1])

    def _weigh(self, plan: _Plan, budget: WorkBudget) -> float:
        """Charge the making of a plan, and return the work of one step by it."""
        columns = sum(math.prod(s.kinds.tolist()) * len(s.matrix.terms) for s in plan.sweeps)
        budget.hold(16.0 * columns)
        budget.charge(cost.STATE_AXIS * len(plan.axes) + columns * self.problem.move_work)
        self._peak = max([self._peak, *(s.others * max(s.matrix.ends) for s in plan.sweeps)])
        terms = sum(s.others * len(s.matrix.terms) for s in plan.sweeps)
        return cost.STATE_TERM * terms + cost.STATE_SWEEP * len(plan.sweeps)

    def course(self, question: Question) -> Course:
        """The forward pass. The arrays are let go afterwards, to make room for the next world."""
        if len(self._plans) <= self.problem.steps:
            raise ImpossibleEvidenceError("The evidence is impossible.")
        try:
            return forward(self, question)
        finally:
            self._release()

    def start_losses(self, values: FloatArray) -> FloatArray:
        """The expected loss from each set of origins."""
        later = self._summed(self.problem.values(values), lambda damage: damage)
        for plan in reversed(self._plans):
            later = self._swept(later, plan, backward=True)
        self._release()
        return later[self._places()]

    def _release(self) -> None:
        self._kept, self._tables = {}, (None, {})
        self.__dict__.pop("_buffers", None)

    @cached_property
    def _buffers(self) -> list[FloatArray]:
        return [np.empty(self._peak), np.empty(self._peak)]

    def _places(self) -> IntArray:
        """Where each set of origins is in the array before time 0."""
        problem, sizes = self.problem, self._sizes[0]
        entry = problem.rule.entry[problem.rule.node[:-1, ENTRY] + self._modes][: len(sizes)]
        second = problem.start[:, : len(sizes)] == (entry[:, 1] > entry[:, 0])
        return second @ ((sizes.prod() // sizes.cumprod()) * (sizes > 1))

    def first(self) -> FloatArray:
        """The distribution before time 0."""
        weights = self.problem.process.weights
        return np.bincount(self._places(), weights, self._sizes[0].prod()).astype(float)

    def step(self, mass: FloatArray, time: int, counted: int, keep: bool) -> Step:
        """Go on to a time."""
        if keep:
            self._kept[time] = mass
        mass = self._swept(mass, self._plans[time], backward=False)
        count: FloatArray = np.empty(0)
        total = float(mass.sum()) if time <= self.problem.observed else 1.0
        if counted:
            ones = self.problem.values(np.ones(counted)).astype(np.int64)
            count = np.bincount(
                self._summed(ones, lambda damage: damage > 0), mass, counted + 1
            ).astype(float)
        return Step(total, self._labels(mass, time), count, mass / (total or 1))

    def pull(self, time: int, later: FloatArray | None) -> tuple[FloatArray, FloatArray]:
        """Take the likelihood of later evidence back over a step; and the labels' masses then."""
        plan, mass = self._plans[time], self._kept.pop(time)
        later = self._swept(np.ones(plan.sizes.prod()) if later is None else later, plan, True)
        later = later / (later @ mass)
        return later, self._labels(mass * later, time - 1)

    def _labels(self, mass: FloatArray, time: int) -> FloatArray:
        possible, sizes = self._possible[time + 1], self._sizes[time + 1]
        return kernels.marginals(self.problem.rule, possible, sizes, mass, self._buffers[0])

    def _summed(self, values: NDArray[Any], of_damage: Callable[[FloatArray], Any]) -> NDArray[Any]:
        """For each joint state at the end, the sum over the nodes of value times ``of_damage``."""
        total = np.zeros(1, values.dtype)
        for j in reversed(range(self.problem.moving)):
            machine = self.problem.machines[j]
            states = self._possible[-1, self._cells[j] : self._cells[j + 1]]
            total = np.add.outer(values[j] * of_damage(machine.damage[states]), total).ravel()
        return total

    def _swept(self, mass: FloatArray, plan: _Plan, backward: bool) -> FloatArray:
        """The array after a step's sweeps, or before them. It lasts until the next call."""
        if self._tables[0] is not plan:
            self._tables = plan, self._tabulated(plan)
        tables, buffers = self._tables[1], self._buffers
        if mass.base is buffers[0]:
            buffers.reverse()
        for node, matrix, sizes, signal, kinds, others in plan.sweeps[:: -1 if backward else 1]:
            ends = matrix.ends[::-1] if backward else matrix.ends
            terms = matrix.transposed if backward else matrix.terms
            kernels.sweep(mass, buffers[0], sizes, node, ends, terms, tables[node], signal, kinds)
            mass = buffers[0][: others * ends[1]]
            buffers.reverse()
        return mass

    def _tabulated(self, plan: _Plan) -> dict[int, FloatArray]:
        rule, tables = self.problem.rule, {}
        scene, loads = scene_for(rule), _links(self.problem, plan.time)[0].T.copy()
        senders = np.zeros((len(plan.axes), max(len(a.senders) for a in plan.axes)), np.int64)
        for row, axis in zip(senders, plan.axes, strict=True):
            row[: len(axis.senders)] = axis.senders
        for j, _, _, _, kinds, _ in plan.sweeps:
            if j not in tables:
                moves = plan.axes[j].moves
                table = tables[j] = np.zeros((len(moves) + 2, math.prod(kinds.tolist())))
                table[ONE, 0] = 1
                kernels.tabulate(rule, plan.time, scene, j, loads[j], senders, kinds, moves, table)
        return tables


def _links(problem: ReducedProcess, time: int) -> tuple[FloatArray, BoolArray]:
    """The loads among the moving nodes in the step to a time, and which of them shock which."""
    nodes = problem.nodes[: problem.moving]
    shocks = np.zeros((len(nodes), len(nodes)), bool)
    if not time:
        return shocks * 0.0, shocks
    stage = problem.process.stages[time - 1]
    if stage.shocks is not None:
        sources = stage.shocks.sources
        shocks = (nodes[:, None] == sources) @ (stage.shocks.chance[:, nodes] > 0)
    return stage.load.take(nodes, 0).take(nodes, 1) * (stage.threshold[nodes] < np.inf), shocks
