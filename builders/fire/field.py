"""The flux of one fire at any point, and the distances at which it falls to a level.

Lengths are in m, flux in kW/m2, and bearings in compass degrees. Array arguments broadcast.
"""

import numpy as np
from numpy.typing import ArrayLike

from builders.fire.fires import Fires
from builders.fire.layout import check_fires
from builders.fire.site import Site
from builders.unit import Unit
from dbn.arrays import FloatArray
from dbn.errors import InputError

_FARTHEST = 1e6
_SCAN = 48
_HALVINGS = 40


def flux_at(
    unit: Unit, site: Site, x: ArrayLike, y: ArrayLike, z: ArrayLike = 0.0, *, wall: bool = False
) -> FloatArray:
    """The flux of the unit's fire at points `z` above the ground.

    With `wall`, it is the most at any height from the ground up to `z`.

    >>> tank = Unit("T1", x=0, y=0, diameter=10, height=0, substance="gasoline")
    >>> round(float(flux_at(tank, Site(), 10, 0)))
    26
    """
    check_fires([unit])
    shape, (x, y, z) = _flat(x, y, z)
    east, north = x - (unit.x or 0.0), y - (unit.y or 0.0)
    return _flux(Fires.of([unit], site), east, north, z, wall).reshape(shape)


def distance_to(
    unit: Unit,
    site: Site,
    level: ArrayLike,
    bearing: ArrayLike,
    z: ArrayLike = 0.0,
    *,
    wall: bool = False,
) -> FloatArray:
    """The distance from the unit's centre beyond which the flux stays at or below `level`.

    It is 0 if the flux outside the pool is nowhere above `level` in that direction, and infinite
    for a level of 0. `z` and `wall` are as in `flux_at`.

    >>> tank = Unit("T1", x=0, y=0, diameter=10, height=0, substance="gasoline")
    >>> distance_to(tank, Site(wind_speed=5, wind_from=270), 5, [90, 270]).round().tolist()
    [32.0, 18.0]
    """
    check_fires([unit])
    shape, (level, bearing, z) = _flat(level, bearing, z)
    fires = Fires.of([unit], site)
    east, north = np.sin(np.radians(bearing)), np.cos(np.radians(bearing))

    def above(distance: FloatArray) -> np.ndarray:
        return _flux(fires, east * distance, north * distance, z, wall) > level

    # Near a raised or tilted flame the flux first rises with distance, so scan before bisecting.
    edge = max(fires.radius[0] * (1 + 1e-6), 1e-6)
    near_field = edge + 2 * (fires.length[0] + fires.base[0] + edge)
    scanned = np.append(np.linspace(edge, near_field, _SCAN), _FARTHEST)
    inner, outer = np.zeros(len(level)), np.zeros(len(level))
    for distance, following in zip(scanned, [*scanned[1:], np.inf], strict=True):
        hot = above(np.full(len(level), distance))
        inner[hot], outer[hot] = distance, following
    unbounded = np.isinf(outer) | (level <= 0)
    found = (outer > 0) & ~unbounded
    inner[~found] = outer[~found] = near_field
    for _ in range(_HALVINGS):
        middle = np.sqrt(inner * outer)
        hot = above(middle)
        inner, outer = np.where(hot, middle, inner), np.where(hot, outer, middle)
    return np.select([found, unbounded], [outer, np.inf]).reshape(shape)


def _flat(*arguments: ArrayLike) -> tuple[tuple[int, ...], list[FloatArray]]:
    arrays = np.broadcast_arrays(*(np.asarray(argument, dtype=float) for argument in arguments))
    if any(np.isnan(array).any() for array in arrays):
        raise InputError("A position, height, bearing or level is not a number.")
    return arrays[0].shape, [array.flatten() for array in arrays]


def _flux(
    fires: Fires, east: FloatArray, north: FloatArray, z: FloatArray, wall: bool
) -> FloatArray:
    source = np.zeros(len(z), dtype=np.int64)
    return fires.exposure(source, east, north, np.zeros(len(z)) if wall else z, z).flux
