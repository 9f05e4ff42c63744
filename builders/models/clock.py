"""A plant on the clock: heat wears each unit down, in minutes, until a response ends that."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from builders.blast.escalation import exploding, shock_matrix
from builders.declared import CLOCK
from builders.failure_times import burn_minutes, own_minutes
from builders.laws import PROBITS, time_law, volume_of
from builders.measures import Action
from builders.models.accidents import Accidents
from builders.models.interface import Answer, Model, Origins, Outcome
from builders.plant import Plant
from builders.settings.resilience import ResilienceSettings
from dbn import cost
from dbn.arrays import FloatArray
from dbn.custom_law import CustomLaw
from dbn.effort import Effort
from dbn.exceedance import Exceedance
from dbn.sampling import warn_if_missed
from dbn.sets import membership
from dbn.thresholds import MARGIN
from dbn.timed.kernel import Records
from dbn.timed.process import Guard, Guards, Process
from dbn.timed.solve import exact_losses, solve
from dbn.timed.stopping import NEVER, Lognormal, OneOf, Stop
from dbn.timed.tree import Tree


class ClockModel(Model):
    """The timed escalation of Chen, Yang and Reniers 2021, with barriers that may fail.

    Without a response, nobody fights the fire.
    """

    name = CLOCK

    @cached_property
    def process(self) -> Process:
        """The plant as a timed process."""
        return process_of(self.plant)

    @cached_property
    def stop(self) -> Stop:
        """When the response ends the escalation."""
        return response_of(self.plant.resilience) or NEVER

    @property
    def monotone(self) -> bool:
        # With every chance drawn alike, a measure makes no fire earlier or hotter, and so no
        # failure earlier. That fails if fires end, as a later fire may then overlap another; and
        # if a unit that heat would have failed without a fire is spared for a blast to ignite.
        process = self.process
        spared_for_a_blast = len(process.shock) > 0 and process.emits.min() < 1
        return not (self.plant.resilience.burn_out or process.custom_life or spared_for_a_blast)

    def under(self, actions: Iterable[Action]) -> Self:
        changed = super().under(actions)
        plant, process = changed.plant, self.process
        process = process._replace(load=_load(plant), threshold=plant.thresholds)
        if len(process.shock) or plant.resilience.burn_out:
            live = np.array([not unit.emptied for unit in plant.units])
            process = process._replace(
                shock=process.shock * live[: len(process.shock), None],
                duration=np.where(live, process.duration, 0.0),
            )
        if plant.barriers is not self.plant.barriers:
            process = process._replace(guards=guards_of(plant))
        changed.process, changed.stop, changed.values = process, self.stop, self.values
        return changed

    def with_pfd(self, barrier: str, pfd: float) -> Self:
        changed = super().with_pfd(barrier, pfd)
        own = [draw.barrier.name == barrier for draw in self.plant.protection.draws]
        guards = self.process.guards
        guards = guards._replace(broken=np.where(own, pfd, guards.broken))
        changed.process, changed.values = self.process._replace(guards=guards), self.values
        return changed

    def tree(
        self,
        sets: Sequence[Origins],
        weights: ArrayLike = 1.0,
        values: FloatArray | None = None,
        timed: bool = False,
    ) -> Tree:
        """The event tree of some sets of origins, not yet grown.

        If nothing stops a fire and none ends, the minutes do not decide what is lost. Unless it is
        to be `timed`, every unit then fails as soon as it is heated, which takes far fewer events.
        """
        process, origins = self.process, membership(sets, len(self.plant))
        if not timed and self.stop.never == 1 and self.monotone:
            process = process.timeless()
        return Tree(process, origins, self.stop, weights, self.values if values is None else values)

    def outcome(
        self, origins: Origins, effort: Effort, share: float = 1.0, values: FloatArray | None = None
    ) -> Outcome:
        return self.drawn_outcome([origins], [1.0], effort, share, values)

    def drawn_outcome(
        self,
        sets: Sequence[Origins],
        weights: Sequence[float],
        effort: Effort,
        share: float = 1.0,
        values: FloatArray | None = None,
    ) -> Outcome:
        found = solve(self.tree(sets, weights, values), effort, share)
        warn_if_missed(found.probability, effort)
        course = Answer(*found.probability, found.method)[None]
        return Outcome(course, Answer(*found.loss, found.method), found.runs)

    def joint_losses(self, sets: Sequence[Origins], effort: Effort, share: float = 1.0) -> Answer:
        step = cost.TIMED_CELLS // len(self.plant)
        blocks = [sets[first : first + step] for first in range(0, len(sets), step)]
        losses = [exact_losses(self.tree(b), effort, share * len(b) / len(sets)) for b in blocks]
        return Answer.exactly(np.concatenate([np.empty(0), *losses]))

    def joint_work(self, sets: Sequence[Origins]) -> float:
        size = len(self.plant)
        return 2 * len(sets) * size * (cost.TIMED_EVENT + size * cost.TIMED_NODE)

    def accidents(
        self,
        origins: Sequence[int],
        frequencies: FloatArray,
        effort: Effort,
        share: float,
        relative: float,
        curve: bool = True,
    ) -> Accidents:
        def distribution(failures: Records) -> Exceedance:
            rises = self.values[failures["node"]]
            return Exceedance.of_rises(failures["loss"], rises, failures["mass"])

        tree = self.tree([(origin,) for origin in origins], frequencies)
        found = solve(tree, effort, share, distribution if curve else None, relative)
        by_origin = np.zeros((3, len(self.plant)))
        by_origin[:, origins] = found.losses
        parts = (found.probability, by_origin, found.loss)
        lost, direct = (
            found.probability.value * self.values,
            frequencies @ self.values[list(origins)],
        )
        return Accidents.of(found.method, *parts, lost, float(direct), found.summary, found.runs)


def process_of(plant: Plant) -> Process:
    """Escalation by heat (Chen, Yang and Reniers 2021, Eqs. 11-14), and by the units' blasts."""
    size, own = len(plant), own_minutes(plant)
    life = power = np.ones(size)
    if own is None:
        laws = [PROBITS[time_law(plant.law)].time_to_failure[unit.kind] for unit in plant.units]
        volumes = map(volume_of, plant.units)
        log_seconds = [law.log_at_unit_flux(v) for law, v in zip(laws, volumes, strict=True)]
        life = np.exp(np.clip(log_seconds, -600, 600)) / 60
        power = np.array([-law.flux_exponent for law in laws])
    ends = plant.resilience.burn_out
    return Process(
        load=_load(plant),
        threshold=plant.thresholds,
        life=life,
        power=power,
        delay=plant.column("fireproof_minutes"),
        duration=np.array([burn_minutes(plant, u) if ends else math.inf for u in plant.units]),
        shock=shock_matrix(plant) if exploding(plant) else np.zeros((0, size)),
        emits=plant.column("ignition"),
        guards=guards_of(plant),
        custom_life=None if own is None else CustomLaw(own),
    )


