"""Inputs of the damage zones."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from builders.blast.distributions import Distribution, distribution
from builders.declared import FRACTION, Range, check_numbers, declared, documented
from dbn.checks import choice, number
from dbn.errors import InputError

INPUTS = {
    "flux_factor": (0.0, 100.0, ""),
    "transmissivity": (0.0, 1.0, ""),
    "radiated_fraction": (0.0, 1.0, ""),
    "pool_diameter": (0.0, 5000.0, "m"),
    "burning_rate": (0.0, 10.0, "kg/m2/s"),
    "tnt": (0.0, 1e12, "kg"),
    "involved": (0.0, 1.0, ""),
    "efficiency": (0.0, 1.0, ""),
    "tnt_energy": (1.0, 10.0, "MJ/kg"),
}
"""The inputs that can be uncertain: the range in which each must be centred, and its unit."""


def uncertain(given: Mapping[str, float | str]) -> dict[str, Distribution]:
    """The distribution of each input, under its proper name."""
    inputs = {}
    for spelled, value in given.items():
        name = choice(spelled, "uncertain input", INPUTS)
        low, high, unit = INPUTS[name]
        inputs[name] = distribution(value, name)
        number(inputs[name].centre, f"The central {name}{unit and ' in ' + unit}", low, high)
    return inputs


@documented
@dataclass(frozen=True, kw_only=True)
class ZoneSettings:
    """The ``[zones]`` section of a plant file.

    Attributes:
        inputs: A number or a distribution for any of `INPUTS`.
        units: The same for single sources, by name. They win over `inputs`.
    """

    certain: float = declared(
        0.99, "The least failure probability that counts as certain destruction.", None, FRACTION
    )
    safe: float = declared(
        1e-4, "The greatest failure probability in the safety zone.", None, FRACTION
    )
    band: float = declared(
        0.1, "A load within this share below its threshold affects a unit.", "fraction", FRACTION
    )
    margin: float = declared(0.0, "Added to the safe distance.", "m", Range(0.0, 1e6))
    inputs: dict[str, float | str] = field(default_factory=dict)
    units: dict[str, dict[str, float | str]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_numbers(self)
        if not 0 < self.safe < self.certain < 1:
            raise InputError(
                "The zones need 0 < safe < certain < 1, since no distribution's tail is sampled to "
                f"its end; safe is {self.safe:g} and certain is {self.certain:g}."
            )
        for inputs in (self.inputs, *self.units.values()):
            uncertain(inputs)
