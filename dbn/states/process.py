"""Nodes with any states, from start to end, and the part of them that is within reach.

In a step, every node moves by its `Machine`, independently of the others, given its load and the
shocks on it. Both come from the states before the step. Nodes may also share *common causes*: each
fails or holds once and for all, and sets the mode of the nodes that need it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dbn import cost
from dbn.arrays import BoolArray, FloatArray, IntArray
from dbn.cascade.stage import Stage
from dbn.custom_law import CustomLaw, exact_work
from dbn.errors import ImpossibleEvidenceError
from dbn.estimate import Estimate
from dbn.states.kernels import rule as kernels
from dbn.states.kernels.rule import CELL, ENTRY, LABELS, Rule
from dbn.states.machine import UNCALLED, UNCALLED_ORIGIN, Machine
from dbn.states.packing import laws_of, pack


class Observation(NamedTuple):
    """A reading of a node at a time, with its likelihood in each state of the node's machine."""

    time: int
    node: int
    likelihood: FloatArray
    text: str


@dataclass(frozen=True)
class Process:
    """A stage per step, after origins that are row k of `start` with probability ``weights[k]``.

    Attributes:
        machines: One per node. Nodes that are alike should share one object.
        stages: Their loads, laws and shocks are read. A machine says when a shock is spent.
        needs: For each node, its common causes.
        failure: The chance that each common cause fails; above 0 and below 1 if it is needed.
        piercing: For each node, a source whose load no `Split` scales, or -1.
        functions: Laws written in Python, besides that of the stages.
        spontaneous: The chance that a shock hits each node at time 0.
    """

    machines: Sequence[Machine]
    stages: Sequence[Stage]
    start: BoolArray
    weights: FloatArray
    needs: Sequence[tuple[int, ...]]
    failure: FloatArray
    piercing: IntArray
    functions: Sequence[CustomLaw] = ()
    spontaneous: FloatArray | None = None
    observations: Sequence[Observation] = ()


