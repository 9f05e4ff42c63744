"""The branches of a plant's event tree: damage, its class, and what the release then does."""

from dataclasses import dataclass

import numpy as np

from builders.blast.damage import class_of, damage_probability
from builders.models.chains.propagation import Propagation
from builders.models.dynamic import direct_stage
from builders.plant import Plant
from dbn.arrays import FloatArray, IntArray
from dbn.cascade.stage import chances


@dataclass(frozen=True)
class Links:
    """Square matrices whose rows are sources and whose columns are targets.

    Attributes:
        damage: The chance that the source's accident damages the target; 0 off the arcs.
        row: The row of the class table that describes the damage, or -1.
        ignition, flash_fire: The chances of what the target's release then becomes.
    """

    damage: FloatArray
    row: IntArray
    ignition: FloatArray
    flash_fire: FloatArray


def links_of(plant: Plant, graph: Propagation) -> Links:
    """Heat and blast are independent causes, and each counts only above its threshold."""
    heat = np.zeros(graph.heated.shape)
    targets = np.nonzero(graph.heated)[1]
    heat[graph.heated] = chances(direct_stage(plant), targets, plant.flux[graph.heated])
    blast = graph.blasted * damage_probability(graph.overpressure, plant.units, plant.blast.law)
    classes = plant.chains.classes
    # The last entries serve row -1.
    ignition = np.array([*(row.ignition for row in classes), plant.chains.ignition])
    flash_fire = np.array([*(row.flash_fire for row in classes), 0.0])
    by_heat = _rows(plant, "heat", plant.flux * graph.heated)
    by_blast = _rows(plant, "blast", graph.overpressure * graph.blasted)
    blast_decides = (by_blast >= 0) & ((by_heat < 0) | (ignition[by_blast] > ignition[by_heat]))
    row = np.where(blast_decides, by_blast, by_heat)
    return Links(heat + blast - heat * blast, row, ignition[row], flash_fire[row])


def _rows(plant: Plant, vector: str, load: FloatArray) -> IntArray:
    """For each pair, the highest class of that vector which the load is above, or -1."""
    kinds = np.array([unit.kind if vector == "heat" else class_of(unit) for unit in plant.units])
    rows = np.full(load.shape, -1)
    for position, row in sorted(enumerate(plant.chains.classes), key=lambda pair: pair[1].above):
        if row.vector == vector:
            rows[(kinds == row.kind) & (load > row.above)] = position
    return rows
