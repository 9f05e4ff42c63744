"""Inputs of the accident chains."""

from collections import Counter
from dataclasses import dataclass, field

from builders.declared import FRACTION, NOT_NEGATIVE, check_numbers, declared, documented
from builders.unit import BLAST_CLASSES, THRESHOLDS
from dbn.checks import choice, number
from dbn.errors import InputError

_FRACTION = {"unit": "fraction"}


@dataclass(frozen=True, kw_only=True)
class DamageClass:
    """One row of the class table: what a load does to a kind of equipment, and what follows.

    Attributes:
        kind: The unit's kind under heat, and its blast class under a blast.
        vector: ``heat`` or ``blast``.
        above: The load above which the row holds, in kW/m2 for heat and kPa for a blast.
        damage_state, release_class: Labels, such as ``DS2`` and ``LOC3``.
        ignition: The chance that the release becomes a pool fire, or the unit's explosion.
        flash_fire: The chance that it becomes a flash fire instead, which ends the chain.
    """

    kind: str
    vector: str = "heat"
    above: float
    damage_state: str
    release_class: str
    ignition: float = field(metadata=_FRACTION | {"aliases": ("pool fire",)})
    flash_fire: float = field(default=0.0, metadata=_FRACTION)

    def __post_init__(self) -> None:
        fields = self.__dict__
        fields["vector"] = choice(self.vector, "vector", ("heat", "blast"))
        kind = str(self.kind).casefold().replace("pressurized", "pressurised")
        kinds = THRESHOLDS if self.vector == "heat" else BLAST_CLASSES
        fields["kind"] = choice(kind, f"kind of equipment under {self.vector}", kinds)
        fields["above"] = number(self.above, "above", 0)
        for name in ("ignition", "flash_fire"):
            fields[name] = number(fields[name], name, 0, 1)
        if self.ignition + self.flash_fire > 1 + 1e-12:
            raise InputError(
                "ignition and flash_fire exclude each other, so their sum must be at most 1, "
                f"not {self.ignition + self.flash_fire:g}."
            )


@dataclass(frozen=True, kw_only=True)
class EffectiveDistance:
    """A distance found elsewhere, such as from a plot of a consequence tool.

    Attributes:
        towards: The direction from the fire, compass degrees.
        distance: m from the fire's centre at which the flux has fallen to `flux`.
        flux: kW/m2. The row serves only the targets that have this threshold.
        source: The burning unit; by default every unit.
    """

    towards: float = field(metadata={"unit": "deg"})
    distance: float = field(metadata={"unit": "m"})
    flux: float = field(default=THRESHOLDS["atmospheric"], metadata={"unit": "kW/m2"})
    source: str | None = None

    def __post_init__(self) -> None:
        fields = self.__dict__
        fields["towards"] = number(self.towards, "towards", 0, 360) % 360
        for name in ("distance", "flux"):
            fields[name] = number(fields[name], name, 0, above=True)


@documented
@dataclass(frozen=True, kw_only=True)
class ChainSettings:
    """The ``[chains]`` section of a plant file.

    To ignite is to become a pool fire, or the unit's explosion.
    """

    cutoff: float = declared(
        1e-6, "Chains rarer than this are not followed.", "1/year", NOT_NEGATIVE
    )
    ignition: float = declared(
        0.2, "The chance that a primary release, or one of no class, ignites.", "fraction", FRACTION
    )
    classes: tuple[DamageClass, ...] = declared(
        (), "The table of damage states and release classes."
    )
    distances: tuple[EffectiveDistance, ...] = declared(
        (), "Effective distances that replace the computed ones."
    )

    def __post_init__(self) -> None:
        check_numbers(self)
        _once_each([f"{c.kind} under {c.vector} above {c.above:g}" for c in self.classes], "class")
        _once_each(
            [
                f"{d.source or 'any unit'} towards {d.towards:g} at {d.flux:g}"
                for d in self.distances
            ],
            "effective distance",
        )


def _once_each(rows: list[str], what: str) -> None:
    for row, count in Counter(rows).items():
        if count > 1:
            raise InputError(f"There is more than one {what} for {row}. Keep one.")
