"""A plant's static network (Khakzad and Reniers 2015): each unit has a level and one draw."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from builders.declared import STATIC
from builders.laws import summed_flux
from builders.models.dynamic import direct_stage, outcome_of
from builders.models.events import BarrierReading, Reading, two_state
from builders.models.interface import Model, Origins, Outcome
from builders.models.process import Followed, Nodes, has_two_states, with_certain_barriers
from builders.plant import Plant
from dbn.arrays import BoolArray, FloatArray
from dbn.cascade import starts
from dbn.cascade.evidence import ObservedCascade
from dbn.cascade.forecast import Question
from dbn.cascade.infer import infer
from dbn.cascade.process import Cascade
from dbn.cascade.stage import Shocks, Stage
from dbn.effort import Effort
from dbn.sets import membership
from dbn.states import infer as general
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
        question, stages = (
            Question(self.values if values is None else values),
            self._stages(origins),
        )
        if self._nodes is None:
            cascade = Cascade.from_sets(stages, len(self.plant), [origins])
            forecast = infer(cascade, question, effort, share)
        else:
            forecast = general.infer(
                self._nodes.process(stages, [origins]), question, effort, share
            )
        return outcome_of(forecast, np.s_[-1:, : len(self.plant)], effort)

    def final_sets(self, origins: Origins, effort: Effort) -> tuple[BoolArray, FloatArray]:
        stages = self._stages(origins)
        if self._nodes is not None:
            return general.final_sets(self._nodes.process(stages, [origins]), effort.memory)
        cascade = Cascade.from_sets(stages, len(self.plant), [origins])
        return starts.final_sets(cascade, effort.memory)

    @cached_property
    def _nodes(self) -> Nodes | None:
        """None if the two-state engine will do."""
        return None if has_two_states(self.plant, STATIC) else Nodes(self.plant, STATIC)

    @cached_property
    def _bare_stage(self) -> Stage:
        return direct_stage(self.plant)

    def _stages(self, origins: Origins) -> list[Stage]:
        """Level k may ignite at step k. No loss needs the level nodes, so they are left out."""
        certain = with_certain_barriers(self._bare_stage, self.plant, STATIC)
        levels = _levels(certain, origins)
        stage = certain if self._nodes is None else self._bare_stage
        return [stage.only(row) for row in membership(levels[1:], len(self.plant))]


def static_levels(plant: Plant, origins: Sequence[int]) -> list[tuple[int, ...]]:
    """The origins, then level by level the units that all those before can together ignite.

    A barrier that may fail is taken as failed here, so that one network holds all its outcomes.
    """
    return _levels(with_certain_barriers(direct_stage(plant), plant, STATIC), origins)


def _levels(stage: Stage, origins: Origins) -> list[tuple[int, ...]]:
    shocks, placed = stage.shocks, np.zeros(len(stage.load), bool)
    levels, level = [], list(origins)
    while level:
        levels.append(tuple(level))
        placed[level] = True
        exposed = above(summed_flux(stage.load, placed), stage.threshold)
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


def static_fire(
    plant: Plant, levels: Levels, readings: Sequence[Reading | BarrierReading]
) -> Followed:
    """The static network in steps: level k may ignite at step k, and Dk follows a step later.

    The level nodes D1, D2, ... come after the units.
    """
    size, gates = len(plant), len(levels) - 1
    members = membership([*levels[1:], ()], size)
    allowed = np.pad(members, ((0, 0), (0, gates)), constant_values=True)
    stage = static_stage(plant, levels).with_or_gates(members[:-1])
    if has_two_states(plant, STATIC) and not (readings and plant.barriers):
        stage = with_certain_barriers(stage, plant, STATIC)
        cascade = Cascade.from_sets([stage.only(row) for row in allowed], size + gates, levels[:1])
        return Followed(ObservedCascade(cascade, two_state(readings)), None)
    from dbn.states.evidence import ObservedProcess

    stages = [stage.only(row) for row in allowed]
    for k, level in enumerate(levels[1:], 1):
        stages[k] = _reporting(stages[k], level, size + k - 1)
    nodes = Nodes(plant, STATIC, readings=readings, levels=gates)
    return Followed(ObservedProcess(nodes.process(stages, levels[:1])), nodes)


def _reporting(stage: Stage, level: Sequence[int], gate: int) -> Stage:
    """A stage in which any fire of a level turns its node on, even one that emits nothing."""
    blasts = () if stage.shocks is None else stage.shocks.sources
    sources = np.union1d(np.array(blasts, np.int64), level)
    chance = np.zeros((len(sources), len(stage.load)))
    if stage.shocks is not None:
        chance[np.searchsorted(sources, blasts)] = stage.shocks.chance
    chance[np.searchsorted(sources, level), gate] = 1
    return stage._replace(shocks=Shocks(sources, np.full(len(sources), -1), chance))
