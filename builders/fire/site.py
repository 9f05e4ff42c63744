"""The fire model and the weather of a site."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import MISSING, dataclass, replace
from typing import Any, TypeVar

from builders.declared import Range, check_numbers, declared, documented
from builders.fire.fuels import Fuel, find_fuel, fuel_key, is_inert
from builders.unit import Unit
from dbn.checks import choice, number
from dbn.errors import InputError, TooLargeError, listing

T = TypeVar("T")

FIRE_MODELS = ("solid-flame", "yellow-book", "shokri-beyler", "point-source")
STILL_AIR_MODELS = ("shokri-beyler", "point-source")
MAX_WINDS = 1_000

_SPEEDS = Range(0.0, 60.0)
_SHARE = Range(0.0, 1.0, above=True)
_POINTS = (
    *("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE"),
    *("S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW"),
)


@dataclass(frozen=True, kw_only=True)
class Wind:
    """One wind of a rose.

    Attributes:
        wind_speed: m/s at 10 m; 0 is calm.
        wind_from: Where it comes **from**, in compass degrees or as a point such as ``"SW"``.
            A calm needs none, or has ``"calm"``.
        weight: How often it blows, as a fraction, per cent or hours: only the ratios count.

    >>> str(Wind(wind_speed=5, wind_from="SW", weight=0.3))
    'SW 5 m/s'
    """

    wind_speed: float = declared(MISSING, "Its speed.", "m/s", aliases=("speed", "mean speed"))
    wind_from: float | str | None = declared(
        None,
        "Where it comes from.",
        "deg",
        aliases=("from", "direction", "wind direction", "sector"),
    )
    weight: float = declared(
        MISSING, "How often it blows.", "fraction", aliases=("frequency", "probability", "share")
    )

    def __post_init__(self) -> None:
        fields = self.__dict__
        fields["wind_speed"] = _SPEEDS.checked(self.wind_speed, "wind_speed in m/s")
        fields["weight"] = number(self.weight, "A wind's weight", 0, 1e15)
        if isinstance(self.wind_from, str) and self.wind_from.strip().casefold() == "calm":
            if self.wind_speed > 0:
                raise InputError(
                    f"A calm has a wind_speed of 0, not {self.wind_speed:g}. Write 0, or give the "
                    "direction."
                )
            fields["wind_from"] = None
        elif self.wind_from is not None:
            fields["wind_from"] = _degrees(self.wind_from)
        elif self.wind_speed > 0:
            raise InputError(
                f"A wind of {self.wind_speed:g} m/s needs a direction. Say where it comes from, in "
                "compass degrees: `wind_from=270` is westerly."
            )

    @property
    def degrees(self) -> float:
        """Where it comes from, in compass degrees; 0 for a calm without a direction."""
        return float(self.wind_from or 0.0)

    def __str__(self) -> str:
        if self.wind_speed == 0:
            return "calm"
        point, rest = divmod(self.degrees, 22.5)
        return f"{f'{self.degrees:g} deg' if rest else _POINTS[int(point)]} {self.wind_speed:g} m/s"


@documented
@dataclass(frozen=True, kw_only=True)
class Site:
    """How flux is computed from a layout: the ``[site]`` section of a plant file.

    >>> Site(wind_speed=5, wind_from=225).describe()
    'wind 5 m/s from 225 deg, 15 C, humidity 50 %'
    """

    fire_model: str = declared("solid-flame", f"The fire model: {', '.join(FIRE_MODELS)}.")
    wind_speed: float | None = declared(
        None, "The wind at 10 m; by default the rose's most frequent, or calm.", "m/s", _SPEEDS
    )
    wind_from: float | str | None = declared(
        None, "Where the wind comes from: a point such as SW, or a compass bearing.", "deg"
    )
    temperature: float = declared(15.0, "The temperature of the air.", "C", Range(-60.0, 60.0))
    humidity: float = declared(50.0, "The relative humidity.", "%", Range(0.0, 100.0))
    rose: tuple[Wind, ...] = declared((), "The winds of the year, each with its weight.")
    fuels: tuple[Fuel, ...] = declared((), "Your own fuels. One replaces a built-in namesake.")
    flame_base: str = declared("top", "top, a fire on the tank, or ground, a pool at its foot.")
    receiver: str = declared(
        "wall", "wall, the hottest point of the nearest wall, or centre, the ground at the centre."
    )
    radiated_fraction: float | None = declared(
        None, "The share of the heat that is radiated, if not the fire model's.", "fraction", _SHARE
    )
    transmissivity: float | None = declared(
        None, "A fixed transmissivity, in place of the fire model's.", "fraction", _SHARE
    )

    def __post_init__(self) -> None:
        fields = self.__dict__
        fields["fire_model"] = choice(self.fire_model, "fire model", FIRE_MODELS)
        fields["flame_base"] = choice(self.flame_base, "flame_base", ("top", "ground"))
        receiver = "centre" if self.receiver == "center" else self.receiver
        fields["receiver"] = choice(receiver, "receiver", ("wall", "centre"))
        fields["rose"] = _checked_rose(self.rose)
        fields["fuels"] = _checked_fuels(self.fuels)
        if self.wind_from is not None and self.wind_speed is None and not self.rose:
            raise InputError("A wind direction needs a speed. Add `wind_speed` in m/s.")
        wind = self.wind
        for name in ("wind_speed", "wind_from"):
            if fields[name] is not None:
                fields[name] = getattr(wind, name)
        check_numbers(self)

    @property
    def wind(self) -> Wind:
        """The wind in force: the stated one, with what it leaves out from the most frequent."""
        shares = _shares(self.rose)
        speed, degrees = max(shares, key=shares.__getitem__, default=(0.0, None))
        return Wind(
            wind_speed=speed if self.wind_speed is None else self.wind_speed,
            wind_from=degrees if self.wind_from is None else self.wind_from,
            weight=1.0,
        )

    def fuel(self, name: str) -> Fuel:
        """The fuel of that name: one of the site's own, or a built-in one."""
        return find_fuel(name, self.fuels)

    def describe(self, rose: bool = False) -> str:
        """The weather and any unusual convention, for the line that says how a result was made.

        With `rose`, the result is one over all the winds of the rose.
        """
        wind = self.wind
        if rose:
            air = _rose_in_words([site.wind for _, site in self.winds()])
        elif wind.wind_speed == 0 or self.fire_model in STILL_AIR_MODELS:
            air = "still air"
        else:
            air = f"wind {wind.wind_speed:g} m/s from {wind.degrees:g} deg"
            if self.wind_speed is None and self.wind_from is None:
                air += " (the rose's most frequent)"
        parts = [
            f"{air}, {self.temperature:g} C, humidity {self.humidity:g} %",
            self.flame_base == "ground" and "pools on the ground",
            self.receiver == "centre" and "receivers at the centres",
            self.radiated_fraction and f"radiated fraction {self.radiated_fraction:g}",
            self.transmissivity and f"transmissivity {self.transmissivity:g}",
        ]
        return ", ".join(part for part in parts if isinstance(part, str))

    def winds(self) -> list[tuple[float, "Site"]]:
        """The share of the time and the single-wind site of each wind; empty without a rose.

        The shares sum to 1. Equal winds are merged, and those of no weight are left out.
        """
        return [
            (share, replace(self, wind_speed=speed, wind_from=degrees, rose=()))
            for (speed, degrees), share in _shares(self.rose).items()
        ]

    def overridden(self, **given: Any) -> "Site":
        """This site with other settings. A wind speed or direction also holds for the rose.

        >>> site = Site(rose=[Wind(wind_speed=speed, wind_from="N", weight=1) for speed in (3, 0)])
        >>> [str(wind) for wind in site.overridden(wind_speed=8).rose]
        ['N 8 m/s', 'calm']
        """
        site = replace(self, **given)
        forced = {name: given[name] for name in ("wind_speed", "wind_from") if name in given}
        rose = (replace(wind, **forced) if wind.wind_speed else wind for wind in site.rose)
        return replace(site, rose=tuple(rose))


