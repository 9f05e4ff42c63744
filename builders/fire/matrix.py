"""The flux matrix of a layout."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from builders.bunds import ENGULFING_FLUX, Pool
from builders.fire.fires import Fires
from builders.fire.layout import (
    NOTABLE_FLUX,
    check_fires,
    check_layout,
    model_cautions,
    plan_of,
    stretch_caution,
    stretched,
)
from builders.fire.site import Site
from builders.unit import Unit
from dbn.arrays import BoolArray, FloatArray
from dbn.compiled import on_all_cores
from dbn.errors import warn
from dbn.progress import task

_PAIRS_AT_ONCE = 16_384
_PAIRS_NAMED = 4


class Survey(NamedTuple):
    """The flux in kW/m2, rows emitting; which targets are engulfed; and what to warn of."""

    flux: FloatArray
    engulfed: BoolArray
    fires: Fires
    cautions: tuple[str, ...]


def flux_matrix(units: Sequence[Unit], site: Site) -> FloatArray:
    """``[i, j]`` is the flux in kW/m2 on unit j from a fire at unit i. Cautions become warnings.

    >>> tanks = [
    ...     Unit(name, x=0, y=y, diameter=20, height=12, substance="gasoline")
    ...     for name, y in (("north", 40), ("south", 0))
    ... ]
    >>> flux_matrix(tanks, Site(wind_speed=5, wind_from=0)).round(1).tolist()
    [[0.0, 30.8], [7.9, 0.0]]
    """
    found = survey(units, site)
    for caution in found.cautions:
        warn(caution)
    return found.flux


def survey(units: Sequence[Unit], site: Site) -> Survey:
    """The flux matrix and all that is known about it."""
    real = sum(not isinstance(unit, Pool) for unit in units)
    check_layout(units[:real], site)
    check_fires(units[real:])
    fires = Fires.of(units, site)
    x, y, _ = plan_of(units)
    inset, height = receivers(units, site)
    n = len(units)
    flux = np.zeros((n, n))
    engulfed, outside = np.zeros((n, n), dtype=bool), np.zeros((n, n), dtype=bool)
    apart = ~np.eye(n, dtype=bool) & (np.arange(n) < real)
    for i, pool in enumerate(units):
        if isinstance(pool, Pool):
            apart[i, list(pool.holds)] = False
            flux[i, list(pool.holds)] = pool.flux or max(fires.power[i], ENGULFING_FLUX)

    def fill(rows: slice) -> None:
        pairs = apart[rows]
        source, target = np.nonzero(pairs)
        source += rows.start
        east, north = x[target] - x[source], y[target] - y[source]
        between = np.maximum(np.sqrt(east * east + north * north), 1e-9)
        distance = between - inset[target]
        east, north = east * (distance / between), north * (distance / between)
        got = fires.exposure(source, east, north, np.zeros(len(source)), height[target])
        flux[rows][pairs], engulfed[rows][pairs] = got
        outside[rows][pairs] = stretched(fires, source, distance) & (got.flux >= NOTABLE_FLUX)

    each = max(1, _PAIRS_AT_ONCE // n)
    blocks = [slice(first, first + each) for first in range(0, n, each)]
    with task("Heat flux") as report:
        for done, _ in enumerate(on_all_cores(fill, blocks), 1):
            report(done / len(blocks))
    cautions = list(model_cautions(units, site))
    if outside.any():
        cautions.append(stretch_caution(site, _named(units, outside, flux)))
    if engulfed.any():
        cautions.append(
            "A flame engulfs its target, which then gets the flame's whole emissive power: "
            f"{_named(units, engulfed, flux)}."
        )
    return Survey(flux, engulfed, fires, tuple(cautions))


def receivers(units: Sequence[Unit], site: Site) -> tuple[FloatArray, FloatArray]:
    """How far each unit's receiver is from its centre towards the fire, and its height, m."""
    if site.receiver == "centre":
        return np.zeros(len(units)), np.zeros(len(units))
    return plan_of(units)[2], np.array([unit.height or 0.0 for unit in units])


def _named(units: Sequence[Unit], pairs: BoolArray, flux: FloatArray) -> str:
    """The hottest few of some pairs, for a message."""
    source, target = np.nonzero(pairs)
    hottest = np.argsort(-flux[source, target], kind="stable")[:_PAIRS_NAMED]
    named = ", ".join(f"{units[source[k]].id} -> {units[target[k]].id}" for k in hottest)
    more = len(source) - len(hottest)
    return f"{named} and {more:,} more" if more else named
