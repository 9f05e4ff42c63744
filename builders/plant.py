"""A plant: its units, the heat that they send each other, and the model's settings."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from builders.barriers import Barrier, Protection, installed_on, protection_of
from builders.bunds import AS_AN_ORIGIN, ENGULFING_FLUX, Bund, Pool, checked_bunds, with_pools
from builders.declared import (
    DYNAMIC,
    NOT_NEGATIVE,
    Range,
    check_numbers,
    declared,
    documented,
)
from builders.fire.site import Site, burns
from builders.laws import LAWS, OwnLaw
from builders.measures import EMITTED, IGNITION, MEASURES, RECEIVED, Action
from builders.models import MODELS
from builders.names import NamedUnits
from builders.names import Names as Names
from builders.plant_checks import checked_barriers, checked_matrix, checked_units, read_only
from builders.settings.blast import Blast
from builders.settings.chains import ChainSettings
from builders.settings.resilience import ResilienceSettings
from builders.settings.zones import ZoneSettings
from builders.states import SAFE_OR_FIRE, States
from builders.unit import Unit
from dbn.arrays import FloatArray, IntArray
from dbn.checks import choice
from dbn.errors import InputError, listing, unknown
from dbn.output import input_files

MAX_STEPS = 10_000


@documented
@dataclass(frozen=True, eq=False, repr=False)
class Plant(NamedUnits):
    """An immutable plant. A measure (`empty`, `fireproof`, `cool`) returns a new one.

    Attributes:
        units: The units, in the order of the matrix. After them comes the pool fire of each bund.
        matrix: The given heat flux in kW/m2; **rows emit, columns receive**. If None, the flux is
            computed from the units' positions and from `site`. A DataFrame is paired by name.
        site: The fire model and the weather.
        blast, chains, zones, resilience: Inputs of the analyses of those names.
        edits: The `Edits` of the plant's dynamic network, if that stands in for the plant.
        source: Where the plant's numbers come from.
        notes: Caveats that every result of this plant repeats.
    """

    units: tuple[Unit, ...]
    matrix: FloatArray | None = None
    name: str = "plant"
    law: str | OwnLaw | None = declared(
        None, f"The law of escalation: {', '.join(LAWS)}; or in Python a function of flux and unit."
    )
    steps: int = declared(
        3,
        "The transitions of the dynamic network.",
        None,
        Range(0, MAX_STEPS, whole=True),
        models=(DYNAMIC,),
    )
    min_flux: float = declared(
        0.0, "Leave single fluxes below this out of every sum.", "kW/m2", NOT_NEGATIVE
    )
    site: Site = field(default_factory=Site)
    blast: Blast = field(default_factory=Blast)
    chains: ChainSettings = field(default_factory=ChainSettings)
    zones: ZoneSettings = field(default_factory=ZoneSettings)
    resilience: ResilienceSettings = field(default_factory=ResilienceSettings)
    description: str = ""
    source: str = ""
    notes: tuple[str, ...] = ()
    model: str | None = declared(None, f"The model of escalation: {', '.join(MODELS)}.")
    barriers: tuple[Barrier, ...] = declared((), "Barriers that may fail on demand.", protects=True)
    bunds: tuple[Bund, ...] = declared((), "Bunds, in which a fire can start.")
    states: States | None = declared(
        None, "The states that a unit can be in, if not just safe and fire.", models=(DYNAMIC,)
    )
    currency: str | None = declared(None, "The currency of the values and costs, such as EUR.")
    _input_files: set[Path] = field(default_factory=input_files)
    edits: Any = None
    _stated: frozenset[str] = frozenset()
    """The options that were given, which count as stated even if they have their usual value."""
    _attempted: bool = False
    """The analysis at hand takes each origin as an attempt; see `attempted`."""

    def __post_init__(self) -> None:
        fields = self.__dict__
        fields["units"] = given = checked_units(self.units)
        if self.law is not None and not callable(self.law):
            fields["law"] = choice(self.law, "law", LAWS)
        for name, kind in _SECTIONS.items():
            if not isinstance(fields[name], kind):
                raise InputError(f"{name} must be a {kind.__name__}, not {fields[name]!r}.")
        if self.bunds or isinstance(given[-1], Pool):
            fields["bunds"] = checked_bunds(self.bunds)
            fields["units"] = with_pools(given, self.bunds, self.chains.ignition)
        if self.matrix is not None:
            fields["matrix"] = checked_matrix(self.matrix, [unit.id for unit in given])
            if _pools(given) != _pools(self.units):
                fields["matrix"] = self._matrix_with_pools()
        if self.model is not None:
            fields["model"] = choice(self.model, "model", MODELS)
        if self.currency is not None and not (
            isinstance(self.currency, str) and self.currency.strip()
        ):
            raise InputError(f"currency must be a name such as EUR, not {self.currency!r}.")
        check_numbers(self)
        if isinstance(self.states, Mapping):
            fields["states"] = States.from_mapping(self.states)
        elif not isinstance(self.states, States | None):
            raise InputError(f"`states` must be a States, not {self.states!r}.")
        if self.barriers:
            fields["barriers"] = checked_barriers(self.barriers)
            _ = self.protection

    def _matrix_with_pools(self) -> FloatArray:
        """The given flux between the units, and the computed flux from the pools."""
        assert self.matrix is not None
        real, matrix = len(self.equipment), np.zeros((len(self), len(self)))
        if self.bunds and all(None not in (u.x, u.y, u.diameter, u.substance) for u in self.units):
            from builders.fire.matrix import survey

            matrix = survey(self.units, self.site).flux
        elif self.bunds:
            for place, pool in enumerate(_pools(self.units), real):
                matrix[place, list(pool.holds)] = pool.flux or ENGULFING_FLUX
            note = (
                "A bund fire heats only the units in that bund, since the flux on the others needs "
                "every unit's x, y, diameter and substance."
            )
            self.__dict__["notes"] = tuple(dict.fromkeys([*self.notes, note]))
        matrix[:real, :real] = self.matrix[:real, :real]
        return read_only(matrix)

    def __len__(self) -> int:
        return len(self.units)

    def __repr__(self) -> str:
        return f"<Plant {self.name!r} of {len(self)} units: {listing(self.ids)}>"

    @property
    def equipment(self) -> tuple[Unit, ...]:
        """The units without the pool fires of the bunds. They keep their positions."""
        return self.units[: len(self) - len(self.bunds)]

    @cached_property
    def engulfed(self) -> tuple[IntArray, IntArray]:
        """The position of each bund's pool beside that of each unit in it, as an index to `flux`.

        Water on a unit gets no credit against the fire in which it stands (Zeng et al. 2020).
        """
        pools = enumerate(_pools(self.units), len(self.equipment))
        pairs = [(place, unit) for place, pool in pools for unit in pool.holds]
        sources, targets = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
        return sources, targets

    @cached_property
    def has_positions(self) -> bool:
        """Whether every unit has an x and a y."""
        return all(unit.x is not None and unit.y is not None for unit in self.units)

    @cached_property
    def bare_flux(self) -> FloatArray:
        """The flux matrix before any measure, kW/m2: the given one, or else the computed one."""
        if self.matrix is not None:
            return self.matrix
        from builders.fire.matrix import flux_matrix

        return read_only(flux_matrix(self.units, self.site))

    @cached_property
    def flux(self) -> FloatArray:
        """The flux matrix that the models use: after the measures and `min_flux`."""
        flux = self.bare_flux * self._remaining(RECEIVED)
        flux *= self._remaining(EMITTED)[:, None]
        if self.bunds:
            flux[self.engulfed] = self.bare_flux[self.engulfed]
        if self.min_flux:
            flux[flux < self.min_flux] = 0
        return read_only(flux)

    @cached_property
    def thresholds(self) -> FloatArray:
        """The flux above which each unit can ignite, kW/m2; infinite if it is fireproofed."""
        thresholds = np.array([unit.heat_threshold for unit in self.units])
        thresholds[self._remaining(IGNITION) == 0] = np.inf
        return read_only(thresholds)

    def _remaining(self, acted_on: str) -> FloatArray:
        """For each unit, the fraction that is left by all the measures that act on something."""
        left = np.ones(len(self))
        for measure in MEASURES.values():
            if measure.acts_on == acted_on:
                removed = [unit.__dict__[measure.column] for unit in self.units]
                if any(removed):
                    left *= 1 - np.array(removed, dtype=float)
        return left

    @cached_property
    def protection(self) -> Protection:
        """The installed barriers, as the draws that decide which of them work."""
        return protection_of(self.barriers, self.indices, len(self.equipment))

    @cached_property
    def unit_states(self) -> States:
        """The states in force: `states`, or safe and fire; and one more if a fire can end."""
        states = self.states or SAFE_OR_FIRE
        ends = any(unit.burn_steps for unit in self.units)
        return states.with_out() if ends or any(b.extinguish for b in self.barriers) else states

    def emits(self, unit: Unit) -> bool:
        """Whether a unit's fire sends out heat: not if it is emptied, sizeless or holds water."""
        return not unit.emptied and (self.matrix is not None or burns(unit, self.site))

    def replace(self, **settings: Any) -> "Plant":
        """A copy with other settings, such as ``plant.replace(law="cozzani", steps=5)``."""
        for name in settings.keys() - self.__dataclass_fields__.keys():
            raise unknown("setting of a plant", name, self.__dataclass_fields__)
        plant = replace(self, **settings)
        if "bare_flux" in self.__dict__ and not settings.keys() & {
            "units",
            "matrix",
            "site",
            "bunds",
        }:
            plant.__dict__["bare_flux"] = self.bare_flux
        return plant

    def on_site(self, site: Site) -> "Plant":
        """A copy of a layout under another wind or fire model. It is quick: nothing is checked."""
        plant = copy(self)
        plant.__dict__["site"] = site
        for outdated in ("bare_flux", "flux"):
            plant.__dict__.pop(outdated, None)
        return plant

    def change(self, units: Names | None = None, **fields: Any) -> "Plant":
        """A copy in which some units, or all, have other fields: ``change("T1", value=50)``."""
        for name in fields.keys() - Unit.__dataclass_fields__.keys():
            raise unknown("field of a unit", name, Unit.__dataclass_fields__)
        # An attempt can be made on a bund too; no other field of all units concerns one.
        every = self.units if fields.keys() == {"success"} else self.equipment
        positions = range(len(every)) if units is None else self.indices(units)
        return self.changed(dict.fromkeys(positions, fields))

    def changed(self, fields: Mapping[int, Mapping[str, Any]]) -> "Plant":
        """A copy in which the unit at each position has these fields."""
        changed = list(self.units)
        for position, own in fields.items():
            if isinstance(changed[position], Pool) and (fixed := own.keys() - AS_AN_ORIGIN):
                raise InputError(
                    f"{self.ids[position]} is a bund, so its {min(fixed)} cannot be set as a "
                    "unit's can. Name the units in it, or change its entry in the plant's bunds."
                )
            changed[position] = replace(changed[position], **own)
        plant = replace(self, units=tuple(changed))
        moved = any(own.keys() & _GEOMETRY for own in fields.values())
        if "bare_flux" in self.__dict__ and not moved and _pools(plant.units) == _pools(self.units):
            plant.__dict__["bare_flux"] = self.bare_flux
        return plant

    def taking(self, actions: Iterable[Action]) -> "Plant":
        """A copy with some measures in force. It is quick, since their values are not checked."""
        units, bought = list(self.units), defaultdict(list)
        for kind, position, fraction, barrier in actions:
            if barrier is not None:
                bought[barrier].append(position)
                continue
            units[position] = changed = copy(units[position])
            changed.__dict__[MEASURES[kind].column] = True if fraction is None else fraction
        _ = self.bare_flux  # Computed here, so that every copy shares it.
        plant = copy(self)
        plant.__dict__["units"] = tuple(units)
        outdated = ["flux", "thresholds"]
        if bought:
            plant.__dict__["barriers"] = tuple(
                self._installing(each, bought[each.name]) if each.name in bought else each
                for each in self.barriers
            )
            outdated += ["protection", "unit_states"]
        for name in outdated:
            plant.__dict__.pop(name, None)
        return plant

    def _installing(self, barrier: Barrier, positions: list[int]) -> Barrier:
        units = sorted({*installed_on(barrier, self.indices, len(self.equipment)), *positions})
        changed = copy(barrier)
        changed.__dict__["installed"] = barrier.is_supply or self.names(units)
        return changed

    def attempted(self, chances: Mapping[int, float] | None = None) -> "Plant":
        """A copy whose origins are attempts, which succeed with `success` or with these chances."""
        plant = self.replace(_attempted=True)
        return plant.changed({i: {"success": p} for i, p in chances.items()}) if chances else plant

    @cached_property
    def origin_chances(self) -> FloatArray:
        """The chance that each unit burns if it is an origin."""
        return read_only(self.column("success") if self._attempted else np.ones(len(self)))

    @property
    def attempts_may_fail(self) -> bool:
        """Whether an origin may fail to burn."""
        return self._attempted and bool((self.origin_chances < 1).any())

    def empty(self, units: Names) -> "Plant":
        """These units emit nothing, but can still be damaged."""
        return self.change(units, emptied=True)

    def fireproof(self, units: Names) -> "Plant":
        """These units are not ignited by heat, but can be origins."""
        return self.change(units, fireproofed=True)

    def cool(self, units: Names, fraction: float) -> "Plant":
        """This fraction of the flux on these units is removed, in place of any earlier cooling."""
        return self.change(units, cooling=fraction)


_SECTIONS = {
    "site": Site,
    "blast": Blast,
    "chains": ChainSettings,
    "zones": ZoneSettings,
    "resilience": ResilienceSettings,
}
_GEOMETRY = {"x", "y", "diameter", "height", "substance", "pool_diameter"}


def _pools(units: Iterable[Unit]) -> list[Pool]:
    return [unit for unit in units if isinstance(unit, Pool)]
