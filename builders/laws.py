"""The equations of escalation: how fluxes add, and the chance that a flux ignites a unit.

The compiled engines have their own fast forms of these equations, and are tested against them.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from builders.declared import CLOCK
from builders.models import MODELS
from builders.unit import NOMINAL_VOLUME, Unit
from dbn.arrays import FloatArray
from dbn.errors import InputError, listing

OwnLaw = Callable[[float, Unit], float]
"""A user's law: the probability of ignition, given the summed flux in kW/m2 and the unit."""


def summed_flux(flux: FloatArray, burning: ArrayLike) -> FloatArray:
    """The flux on each unit from all that burn, kW/m2: the synergy of several fires.

    ``Q[j] = sum of flux[i, j] over the burning units i`` (Khakzad and Reniers 2018). Two fires
    that are each below a unit's threshold can therefore ignite it together.

    >>> summed_flux(np.array([[0, 5, 9.0], [4, 0, 8], [3, 2, 0]]), [True, True, False]).tolist()
    [4.0, 5.0, 17.0]
    """
    return flux[np.asarray(burning, dtype=bool)].sum(axis=0)


def linear_probability(flux: ArrayLike, threshold: ArrayLike) -> FloatArray:
    """The chance that a unit ignites in one step, by the linear law.

    ``P = 1 - threshold / Q`` above the threshold, and 0 at or below it, with both in kW/m2
    (Khakzad and Reniers 2018).

    >>> linear_probability([10, 40, 80], 15).tolist()
    [0.0, 0.625, 0.8125]
    """
    excess = np.maximum(np.subtract(flux, threshold, dtype=float), 0)
    return np.divide(excess, flux, out=np.zeros_like(excess), where=excess > 0)


def probit_probability(probit: ArrayLike) -> FloatArray:
    """The probability that a probit value Y stands for.

    ``P = Phi(Y - 5)``, where Phi is the standard normal distribution (Kadri, Chatelet and Lallement
    2013). `Probit.value` gives Y for a unit under a flux.

    >>> probit_probability([5, 6]).round(4).tolist()
    [0.5, 0.8413]
    """
    return np.vectorize(math.erfc)((5 - np.asarray(probit, dtype=float)) / math.sqrt(2)) / 2


def or_gate(probabilities: ArrayLike) -> float:
    """The chance that at least one of some independent events happens.

    ``P = 1 - product of (1 - p)``. With inputs of 0 or 1 it is the gate by which a level of the
    static network is reached if any of its units burns (Khakzad and Reniers 2015). It also joins
    heat and blast as causes. It does not join the heat of several fires: see `summed_flux`.

    >>> round(or_gate([0.625, 0.625]), 6), or_gate([0, 1, 0])
    (0.859375, 1.0)
    """
    chance = 0.0
    for cause in np.ravel(probabilities).tolist():
        chance += (1 - chance) * cause  # A sum keeps the digits of a small result.
    return chance


@dataclass(frozen=True)
class TimeToFailure:
    """``ln ttf = flux_exponent ln(Q) + volume_factor V^volume_exponent + constant``.

    ttf is in s, Q in kW/m2 and V in m3.
    """

    flux_exponent: float
    volume_factor: float
    volume_exponent: float
    constant: float

    def log_at_unit_flux(self, volume: float) -> float:
        """``ln ttf`` at 1 kW/m2."""
        return self.volume_factor * volume**self.volume_exponent + self.constant

    def seconds(self, flux: ArrayLike, volume: float) -> FloatArray:
        """Seconds until the unit fails under steady heat.

        >>> round(float(PROBITS["landucci"].time_to_failure["atmospheric"].seconds(24.8, 200)))
        527
        """
        return np.exp(self.flux_exponent * np.log(flux) + self.log_at_unit_flux(volume))


@dataclass(frozen=True)
class Probit:
    """``P = Phi(Y - 5)`` with ``Y = intercept + slope ln(ttf / time_unit)``."""

    intercept: float
    slope: float
    time_unit: float
    time_to_failure: dict[str, TimeToFailure]

    def value(self, flux: ArrayLike, unit: Unit) -> FloatArray:
        """Y for a unit under a flux in kW/m2.

        >>> y = PROBITS["landucci"].value(30, Unit("T1", volume=5000))
        >>> round(float(probit_probability(y)), 4)
        0.807
        """
        seconds = self.time_to_failure[unit.kind].seconds(flux, volume_of(unit))
        return self.intercept + self.slope * np.log(seconds / self.time_unit)

    def coefficients(self, unit: Unit) -> tuple[float, float]:
        """``(a, b)`` such that ``Y - 5 = a + b ln(Q)`` for this unit."""
        ttf = self.time_to_failure[unit.kind]
        log_time = ttf.log_at_unit_flux(volume_of(unit)) - math.log(self.time_unit)
        return self.intercept - 5 + self.slope * log_time, self.slope * ttf.flux_exponent


