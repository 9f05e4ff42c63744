"""A plant with barriers that may fail, or with more than two states, as a process of `dbn.states`.

Where every barrier is certain and a unit is just safe or on fire, the two-state engine is quicker:
see `has_two_states` and `with_certain_barriers`.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from builders.barriers import Barrier, Fitting, supplies_of
from builders.declared import DYNAMIC
from builders.laws import CheckedLaw, or_gate
from builders.models.events import BarrierReading, Reading
from builders.models.machines import LEVEL, WORKS, Design, Guard, unit_machine, witness
from builders.plant import Plant
from builders.states import SAFE_OR_FIRE, States
from dbn.arrays import FloatArray
from dbn.cascade.stage import Stage
from dbn.custom_law import CustomLaw
from dbn.errors import TooLargeError
from dbn.evidence import Observed
from dbn.sets import membership
from dbn.states.machine import Machine
from dbn.states.process import Observation, Process

MAX_BARRIERS, MAX_CAUSES = 8, 10
"""For one unit: its barriers, and the supplies and shared barriers on which they hang."""


class Functions(NamedTuple):
    """The functions among the probabilities of a plant's states. No measure changes them.

    `unheated` has, for each unit, their values at a flux of 0.
    """

    laws: list[CustomLaw]
    unheated: list[tuple[float, ...]]


def functions_of(plant: Plant) -> Functions:
    """Those of a plant."""
    transitions = plant.states.transitions if plant.states else ()
    checked = [
        CheckedLaw(chance, plant.units, f"The probability from {source!r} to {target!r},")
        for source, target, chance in transitions
        if callable(chance)
    ]
    unheated = [tuple(law(j, 0.0) for law in checked) for j in range(len(plant))]
    return Functions([CustomLaw(law) for law in checked], unheated)


class Shown(NamedTuple):
    """A supply, a shared barrier or one unit's barrier, and the chance that it fails on demand.

    A forecast has its posterior in `column`, at the last time.
    """

    barrier: Barrier
    unit: int | None
    prior: float
    column: int


class Columns(Protocol):
    """What the columns of a forecast hold: `size` of them for each feature, as in `Nodes`."""

    @property
    def plant(self) -> Plant: ...

    @property
    def size(self) -> int: ...

    def barriers(self) -> list[Shown]: ...


class Followed(NamedTuple):
    """A fire with its evidence. `nodes` says what a forecast holds; None for the two states."""

    observed: Observed
    nodes: Columns | None


class Nodes:
    """A node for each unit, then `levels` level nodes. Under evidence, each supply and each shared
    barrier has one too.

    Feature 0 of a unit says that it is damaged. With `by_state`, feature ``1 + k`` says that it is
    in state k.
    """

    def __init__(
        self,
        plant: Plant,
        model: str,
        functions: Functions | None = None,
        readings: Sequence[Reading | BarrierReading] = (),
        by_state: bool = False,
        levels: int | None = None,
    ) -> None:
        self.plant, self._readings, self._dynamic = plant, readings, model == DYNAMIC
        self.states: States = plant.unit_states if self._dynamic else SAFE_OR_FIRE
        self._functions = functions or Functions([], [()] * len(plant))
        self._numbers = {barrier.name: k for k, barrier in enumerate(plant.barriers)}
        self._first_barrier = 1 + by_state * len(self.states.names)
        self._piercing = np.full(len(plant), -1)
        if plant.bunds:
            self._piercing[plant.engulfed[1]] = plant.engulfed[0]
        self._fittings: list[list[Fitting]] = [[] for _ in plant.units]
        for fitting in plant.protection.fittings if plant.barriers else ():
            if readings or acts(fitting.barrier, model):
                self._fittings[fitting.unit].append(fitting)
        nodes = [self._unit(j, by_state, levels is not None) for j in range(len(plant))]
        nodes += [(LEVEL, ())] * (levels or 0)
        self._witnesses: dict[str, int] = {}
        for barrier, unit in plant.protection.draws if readings else ():
            if unit is None:
                self._witnesses[barrier.name] = len(nodes)
                chain = self._chain(barrier)
                causes, failed = self._causes(chain), any(each.pfd == 1 for each in chain)
                nodes.append((witness(len(causes), failed, self._first_barrier), causes))
        self.machines, self._needs = zip(*nodes, strict=True)
        self.size = len(nodes)

    def _chain(self, barrier: Barrier) -> tuple[Barrier, ...]:
        return barrier, *supplies_of(barrier, {each.name: each for each in self.plant.barriers})

    def _causes(self, barriers: Sequence[Barrier]) -> tuple[int, ...]:
        """A common cause has its barrier's number, so that every plan meets the same luck."""
        return tuple({self._numbers[b.name]: b for b in barriers if 0 < (b.pfd or 0) < 1})

    def _unit(self, j: int, by_state: bool, with_levels: bool) -> tuple[Machine, tuple[int, ...]]:
        unit, fittings, dynamic = self.plant.units[j], self._fittings[j], self._dynamic
        observed = {r.name for r in self._readings if isinstance(r, BarrierReading) and r.unit == j}
        needs: tuple[int, ...] = ()
        guards = []
        for barrier, _, places in fittings:
            draws = [self.plant.protection.draws[place] for place in places]
            causes = self._causes([draw.barrier for draw in draws if draw.unit is None])
            needs += tuple(cause for cause in causes if cause not in needs)
            pfd = 0.0 if barrier.shared else barrier.pfd or 0.0
            guards.append(
                Guard(
                    self._numbers[barrier.name],
                    1.0 if any(draw.barrier.pfd == 1 for draw in draws) else pfd,
                    sum(1 << needs.index(cause) for cause in causes),
                    barrier.cooling,
                    barrier.suppression,
                    barrier.extinguish * dynamic,
                    barrier.running_failure * dynamic,
                    barrier.name in observed,
                )
            )
        ends = dynamic and unit.burn_steps and unit.burn_steps <= self.plant.steps
        design = Design(
            states=self.states,
            unheated=self._functions.unheated[j],
            burn_steps=unit.burn_steps if ends else None,
            guards=tuple(guards),
            causes=len(needs),
            explodes=unit.failure == "explosion" or with_levels,
            spent=dynamic,
            engulfed=bool(self._piercing[j] >= 0),
            inert=j >= len(self.plant.equipment),
            by_state=by_state,
            by_barrier=bool(self._readings),
        )
        try:
            if len(guards) > MAX_BARRIERS or len(needs) > MAX_CAUSES:
                raise TooLargeError(
                    f"the limit is {MAX_BARRIERS} barriers, which hang on at most {MAX_CAUSES} "
                    "supplies and shared barriers"
                )
            return unit_machine(design), needs
        except TooLargeError as cause:
            raise TooLargeError(
                f"With its {len(guards)} barriers, its states and its `burn_steps`, {unit.id} is "
                f"too much to follow: {cause}. Merge some barriers, or use longer and fewer steps."
            ) from None

    def process(
        self,
        stages: Sequence[Stage],
        sets: Sequence[Sequence[int]],
        weights: Sequence[float] = (1.0,),
        spontaneous: FloatArray | None = None,
    ) -> Process:
        """The process from some sets of origins. The stages have no barrier's effect in them."""
        size = len(self.machines)
        if self._witnesses:
            inputs = np.zeros((len(self._witnesses), size - len(self._witnesses)), bool)
            distinct = {id(stage): stage for stage in stages}
            wider = {key: stage.with_or_gates(inputs) for key, stage in distinct.items()}
            stages = [wider[id(stage)] for stage in stages]
        return Process(
            machines=self.machines,
            stages=stages,
            start=membership(sets, size),
            weights=np.array(weights, float) / math.fsum(weights),
            needs=self._needs,
            failure=self._failure,
            piercing=np.append(self._piercing, [-1] * (size - len(self.plant))).astype(np.int64),
            functions=self._functions.laws,
            spontaneous=None if spontaneous is None else np.pad(spontaneous, (0, size))[:size],
            observations=[self._observation(reading) for reading in self._readings],
        )

    @cached_property
    def _failure(self) -> FloatArray:
        return np.array([barrier.pfd or 0.0 for barrier in self.plant.barriers])

    def _observation(self, reading: Reading | BarrierReading) -> Observation:
        node = self._witnesses[reading.name] if reading.unit is None else reading.unit
        situations = self.machines[node].states
        if isinstance(reading, Reading):
            states = situations if node >= len(self.plant) else [each.state for each in situations]
            likelihood = np.array(reading.likelihood)[np.array(states, int).clip(0)]
        elif reading.unit is None:
            likelihood = np.array(situations) != reading.works
        else:
            k = [fitting.barrier.name for fitting in self._fittings[node]].index(reading.name)
            likelihood = (
                np.array([each.barriers[k] == WORKS for each in situations]) == reading.works
            )
        return Observation(reading.time, node, likelihood.astype(float), reading.text)

    def barriers(self) -> list[Shown]:
        """The barriers whose posterior a forecast holds: none without evidence."""
        size, first, shown = len(self.machines), self._first_barrier, []
        for barrier, unit in self.plant.protection.draws if self._readings else ():
            if unit is None:
                column = first * size + self._witnesses[barrier.name]
            else:
                k = [fitting.barrier for fitting in self._fittings[unit]].index(barrier)
                column = (first + k) * size + unit
            prior = or_gate([each.pfd or 0.0 for each in self._chain(barrier)])
            shown.append(Shown(barrier, unit, prior, column))
        return shown


