"""Safety barriers, and the draws that decide which of them work.

A barrier works or fails once per accident. Drawing it again at each step, or averaging it into the
flux, gives wrong answers: a failed barrier stays failed, and a threshold is not linear.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import MISSING, dataclass
from typing import NamedTuple

from builders.declared import (
    CLOCK,
    DYNAMIC,
    FRACTION,
    MONEY,
    NOT_NEGATIVE,
    check_numbers,
    declared,
    documented,
)
from dbn.errors import InputError, listing, unknown

ALL = "all"
EFFECTS = ("cooling", "suppression", "minutes", "extinguish")


@documented
@dataclass(frozen=True)
class Barrier:
    """Protection that may fail on demand. One without units is a supply, which others need.

    >>> Barrier("deluge", ["T1", "T4"], pfd=0.05, cooling=0.4, needs="fire water").needs
    ('fire water',)
    """

    name: str = declared(MISSING, "The barrier's name.", aliases=("barrier", "id"))
    units: str | tuple[str, ...] = declared((), "The units that have it, or ``all``.")
    pfd: float | None = declared(
        None, "The chance that it fails on demand; 0 if it is not stated.", "fraction", FRACTION
    )
    shared: bool = declared(
        False, "One draw decides for all its units; otherwise each has its own."
    )
    needs: str | tuple[str, ...] = declared((), "Supplies that must work too.")
    cooling: float = declared(
        0.0, "The fraction that it removes from the flux on its unit.", "fraction", FRACTION
    )
    suppression: float = declared(
        0.0, "The fraction that it removes from the flux of its unit's fire.", "fraction", FRACTION
    )
    minutes: float = declared(
        0.0, "The time that it adds to its unit's coating.", "min", NOT_NEGATIVE, models=(CLOCK,)
    )
    extinguish: float = declared(
        0.0,
        "The chance that it puts its unit's fire out, in each step of that fire.",
        "fraction",
        FRACTION,
        models=(DYNAMIC,),
    )
    running_failure: float = declared(
        0.0,
        "The chance that it stops for good, in each such step.",
        "fraction",
        FRACTION,
        models=(DYNAMIC,),
    )
    installed: bool | tuple[str, ...] = declared(
        True, "True, false, or those of its units that have it today. A plan may buy the rest."
    )
    cost: float | None = declared(None, "Its price for each unit.", MONEY, NOT_NEGATIVE)

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"A barrier's name must be text that is not blank, not {self.name!r}.")
        fields, owner = self.__dict__, f"The barrier {self.name!r}"
        check_numbers(self, owner)
        fields["units"] = _names(self.units, f"{owner}: units")
        fields["needs"] = _names(self.needs, f"{owner}: needs")
        if self.installed not in (True, False):
            fields["installed"] = _names(self.installed, f"{owner}: installed")
        if self.shared not in (True, False):
            raise InputError(f"{owner}: shared must be true or false, not {self.shared!r}.")
        effects = [name for name in EFFECTS if fields[name]]
        if self.is_supply and (keys := [k for k in (*EFFECTS, "running_failure") if fields[k]]):
            raise InputError(
                f"{owner} has {keys[0]} but no units. List them, or write units = 'all'."
            )
        if not effects and not self.is_supply:
            raise InputError(
                f"{owner} does nothing. Give it one of {listing(EFFECTS)}; or, if it is a supply "
                "that others need, leave out its units."
            )

    @property
    def is_supply(self) -> bool:
        """Whether it protects no unit itself."""
        return not self.units


def _names(given: object, what: str) -> tuple[str, ...]:
    if isinstance(given, str):
        given = [name.strip() for name in given.replace(";", ",").split(",") if name.strip()]
    if not isinstance(given, Iterable) or isinstance(given, Mapping):
        raise InputError(f"{what} must be a list of names, not {given!r}.")
    return tuple(dict.fromkeys(map(str, given)))


class Draw(NamedTuple):
    """Something that works or fails by itself: a supply, a shared barrier, or one unit's barrier.

    `unit` is the position of that one unit, and otherwise None.
    """

    barrier: Barrier
    unit: int | None


class Fitting(NamedTuple):
    """A barrier on one unit. It works if all of `draws` do: first its own, then its supplies'."""

    barrier: Barrier
    unit: int
    draws: tuple[int, ...]


class Protection(NamedTuple):
    """A plant's installed barriers, as independent draws and what hangs on each."""

    draws: tuple[Draw, ...]
    fittings: tuple[Fitting, ...]


Locate = Callable[[Iterable[str]], tuple[int, ...]]


def protection_of(barriers: Sequence[Barrier], locate: Locate, size: int) -> Protection:
    """Check the barriers against each other and against a plant of `size` units.

    `locate` gives the positions of some units. A barrier whose supply is not installed is absent.
    """
    if repeated := [name for name, n in Counter(b.name for b in barriers).items() if n > 1]:
        raise InputError(f"More than one barrier is named {listing(repeated)}. Rename them.")
    by_name = {barrier.name: barrier for barrier in barriers}
    draws: dict[Draw, int] = {}
    fittings = []
    for barrier in barriers:
        supplies = supplies_of(barrier, by_name)
        units = installed_on(barrier, locate, size)
        if all(supply.installed for supply in supplies):
            for unit in units:
                own = Draw(barrier, None if barrier.shared else unit)
                needed = (own, *(Draw(supply, None) for supply in supplies))
                places = tuple(draws.setdefault(draw, len(draws)) for draw in needed)
                fittings.append(Fitting(barrier, unit, places))
    return Protection(tuple(draws), tuple(fittings))


def units_of(barrier: Barrier, locate: Locate, size: int) -> tuple[int, ...]:
    """The positions of the units that have a barrier, or may have it."""
    if [name.casefold() for name in barrier.units] == [ALL]:
        return tuple(range(size))
    try:
        return locate(barrier.units)
    except InputError as error:
        raise InputError(f"The barrier {barrier.name!r}: {error}") from None


def installed_on(barrier: Barrier, locate: Locate, size: int) -> tuple[int, ...]:
    """The positions of the units that have a barrier today."""
    units = units_of(barrier, locate, size)
    if not isinstance(barrier.installed, tuple):
        return units if barrier.installed else ()
    today = locate(barrier.installed)
    if not set(today) <= set(units):
        raise InputError(
            f"The barrier {barrier.name!r} is installed on a unit that is not among its units. "
            "Add it to them."
        )
    return today


def supplies_of(
    barrier: Barrier, by_name: Mapping[str, Barrier], path: tuple[str, ...] = ()
) -> tuple[Barrier, ...]:
    """The supplies that a barrier needs, and those that they need in turn."""
    path, found = (*path, barrier.name), []
    for name in barrier.needs:
        if name in path:
            circle = " needs ".join(map(repr, (*path[path.index(name) :], name)))
            raise InputError(f"A barrier cannot need itself: {circle}. Take one of these out.")
        if name not in by_name:
            supplies = [other.name for other in by_name.values() if other.is_supply]
            choices = f" {unknown('supply', name, supplies)}" if supplies else ""
            raise InputError(
                f"The barrier {barrier.name!r} needs {name!r}, which does not exist. Add it as a "
                f"barrier without units.{choices}"
            )
        if not by_name[name].is_supply:
            raise InputError(
                f"The barrier {barrier.name!r} needs {name!r}, which has units of its own. Only a "
                "supply, a barrier without units, can be needed."
            )
        found += [by_name[name], *supplies_of(by_name[name], by_name, path)]
    return tuple(dict.fromkeys(found))
