"""The propagation graph of a plant, and its distance factors (Poluyan 2019, Eq. 3)."""

from dataclasses import dataclass

import numpy as np

from builders.blast.damage import blast_thresholds
from builders.blast.escalation import explodes, exploding, overpressure_matrix, radii, tnt_of
from builders.blast.overpressure import scaled_reach
from builders.plant import Plant
from dbn.arrays import BoolArray, FloatArray, IntArray
from dbn.errors import listing, warn
from dbn.messages import Hinted
from dbn.thresholds import above

BASES = ("inverse square", "fire model", "stated", "blast")
"""Where an effective distance can come from."""

_INVERSE_SQUARE, _FIRE_MODEL, _STATED, _BLAST = range(len(BASES))
_SAME_DIRECTION = 1.0
"""Degrees."""


@dataclass(frozen=True)
class Propagation:
    """Square matrices whose rows are sources and whose columns are targets.

    Attributes:
        heated, blasted: Whether that load alone is above the target's threshold.
        overpressure: kPa.
        distance: m between the centres; all 1 for a plant without positions.
        effective: The distance at which the load would equal the threshold; 0 off the arcs.
        basis: The position in `BASES` of what gave it.
    """

    heated: BoolArray
    blasted: BoolArray
    overpressure: FloatArray
    distance: FloatArray
    effective: FloatArray
    basis: IntArray

    @property
    def arcs(self) -> BoolArray:
        """Whether either load is above the target's threshold."""
        return self.heated | self.blasted

    @property
    def factors(self) -> FloatArray:
        """``100 (effective - distance) / effective`` where that is positive, and else 0."""
        within = self.effective > self.distance
        ratio = np.divide(self.distance, self.effective, out=np.ones(within.shape), where=within)
        return 100 * (1 - ratio)


def propagation(plant: Plant) -> Propagation:
    """The arcs of a plant, with the effective distance of each.

    A stated distance goes first, and then the fire model's. A given matrix has no fire model, so
    its fluxes are taken to fall with the square of the distance.
    """
    shape = (len(plant), len(plant))
    east = north = np.zeros(shape)
    distance = np.ones(shape)
    if plant.has_positions or plant.chains.distances:
        x, y = (plant.column(axis, "A stated effective distance") for axis in "xy")
        east, north = x - x[:, None], y - y[:, None]
        # Units that stand one above the other still have a ratio of distances.
        distance = np.maximum(np.hypot(east, north), 1e-9)
    heated = above(plant.flux, plant.thresholds)
    effective = _heat_distances(plant, heated, distance)
    basis = np.full(shape, _FIRE_MODEL if plant.matrix is None else _INVERSE_SQUARE)
    if plant.chains.distances:
        stated = _stated_distances(plant, np.degrees(np.arctan2(east, north)))
        _check_stated(plant, stated, heated, distance)
        use = heated & (stated > 0)
        effective[use], basis[use] = stated[use], _STATED
    overpressure, reach = _blast_distances(plant)
    basis[reach > effective] = _BLAST
    return Propagation(
        heated, reach > 0, overpressure, distance, np.maximum(effective, reach), basis
    )


def _critical_flux(plant: Plant) -> FloatArray:
    """The flux before cooling above which each unit can ignite."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.maximum(plant.thresholds, plant.min_flux) / (1 - plant.column("cooling"))


def _heat_distances(plant: Plant, heated: BoolArray, distance: FloatArray) -> FloatArray:
    critical, effective = _critical_flux(plant), np.zeros(heated.shape)
    if plant.matrix is not None:
        with np.errstate(divide="ignore", invalid="ignore"):
            effective[heated] = (distance * np.sqrt(plant.matrix / critical))[heated]
        return effective
    from builders.models.chains.effective import effective_distances

    source, target = np.nonzero(heated)
    effective[heated] = effective_distances(plant, source, target, critical[target])
    return effective


def _stated_distances(plant: Plant, bearing: FloatArray) -> FloatArray:
    """The stated distance of each pair, or 0. A row that names its source wins."""
    critical, stated = _critical_flux(plant), np.zeros(bearing.shape)
    for row in sorted(plant.chains.distances, key=lambda row: row.source is not None):
        sources = slice(None) if row.source is None else plant.index(row.source)
        aligned = abs((bearing[sources] - row.towards + 180) % 360 - 180) <= _SAME_DIRECTION
        stated[sources][aligned & np.isclose(critical, row.flux, rtol=1e-9)] = row.distance
    stated[[unit.emptied for unit in plant.units]] = 0
    np.fill_diagonal(stated, 0)
    return stated


def _check_stated(
    plant: Plant, stated: FloatArray, heated: BoolArray, distance: FloatArray
) -> None:
    wrong = np.argwhere((stated > 0) & ((stated > distance) != heated))
    if len(wrong):
        pairs = listing(f"{plant.ids[i]} > {plant.ids[j]}" for i, j in wrong)
        warn(
            Hinted(
                f"The stated effective distances contradict the fluxes for {pairs}, whose distance "
                "factors count as 0.",
                "Correct the distances under [chains], or remove them.",
            )
        )


def _blast_distances(plant: Plant) -> tuple[FloatArray, FloatArray]:
    """The overpressures, and the effective distance wherever one is above the threshold."""
    if not exploding(plant):
        return np.zeros((len(plant), len(plant))), np.zeros((len(plant), len(plant)))
    overpressure, thresholds = overpressure_matrix(plant), blast_thresholds(plant.units)
    tnt = [tnt_of(plant, i) if explodes(unit) else 0.0 for i, unit in enumerate(plant.units)]
    scaled = [scaled_reach(threshold, plant.blast.curve) for threshold in thresholds.tolist()]
    reach = np.outer(np.cbrt(tnt), scaled) + radii(plant)
    reach[:, len(plant.equipment) :] = 0  # A blast cannot fail the pool of a bund.
    return overpressure, reach * (overpressure > thresholds)
