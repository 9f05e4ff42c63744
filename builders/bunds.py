"""Bunds, and the pool fires in them.

A plant has a `Pool` after its units for each of its bunds. A pool is a unit that is worth nothing
and that nothing ignites, so every analysis takes a bund as an origin in the way it takes a unit.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import MISSING, dataclass, replace

from builders.declared import (
    ANY_NUMBER,
    NOT_NEGATIVE,
    POSITIVE,
    check_numbers,
    declared,
    documented,
)
from builders.fire.fuels import is_inert
from builders.unit import Unit
from dbn.errors import InputError, listing, unknown

ENGULFING_FLUX = 60.0
"""kW/m2 on a vessel in a pool fire: API 521, as the manual of HydDown quotes it.

A tank in the flame gets at least this, since the smoke that dims a large flame is on its outside.
"""

AS_AN_ORIGIN = frozenset({"failure_probability", "frequency", "success"})
"""The fields of a pool that may be changed. All the others follow from its bund."""


@documented
@dataclass(frozen=True)
class Bund:
    """The walled floor around the units whose `bund` is its name. A fire in it engulfs them."""

    name: str = declared(MISSING, "The bund's name.", aliases=("bund", "id"))
    area: float = declared(MISSING, "Its floor, which burns as one round pool.", "m2", POSITIVE)
    fire_frequency: float | None = declared(
        None, "How often a fire starts in it.", "1/year", NOT_NEGATIVE
    )
    x: float | None = declared(
        None, "Its centre, east; by default amid its units.", "m", ANY_NUMBER
    )
    y: float | None = declared(None, "Its centre, north.", "m", ANY_NUMBER)
    substance: str | None = declared(
        None, "What burns in it; by default what its largest unit holds.", aliases=("fuel",)
    )
    flux: float | None = declared(
        None,
        f"The flux on its own units; by default the flame's own, and at least {ENGULFING_FLUX:g}.",
        "kW/m2",
        POSITIVE,
    )

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"A bund's name must be text that is not blank, not {self.name!r}.")
        check_numbers(self, f"The bund {self.name!r}")
        if (self.x is None) != (self.y is None):
            raise InputError(f"The bund {self.name!r} needs both an x and a y, or neither.")


@dataclass(frozen=True, repr=False)
class Pool(Unit):
    """The fire in a bund. It engulfs the units at the positions `holds`, with `flux` if stated."""

    volume: float = 0.0
    value: float = 0.0
    rebuild_days: float = 0.0
    failure_probability: float = 0.0
    holds: tuple[int, ...] = ()
    flux: float | None = None

    def __repr__(self) -> str:
        return f"Pool({self.id!r})"


def checked_bunds(given: object) -> tuple[Bund, ...]:
    """The bunds of a plant, each with a name of its own."""
    bunds = tuple(given) if isinstance(given, Iterable) else (given,)
    if not all(isinstance(bund, Bund) for bund in bunds):
        raise InputError(f"`bunds` must be a list of Bund, not {given!r}.")
    if repeated := [name for name, n in Counter(_key(b.name) for b in bunds).items() if n > 1]:
        raise InputError(f"More than one bund is named {listing(repeated)}. Rename them.")
    return bunds


def with_pools(units: Sequence[Unit], bunds: Sequence[Bund], ignition: float) -> tuple[Unit, ...]:
    """The units that are no pools, and then the pool of each bund.

    `ignition` is the chance that a release ignites, by which a pool gets a `frequency` of releases.
    """
    earlier = {unit.id: unit for unit in units if isinstance(unit, Pool)}
    real = [unit for unit in units if not isinstance(unit, Pool)]
    pools = []
    for bund in bunds:
        if any(unit.id == bund.name for unit in real):
            raise InputError(f"A bund and a unit are both named {bund.name!r}. Rename one.")
        pool = _pool(bund, real, ignition)
        if bund.name in earlier:
            kept = {n: v for n, v in vars(earlier[bund.name]).items() if n in AS_AN_ORIGIN}
            if earlier[bund.name].fire_frequency != bund.fire_frequency:
                del kept["frequency"]
            pool = replace(pool, **kept)
        pools.append(pool)
    return (*real, *pools)


def _pool(bund: Bund, units: Sequence[Unit], ignition: float) -> Pool:
    holds = tuple(i for i, u in enumerate(units) if u.bund and _key(u.bund) == _key(bund.name))
    tanks = [units[i] for i in holds]
    if not tanks:
        named = dict.fromkeys(unit.bund for unit in units if unit.bund)
        raise InputError(
            f"No unit stands in the bund {bund.name!r}. Write its name in the column 'bund' of its "
            f"units. {unknown('bund', bund.name, named) if named else ''}".rstrip()
        )
    footprint = sum(math.pi * (tank.diameter or 0.0) ** 2 / 4 for tank in tanks)
    if bund.area < footprint:
        raise InputError(
            f"The bund {bund.name!r} has an area of {bund.area:,g} m2, but its units alone cover "
            f"{footprint:,.0f} m2. Give its whole floor, in m2."
        )
    fuelled = [tank for tank in tanks if not is_inert(str(tank.substance))]
    largest = max(fuelled or tanks, key=lambda tank: (tank.volume or 0.0, tank.diameter or 0.0))
    mass = largest.content
    if mass is None and largest.density and largest.volume:
        mass = largest.density * largest.volume
    fires = bund.fire_frequency
    return Pool(
        bund.name,
        x=_mean([tank.x for tank in tanks]) if bund.x is None else bund.x,
        y=_mean([tank.y for tank in tanks]) if bund.y is None else bund.y,
        diameter=math.sqrt(4 * bund.area / math.pi),
        height=None if largest.height is None else 0.0,
        substance=bund.substance or largest.substance,
        content=mass,
        density=largest.density,
        threshold=largest.heat_threshold,
        blast_distance=largest.blast_distance,
        fire_frequency=fires,
        frequency=None if fires is None or not ignition else fires / ignition,
        holds=holds,
        flux=bund.flux,
    )


def unrecorded(units: Sequence[Unit], bunds: Sequence[Bund]) -> list[str]:
    """The bunds that units name, and of which there is no record."""
    known = {_key(bund.name) for bund in bunds}
    return list(dict.fromkeys(u.bund for u in units if u.bund and _key(u.bund) not in known))


def _mean(numbers: Sequence[float | None]) -> float | None:
    return None if None in numbers else math.fsum(numbers) / len(numbers)  # type: ignore[arg-type]


def _key(name: str) -> str:
    return name.strip().casefold()