def acts(barrier: Barrier, model: str) -> bool:
    """Whether a barrier has an effect in one of the networks."""
    return bool(barrier.cooling or barrier.suppression or (barrier.extinguish and model == DYNAMIC))


def _working(plant: Plant, model: str) -> list[tuple[Fitting, bool]]:
    """The barriers on units that may work, and whether each is sure to work throughout."""
    found = []
    for fitting in plant.protection.fittings if plant.barriers else ():
        pfds = [plant.protection.draws[place].barrier.pfd or 0 for place in fitting.draws]
        changes = model == DYNAMIC and (
            fitting.barrier.extinguish or fitting.barrier.running_failure
        )
        if acts(fitting.barrier, model) and max(pfds) < 1:
            found.append((fitting, not (any(pfds) or changes)))
    return found


def has_two_states(plant: Plant, model: str) -> bool:
    """Whether `with_certain_barriers` says all that there is to say of barriers and states."""
    if model == DYNAMIC and (
        plant.states not in (None, SAFE_OR_FIRE) or any(unit.burn_steps for unit in plant.units)
    ):
        return False
    return all(certain for _, certain in _working(plant, model))


def with_certain_barriers(stage: Stage, plant: Plant, model: str) -> Stage:
    """A stage of the plant, with the flux that is left by the barriers that cannot fail."""
    fittings = [fitting for fitting, certain in _working(plant, model) if certain]
    if not fittings:
        return stage
    size = len(plant)
    received, emitted = np.ones((2, size))
    for barrier, unit, _ in fittings:
        received[unit] *= 1 - barrier.cooling
        emitted[unit] *= 1 - barrier.suppression
    load = stage.load.copy()
    load[:size, :size] *= emitted[:, None] * received
    if plant.bunds:
        load[plant.engulfed] = stage.load[plant.engulfed]
    return stage._replace(load=load)
