"""Where each unit's name and probability are written on the map."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dbn.arrays import FloatArray
from knockon.plots.gaps import Gaps

_LETTER = 0.68
"""The width of a letter, as a share of the font's size."""
_LARGEST, _USUAL, _LEGIBLE = 14.0, 9.5, 8.0
_ROOMY = 26.0
"""The radius of a disc that holds its probability too."""
_LONGEST_NAME, _MOST_VALUES, _MOST_OUTSIDE = 18, 40, 150


@dataclass(frozen=True)
class Label:
    """Text centred `dx` right of and `dy` below its disc's centre, with any path to that disc."""

    dx: float
    dy: float
    size: float
    inside: bool
    leader: str = ""


def shortened(name: str) -> str:
    """The name as the map shows it."""
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def _half(name: str, size: float) -> FloatArray:
    return np.array([_LETTER * max(2, len(shortened(name))), 1.1]) * size / 2


class Names:
    """Each name in its disc if it is legible there, and otherwise in the nearest gap.

    Attributes:
        labels: For each disc, those of its name and, if there is room, of its probability.
    """

    def __init__(
        self, frame: FloatArray, centres: FloatArray, radii: FloatArray, names: Sequence[str]
    ) -> None:
        self._gaps, self._count = Gaps(frame, centres, radii), len(names)
        # The smallest discs choose first, as they stand closest together.
        placed = {int(i): self._name(int(i), names[i]) for i in np.argsort(radii, kind="stable")}
        self.labels = [self._with_value(i, placed[i]) for i in range(len(names))]

    def _name(self, i: int, name: str) -> Label:
        radius, centre = float(self._gaps.radii[i]), self._gaps.centres[i]
        size = min(_LARGEST, 0.8 * radius, 0.92 * radius / _half(name, 1)[0])
        if size < _LEGIBLE and self._count <= _MOST_OUTSIDE:
            for outside in (_USUAL, _LEGIBLE):
                if spot := self._gaps.take(i, _half(name, outside)):
                    ends = () if spot.leader is None else spot.leader - centre
                    path = "L".join(f"{x:.1f} {y:.1f}" for x, y in ends)
                    dx, dy = (spot.centre - centre).tolist()
                    return Label(dx, dy, outside, False, path and f"M{path}")
        return Label(0, 0, size, True)

    def _with_value(self, i: int, name: Label) -> tuple[Label, Label | None]:
        radius = float(self._gaps.radii[i])
        if self._count > _MOST_VALUES:
            return name, None
        if radius >= _ROOMY:
            value = Label(0, 0.32 * radius * name.inside, min(12, radius / 3.1), True)
            return Label(0, -0.22 * radius, name.size, True) if name.inside else name, value
        below = self._gaps.centres[i] + (0, radius + 11)
        if self._gaps.take_first(below[None], _half("0.00000", _USUAL)) is None:
            return name, None
        return name, Label(0, radius + 11, _USUAL, False)

    def on_rim(self, name: str, x: float, y: float, width: float, height: float) -> Label:
        """The name of an area, by the edge of its box, placed from the map's corner."""
        half = _half(name, _USUAL)
        ways = np.array([(0, 1), (0, -1), (-1, 0), (1, 0), (-0.7, 0.7), (0.7, -0.7)])
        rims = (x, y) + ways * (width / 2, height / 2)
        spots = np.vstack(
            [rims - ways * (half + 4), *(rims + ways * (half + k) for k in (4, 16, 28))]
        )
        free = self._gaps.take_first(spots, half)
        dx, dy = (spots[len(ways)] if free is None else free).tolist()
        return Label(dx, dy, _USUAL, False)
