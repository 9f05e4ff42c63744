"""Invented tank farms, drawn from a seed."""

import math
from collections.abc import Callable

import numpy as np

from builders.fire.site import Site
from builders.plant import Plant
from builders.plant_checks import MAX_UNITS
from builders.unit import Unit
from dbn.arrays import FloatArray
from dbn.checks import choice, number, whole

_DIAMETERS = (16.0, 24.0)
_HEIGHT = 12.0
_WIND_SPEED = 3.0
_CLOSEST = 26.0
"""m between centres, which leaves 2 m between the largest tanks."""

_TIGHTEST_SCATTER = 34.0
"""m of spacing. Discs dropped at random jam at 55 % cover, and this makes 46 %."""


def _grid(units: int, spacing: float, random: np.random.Generator) -> FloatArray:
    row, column = np.divmod(np.arange(units), math.ceil(math.sqrt(units)))
    return spacing * np.column_stack([column, row.max() - row])


def _triangle(units: int, spacing: float, random: np.random.Generator) -> FloatArray:
    row, place = (index[:units] for index in np.tril_indices(math.isqrt(2 * units) + 1))
    below = row.max() - row
    return spacing * np.column_stack([place + below / 2, below * math.sqrt(3) / 2])


def _scattered(units: int, spacing: float, random: np.random.Generator) -> FloatArray:
    while True:
        centres = np.empty((0, 2))
        for _ in range(100 * units):
            tries = random.uniform(0, spacing * math.sqrt(units), (4, 2))
            free = (((tries[:, None] - centres) ** 2).sum(axis=2) >= _CLOSEST**2).all(axis=1)
            centres = np.vstack([centres, tries[free][:1]])
            if len(centres) == units:
                return centres
        # The tanks placed so far left no room for the rest, which is rare: start again.


_PLACINGS: dict[str, Callable[[int, float, np.random.Generator], FloatArray]] = {
    "grid": _grid,
    "triangle": _triangle,
    "scattered": _scattered,
}
KINDS = tuple(_PLACINGS)


def layout(
    kind: str = "scattered", *, units: int = 12, spacing: float = 40.0, seed: int = 0
) -> Plant:
    """An invented farm of gasoline tanks, whose flux the fire model computes.

    The seed draws each tank's diameter (16 to 24 m; all are 12 m high), the direction of a wind
    of 3 m/s and, for a scattered farm, the positions. One seed gives every kind the same tanks
    and the same wind. The law is linear.

    Args:
        kind: ``grid`` (as square as possible), ``triangle`` (rows of 1, 2, 3, ... tanks, each
            equally far from its neighbours) or ``scattered`` (at random, centres at least 26 m
            apart, on as much land per tank as the grid has).
        units: The number of tanks.
        spacing: m between the centres of neighbours: at least 26, or 34 if scattered.
        seed: A whole number from 0 up.

    >>> [(unit.x, unit.y) for unit in layout("grid", units=4).units]
    [(0.0, 40.0), (40.0, 40.0), (0.0, 0.0), (40.0, 0.0)]
    """
    kind = choice(kind, "kind of layout", KINDS)
    units = whole(units, "units", 1, MAX_UNITS)
    tightest = _TIGHTEST_SCATTER if kind == "scattered" else _CLOSEST
    spacing = number(spacing, f"The spacing of a {kind} layout, in m,", tightest, 10_000)
    random = np.random.default_rng(whole(seed, "seed"))
    wind_from = math.floor(360 * random.random())
    diameters = random.uniform(*_DIAMETERS, units).round(1)
    centres = _PLACINGS[kind](units, spacing, random)
    tanks = (
        Unit(
            f"T{i + 1}",
            x=x,
            y=y,
            diameter=diameter,
            height=_HEIGHT,
            volume=round(math.pi / 4 * diameter**2 * _HEIGHT),
            substance="gasoline",
        )
        for i, ((x, y), diameter) in enumerate(zip(centres, diameters, strict=True))
    )
    return Plant(
        units=tuple(tanks),
        name=f"{kind} (seed {seed})",
        law="linear",
        site=Site(wind_speed=_WIND_SPEED, wind_from=wind_from),
        description=f"An invented {kind} layout of {units} tanks at a spacing of {spacing:g} m.",
    )
