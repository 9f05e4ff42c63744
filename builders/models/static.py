"""A plant's static network (Khakzad and Reniers 2015): each unit has a level and one draw."""

from collections.abc import Sequence

import numpy as np

from builders.models.dynamic import direct_stage
from builders.plant import Plant
from dbn.arrays import BoolArray
from dbn.cascade.stage import Stage, above

Levels = Sequence[tuple[int, ...]]


def static_levels(plant: Plant, origins: Sequence[int]) -> list[tuple[int, ...]]:
    """The origins, then level by level the units that all those before can together ignite."""
    shocks = direct_stage(plant).shocks
    placed, flux = np.zeros(len(plant), bool), np.zeros(len(plant))
    levels, level = [], list(origins)
    while level:
        levels.append(tuple(level))
        placed[level] = True
        flux += plant.flux[level].sum(axis=0)
        exposed = above(flux, plant.thresholds)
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
    return [_only(stage, np.pad(row, (0, stage.or_gates), constant_values=True)) for row in members]


def _only(stage: Stage, allowed: BoolArray) -> Stage:
    return stage._replace(
        threshold=np.where(allowed, stage.threshold, np.inf),
        shocks=stage.shocks and stage.shocks._replace(chance=stage.shocks.chance * allowed),
    )
