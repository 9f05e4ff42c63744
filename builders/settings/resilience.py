"""Inputs of the timed escalation and of the resilience analysis."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from builders.declared import CLOCK, FRACTION, POSITIVE, Range, check_numbers, declared, documented
from builders.unit import Unit
from dbn.checks import choice, number
from dbn.errors import InputError

OwnMinutes = Callable[[float, Unit], float] | Mapping[float, float]
"""Minutes to failure under a steady flux in kW/m2: a function of flux and unit, or a table."""

DISRUPTIONS = ("blast", "probabilities")
ORDERS = ("largest-first", "smallest-first", "best")
THROUGHPUT_UNITS = ("m3/day", "t/year")

LONGEST = 1_000_000
"""No duration, in minutes or in days, and no factor may exceed this."""


_DURATION = Range(0, LONGEST)


@documented
@dataclass(frozen=True)
class ResilienceSettings:
    """The ``[resilience]`` section of a plant file: the clock's settings, and the recovery's."""

    disruption: str | None = declared(None, "blast or probabilities, if the plant states both.")
    response: float | tuple[float, ...] | None = declared(
        None,
        "The time until the response ends the escalation, its mean, or equally likely times.",
        "min",
        models=(CLOCK,),
    )
    response_sd: float | None = declared(
        None,
        "Its standard deviation, which makes it lognormal; 0 if it is certain.",
        "min",
        _DURATION,
        models=(CLOCK,),
    )
    spray: float = declared(
        0.0,
        "The fraction of the flux on every unit that water spray removes.",
        "fraction",
        FRACTION,
        models=(CLOCK,),
        protects=True,
    )
    burn_out: bool = declared(
        False, "End each fire when its unit's content is spent.", models=(CLOCK,)
    )
    throughput: dict[str, float] | None = declared(
        None, "Of each product, by its name in `substance`; by default in proportion to volume."
    )
    throughput_unit: str = declared(
        "m3/day", "m3/day, or t/year, which needs the units' densities."
    )
    reserve: float | dict[str, float] = declared(
        0.0, "m3 of reserve tanks: in all, or for each product."
    )
    turnover: float = declared(
        0.0, "The fraction by which the surviving units' turnover rises.", "fraction", Range(0, 4)
    )
    suspension: float = declared(0.0, "The time before rebuilding starts.", "days", _DURATION)
    rebuild_factor: float = declared(
        1.0, "Multiplies every unit's time to rebuild.", None, _DURATION
    )
    order: str | tuple[str, ...] = declared(
        "largest-first", "largest-first, smallest-first, best, or the units to rebuild first."
    )
    crews: int = declared(
        1, "How many units are rebuilt at once.", None, Range(1, 2_000, whole=True)
    )
    horizon: float | None = declared(
        None, "The time to average over; by default that of a full rebuild.", "days", POSITIVE
    )
    response_pfd: float = declared(
        0.0, "The chance that the response never succeeds.", "fraction", FRACTION, models=(CLOCK,)
    )
    time_to_failure: OwnMinutes | None = declared(
        None,
        "Your own minutes to failure by flux in kW/m2, as 15=20,40=6; or in Python a function of "
        "flux and unit.",
        models=(CLOCK,),
    )

    def __post_init__(self) -> None:
        fields = self.__dict__
        if self.disruption is not None:
            fields["disruption"] = choice(self.disruption, "disruption", DISRUPTIONS)
        check_numbers(self)
        self._check_response()
        if self.response_pfd and self.response is None:
            raise InputError("`response_pfd` needs the time of the response too. Give `response`.")
        if self.time_to_failure is not None and not callable(self.time_to_failure):
            fields["time_to_failure"] = _minutes_by_flux(self.time_to_failure)
        if not isinstance(self.burn_out, bool):
            raise InputError(f"burn_out must be true or false, not {self.burn_out!r}.")
        if self.throughput is not None:
            fields["throughput"] = _by_product(self.throughput, "throughput")
        fields["throughput_unit"] = choice(
            self.throughput_unit, "throughput_unit", THROUGHPUT_UNITS
        )
        if isinstance(self.reserve, Mapping):
            fields["reserve"] = _by_product(self.reserve, "reserve")
        else:
            fields["reserve"] = number(self.reserve, "reserve (m3)", 0)
        if not isinstance(self.order, str):
            if not isinstance(self.order, Iterable):
                raise InputError(f"order must be {', '.join(ORDERS)} or a list of units.")
            fields["order"] = tuple(self.order)

    def _check_response(self) -> None:
        fields, what = self.__dict__, "response (minutes)"
        if isinstance(self.response, Iterable) and not isinstance(self.response, str | Mapping):
            fields["response"] = tuple(number(time, what, 0, LONGEST) for time in self.response)
            if not self.response:
                raise InputError("The list of response times is empty. Give at least one.")
            if self.response_sd:
                raise InputError("A list of response times has its own spread. Drop `response_sd`.")
        elif self.response is not None:
            fields["response"] = mean = number(self.response, what, 0, LONGEST)
            if self.response_sd and mean < self.response_sd / LONGEST:
                raise InputError(
                    "A lognormal response time needs a mean above 0. "
                    "For a fixed time, use `response_sd=0`."
                )
        elif self.response_sd is not None:
            raise InputError("`response_sd` needs the mean time too. Give `response`.")


def _minutes_by_flux(given: Any) -> dict[float, float]:
    what = "`time_to_failure`"
    try:
        pairs = (
            [p.split("=") for p in given.split(",")] if isinstance(given, str) else given.items()
        )
        points = sorted((float(flux), float(minutes)) for flux, minutes in pairs)
    except (AttributeError, TypeError, ValueError):
        points = []
    if len(dict(points)) < max(len(points), 2):
        raise InputError(
            f"{what} needs the minutes at two or more different fluxes in kW/m2, as in "
            f"`time_to_failure='15=20,40=6'`, not {given!r}."
        )
    for flux, minutes in points:
        number(flux, f"A flux of {what}", 0, LONGEST, above=True)
        number(minutes, f"{what} at {flux:g} kW/m2", 0, LONGEST, above=True)
    for (low, longer), (high, shorter) in pairwise(points):
        if shorter > longer:
            raise InputError(
                f"{what} is {longer:g} min at {low:g} kW/m2 but {shorter:g} min at {high:g}. "
                "It must not rise with the flux."
            )
    return dict(points)


def _by_product(given: object, what: str) -> dict[str, float]:
    if not isinstance(given, Mapping):
        raise InputError(f"{what} must map products to numbers, as in {{'diesel': 600}}.")
    return {str(name): number(value, f"{what} of {name}", 0, 1e15) for name, value in given.items()}
