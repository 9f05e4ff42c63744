"""Where the discs, names and arrows of the map go, in the units of its SVG."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from builders.bunds import unrecorded
from builders.fire.site import STILL_AIR_MODELS, Wind
from builders.models.graph import arcs
from builders.models.interface import weathers
from builders.plant import Plant
from builders.unit import Unit
from dbn.arrays import FloatArray
from knockon.handover.map.names import Label, Names, shortened
from knockon.plots.map import circles_of
from knockon.plots.positions import positions
from knockon.plots.shapes import CORNERS, EQUIPMENT, shapes_of

WIDTH = 720
_TALLEST, _MARGIN, _FOOT = 640, 30, 34
_SMALLEST, _LARGEST = 4.0, 46.0
_WALL = 4.0
_MOST_ARCS = 1_500
BUND = "bund"


class Wall(NamedTuple):
    """A box, by its upper left corner. Its `name` is placed from the corner of the map."""

    x: float
    y: float
    width: float
    height: float
    text: str
    name: Label


@dataclass(frozen=True)
class Disc:
    """A unit. `reach` is how far from its centre a click counts; `value` is None without room."""

    x: float
    y: float
    radius: float
    reach: float
    shape: str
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
        self.scale = float(min(*(room / span), _LARGEST / radius[: len(plant.equipment)].max()))
        self.height = round(span[1] * self.scale) + 2 * _MARGIN + _FOOT * plant.has_positions
        corner = ((WIDTH - span[0] * self.scale) / 2, _MARGIN)
        self._centres: FloatArray = (centres - low) * self.scale + corner
        self._radii: FloatArray = np.maximum(radius * self.scale, _SMALLEST)
        self._enlarged = bool((radius * self.scale < _SMALLEST).any())

    @property
    def order(self) -> list[int]:
        """The units in the order of drawing: the bunds' pools lie underneath."""
        real = len(self.plant.equipment)
        return [*range(real, len(self.plant)), *range(real)]

    @cached_property
    def shapes(self) -> list[str]:
        """Each unit's sort."""
        real = len(self.plant.equipment)
        return shapes_of(self.plant)[:real] + [BUND] * len(self.plant.bunds)

    @cached_property
    def walls(self) -> list[Wall]:
        """A box round the units of each bund that has no pool. Its true wall is not known."""
        if not self.plant.has_positions:
            return []
        walls = []
        for name in unrecorded(self.plant.units, self.plant.bunds):
            held = [unit.bund == name for unit in self.plant.units]
            centres, radii = self._centres[held], self._radii[held, None] + _WALL
            low, high = (centres - radii).min(axis=0), (centres + radii).max(axis=0)
            (x, y), (width, height) = low.tolist(), (high - low).tolist()
            label = self._names.on_rim(name, x + width / 2, y + height / 2, width, height)
            walls.append(Wall(x, y, width, height, shortened(name), label))
        return walls

    @cached_property
    def _names(self) -> Names:
        real = len(self.plant.equipment)
        frame = np.array([(0, 0), (WIDTH, self.height - _FOOT * self.plant.has_positions)])
        return Names(frame, self._centres[:real], self._radii[:real], self.plant.ids[:real])

    @cached_property
    def discs(self) -> list[Disc]:
        """One per unit."""
        discs, real = [], len(self.plant.equipment)
        for i, name in enumerate(self.plant.ids):
            (x, y), radius = self._centres[i].tolist(), float(self._radii[i])
            if i < real:
                apart = np.hypot(*(self._centres[:real] - (x, y)).T) - self._radii[:real] - radius
                gap = float(np.delete(apart, i).min(initial=np.inf))
                reach, labels = radius + min(max(gap / 2, 0), 12), self._names.labels[i]
            else:
                rim = self._names.on_rim(name, x, y, 2 * radius, 2 * radius)
                reach, labels = radius, (replace(rim, dx=rim.dx - x, dy=rim.dy - y), None)
            discs.append(Disc(x, y, radius, reach, self.shapes[i], shortened(name), *labels))
        return discs

    @staticmethod
    def corners(shape: str, radius: float) -> str:
        """The points of a unit's polygon; none for a circle."""
        count = CORNERS.get(shape, 0)
        angles = (math.tau * (k + 0.5 * (shape == EQUIPMENT)) / count for k in range(count))
        return " ".join(
            f"{1.1 * radius * math.sin(a):.1f},{1.1 * radius * math.cos(a):.1f}" for a in angles
        )

    def arrows(self, plant: Plant, rose: bool = False) -> str:
        """The path of the escalation graph's arcs, in any wind; none if they would hide the map."""
        linked = np.any([arcs(windy) for _, windy in weathers(plant, rose)], axis=0)
        linked[plant.engulfed] = False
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
        if not any(unit.diameter for unit in self.plant.equipment):
            return "Positions are to scale; sizes are not given."
        if not all(unit.diameter for unit in self.plant.units):
            return "To scale, but for the units whose sizes are not given."
        return "To scale, with the smallest units enlarged." if self._enlarged else "To scale."


def acting_wind(plant: Plant) -> Wind | None:
    """The wind in force, if the fluxes depend on it."""
    if plant.matrix is not None or plant.site.fire_model in STILL_AIR_MODELS:
        return None
    return plant.site.wind


def _placed(plant: Plant) -> Plant:
    places = zip(plant.ids, positions(plant).tolist(), strict=True)
    return Plant(tuple(Unit(name, x=x, y=y) for name, (x, y) in places))
