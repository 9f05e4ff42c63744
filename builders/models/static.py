"""A plant's static network (Khakzad and Reniers 2015): each unit has a level and one draw."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from builders.declared import STATIC
from builders.laws import summed_flux
from builders.models.dynamic import direct_stage, outcome_of
from builders.models.interface import Model, Origins, Outcome
from builders.plant import Plant
from dbn.arrays import BoolArray, FloatArray
from dbn.cascade import starts
from dbn.cascade.forecast import Question
from dbn.cascade.infer import infer
from dbn.cascade.process import Cascade
from dbn.cascade.stage import Stage
from dbn.effort import Effort
from dbn.sets import membership
from dbn.thresholds import above

Levels = Sequence[tuple[int, ...]]


class StaticModel(Model):
    """The network by levels.

    It is not monotone. A measure can move a unit to a later level, where more fires heat it.
    """

    name = STATIC

    def outcome(
        self, origins: Origins, effort: Effort, share: float = 1.0, values: FloatArray | None = None
    ) -> Outcome:
        question = Question(self.values if values is None else values)
        forecast = infer(self._cascade(origins), question, effort, share)
        return outcome_of(forecast, np.s_[-1:, : len(self.plant)])

    def final_sets(self, origins: Origins, effort: Effort) -> tuple[BoolArray, FloatArray]:
        burning, probability = starts.final_sets(self._cascade(origins), effort.memory)
        return burning[:, : len(self.plant)], probability

    @cached_property
    def _stage(self) -> Stage:
        return direct_stage(self.plant)

    def _cascade(self, origins: Origins) -> Cascade:
        """Level k may ignite at step k. No loss needs the level nodes, so they are left out."""
        levels = _levels(self.plant, self._stage, origins)
        stages = [self._stage.only(row) for row in membership(levels[1:], len(self.plant))]
        return Cascade.from_sets(stages, len(self.plant), levels[:1])


def static_levels(plant: Plant, origins: Sequence[int]) -> list[tuple[int, ...]]:
    """The origins, then level by level the units that all those before can together ignite."""
    return _levels(plant, direct_stage(plant), origins)


def _levels(plant: Plant, stage: Stage, origins: Origins) -> list[tuple[int, ...]]:
    shocks, placed = stage.shocks, np.zeros(len(plant), bool)
    levels, level = [], list(origins)
    while level:
        levels.append(tuple(level))
        placed[level] = True
        exposed = above(summed_flux(plant.flux, placed), plant.thresholds)
        if shocks is not None:
            exposed |= shocks.chance[placed[shocks.sources]].any(axis=0)
        level = np.flatnonzero(exposed & ~placed).tolist()
    return levels


def static_stage(plant: Plant, levels: Levels) -> Stage:
    """The stage whose only arcs run from earlier levels to later ones."""
    depth = np.full(len(plant), np.nan)
    for k, level in enumerate(levels):
        depth[list(level)] = k
    onward = depth[:, None] < depth
    stage = direct_stage(plant)
    shocks = stage.shocks
    if shocks is not None:
        shocks = shocks._replace(chance=shocks.chance * onward[shocks.sources])
    return stage._replace(load=stage.load * onward, shocks=shocks)


def static_stages(plant: Plant, levels: Levels) -> list[Stage]:
    """The static network as a cascade: level k may ignite at step k, and Dk follows a step later.

    The level nodes D1, D2, ... come after the units.
    """
    members = np.zeros((len(levels), len(plant)), bool)
    for k, level in enumerate(levels[1:]):
        members[k, list(level)] = True
    stage = static_stage(plant, levels).with_or_gates(members[:-1])
    return [stage.only(np.pad(row, (0, stage.or_gates), constant_values=True)) for row in members]
