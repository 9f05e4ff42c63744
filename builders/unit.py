"""One tank or vessel."""

import math
import unicodedata
from dataclasses import MISSING, dataclass

from builders.declared import (
    ANY_NUMBER,
    CLOCK,
    DYNAMIC,
    FRACTION,
    MONEY,
    NOT_NEGATIVE,
    POSITIVE,
    Range,
    check_numbers,
    declared,
    documented,
)
from builders.thresholds import NAMED_THRESHOLDS, NamedThreshold, named_threshold
from dbn.checks import choice
from dbn.errors import InputError

THRESHOLDS = {"atmospheric": 15.0, "pressurised": 45.0}
"""Heat flux in kW/m2 at or below which a unit of each kind is not ignited."""

NOMINAL_VOLUME = 1.0
"""m3. The volume of equipment that a list gives no size, such as a pump."""

BLAST_CLASSES = ("atmospheric", "pressurised", "elongated", "small")
FAILURES = ("fire", "explosion")


@documented
@dataclass(frozen=True)
class Unit:
    """A unit of a plant. Only `id` is always needed; an analysis names what else it lacks."""

    id: str = declared(MISSING, "The unit's name.")
    kind: str = declared("atmospheric", "atmospheric or pressurised.")
    volume: float | None = declared(None, "The unit's volume.", "m3", POSITIVE)
    threshold: float | str | None = declared(
        None,
        "The flux above which a unit can ignite: by default 15, or 45 if it is pressurised; or by "
        f"name: {', '.join(NAMED_THRESHOLDS)}.",
        "kW/m2",
        NOT_NEGATIVE,
    )
    value: float = declared(
        10.0, "What is lost if it burns, in any one currency.", MONEY, NOT_NEGATIVE
    )
    x: float | None = declared(None, "Its centre, east.", "m", ANY_NUMBER)
    y: float | None = declared(None, "Its centre, north.", "m", ANY_NUMBER)
    diameter: float | None = declared(None, "Its diameter.", "m", POSITIVE)
    height: float | None = declared(None, "Its height.", "m", NOT_NEGATIVE)
    substance: str | None = declared(None, "The fuel that it holds.")
    pool_diameter: float | None = declared(
        None, "The width of its fire, if not its own.", "m", POSITIVE
    )
    emptied: bool = declared(False, "An emptied unit emits nothing, but can still be damaged.")
    fireproofed: bool = declared(
        False, "Heat does not ignite a fireproofed unit, but it can be an origin."
    )
    cooling: float = declared(
        0.0, "The fraction of the flux on a unit that cooling removes.", "fraction", FRACTION
    )
    empty_cost: float | None = declared(None, "The price of emptying a unit.", MONEY, NOT_NEGATIVE)
    fireproof_cost: float | None = declared(
        None, "The price of fireproofing a unit.", MONEY, NOT_NEGATIVE
    )
    cool_cost: float | None = declared(None, "The price of cooling a unit.", MONEY, NOT_NEGATIVE)
    frequency: float | None = declared(
        None, "How often it has a primary release.", "1/year", NOT_NEGATIVE
    )
    failure: str = declared("fire", "fire, or explosion if its failure also sends out a blast.")
    content: float | None = declared(None, "The mass that it holds.", "kg", NOT_NEGATIVE)
    tnt: float | None = declared(
        None, "The TNT equivalent of its own explosion.", "kg", NOT_NEGATIVE
    )
    blast_class: str | None = declared(
        None, "atmospheric, pressurised, elongated or small; by default its kind."
    )
    blast_distance: float | None = declared(
        None,
        "Its distance from a stated explosion, in a plant without positions.",
        "m",
        NOT_NEGATIVE,
    )
    failure_probability: float | None = declared(
        None,
        "The chance that a disruption, such as a storm, fails a unit directly.",
        "fraction",
        FRACTION,
    )
    density: float | None = declared(None, "The density of its content.", "kg/m3", POSITIVE)
    rebuild_days: float | None = declared(None, "The time to rebuild a unit.", "days", NOT_NEGATIVE)
    fireproof_minutes: float = declared(
        0.0,
        "The rated time by which a coating delays a unit's failure.",
        "min",
        NOT_NEGATIVE,
        models=(CLOCK,),
        protects=True,
    )
    fire_frequency: float | None = declared(
        None, "How often a fire starts at it.", "1/year", NOT_NEGATIVE
    )
    bund: str | None = declared(None, "The name of the bund in which it stands.")
    success: float = declared(
        1.0, "The chance that an attempt on a unit sets it on fire.", "fraction", FRACTION
    )
    burn_steps: int | None = declared(
        None,
        "The number of steps for which a unit's fire emits; then it is out.",
        None,
        Range(1, whole=True),
        models=(DYNAMIC,),
    )
    ignition: float = declared(
        1.0,
        "The chance that a unit then burns, once heat has failed it.",
        "fraction",
        FRACTION,
        models=(CLOCK,),
    )

    def __post_init__(self) -> None:
        if not isinstance(self.id, str) or not self.id.strip():
            raise InputError(f"A unit's id must be text that is not blank, not {self.id!r}.")
        if any(unicodedata.category(letter) in ("Cc", "Cs") for letter in self.id):
            raise InputError(f"The id {self.id!r} holds a control character. Remove it.")
        fields = self.__dict__
        if isinstance(self.threshold, str) and self.threshold.strip().isalpha():
            fields["threshold"] = named_threshold(self.threshold, self.id)
        named = self.threshold if isinstance(self.threshold, NamedThreshold) else None
        check_numbers(self, self.id)
        fields["threshold"] = named or self.threshold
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
        return THRESHOLDS[self.kind] if self.threshold is None else float(self.threshold)

    @property
    def cylinder(self) -> float | None:
        """``pi D^2 H / 4`` in m3, which stands in for a volume that is not given."""
        return (
            math.pi * self.diameter**2 * self.height / 4 if self.diameter and self.height else None
        )

    def __repr__(self) -> str:
        given = (
            f", {name}={value!r}"
            for name, value in self.__dict__.items()
            if name != "id" and value != getattr(Unit, name)
        )
        return f"Unit({self.id!r}{''.join(given)})"
