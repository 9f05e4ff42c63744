"""What every model of a plant can be asked.

A question asks one thing: the outcome of some origins under some measures, with its error. A new
model is a subclass of `Model` with an `outcome`, named in `builders.models.MODELS`. The other
methods have general forms, which a model replaces where it knows a quicker way.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import add
from pkgutil import resolve_name
from typing import Any, ClassVar, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from builders.blast.escalation import exploding, shock_matrix
from builders.declared import DYNAMIC
from builders.laws import summed_flux
from builders.measures import Action
from builders.models import MODELS
from builders.models.accidents import Accidents
from builders.plant import Plant
from dbn.arrays import BoolArray, FloatArray
from dbn.effort import EXACT, Effort, weakest
from dbn.errors import InputError, KnockonError, TooLargeError
from dbn.estimate import Estimate
from dbn.exceedance import Exceedance
from dbn.sets import membership

T = TypeVar("T")
R = TypeVar("R")

_SHARE_OF_A_YEAR = 0.1
"""Errors average out over the origins of a year, so each needs less work than one by itself."""
_FEW_IN_DOUBT = 14
_RUNS_OF_A_CURVE = 4_000
_EDITED = "builders.models.edited:EditedModel"

Origins = Sequence[int]
"""The positions of the units that burn at the start."""


@dataclass(frozen=True)
class Answer:
    """Numbers with their intervals, and the weakest method behind any of them.

    Answers can be scaled by a weight and added. The ends of the intervals then add, so a sum of
    sampled intervals errs on the wide side.
    """

    value: FloatArray
    low: FloatArray
    high: FloatArray
    method: str

    @classmethod
    def exactly(cls, value: ArrayLike) -> "Answer":
        """Numbers known without error."""
        return cls(*Estimate.exactly(value), EXACT)

    @property
    def estimate(self) -> Estimate:
        """The numbers and their intervals alone."""
        return Estimate(self.value, self.low, self.high)

    def map(self, function: Callable[[FloatArray], Any]) -> "Answer":
        """A function that never falls, applied to the values and to both ends of the intervals."""
        return Answer(function(self.value), function(self.low), function(self.high), self.method)

    def __getitem__(self, index: Any) -> "Answer":
        return self.map(lambda part: part[index])

    def __mul__(self, weight: float) -> "Answer":
        return self.map(lambda part: part * weight)

    def __add__(self, other: "Answer") -> "Answer":
        return Answer(
            self.value + other.value,
            self.low + other.low,
            self.high + other.high,
            weakest([self.method, other.method]),
        )


@dataclass(frozen=True)
class Outcome:
    """What a fire comes to. Outcomes can be scaled and added, as answers can.

    Attributes:
        course: The chance that each unit (columns) is lost by each step (rows). A model without
            steps has one row.
        loss: The expected loss at the end.
        runs: How many runs were sampled, if any.
        run_losses: The loss in each of the first of them, if the model keeps that.
        damage: The share of each unit's value that is lost, if that may differ from its chance.
    """

    course: Answer
    loss: Answer
    runs: int = 0
    run_losses: FloatArray | None = None
    damage: FloatArray | None = None

    @property
    def probability(self) -> Answer:
        """The chance that each unit is lost in the end."""
        # Weights sum to 1 only up to rounding.
        return self.course[-1].map(lambda part: np.minimum(part, 1))

    @property
    def method(self) -> str:
        """``exact``, ``bounded`` or ``sampled``."""
        return self.loss.method

    def __mul__(self, weight: float) -> "Outcome":
        return Outcome(self.course * weight, self.loss * weight, self.runs)

    def __add__(self, other: "Outcome") -> "Outcome":
        return Outcome(self.course + other.course, self.loss + other.loss, self.runs + other.runs)


class Reach(NamedTuple):
    """The units that a fire may reach, and those among them that may pass it on."""

    reached: BoolArray
    emitting: BoolArray


class Model(ABC):
    """A plant under one model of escalation.

    A caller with many questions gives each a `share` of the work that one analysis may spend.
    """

    name: ClassVar[str]
    starts_by_itself: ClassVar[bool] = False
    """Whether something can be lost without any origin."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant

    @cached_property
    def values(self) -> FloatArray:
        """What is lost with each unit."""
        return self.plant.column("value")

    @abstractmethod
    def outcome(
        self, origins: Origins, effort: Effort, share: float = 1.0, values: FloatArray | None = None
    ) -> Outcome:
        """What a fire at these origins comes to. `values` stand in for the units' own."""

    @property
    def monotone(self) -> bool:
        """Whether it is certain that a further measure never raises a loss."""
        return False

    def under(self, actions: Iterable[Action]) -> Self:
        """The same model with some measures in force."""
        return type(self)(self.plant.taking(actions))

    def with_pfd(self, barrier: str, pfd: float) -> Self:
        """The same model with another chance that one of its barriers fails."""
        plant = copy(self.plant)
        plant.__dict__.pop("protection", None)
        plant.__dict__["barriers"] = tuple(
            replace(each, pfd=pfd) if each.name == barrier else each for each in plant.barriers
        )
        return type(self)(plant)

    def drawn_outcome(
        self,
        sets: Sequence[Origins],
        weights: Sequence[float],
        effort: Effort,
        share: float = 1.0,
        values: FloatArray | None = None,
    ) -> Outcome:
        """The `outcome` of one set of origins, drawn from several with weights that sum to 1."""
        return weighted(
            zip(weights, sets, strict=True),
            lambda origins: self.outcome(origins, effort, share / len(sets), values),
        )

    def joint_losses(self, sets: Sequence[Origins], effort: Effort, share: float = 1.0) -> Answer:
        """The exact loss of many sets of origins in one go; `TooLargeError` if that is no help."""
        raise TooLargeError("each set of origins must be followed by itself")

    def joint_work(self, sets: Sequence[Origins]) -> float:
        """The least work of `joint_losses`, in the units of `dbn.cost`."""
        return math.inf

    def final_sets(self, origins: Origins, effort: Effort) -> tuple[BoolArray, FloatArray]:
        """Every set of units that can be lost in the end, a row each, and its exact probability."""
        raise InputError(f"The {self.name} model cannot list its outcomes. Give each unit a value.")

    def accidents(
        self,
        origins: Sequence[int],
        frequencies: FloatArray,
        effort: Effort,
        share: float,
        relative: float,
        curve: bool = True,
    ) -> Accidents:
        """What fires at single origins, so many a year at each, come to.

        The loss should be within the `relative` precision, which this general form leaves to the
        `share` of the work. Each origin is sampled from a seed of its own.
        """

        def of_origin(case: tuple[int, float]) -> Accidents:
            origin, part = case
            runs = effort.runs and max(round(effort.runs * part), 2)
            own = Effort(effort.method, None, runs, effort.seed + origin, effort.memory)
            found = self.outcome([origin], own, share * part * _SHARE_OF_A_YEAR)
            by_origin = np.outer(found.loss.estimate, np.arange(len(self.plant)) == origin)
            parts = (found.probability.estimate, by_origin, found.loss.estimate)
            losses = self._distribution(origin, found, own) if curve else None
            lost = self.values * (found.probability.value if found.damage is None else found.damage)
            return Accidents.of(found.method, *parts, lost, lost[origin], losses, found.runs)

        cases = zip(origins, (frequencies / frequencies.sum()).tolist(), strict=True)
        return weighted(zip(frequencies.tolist(), cases, strict=True), of_origin)

    def _distribution(self, origin: int, found: Outcome, effort: Effort) -> Exceedance | None:
        """That of the loss behind an outcome: listed if few units are in doubt, else sampled."""
        chances = found.probability.value
        if found.method == EXACT and ((chances > 0) & (chances < 1)).sum() <= _FEW_IN_DOUBT:
            with suppress(KnockonError):
                lost, probability = self.final_sets([origin], effort)
                return Exceedance(lost @ self.values, probability)
        losses = found.run_losses
        if losses is None:
            drawn = Effort(runs=_RUNS_OF_A_CURVE, seed=effort.seed, memory=effort.memory)
            losses = self.outcome([origin], drawn).run_losses
        if losses is None:
            return None
        return Exceedance.of_runs(
            losses, float(found.loss.value), self.values[origin], self.values.max()
        )

    def reach(self, sets: Sequence[Origins]) -> Reach:
        """At least the units that a fire from any of these origins can reach."""
        plant = self.plant
        blasts = shock_matrix(plant) if exploding(plant) else np.zeros((len(plant), 1))
        reached, count = membership(sets, len(plant)).sum(axis=0) > 0, 0
        while count < reached.sum():
            count = reached.sum()
            heated = summed_flux(plant.flux, reached) > plant.thresholds
            reached = reached | heated | blasts[reached].any(axis=0)
        return Reach(reached, reached)


