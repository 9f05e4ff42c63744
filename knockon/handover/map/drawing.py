"""Where the discs, names and arrows of the map go, in the units of its SVG."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from builders.fire.site import STILL_AIR_MODELS, Wind
from builders.models.graph import arcs
from builders.models.interface import weathers
from builders.plant import Plant
from builders.unit import Unit
from dbn.arrays import FloatArray
from knockon.plots.map import circles_of
from knockon.plots.positions import positions

WIDTH = 720
_TALLEST, _MARGIN, _FOOT = 640, 30, 34
_SMALLEST, _LARGEST = 4.0, 46.0
_LETTER = 0.7
"""The width of a letter, as a share of the font's size."""
_LONGEST_NAME, _MOST_ARCS, _MOST_VALUES = 18, 1_500, 40


@dataclass(frozen=True)
class Label:
    """Text centred `dy` below the centre of its disc."""

    dy: float
    size: float
    inside: bool


@dataclass(frozen=True)
class Disc:
    """A unit. `reach` is how far from its centre a click counts; `value` is None without room."""

    x: float
    y: float
    radius: float
    reach: float
    text: str
    name: Label
    value: Label | None


class Drawing:
    """The units to scale, or placed by their fluxes if they have no positions."""

    width = WIDTH

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        x, y, radius = circles_of(plant if plant.has_positions else _placed(plant))
        centres = np.column_stack([x, -y])
        low = (centres - radius[:, None]).min(axis=0)
        span = (centres + radius[:, None]).max(axis=0) - low
        room = np.array([WIDTH, _TALLEST]) - 2 * _MARGIN
        self.scale = float(min(*(room / span), _LARGEST / radius.max()))
        self.height = round(span[1] * self.scale) + 2 * _MARGIN + _FOOT * plant.has_positions
        corner = ((WIDTH - span[0] * self.scale) / 2, _MARGIN)
        self._centres: FloatArray = (centres - low) * self.scale + corner
        self._radii: FloatArray = np.maximum(radius * self.scale, _SMALLEST)
        self._enlarged = bool((radius * self.scale < _SMALLEST).any())

    @cached_property
    def discs(self) -> list[Disc]:
        """One per unit."""
        return [self._disc(i, name) for i, name in enumerate(self.plant.ids)]

    def _disc(self, i: int, name: str) -> Disc:
        (x, y), radius = self._centres[i].tolist(), float(self._radii[i])
        text = name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"
        letters, few = _LETTER * max(2, len(text)), len(self.plant) <= _MOST_VALUES
        size = min(14.0, 0.8 * radius, 1.8 * radius / letters)
        label = Label(0, size, inside=True)
        # In a crowd, a name outside its disc could be taken for a neighbour's.
        if size < (7.5 if few else 4) and self._is_free(i, -radius - 10, 10 * letters):
            label = Label(-radius - 10, 10, inside=False)
        value = None
        if few and radius >= 26:
            value = Label(0.32 * radius * label.inside, min(12, radius / 3.1), inside=True)
            label = Label(-0.22 * radius, size, inside=True) if label.inside else label
        elif few and self._is_free(i, radius + 11, 44):
            value = Label(radius + 11, 10, inside=False)
        walls = np.hypot(*(self._centres - (x, y)).T) - self._radii - radius
        gap = float(np.delete(walls, i).min(initial=np.inf))
        return Disc(x, y, radius, radius + min(max(gap / 2, 0), 12), text, label, value)

    def _is_free(self, i: int, dy: float, width: float) -> bool:
        """Whether a line of text there stays on the map and clear of the other discs."""
        middle = self._centres[i] + (0, dy)
        beyond = np.maximum(abs(self._centres - middle) - (width / 2, 6), 0)
        clear = np.delete(np.hypot(*beyond.T) > self._radii, i).all()
        return bool(clear and width / 2 <= middle[0] <= WIDTH - width / 2)

    def arrows(self, plant: Plant, rose: bool = False) -> str:
        """The path of the escalation graph's arcs, in any wind; none if they would hide the map."""
        linked = np.any([arcs(windy) for _, windy in weathers(plant, rose)], axis=0)
        if linked.sum() > _MOST_ARCS:
            return ""
        parts, barb = [], min(6.0, 0.3 * float(np.median(self._radii)) + 1)
        places = self._centres @ np.array([1, 1j])
        for tail, head in np.argwhere(linked):
            way = places[head] - places[tail]
            if abs(way) > self._radii[tail] + self._radii[head] + barb:
                way /= abs(way)
                tip = places[head] - way * (self._radii[head] + 0.6 * barb)
                left, right = (tip - way * barb * (1 + side * 0.5j) for side in (1, -1))
                points = (places[tail] + way * (self._radii[tail] + 1), tip, left, tip, right)
                parts.append(
                    "M{}L{}M{}L{}L{}".format(*(f"{p.real:.1f} {p.imag:.1f}" for p in points))
                )
        return "".join(parts)

    def ruler(self) -> tuple[float, float] | None:
        """A round number of metres and its length on the map, if the map is to scale."""
        if not self.plant.has_positions:
            return None
        most = WIDTH / 5 / self.scale
        power = 10.0 ** math.floor(math.log10(most))
        metres = max(k * power for k in (1, 2, 5) if k * power <= most * (1 + 1e-9))
        return metres, metres * self.scale

    def caption(self) -> str:
        """How literally to take the map."""
        if not self.plant.has_positions:
            return "Not to scale: no positions are given, so units that heat each other lie close."
        if not all(unit.diameter for unit in self.plant.units):
            return "Positions are to scale; sizes are not given."
        return "To scale, with the smallest units enlarged." if self._enlarged else "To scale."


def acting_wind(plant: Plant) -> Wind | None:
    """The wind in force, if the fluxes depend on it."""
    if plant.matrix is not None or plant.site.fire_model in STILL_AIR_MODELS:
        return None
    return plant.site.wind


def _placed(plant: Plant) -> Plant:
    places = zip(plant.ids, positions(plant).tolist(), strict=True)
    return Plant(tuple(Unit(name, x=x, y=y) for name, (x, y) in places))