def burns(unit: Unit, site: Site) -> bool:
    """Whether a unit of a layout has a fire: it has a size, and does not hold water or nothing."""
    has_size = bool(unit.pool_diameter or unit.diameter)
    return has_size and not is_inert(str(unit.substance), site.fuels)


def fuel_of(unit: Unit, site: Site) -> Fuel:
    """The unit's fuel; an error names the unit."""
    try:
        return site.fuel(str(unit.substance))
    except InputError as error:
        raise InputError(f"{unit.id}: {error}") from None


def _shares(rose: Iterable[Wind]) -> dict[tuple[float, float | None], float]:
    """The share of the time of each speed and direction."""
    weights: dict[tuple[float, float | None], float] = defaultdict(float)
    for wind in rose:
        if wind.weight > 0:
            weights[wind.wind_speed, wind.degrees if wind.wind_speed else None] += wind.weight
    total = sum(weights.values())
    return {key: weight / total for key, weight in weights.items()}


def _rose_in_words(winds: list[Wind]) -> str:
    speeds = {wind.wind_speed for wind in winds if wind.wind_speed}
    directions = {wind.degrees for wind in winds if wind.wind_speed}
    return (
        f"rose of {len(winds)} wind{'s' * (len(winds) != 1)}"
        + (f" at {min(speeds):g} m/s" if len(speeds) == 1 else "")
        + (f" from {min(directions):g} deg" if len(directions) == 1 else "")
    )


def _degrees(direction: object) -> float:
    if isinstance(direction, str):
        try:
            direction = float(direction)
        except ValueError:
            letters = re.sub(r"(?i)orth|outh|ast|est|[ -]", "", str(direction)).upper()
            point = letters if letters in _POINTS else direction
            return 22.5 * _POINTS.index(choice(point, "wind direction", _POINTS))
    return number(direction, "wind_from in compass degrees", 0, 360) % 360


def _all_of(kind: type[T], given: object, what: str) -> tuple[T, ...]:
    items = tuple(given) if isinstance(given, Iterable) else (given,)
    if not all(isinstance(item, kind) for item in items):
        raise InputError(f"{what} must be a list of knockon.{kind.__name__}, not {given!r}.")
    return items


def _checked_rose(given: object) -> tuple[Wind, ...]:
    rose = _all_of(Wind, given, "rose")
    if len(rose) > MAX_WINDS:
        raise TooLargeError(
            f"The rose has {len(rose):,} winds and the limit is {MAX_WINDS:,}. "
            "Group them by direction and speed, and give each group a weight."
        )
    if rose and not any(wind.weight for wind in rose):
        raise InputError("Every wind of the rose has weight 0. Give each its share of the time.")
    return rose


def _checked_fuels(given: object) -> tuple[Fuel, ...]:
    fuels = _all_of(Fuel, given, "fuels")
    counts = Counter(fuel_key(fuel.name) for fuel in fuels)
    if repeated := [name for name, count in counts.items() if count > 1]:
        raise InputError(f"More than one fuel is named {listing(repeated)}. Keep one of each.")
    return fuels