@dataclass(frozen=True)
class ReducedProcess:
    """A process without the nodes that never move.

    Methods find the mass of each label of each node that is kept, in one row per time.

    Attributes:
        nodes: The nodes kept. The first `moving` can move or are observed, in order of arrival.
            Evidence may bear on the others through their common causes; each of them stands in for
            all that are like it.
        place: For each node of the process, the one among `nodes` that answers for it, or -1.
        log_scale: The log of the factor of the likelihood that is left out of `rule`.
    """

    process: Process
    nodes: IntArray
    moving: int
    place: IntArray
    rule: Rule
    log_scale: float

    @property
    def steps(self) -> int:
        """The last time."""
        return len(self.process.stages)

    @property
    def observed(self) -> int:
        """The last time with an observation, or -1."""
        return len(self.rule.likelihood) - 1

    @cached_property
    def machines(self) -> list[Machine]:
        """Those of `nodes`."""
        return [self.process.machines[j] for j in self.nodes.tolist()]

    @cached_property
    def start(self) -> BoolArray:
        """The sets of origins, over `nodes`."""
        return np.ascontiguousarray(self.process.start[:, self.nodes])

    @cached_property
    def shown(self) -> FloatArray:
        """A column per label: the damage, then the features. Those that a node lacks are 0."""
        shown = np.zeros((self._width, self.rule.node[-1, LABELS]))
        for machine, at in zip(self.machines, self.rule.node[:, LABELS].tolist(), strict=False):
            shown[: machine.shown.shape[1], at : at + len(machine.shown)] = machine.shown.T
        return shown

    @cached_property
    def _width(self) -> int:
        return max(machine.shown.shape[1] for machine in set(self.process.machines))

    def values(self, values: FloatArray) -> FloatArray:
        """Values of the first nodes of the process, as those of `nodes`."""
        padded = np.zeros(len(self.place))
        padded[: len(values)] = values
        return padded[self.nodes]

    def check(self) -> None:
        """Raise what a law written in Python raised in a kernel."""
        for stage in self.laws:
            if stage.custom_law is not None:
                stage.custom_law.check()

    @cached_property
    def laws(self) -> list[Stage]:
        """The stages behind the laws of `rule`."""
        return laws_of(self.process)

    @cached_property
    def move_work(self) -> float:
        """The work of finding one node's next states exactly."""
        if any(stage.custom_law for stage in self.laws):
            return cost.STATE_MOVE + exact_work(self.laws[0].load[np.ix_(self.nodes, self.nodes)])
        return cost.STATE_MOVE + (
            cost.LINEAR_LAW if self.laws[0].probit is None else cost.PROBIT_LAW
        )

    def expected(self, mass: FloatArray) -> FloatArray:
        """The expectations of `shown`, as ``[time, damage or feature, node]``."""
        return np.add.reduceat(mass[:, None] * self.shown, self.rule.node[:-1, LABELS], axis=2)

    def damage(self, expected: FloatArray) -> FloatArray:
        """The expected damage in the end, of all n nodes of the process."""
        return np.where(self.place >= 0, expected[-1, 0, self.place], 0.0)

    def widened(self, expected: FloatArray) -> FloatArray:
        """The features of all n nodes of the process: column ``f n + j`` is feature f of node j."""
        full = np.empty((len(expected), self._width - 1, len(self.place)))
        kept = self.place >= 0
        if not kept.all():
            resting = {m: np.zeros(self._width) for m in set(self.process.machines)}
            for machine, row in resting.items():
                row[: machine.shown.shape[1]] = machine.shown[machine.label[UNCALLED]]
            full[:] = np.transpose([resting[machine] for machine in self.process.machines])[1:]
        full[:, :, kept] = np.clip(expected[:, 1:, self.place[kept]], 0, 1)
        return full.reshape(len(full), -1)

    def entered(self, failure: FloatArray) -> FloatArray:
        """The chance of each state of each node before time 0: as no origin, and as one.

        `failure` has the chance that each common cause fails, and then a 0.
        """
        rule = self.rule
        chances, failed = np.zeros((2, rule.node[-1, CELL])), failure[rule.needs]
        for mode in range(2 ** failed.shape[1]):
            bits = mode >> np.arange(failed.shape[1]) & 1
            chance = np.where(bits, failed, 1 - failed).prod(axis=1)
            nodes = np.flatnonzero(chance)
            cells = rule.node[nodes, CELL] + rule.entry[rule.node[nodes, ENTRY] + mode].T
            chances[[[0], [1]], cells] += chance[nodes]
        return chances

    def possible(self, modes: IntArray | None = None) -> BoolArray:
        """At least the states that can occur: before time 0, then at each time.

        `modes` has the mode of each node. Without it, any mode may hold.
        """
        node, possible = self.rule.node, np.zeros((self.steps + 2, self.rule.node[-1, CELL]), bool)
        kinds = np.array([~self.start.all(axis=0), self.start.any(axis=0)]).T
        if modes is None:
            for machine, at, kind in zip(self.machines, node[:, CELL], kinds, strict=False):
                possible[0, at + machine.entry[:, kind]] = True
        else:
            possible[
                0, (node[:-1, CELL, None] + self.rule.entry[node[:-1, ENTRY] + modes])[kinds]
            ] = True
        kernels.extend_possible(self.rule, possible)
        return possible

    @cached_property
    def limits(self) -> tuple[FloatArray, FloatArray]:
        """The least and the most that each of `expected` can be."""
        firsts = self.rule.node[:-1, LABELS]
        label = np.concatenate([m.label + at for m, at in zip(self.machines, firsts, strict=True)])
        can = np.zeros((self.steps + 1, 1, self.shown.shape[1]), bool)
        times, cells = self.possible()[1:].nonzero()
        can[times, 0, label[cells]] = True
        return (
            np.minimum.reduceat(np.where(can, self.shown, 1), firsts, axis=2),
            np.maximum.reduceat(np.where(can, self.shown, 0), firsts, axis=2),
        )

    def narrowed(self, expected: Estimate) -> Estimate:
        """Intervals of `expected`, cut down to what is possible."""
        return Estimate(*(np.clip(part, *self.limits) for part in expected))


