"""The rule of a unit that has other states than fire and safe, as a node of a network."""

from dataclasses import dataclass

import numpy as np

from builders.bunds import Pool
from builders.laws import OwnLaw
from builders.states import LAW, States
from builders.unit import Unit
from dbn.arrays import FloatArray
from dbn.cascade.stage import both_chances
from dbn.checks import number
from dbn.network.rule import Cases, LoadRule


@dataclass(frozen=True, eq=False, kw_only=True)
class StatesRule(LoadRule):
    """In one step a blast comes first, then what ends a fire, then the transitions in order."""

    states: States
    unit: Unit

    def chances(self, cases: Cases) -> FloatArray:
        states, names = self.states, self.states.names
        sources = {role.source: state for role, state in cases if role.source is not None}
        own, origin = np.asarray(sources[self.node]), names.index(states.origin)
        emits, damage = (
            np.array([shares.get(name, 0.0) for name in names])
            for shares in (states.emits, states.damage)
        )
        flux = self.load(cases, emits)
        changes = [(damage[own] == 0, origin, *self.shock(sources, origin))]
        for role, state in cases:
            if role.stops is not None:
                chance = role.stops[state]
                changes.append((emits[own] > 0, names.index(states.out), chance, 1 - chance))
        for source, target, probability in states.transitions:
            if source == names[0] and isinstance(self.unit, Pool):
                continue
            happens, fails = self._chance(probability, flux)
            changes.append((own == names.index(source), names.index(target), happens, fails))
        certain = np.eye(len(names))
        table, left = np.zeros(len(names)), np.ones(())
        for applies, after, happens, fails in changes:
            table = table + (left * applies * happens)[..., None] * certain[after]
            left = left * np.where(applies, fails, 1.0)
        return np.asarray(table + left[..., None] * certain[own])

    def _chance(
        self, probability: float | str | OwnLaw, flux: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """The chances that a transition happens, and that it does not."""
        if probability == LAW:
            return both_chances(self.stage, self.node, flux)
        if not callable(probability):
            return np.asarray(probability, float), 1 - np.asarray(probability, float)
        fluxes, places = np.unique(flux * (not self.unit.fireproofed), return_inverse=True)
        what = f"The probability of a transition of {self.unit.id}"
        found = [number(probability(each, self.unit), what, 0, 1) for each in fluxes.tolist()]
        chance = np.array(found)[places].reshape(flux.shape)
        return chance, 1 - chance