def _load(plant: Plant) -> FloatArray:
    load = plant.flux * (1 - plant.resilience.spray)
    if plant.bunds:
        load[plant.engulfed] = plant.flux[plant.engulfed]
    return load


def guards_of(plant: Plant) -> Guards:
    """The plant's installed barriers. A barrier's supplies are called upon before itself."""
    size, (draws, fittings) = len(plant), plant.protection
    pool_of = {int(unit): int(pool) for pool, unit in zip(*plant.engulfed, strict=True)}
    guards = [
        Guard(
            unit,
            needs[::-1],
            received=1 - barrier.cooling,
            emitted=1 - barrier.suppression,
            delay=barrier.minutes,
            void_from=pool_of.get(unit, -1),
        )
        for barrier, unit, needs in fittings
    ]
    # Labels do not depend on what is installed, so plans that buy barriers share their draws.
    places = {barrier.name: place for place, barrier in enumerate(plant.barriers)}
    labels = [places[barrier.name] * size + (unit or 0) for barrier, unit in draws]
    return Guards.of(size, guards, [barrier.pfd or 0.0 for barrier, _ in draws], labels)


def response_of(settings: ResilienceSettings) -> Stop | None:
    """The minutes until the emergency response ends the escalation, if they are stated."""
    if settings.response is None:
        return None
    if settings.response_sd and not isinstance(settings.response, tuple):
        return Stop(Lognormal(settings.response, settings.response_sd), settings.response_pfd)
    # A unit due at the very minute of the response still fails, however its time was rounded.
    times = np.atleast_1d(settings.response) * MARGIN
    return Stop(OneOf(tuple(times.tolist())), settings.response_pfd)