def reduced(process: Process) -> ReducedProcess:
    """Cut a process down."""
    arrivals = arrivals_of(process)
    nodes = np.concatenate(arrivals).tolist()
    moving, place = len(nodes), np.full(len(process.machines), -1)
    place[nodes] = np.arange(moving)
    stand_ins: dict[tuple[Machine, tuple[int, ...]], int] = {}
    for j in np.flatnonzero(place < 0).tolist() if process.observations else ():
        if process.needs[j]:
            place[j] = stand_ins.setdefault((process.machines[j], process.needs[j]), len(nodes))
            if place[j] == len(nodes):
                nodes.append(j)
    kept, reached = np.array(nodes), np.cumsum([len(each) for each in arrivals])
    rule, log_scale = pack(process, kept, reached), 0.0
    if process.observations:
        likelihood, log_scale = _likelihood(process, place, rule.node[:, CELL])
        rule = rule._replace(likelihood=likelihood)
    return ReducedProcess(process, kept, moving, place, rule, log_scale)


def arrivals_of(process: Process) -> list[IntArray]:
    """The nodes that can first move at each time, if each that moves then sends out all it has."""
    wakes = np.array([machine.wakes[UNCALLED] for machine in process.machines])
    on = np.logical_or.reduce(process.start)
    if process.spontaneous is not None:
        on |= process.spontaneous > 0
    listed = on.copy()
    listed[[seen.node for seen in process.observations]] = True
    listed[0] |= not listed.any()  # Arrays without a node would be a special case everywhere.
    arrivals, fresh, previous = [listed.nonzero()[0]], on.nonzero()[0], None
    for stage in process.stages:
        if stage is not previous:
            load, gate = stage.load[on].sum(axis=0), kernels.gates(wakes, stage.threshold)
        elif len(fresh):
            load += stage.load[fresh].sum(axis=0)
        else:
            arrivals.append(fresh)
            continue
        exposed = load > gate
        if stage.shocks is not None:
            exposed |= stage.shocks.chance[on[stage.shocks.sources]].any(axis=0)
        arrivals.append((exposed > listed).nonzero()[0])
        fresh, previous = (exposed > on).nonzero()[0], stage
        on[fresh] = listed[fresh] = True
    return arrivals


def _likelihood(process: Process, place: IntArray, cells: IntArray) -> tuple[FloatArray, float]:
    """Likelihoods of at most 1 for each time and state, and the log of what is left out.

    A state from which no moves lead to a later observation is ruled out at once. That keeps lists
    short and bounds tight, and stops samples from being wasted.
    """
    likelihood = np.ones((max(seen.time for seen in process.observations) + 1, cells[-1]))
    log_scale = 0.0
    for node in {seen.node for seen in process.observations}:
        machine, own = process.machines[node], likelihood[:, cells[place[node]] :]
        own = own[:, : len(machine)]
        own[:, [UNCALLED, UNCALLED_ORIGIN]] = 0  # So it is called at time 0.
        for seen in process.observations:
            if seen.node == node:
                own[seen.time] *= seen.likelihood
        leads = np.zeros((len(machine), len(machine)), bool)
        for state in range(len(machine)):
            leads[state, machine.successors(state, starting=False, struck=True)] = True
        for time in reversed(range(len(own) - 1)):
            own[time] *= leads @ (own[time + 1] > 0)
        most = own.max(axis=1)
        if not most.all():
            raise ImpossibleEvidenceError("The evidence is impossible.")
        own /= most[:, None]
        log_scale += math.fsum(np.log(most))
    return likelihood, log_scale
