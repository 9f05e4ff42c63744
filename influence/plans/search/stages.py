"""A plant's stage under each plan, made by editing arrays instead of building a plant."""

from collections.abc import Callable

import numpy as np

from builders.models.dynamic import stage_of, weathers
from builders.plant import Plant
from dbn.arrays import FloatArray
from dbn.cascade.stage import Stage
from influence.plans.menu import KINDS, Menu, Plan


class Stages:
    """Gives the weight and the stage of each weather under a plan."""

    def __init__(
        self, plant: Plant, menu: Menu, rose: bool, build: Callable[[Plant], Stage] = stage_of
    ) -> None:
        self._menu = menu
        self._bases = [
            (weight, build(local), _all_cooled(local, menu))
            for weight, local in weathers(plant, rose)
        ]

    def __len__(self) -> int:
        return len(self._bases)

    def under(self, plan: Plan) -> list[tuple[float, Stage]]:
        """What ``build(menu.applied(plant, plan))`` would give, for each weather."""
        empty, fireproof, cool = (list(self._menu.units(plan, kind)) for kind in KINDS)
        stages = []
        for weight, stage, cooled in self._bases:
            load, threshold, shocks = stage.load, stage.threshold, stage.shocks
            if empty or cool:
                load = load.copy()
                if cooled is not None:
                    load[: len(cooled), cool] = cooled[:, cool]
                # Columns past the units feed the OR gates that mark a blast as spent.
                load[empty, : len(threshold) - stage.or_gates] = 0
            if fireproof:
                threshold = threshold.copy()
                threshold[fireproof] = np.inf
            if empty and shocks is not None:
                live = ~np.isin(shocks.sources, empty)
                shocks = shocks._replace(chance=shocks.chance * live[:, None])
            stages.append((weight, stage._replace(load=load, threshold=threshold, shocks=shocks)))
        return stages


def _all_cooled(plant: Plant, menu: Menu) -> FloatArray | None:
    return plant.change(cooling=menu.cooling).flux if menu.cooling else None
