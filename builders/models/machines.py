"""One unit with its states, its barriers and the age of its fire, as a machine for `dbn.states`.

A barrier's draw waits until it is called upon: for cooling, until the flux could move the unit; for
its other effects, until the unit burns. It is forgotten once it can no longer matter, unless its
posterior is wanted. The result is the same as if every barrier had been drawn at the start.
"""

import math
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple

from builders.states import LAW, States
from dbn.states import machine
from dbn.states.machine import ABOVE, FUNCTION, LOADED, Behaviour, Machine, Split, Tree, by_chance

UNDRAWN, WORKS, FAILED, STOPPED = range(4)
"""What is known of a barrier on a unit. It has FAILED on demand, or STOPPED while running."""
_ORIGIN = -1
"""In place of a state: an origin before time 0."""
_EXTINGUISH_TAG, _STOP_TAG = 2**16, 2**17


class Guard(NamedTuple):
    """A barrier on a unit.

    Attributes:
        number: Its position among the plant's barriers.
        pfd: That of the unit's own draw.
        causes: A bit for each common cause of the unit that it needs.
        observed: Evidence names it, so it is drawn at the start.
    """

    number: int
    pfd: float
    causes: int
    cooling: float
    suppression: float
    extinguish: float
    running_failure: float
    observed: bool


class Design(NamedTuple):
    """All that a unit's machine depends on. Units that are alike share a machine.

    Attributes:
        unheated: For each transition with a function, that function's value at a flux of 0.
        causes: The number of its common causes.
        explodes: It sends out shocks in the step after it enters the origin's state.
        spent: Those shocks then end.
        engulfed: It stands in a bund, against whose fire cooling does nothing.
        inert: It leaves the first state only as an origin, as a bund's pool does.
        by_state: The features say which state it is in, and not only whether it is damaged.
        by_barrier: They go on to say, for each guard, whether it failed on demand.
    """

    states: States
    unheated: tuple[float, ...]
    burn_steps: int | None
    guards: tuple[Guard, ...]
    causes: int
    explodes: bool
    spent: bool
    engulfed: bool
    inert: bool
    by_state: bool
    by_barrier: bool


class Situation(NamedTuple):
    """A state of the machine. `age` counts the times at which the unit has burnt, up to now."""

    state: int
    age: int
    shocks: bool
    barriers: tuple[int, ...]


@lru_cache(maxsize=4096)
def unit_machine(design: Design) -> Machine:
    """The machine of a unit."""
    unit = _Unit(design)
    return Machine([unit.entries(mode) for mode in range(2**design.causes)], unit.behaviour)


@lru_cache
def witness(causes: int, failed: bool, feature: int) -> Machine:
    """A node that shows in a feature whether a supply has `failed`, or lost any of some causes."""

    def behaviour(lost: bool) -> Behaviour:
        return Behaviour(lost, lost, lost, 0.0, False, 0.0, (*[0.0] * feature, float(lost)))

    return Machine([(failed or mode > 0,) * 2 for mode in range(2**causes)], behaviour)


LEVEL = Machine([(False, True)], lambda on: Behaviour(on, on, True, 0.0, False, 0.0, (float(on),)))
"""A node that any shock turns on for good."""


