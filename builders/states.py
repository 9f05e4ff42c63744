"""The states of a unit, and what moves it from one to another."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

from builders.laws import OwnLaw
from dbn.checks import number
from dbn.errors import InputError, listing, unknown

LAW = "law"
OUT = "out"
MAX_STATES = 32
READINGS = ("alarm", "quiet")
"""What a detector says. Evidence could not tell a state of such a name from a reading."""

_KEYS = ("from", "to", "probability")


class Transition(NamedTuple):
    """A change of state. Its chance in a step is a number, ``law`` or ``function(flux, unit)``."""

    source: str
    target: str
    probability: float | str | OwnLaw


@dataclass(frozen=True)
class States:
    """The states that every unit of a plant can be in, for the dynamic model.

    Attributes:
        names: Units start in the first.
        origin: The state of an origin, and of an undamaged unit that a blast fails.
        emits: The share of its flux that a unit sends out in a state; 0 if it is not named. A unit
            *burns* in a state that emits.
        damage: The share of its value that is lost in a state; 0 if it is not named.
        transitions: Each is ``{"from": ..., "to": ..., "probability": ...}``, or a tuple of those
            three. The ones from a state are tried in order, each only if no earlier one happened.
            A probability is a number; ``"law"`` for the plant's law at the summed flux, which is 0
            at or below the threshold; or a function of that flux in kW/m2 and the `Unit`, which
            has no threshold.

    >>> States(
    ...     names=["safe", "fire", "out"],
    ...     origin="fire",
    ...     emits={"fire": 1},
    ...     damage={"fire": 1, "out": 1},
    ...     transitions=[("safe", "fire", "law"), ("fire", "out", 0.3)],
    ... ).out
    'out'
    """

    names: tuple[str, ...]
    origin: str = "fire"
    emits: Mapping[str, float] = field(default_factory=dict)
    damage: Mapping[str, float] = field(default_factory=dict)
    transitions: tuple[Transition, ...] = ()

    def __post_init__(self) -> None:
        own = self.__dict__
        own["names"] = _checked_names(self.names)
        own["origin"] = self._named(self.origin, "origin")
        if isinstance(self.transitions, str | Mapping) or not isinstance(
            self.transitions, Iterable
        ):
            raise InputError(f"states: transitions must be a list, not {self.transitions!r}.")
        own["transitions"] = tuple(
            self._transition(given, f"transition {k}")
            for k, given in enumerate(self.transitions, 1)
        )
        own["emits"], own["damage"] = self._shares("emits"), self._shares("damage")
        if self.origin == self.names[0]:
            raise InputError(
                f"states: every unit starts in {self.origin!r}, so that cannot be the origin's "
                "state. Put the state of an unharmed unit first in names."
            )
        for key, lack in (("emits", "no fire could spread"), ("damage", "nothing could be lost")):
            if not own[key]:
                raise InputError(
                    f"states: {key} names no state, so {lack}. "
                    f"Give one a share above 0, as in {key} = {{ {self.origin} = 1 }}."
                )

    def __hash__(self) -> int:
        return hash((self.names, self.origin, *self.emits.items(), *self.damage.items()))

    @classmethod
    def from_mapping(cls, table: Mapping[str, Any]) -> "States":
        """The states that a table with these keys describes, such as ``[states]`` in a file."""
        keys = [each.name for each in fields(cls)]
        for key in table.keys() - set(keys):
            raise InputError(f"states: {unknown('key', key, keys)}")
        if "names" not in table:
            raise InputError('states: names is missing. Add it, as in names = ["safe", "fire"].')
        return cls(**table)

    @property
    def out(self) -> str:
        """The state of a unit whose fire was put out or has burnt out."""
        spent = self._spent()
        if OUT in self.names and OUT not in self.emits:
            return OUT
        if len(spent) != 1 or OUT in self.names:
            raise InputError(
                "states: burn_steps and extinguish need the state that follows a fire. Name it "
                f"{OUT!r}, and let it emit nothing. The states are {listing(self.names)}."
            )
        return spent[0]

    def with_out(self) -> "States":
        """These states; and ``out``, as damaged as an origin, if none could follow a fire."""
        if OUT in self.names or self._spent():
            return self
        damage = {**self.damage, OUT: self.damage.get(self.origin, 0.0)}
        return replace(self, names=(*self.names, OUT), damage=damage)

    def _spent(self) -> list[str]:
        return [name for name in self.damage if name not in self.emits]

    def _named(self, name: object, place: str) -> str:
        if name not in self.names:
            raise InputError(f"states: {place}: {unknown('state', name, self.names)}")
        return str(name)

    def _shares(self, key: str) -> dict[str, float]:
        given = getattr(self, key)
        if not isinstance(given, Mapping):
            raise InputError(
                f"states: {key} must give states a share, as in {{ {self.origin} = 1 }}, "
                f"not {given!r}."
            )
        shares = {
            self._named(name, key): number(share, f"states: {key} of {name!r}", 0, 1)
            for name, share in given.items()
        }
        if shares.get(self.names[0]):
            raise InputError(
                f"states: every unit starts in {self.names[0]!r}, so its share in {key} must be 0. "
                "Put the state of an unharmed unit first in names."
            )
        return {name: share for name, share in shares.items() if share}

    def _transition(self, given: Any, place: str) -> Transition:
        if isinstance(given, Mapping):
            for key in given.keys() - set(_KEYS):
                raise InputError(f"states: {place}: {unknown('key', key, _KEYS)}")
            for key in (key for key in _KEYS if key not in given):
                raise InputError(f"states: {place} has no {key!r}. Give it {listing(_KEYS)}.")
            given = [given[key] for key in _KEYS]
        if not isinstance(given, tuple | list) or len(given) != len(_KEYS):
            raise InputError(f"states: {place} must have {listing(_KEYS)}, and is {given!r}.")
        source, target = (self._named(name, place) for name in given[:2])
        chance = given[2]
        what = f"states: {place}, from {source!r} to {target!r}: the probability"
        if isinstance(chance, str):
            if chance.strip().casefold() != LAW:
                raise InputError(f"{what} must be a number from 0 to 1 or {LAW!r}, not {chance!r}.")
            chance = LAW
        elif not callable(chance):
            chance = number(chance, what, 0, 1)
        return Transition(source, target, chance)


def _checked_names(given: Any) -> tuple[str, ...]:
    names = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else ()
    if len(names) < 2 or not all(isinstance(name, str) for name in names):
        raise InputError(
            f'states: names must list at least two, as in ["safe", "fire"], not {given!r}.'
        )
    if len(names) > MAX_STATES:
        raise InputError(
            f"states: names has {len(names):,} states, which is too many; the limit is "
            f"{MAX_STATES}. Merge some. For a fire that lasts a set time, use `burn_steps`."
        )
    folded = [name.strip().casefold() for name in names]
    for name, plain in zip(names, folded, strict=True):
        if folded.count(plain) > 1:
            raise InputError(f"states: names has {name!r} twice. Rename one.")
        if not plain or not name.isprintable() or set(name) & set(",=@:") or plain in READINGS:
            raise InputError(
                f"states: evidence could not name the state {name!r}. Choose a name that is not "
                f"blank, has none of , = @ : and is not {' or '.join(READINGS)}."
            )
    return names


SAFE_OR_FIRE = States(
    ("safe", "fire"), "fire", {"fire": 1}, {"fire": 1}, (Transition("safe", "fire", LAW),)
)
"""The states of a plant that names none."""
