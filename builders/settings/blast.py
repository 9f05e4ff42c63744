"""Inputs of the blast analyses."""

from dataclasses import dataclass

from builders.declared import Range, check_numbers, declared, documented
from dbn.checks import choice
from dbn.errors import InputError

CURVES = {"chen2021": 80_800.0, "kadri2013": 1616 * 101.3}
"""Each overpressure curve's value at the centre of the explosion, kPa. They share their shape."""

BLAST_LAWS = ("probit", "threshold", "probit-above-threshold")

MAX_MASS = 1e12
"""kg. No store holds as much, and below it no energy overflows."""

_MASS, _POSITION, _SHARE = Range(0.0, MAX_MASS), Range(-1e9, 1e9), Range(0.0, 1.0, above=True)


@documented
@dataclass(frozen=True, kw_only=True)
class Blast:
    """The ``[blast]`` section of a plant file: a stated explosion, and how any blast does damage.

    A unit's own `blast_distance` wins over `x` and `y`. The default `heat_of_combustion` is that
    of a typical hydrocarbon (Poluyan 2019, Eq. 2).

    >>> Blast(cloud_mass=500, x=10, y=-20).stated
    True
    """

    tnt: float | None = declared(None, "The explosion, as its TNT equivalent.", "kg", _MASS)
    cloud_mass: float | None = declared(
        None, "The explosion, as the fuel in a vapour cloud.", "kg", _MASS
    )
    x: float | None = declared(None, "The explosion's centre, towards the east.", "m", _POSITION)
    y: float | None = declared(None, "The explosion's centre, towards the north.", "m", _POSITION)
    curve: str = declared("chen2021", f"The overpressure curve: {' or '.join(CURVES)}.")
    law: str = declared("probit", f"The law of blast damage: {', '.join(BLAST_LAWS)}.")
    efficiency: float = declared(
        0.1, "The share of a fuel's heat that goes into its blast.", "fraction", _SHARE
    )
    involved: float = declared(
        1.0, "The share of an exploding unit's content that takes part.", "fraction", _SHARE
    )
    heat_of_combustion: float = declared(
        44.0,
        "That of the cloud, and of a unit that names no substance.",
        "MJ/kg",
        Range(0.1, 200.0),
    )
    tnt_energy: float = declared(4.5, "The energy of TNT.", "MJ/kg", Range(1.0, 10.0))
    scaled_distance: float | None = declared(
        None,
        "The dimensionless safe distance of the multi-energy method.",
        None,
        Range(0.0, 1000.0, above=True),
    )

    def __post_init__(self) -> None:
        fields = self.__dict__
        check_numbers(self)
        fields["curve"] = choice(self.curve, "overpressure curve", CURVES)
        fields["law"] = choice(self.law, "blast law", BLAST_LAWS)
        if self.tnt is not None and self.cloud_mass is not None:
            raise InputError(
                "State the explosion by its `tnt` or by its `cloud_mass`, not by both."
            )
        if (self.x is None) != (self.y is None):
            raise InputError("The centre of the explosion needs both an x and a y.")

    @property
    def stated(self) -> bool:
        """Whether an explosion is stated."""
        return self.tnt is not None or self.cloud_mass is not None

    def describe(self) -> str:
        """The curve and the law, for the line that says how a result was made."""
        return f"overpressure curve {self.curve}; blast law {self.law}"