class _Unit:
    def __init__(self, design: Design) -> None:
        self.design, self.guards, states = design, design.guards, design.states
        names = states.names
        self.origin = names.index(states.origin)
        self.emits = [states.emits.get(name, 0.0) for name in names]
        self.damage = [states.damage.get(name, 0.0) for name in names]
        ends = design.burn_steps or any(guard.extinguish for guard in self.guards)
        self.out = names.index(states.out) if ends else None
        # For each state: the target, the cause, the chance without heat and the tag of each move.
        self.moves: list[list[tuple[int, int, float, int]]] = [[] for _ in names]
        functions = iter(enumerate(design.unheated, FUNCTION))
        for tag, (source, target, chance) in enumerate(states.transitions):
            if isinstance(chance, float):
                cause, unheated = machine.CHANCE, chance
            else:
                cause, unheated = (machine.LAW, 0.0) if chance == LAW else next(functions)
            self.moves[names.index(source)].append((names.index(target), cause, unheated, tag))
        if design.inert:
            self.moves[0] = []
        self.matters = [self._matters(state) for state in range(len(names))]

    def _matters(self, state: int) -> list[bool]:
        """For each guard, whether it can still change anything from a state on."""
        ahead = [state]
        for known in ahead:
            nexts = [target for target, *_ in self.moves[known]]
            nexts += [self.origin] if not self.damage[known] else []
            nexts += [self.out] if self.emits[known] and self.out is not None else []
            ahead += sorted(set(nexts) - set(ahead))
        heats = any(move[1] != machine.CHANCE for known in ahead for move in self.moves[known])
        burns = any(self.emits[known] for known in ahead)
        return [
            bool((heats and g.cooling) or (burns and (g.suppression or g.extinguish)) or g.observed)
            for g in self.guards
        ]

    def entries(self, mode: int) -> tuple[Situation, Situation]:
        barriers = tuple(
            FAILED if guard.causes & mode or guard.pfd == 1 else UNDRAWN if guard.pfd else WORKS
            for guard in self.guards
        )
        return Situation(0, 0, False, barriers), Situation(_ORIGIN, 0, False, barriers)

    def behaviour(self, now: Situation) -> Behaviour:
        observed = [k for k, guard in enumerate(self.guards) if guard.observed]
        state = max(now.state, 0)
        lit = self._drawn(
            now._replace(state=state), observed, lambda then: self._arrival(then, self.origin)
        )
        step = lit if now.state == _ORIGIN else self._step(now)
        features = [float(self.damage[state] > 0)]
        if self.design.by_state:
            features += [float(state == other) for other in range(len(self.emits))]
        if self.design.by_barrier:
            known = zip(self.guards, now.barriers, strict=True)
            features += [g.pfd if seen == UNDRAWN else float(seen == FAILED) for g, seen in known]
        return Behaviour(
            first=lit if now.state == _ORIGIN else self._drawn(now, observed, lambda then: then),
            step=step,
            struck=step if self.damage[state] or state == self.origin else lit,
            emits=self.emits[state] * math.prod(1 - g.suppression for g in self._working(now)),
            shocks=now.shocks,
            damage=self.damage[state],
            features=tuple(features),
        )

    def _working(self, now: Situation) -> list[Guard]:
        return [
            guard for guard, seen in zip(self.guards, now.barriers, strict=True) if seen == WORKS
        ]

    def _step(self, now: Situation) -> Tree:
        if self.out is None or not self.emits[now.state]:
            return self._transitions(now)
        out = self._arrival(now, self.out)
        if now.age == self.design.burn_steps:
            return out
        tree = self._transitions(now)
        for guard in self._working(now):
            tree = by_chance(guard.extinguish, out, tree, _EXTINGUISH_TAG + guard.number)
        return tree

    def _transitions(self, now: Situation) -> Tree:
        def heated(then: Situation) -> Tree:
            return self._in_order(then, math.prod(1 - g.cooling for g in self._working(then)))

        cause = max((move[1] for move in self.moves[now.state]), default=machine.CHANCE)
        cooling = [k for k, g in enumerate(self.guards) if g.cooling and now.barriers[k] == UNDRAWN]
        if cause == machine.CHANCE or (
            cause == machine.LAW and not cooling and not self.design.engulfed
        ):
            return heated(now)
        exposed = self._drawn(now, cooling, heated)
        return Split(
            LOADED if cause >= FUNCTION else ABOVE, 1.0, exposed, self._in_order(now, None)
        )

    def _in_order(self, now: Situation, share: float | None) -> Tree:
        """The state's transitions, with that share of the flux; or else without any heat."""
        tree = self._arrival(now, now.state)
        for target, cause, unheated, tag in reversed(self.moves[now.state]):
            if cause == machine.CHANCE or share is None:
                tree = by_chance(unheated, self._arrival(now, target), tree, tag)
            else:
                tree = Split(cause, share, self._arrival(now, target), tree, tag)
        return tree

    def _arrival(self, now: Situation, target: int) -> Tree:
        """What follows once the next state is settled: barriers stop, or are called upon."""
        design, matters, burnt = self.design, self.matters[target], bool(self.emits[now.state])
        burns = bool(self.emits[target])
        shocks = design.explodes and target == self.origin
        after = Situation(
            target,
            min(now.age * burnt + 1, design.burn_steps or 0) * burns,
            shocks and not (design.spent and now.state == target),
            now.barriers,
        )
        called = [
            k
            for k, g in enumerate(self.guards)
            if burns and matters[k] and (g.suppression or g.extinguish or g.running_failure)
        ]

        def forgotten(then: Situation) -> Situation:
            if design.by_barrier:
                return then
            kept = zip(then.barriers, matters, strict=True)
            barriers = (seen if still and seen != STOPPED else FAILED for seen, still in kept)
            return then._replace(barriers=tuple(barriers))

        def stopping(then: Situation, k: int) -> Tree:
            if k == len(self.guards):
                return self._drawn(then, called, forgotten)
            guard, rest = self.guards[k], stopping(then, k + 1)
            if not (burnt and guard.running_failure and matters[k] and then.barriers[k] == WORKS):
                return rest
            stopped = stopping(_with(then, k, STOPPED), k + 1)
            return by_chance(guard.running_failure, stopped, rest, _STOP_TAG + guard.number)

        return stopping(after, 0)

    def _drawn(
        self, now: Situation, guards: Iterable[int], onward: Callable[[Situation], Tree]
    ) -> Tree:
        """Draw those of some guards that are still undrawn, and go on from there."""
        for k in guards:
            if now.barriers[k] == UNDRAWN:
                failed, works = (
                    self._drawn(_with(now, k, s), guards, onward) for s in (FAILED, WORKS)
                )
                return by_chance(self.guards[k].pfd, failed, works, ~self.guards[k].number)
        return onward(now)


def _with(now: Situation, guard: int, seen: int) -> Situation:
    return now._replace(barriers=(*now.barriers[:guard], seen, *now.barriers[guard + 1 :]))
