"""A plant on the clock: heat wears each unit down, in minutes, until a response ends that."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from builders.blast.escalation import exploding, origin_probabilities, shock_matrix
from builders.declared import CLOCK
from builders.fire.site import fuel_of
from builders.laws import PROBITS, time_law, volume_of
from builders.models.interface import Answer, Model, Origins, Outcome
from builders.plant import Plant
from builders.settings.resilience import ResilienceSettings
from builders.unit import Unit
from dbn.arrays import FloatArray
from dbn.effort import Effort
from dbn.errors import InputError
from dbn.sets import membership
from dbn.timed.inference import Problem
from dbn.timed.process import Process, failure_times
from dbn.timed.stopping import Lognormal, OneOf, Stop


class ClockModel(Model):
    """The timed escalation of Chen, Yang and Reniers 2021. Without a response, nobody fights it."""

    name = CLOCK

    @cached_property
    def _process(self) -> Process:
        return heat_process(self.plant)

    @property
    def monotone(self) -> bool:
        # A fire that starts later also ends later, and may then overlap another.
        return not self.plant.resilience.burn_out

    def outcome(
        self, origins: Origins, effort: Effort, share: float = 1.0, values: FloatArray | None = None
    ) -> Outcome:
        chances = self._chances([origins])
        loss = chances[0] @ (self.values if values is None else values)
        return Outcome(Answer.exactly(chances), Answer.exactly(loss))

    def joint_losses(self, sets: Sequence[Origins], effort: Effort, share: float = 1.0) -> Answer:
        return Answer.exactly(self._chances(sets) @ self.values)

    def joint_work(self, sets: Sequence[Origins]) -> float:
        return 10.0 * len(sets) * len(self.plant) ** 2

    def _chances(self, sets: Sequence[Origins]) -> FloatArray:
        """For each set of origins, the chance that each unit fails before the response."""
        origins = membership(sets, len(self.plant))
        minutes = failure_times(self._process, origins, np.full(len(sets), np.inf))
        response = response_of(self.plant.resilience)
        return (
            np.isfinite(minutes).astype(float) if response is None else response.tails(minutes)[1]
        )


def heat_process(plant: Plant) -> Process:
    """Escalation by heat alone (Chen, Yang and Reniers 2021, Eqs. 11-14)."""
    laws = [PROBITS[time_law(plant.law)].time_to_failure[unit.kind] for unit in plant.units]
    log_seconds = [
        law.log_at_unit_flux(volume_of(unit)) for law, unit in zip(laws, plant.units, strict=True)
    ]
    ends = plant.resilience.burn_out
    return Process(
        load=plant.flux * (1 - plant.resilience.spray),
        threshold=np.array(plant.thresholds),
        life=np.exp(np.clip(log_seconds, -600, 600)) / 60,
        power=np.array([-law.flux_exponent for law in laws]),
        delay=plant.column("fireproof_minutes"),
        duration=np.array([burn_minutes(plant, u) if ends else math.inf for u in plant.units]),
        shock=np.zeros((0, len(plant))),
    )


def burn_minutes(plant: Plant, unit: Unit) -> float:
    """``content / (burning rate x pool area)``; without a content, the unit is taken to be full."""
    if unit.emptied:
        return 0.0
    diameter, mass = unit.pool_diameter or unit.diameter, unit.content
    if mass is None and unit.density is not None:
        mass = unit.density * volume_of(unit)
    if diameter is None or mass is None or unit.substance is None:
        needs = {"diameter": diameter, "substance": unit.substance, "content (or density)": mass}
        lacking = " and ".join(name for name, value in needs.items() if value is None)
        raise InputError(
            f"Burn-out needs the {lacking} of {unit.id}. Fill that in, or leave out burn-out."
        )
    rate = fuel_of(unit, plant.site).rate(diameter, plant.site.temperature)
    return mass / max(rate * math.pi * diameter * diameter / 4, 1e-300) / 60


def response_of(settings: ResilienceSettings) -> Stop | None:
    """The minutes until the emergency response ends the escalation, if they are stated."""
    if settings.response is None:
        return None
    if isinstance(settings.response, tuple):
        return OneOf(settings.response)
    if settings.response_sd:
        return Lognormal(settings.response, settings.response_sd)
    return OneOf((settings.response,))


def disruption_of(plant: Plant) -> str:
    """``blast`` or ``probabilities``: whichever the plant chooses, or else states."""
    if plant.resilience.disruption is not None:
        return plant.resilience.disruption
    has_probabilities = any(unit.failure_probability is not None for unit in plant.units)
    if has_probabilities and plant.blast.stated:
        raise InputError(
            f"{plant.name} states both a blast and failure probabilities. "
            "Choose with --disruption blast or --disruption probabilities."
        )
    if not has_probabilities and not plant.blast.stated:
        raise InputError(
            f"{plant.name} states no disruption. Name the units that burn (--fire {plant.ids[0]}), "
            "give each one's chance of failing (--failure-probability 0.05), or state a blast "
            "(--tnt or --cloud-mass, with --blast-at)."
        )
    return "probabilities" if has_probabilities else "blast"


def direct_chances(plant: Plant) -> FloatArray:
    """The chance that the disruption itself fails each unit."""
    if disruption_of(plant) == "probabilities":
        return plant.column("failure_probability", "The disruption")
    return origin_probabilities(plant)


def problem_of(plant: Plant, escalates: bool) -> Problem:
    """The disruption, followed by heat and by the units' own blasts if it `escalates`."""
    chances = direct_chances(plant)
    if not escalates:
        return Problem(Process.inert(len(plant)), chances, OneOf((0.0,)))
    if (response := response_of(plant.resilience)) is None:
        raise InputError(
            "Escalation lasts until the emergency response arrives. Give that time in minutes, "
            "as in --response 15 --response-sd 5, or under [resilience] in the plant file."
        )
    process = heat_process(plant)
    if exploding(plant):
        process = process._replace(shock=shock_matrix(plant))
    return Problem(process, chances, response)
