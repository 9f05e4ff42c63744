"""A plant's dynamic network, as the stage that each step repeats."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np

from builders.laws import PROBITS, OwnLaw, law_name
from builders.plant import Plant
from builders.unit import Unit
from dbn.cascade.stage import Shocks, Stage
from dbn.custom_law import CustomLaw
from dbn.errors import InputError


def stage_of(plant: Plant) -> Stage:
    """The units, then a hidden node per exploding unit that marks its blast as spent."""
    stage = direct_stage(plant)
    if stage.shocks is None:
        return stage
    sources = stage.shocks.sources
    spent = stage.shocks._replace(spent=len(plant) + np.arange(len(sources)))
    return stage._replace(shocks=spent).with_or_gates(sources[:, None] == np.arange(len(plant)))


def direct_stage(plant: Plant) -> Stage:
    """The units alone. A blast is never spent, which suits a model that draws each unit once."""
    probit = custom_law = shocks = None
    if callable(plant.law):
        custom_law = CustomLaw(_CheckedLaw(plant.law, plant.units))
    elif plant.law in PROBITS:
        probit = np.array([PROBITS[plant.law].coefficients(unit) for unit in plant.units]).T
    if sources := _exploding(plant):
        from builders.blast.escalation import shock_matrix

        shocks = Shocks(np.array(sources), np.full(len(sources), -1), shock_matrix(plant)[sources])
    return Stage(plant.flux, plant.thresholds, probit, custom_law, shocks=shocks)


def node_names(plant: Plant) -> tuple[str, ...]:
    """The name of every node of `stage_of`."""
    return (*plant.ids, *(f"{plant.ids[i]} spent" for i in _exploding(plant)))


def stages_of(plant: Plant, changes: Mapping[int, Plant]) -> list[Stage]:
    """The stage of each step. ``changes[k]`` is the plant from step k on, counting from 1."""
    stages = [stage_of(plant)]
    for step in range(1, plant.steps + 1):
        stages.append(stage_of(changes[step]) if step in changes else stages[-1])
    return stages[1:]


def weathers(plant: Plant, rose: bool) -> list[tuple[float, Plant]]:
    """The plant under each wind of its rose, with that wind's weight; or just as it stands."""
    if not rose:
        return [(1.0, plant)]
    if plant.matrix is not None:
        raise InputError(
            f"{plant.name} has a given flux matrix, which no wind changes. Drop --rose."
        )
    if not (winds := plant.site.winds()):
        raise InputError(f"--rose needs a wind rose, and {plant.name} has none. Add one to [site].")
    return [(weight, plant.replace(site=site)) for weight, site in winds]


def _exploding(plant: Plant) -> list[int]:
    """Emptied units are included, so that a measure never changes the number of nodes."""
    return [i for i, unit in enumerate(plant.units) if unit.failure == "explosion"]


@dataclass(frozen=True)
class _CheckedLaw:
    law: OwnLaw
    units: Sequence[Unit]

    def __call__(self, node: int, flux: float) -> float:
        unit = self.units[node]
        try:
            chance: object = self.law(flux, unit)
        except Exception as error:
            raise InputError(
                f"The law {law_name(self.law)} failed for {unit.id} at {flux:g} kW/m2: {error!r}. "
                "It is called as law(flux, unit)."
            ) from error
        if isinstance(chance, np.ndarray | np.generic) and chance.size == 1:
            chance = chance.item()
        if not isinstance(chance, Real) or not 0 <= float(chance) <= 1:
            raise InputError(
                f"The law {law_name(self.law)} gave {chance!r} for {unit.id} at {flux:g} kW/m2. "
                "It must return a probability from 0 to 1."
            )
        return float(chance)
