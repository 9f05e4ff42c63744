"""One tank or vessel."""

import math
import unicodedata
from dataclasses import dataclass

from dbn.checks import choice, number
from dbn.errors import InputError

THRESHOLDS = {"atmospheric": 15.0, "pressurised": 45.0}
"""Heat flux in kW/m2 at or below which a unit of each kind is not ignited."""

BLAST_CLASSES = ("atmospheric", "pressurised", "elongated", "small")
FAILURES = ("fire", "explosion")

LARGEST = 1e50
"""No real quantity comes near this, and sums and cubes of smaller ones cannot overflow."""

_ANY = (-math.inf, math.inf, False)
_POSITIVE = (0.0, math.inf, True)
_NOT_NEGATIVE = (0.0, math.inf, False)
_FRACTION = (0.0, 1.0, False)

RANGES = {
    **dict.fromkeys(("x", "y"), _ANY),
    **dict.fromkeys(("volume", "diameter", "pool_diameter", "density"), _POSITIVE),
    **dict.fromkeys(("cooling", "failure_probability"), _FRACTION),
    **dict.fromkeys(
        (
            *("threshold", "value", "height", "empty_cost", "fireproof_cost", "cool_cost"),
            *("frequency", "content", "tnt", "blast_distance", "rebuild_days", "fireproof_minutes"),
            "fire_frequency",
        ),
        _NOT_NEGATIVE,
    ),
}
"""Each numeric field's lowest and highest value, and whether the lowest itself is refused."""


@dataclass(frozen=True)
class Unit:
    """A unit of a plant. Only `id` is always needed; an analysis names what else it lacks.

    Attributes:
        id: The unit's name.
        kind: ``atmospheric`` or ``pressurised``.
        volume: m3.
        threshold: kW/m2; by default 15 for an atmospheric unit and 45 for a pressurised one.
        value: What is lost if the unit burns, in any one currency.
        x, y: Its centre, m east and m north.
        diameter, height: m.
        substance: The fuel that it holds.
        pool_diameter: m, if its fire is not as wide as the unit.
        emptied: It emits nothing, but can still be damaged.
        fireproofed: Heat does not ignite it, but it can be an origin.
        cooling: The fraction of the flux on it that is removed.
        empty_cost, fireproof_cost, cool_cost: What each measure costs for this unit.
        frequency: Primary accidents per year.
        failure: ``fire``, or ``explosion`` if its failure also sends out a blast.
        content: kg held.
        tnt: kg of TNT equivalent to its own explosion.
        blast_class: ``atmospheric``, ``pressurised``, ``elongated`` or ``small``; by default its
            kind.
        blast_distance: m from a stated explosion, for a plant without positions.
        failure_probability: The chance that a disruption, such as a storm, fails it directly.
        density: kg/m3 of its content.
        rebuild_days: Days to rebuild it.
        fireproof_minutes: The rated time by which a coating delays its failure.
        fire_frequency: Primary fires per year.
        bund: The name of the bund in which it stands.
    """

    id: str
    kind: str = "atmospheric"
    volume: float | None = None
    threshold: float | None = None
    value: float = 10.0
    x: float | None = None
    y: float | None = None
    diameter: float | None = None
    height: float | None = None
    substance: str | None = None
    pool_diameter: float | None = None
    emptied: bool = False
    fireproofed: bool = False
    cooling: float = 0.0
    empty_cost: float | None = None
    fireproof_cost: float | None = None
    cool_cost: float | None = None
    frequency: float | None = None
    failure: str = "fire"
    content: float | None = None
    tnt: float | None = None
    blast_class: str | None = None
    blast_distance: float | None = None
    failure_probability: float | None = None
    density: float | None = None
    rebuild_days: float | None = None
    fireproof_minutes: float = 0.0
    fire_frequency: float | None = None
    bund: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.id, str) or not self.id.strip():
            raise InputError(f"A unit's id must be text that is not blank, not {self.id!r}.")
        if any(unicodedata.category(letter) in ("Cc", "Cs") for letter in self.id):
            raise InputError(f"The id {self.id!r} holds a control character. Remove it.")
        fields = self.__dict__
        for name, (low, high, above) in RANGES.items():
            if fields[name] is not None or getattr(Unit, name) is not None:
                fields[name] = number(fields[name], f"{self.id}: {name}", low, high, above=above)
                if abs(fields[name]) > LARGEST:
                    raise InputError(f"{self.id}: {name} is {fields[name]:g}. Check its unit.")
        for name in ("emptied", "fireproofed"):
            if fields[name] not in (True, False):
                raise InputError(f"{self.id}: {name} must be true or false, not {fields[name]!r}.")
        if self.bund is not None and not (isinstance(self.bund, str) and self.bund.strip()):
            raise InputError(f"{self.id}: bund must be a name, not {self.bund!r}.")
        fields["kind"] = self._one_of("kind", tuple(THRESHOLDS))
        fields["failure"] = self._one_of("failure", FAILURES)
        if self.blast_class is not None:
            fields["blast_class"] = self._one_of("blast_class", BLAST_CLASSES)

    def _one_of(self, name: str, choices: tuple[str, ...]) -> str:
        value = getattr(self, name)
        if value in choices:
            return value
        if isinstance(value, str) and value.strip().casefold() == "pressurized":
            value = "pressurised"
        return choice(value, f"{name} of {self.id}:", choices)

    @property
    def heat_threshold(self) -> float:
        """The threshold in force, kW/m2: the unit's own, or that of its kind."""
        return THRESHOLDS[self.kind] if self.threshold is None else self.threshold

    def __repr__(self) -> str:
        given = (
            f", {name}={value!r}"
            for name, value in self.__dict__.items()
            if name != "id" and value != getattr(Unit, name)
        )
        return f"Unit({self.id!r}{''.join(given)})"
