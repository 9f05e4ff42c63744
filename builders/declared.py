"""Declaring an input once: its help, unit and range, and the models that honour it.

An input is a field of `Plant`, `Unit` or one of the plant's sections, made with `declared`. Its
file key, its flag, its check, its place in a sweep and the note that a model leaves it out all
follow from that declaration.
"""

import math
import textwrap
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields
from functools import cache
from typing import Any, TypeVar

from dbn.checks import number, whole
from dbn.errors import InputError

T = TypeVar("T", bound=type)

DYNAMIC, STATIC, CLOCK = "dynamic", "static", "clock"

MONEY = "money"
_IN_WORDS = {"C": "degrees Celsius", "%": "per cent"}

LARGEST = 1e50
"""No real quantity comes near this, and sums and cubes of smaller ones cannot overflow."""


@dataclass(frozen=True)
class Range:
    """The numbers that an input may take. With `above`, `low` itself is refused."""

    low: float = -math.inf
    high: float = math.inf
    above: bool = False
    whole: bool = False

    def checked(self, value: object, what: str) -> float:
        """The value, or an error that names `what` and this range."""
        if self.whole:
            return whole(value, what, int(self.low), self.high)
        result = number(value, what, self.low, self.high, above=self.above)
        if abs(result) > LARGEST:
            raise InputError(f"{what} is {result:g}. Check its unit.")
        return result


ANY_NUMBER = Range()
POSITIVE = Range(0.0, above=True)
NOT_NEGATIVE = Range(0.0)
FRACTION = Range(0.0, 1.0)


@dataclass(frozen=True)
class Input:
    """What is known of one input.

    Attributes:
        default: Its value if it is not stated.
        help: One sentence, without the unit.
        unit: The unit in which it is held. A file may state another, which is converted.
        range: Set for a number, which `check_numbers` then checks.
        models: Those that honour it; None if all do.
        protects: It stands for protection, so even an analysis that runs no model must say that it
            leaves it out.
    """

    default: Any
    help: str
    unit: str | None = None
    range: Range | None = None
    models: tuple[str, ...] | None = None
    protects: bool = False

    def honoured_by(self, model: str) -> bool:
        """Whether a model takes this input into account."""
        return self.models is None or model in self.models

    def checked(self, value: object, what: str) -> float:
        """The number, if it is in this input's range."""
        if self.unit == "fraction":
            what += " (a fraction, so 0.2 is 20 %)"
        try:
            return (self.range or ANY_NUMBER).checked(value, what)
        except InputError as error:
            if self.unit is None or self.unit in (MONEY, "fraction"):
                raise
            raise InputError(f"{error} It is in {_IN_WORDS.get(self.unit, self.unit)}.") from None

    def __str__(self) -> str:
        if self.unit in (None, MONEY, "fraction"):
            return self.help
        return f"{self.help.removesuffix('.')} ({self.unit})."


def declared(
    default: Any,
    help: str,
    unit: str | None = None,
    range: Range | None = None,
    *,
    models: tuple[str, ...] | None = None,
    protects: bool = False,
    aliases: tuple[str, ...] = (),
) -> Any:
    """A dataclass field that is an input. `aliases` are other headings under which files have it.

    With a `default` of `dataclasses.MISSING` the input must be stated.
    """
    described = Input(default, help, unit, range, models, protects)
    return field(default=default, metadata={"input": described, "unit": unit, "aliases": aliases})


@cache
def inputs_of(record: type) -> Mapping[str, Input]:
    """The declared fields of a dataclass, by name."""
    return {
        each.name: each.metadata["input"] for each in fields(record) if "input" in each.metadata
    }


@cache
def _ranges(record: type) -> list[tuple[str, Input]]:
    return [(name, one) for name, one in inputs_of(record).items() if one.range]


def check_numbers(record: object, owner: str = "") -> None:
    """Check each declared number of a frozen dataclass, and store it as a plain float or int."""
    values = record.__dict__
    for name, one in _ranges(type(record)):  # type: ignore[arg-type]
        if values[name] is not one.default:
            what = f"{owner}: {name}" if owner else f"`{name}`"
            values[name] = one.checked(values[name], what)


def documented(record: T) -> T:
    """Add the declared fields to the class's docstring, so that `help` shows them."""
    lines = ["", "Inputs:"]
    for name, one in inputs_of(record).items():
        default = "" if one.default in (None, MISSING, False, ()) else f" Default: {one.default}."
        lines.append(f"    {name}: {one}{default}")
    record.__doc__ = (
        (record.__doc__ or "").rstrip() + "\n" + textwrap.indent("\n".join(lines), "    ")
    )
    return record
