"""Checking a unit table's sizes against each other, which shows a unit that it does not state."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from builders.files.tables import quantities
from builders.files.tables.sheet import folded
from builders.unit import Unit
from dbn.arrays import FloatArray
from dbn.errors import listing

_FOOT = 0.3048
_FULLEST = 1.5
"""No upright tank holds this many times its cylinder, whatever its roof."""
_EMPTIEST = 0.35
"""Most tanks of a plant hold more than this share of their cylinder. Heights in feet give 0.3."""
_TALLEST = 30.0
"""m. Few storage tanks are taller, and most are taller than that many feet."""
_SEVERAL = 4
_VOLUMES = {"barrels": "bbl", "cubic feet": "ft3", "US gallons": "US gal", "litres": "L"}


def size_doubts(units: Sequence[Unit], stated: Mapping[str, str]) -> Iterator[str]:
    """What suggests that a column is in another unit than it is read in.

    `stated` has the table's columns, each with the unit that the table gives it or with ``""``.
    """
    tanks = [unit for unit in units if unit.kind == "atmospheric"]
    fills = {u.id: u.volume / u.cylinder for u in tanks if u.volume and u.cylinder}
    yield from (of_volumes := list(_volume_doubts(fills)))
    bare = [name for name in ("diameter", "height", "volume") if stated.get(name) == ""]
    lengths = [stated.get(name) for name in ("x", "y", "diameter", "height")]
    other = next((unit for unit in lengths if unit and _metres_in(unit) != 1), None)
    other = "ft" if other == "'" else other
    if other and _metres_in(other) == _FOOT and bare and not fills:
        yield (
            f"some lengths are in {other}, but no unit is stated for {listing(bare)}, so metres "
            "are assumed. State the unit in each heading."
        )
    elif "height" in bare and not of_volumes:
        heights = [unit.height for unit in tanks if unit.height]
        if heights and _median(heights) > _TALLEST:
            yield (
                f"a usual height of {_median(heights):g} m looks like feet. State the unit of each "
                "length in its heading, as in height (ft) or height (m)."
            )
    if "" in (stated.get("x"), stated.get("y")) and (other or len(units) >= _SEVERAL):
        # In a smaller unit than the metre, positions that are any closer would overlap.
        spacing = _closest_spacing(units)
        if 1 / min(_metres_in(other or "ft"), _FOOT) <= spacing < np.inf:
            yield (
                f"x and y are read as metres, which puts even the closest units {spacing:.1f} "
                f"diameters apart, so they may be in {other or 'feet'}. State their unit in the "
                "headings, as in x (ft) or x (m)."
            )


def _median(numbers: list[float]) -> float:
    ordered = sorted(numbers)
    return (ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2


def _metres_in(unit: str) -> float:
    return quantities.convert(1.0, unit, "m") or 1.0


def _volume_doubts(fills: Mapping[str, float]) -> Iterator[str]:
    """`fills` are the tanks' volumes as multiples of their cylinders."""
    if overfull := [name for name, fill in fills.items() if fill > _FULLEST]:
        times = _median([fills[name] for name in overfull])
        likely = [
            f", as if it were in {words}"
            for words, unit in _VOLUMES.items()
            if 0.7 < (quantities.convert(times, unit, "m3") or 0) < 1.1
        ]
        yield (
            f"the volume of {listing(overfull, 6)} is about {times:.3g} times that of the cylinder "
            f"of its diameter and height{''.join(likely)}. Check these three, and state their "
            "units in the headings, as in volume (bbl)."
        )
    elif fills and (usual := _median(list(fills.values()))) < _EMPTIEST:
        yield (
            f"the volumes are about {100 * usual:.2g} % of the cylinders of their diameters and "
            "heights, as if some lengths were in feet. Check these three, and state their units in "
            "the headings, as in height (ft)."
        )


def _closest_spacing(units: Sequence[Unit]) -> float:
    """The least distance between two centres, in the mean diameter of the two units."""
    placed = [(u.x, u.y, u.diameter) for u in units if None not in (u.x, u.y, u.diameter)]
    x, y, diameter = np.array(placed, dtype=float).reshape(-1, 3).T
    least = np.inf
    for i in range(1, len(placed)):
        spacing = 2 * np.hypot(x[:i] - x[i], y[:i] - y[i]) / (diameter[:i] + diameter[i])
        least = min(least, float(spacing.min()))
        if least < 1 / _FOOT:
            break
    return least


def holds_distances(ids: Sequence[str] | None, table: FloatArray, units: Sequence[Unit]) -> bool:
    """Whether a square table gives the distances between the units' centres or shells.

    They may be in metres or in feet, and rounded to whole numbers.
    """
    by_name = {folded(unit.id): unit for unit in units}
    listed = units if ids is None else [by_name.get(folded(name), Unit(name)) for name in ids]
    if len(listed) != len(table) or any(unit.x is None or unit.y is None for unit in listed):
        return False
    x, y, radius = np.array([(u.x, u.y, (u.diameter or 0) / 2) for u in listed], dtype=float).T
    i, j = np.nonzero(table)
    centres = np.hypot(x[i] - x[j], y[i] - y[j])
    return len(i) > 1 and any(
        np.abs(table[i, j] - distances / scale).max() <= 0.5
        for distances in (centres, centres - radius[i] - radius[j])
        for scale in (1, _FOOT)
    )