def name_of_model(plant: Plant) -> str:
    """The model that a plant names, or else the dynamic network."""
    return plant.model or DYNAMIC


def model_of(plant: Plant) -> Model:
    """The plant under the model that it names.

    >>> model = model_of(Plant(("A", "B"), [[0, 60], [10, 0]], model="static"))
    >>> model.outcome([0], Effort()).probability.value.tolist()
    [1.0, 0.75]
    """
    is_edited = plant.edits is not None and plant.edits.change_the_fire
    model = resolve_name(_EDITED if is_edited else MODELS[name_of_model(plant)])(plant)
    if plant.attempts_may_fail:
        return resolve_name("builders.models.attempts:Attempts")(model)
    return model


def weighted(cases: Iterable[tuple[float, T]], ask: Callable[[T], R]) -> R:
    """The sum of weight times answer over some cases, such as the winds of a rose.

    >>> weighted([(0.25, 4.0), (0.75, 16.0)], math.sqrt)
    3.5
    """
    return reduce(add, (ask(case) * weight for weight, case in cases))  # type: ignore[operator, return-value]


def weathers(plant: Plant, rose: bool) -> list[tuple[float, Plant]]:
    """The plant under each wind of its rose, with that wind's weight; or just as it stands."""
    if not rose:
        return [(1.0, plant)]
    if plant.matrix is not None:
        raise InputError(
            f"{plant.name} has a given flux matrix, which no wind changes. Drop `rose`."
        )
    if not (winds := plant.site.winds()):
        raise InputError(f"`rose` needs a wind rose, and {plant.name} has none. Add one to [site].")
    return [(weight, plant.on_site(site)) for weight, site in winds]


def models_of(plant: Plant, rose: bool) -> list[tuple[float, Model]]:
    """The plant's model under each of its `weathers`."""
    return [(weight, model_of(windy)) for weight, windy in weathers(plant, rose)]