@dataclass(frozen=True)
class Law:
    """A built-in law: a `probit`, or else a `function` of the summed flux and the unit.

    Attributes:
        source: Where it is published.
        monotone: More heat never lowers its probability. The proof of a plan relies on that.
    """

    source: str
    probit: Probit | None = None
    function: OwnLaw | None = None
    monotone: bool = True

    @property
    def models(self) -> tuple[str, ...]:
        """The models that honour it. The clock needs a time to failure, which only a probit has."""
        return tuple(name for name in MODELS if self.probit or name != CLOCK)


LINEAR = "linear"
LAWS = {
    LINEAR: Law(
        "Khakzad and Reniers 2018",
        function=lambda flux, unit: float(linear_probability(flux, unit.heat_threshold)),
    ),
    "cozzani": Law(
        "Kadri, Chatelet and Lallement 2013, Table 2",
        Probit(
            intercept=12.54,
            slope=-1.847,
            time_unit=1.0,
            time_to_failure={
                "atmospheric": TimeToFailure(-1.128, -2.667e-5, 1.0, 9.887),
                "pressurised": TimeToFailure(-0.947, 8.835, 0.032, 0.0),
            },
        ),
    ),
    "landucci": Law(
        "Poluyan 2019 for the probit; Chen, Yang and Reniers 2021, Eq. 12, for the times",
        Probit(
            intercept=9.25,
            slope=-1.85,
            time_unit=60.0,
            time_to_failure={
                "atmospheric": TimeToFailure(-1.13, -2.67e-5, 1.0, 9.9),
                "pressurised": TimeToFailure(-0.95, 8.845, 0.032, 0.0),
            },
        ),
    ),
    "khakzad2015": Law(
        "Khakzad and Reniers 2015, Table 1 as printed",
        Probit(
            intercept=12.54,
            slope=-1.847,
            time_unit=1.0,
            time_to_failure={
                "atmospheric": TimeToFailure(-1.13, -2.67e-5, 1.0, 9.9),
                "pressurised": TimeToFailure(-0.95, 8.85, 0.032, 0.0),
            },
        ),
    ),
}

PROBITS = {name: law.probit for name, law in LAWS.items() if law.probit}


def law_of(law: str | OwnLaw | None) -> Law:
    """The law that a plant's `law` stands for. Nothing is assumed of a user's function."""
    if callable(law):
        return Law("your own", function=law, monotone=False)
    return LAWS[law or LINEAR]


def time_law(law: str | OwnLaw | None) -> str:
    """The law whose time to failure the clock uses: the plant's if it has one, else Landucci's."""
    return law if isinstance(law, str) and law in PROBITS else "landucci"


def volume_of(unit: Unit) -> float:
    """The unit's volume, or else its cylinder's. Every time to failure needs it."""
    volume = unit.cylinder if unit.volume is None else unit.volume
    if volume is None:
        raise InputError(
            f"{unit.id} has no volume, and its time to failure depends on it. Give `volume` in m3, "
            "or add a volume column to the unit table."
        )
    return volume


def notes_on_volumes(units: Sequence[Unit]) -> Iterator[str]:
    """Which volumes, in a time to failure, are not the user's own."""
    if derived := [unit.id for unit in units if unit.volume is None and unit.cylinder]:
        yield f"The volume of {listing(derived)} is not given, so that of its cylinder is used."
    if small := [u.id for u in units if u.diameter is None and u.volume == NOMINAL_VOLUME]:
        yield f"The time to failure of {listing(small)} is that for {NOMINAL_VOLUME:g} m3."


def law_name(law: str | OwnLaw | None) -> str:
    """The name under which results state a law."""
    if callable(law):
        return f"own ({getattr(law, '__name__', type(law).__name__)})"
    return law or LINEAR


@dataclass(frozen=True)
class CheckedLaw:
    """A user's function of flux and unit, called by the unit's position. `what` names it."""

    law: OwnLaw
    units: Sequence[Unit]
    what: str = "The law"

    def __call__(self, node: int, flux: float) -> float:
        unit = self.units[node]
        try:
            chance: object = self.law(flux, unit)
        except Exception as error:
            raise InputError(
                f"{self.what} {law_name(self.law)} failed for {unit.id} at {flux:g} kW/m2: "
                f"{error!r}. It is called as law(flux, unit)."
            ) from error
        if isinstance(chance, np.ndarray | np.generic) and chance.size == 1:
            chance = chance.item()
        if not isinstance(chance, Real) or not 0 <= float(chance) <= 1:
            raise InputError(
                f"{self.what} {law_name(self.law)} gave {chance!r} for {unit.id} at "
                f"{flux:g} kW/m2. It must return a probability from 0 to 1."
            )
        return float(chance)
