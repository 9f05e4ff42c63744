"""Names beside marks, money on an axis, and a legend under the axes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import LineCollection
from matplotlib.text import Annotation
from matplotlib.ticker import FuncFormatter
from matplotlib.transforms import Bbox, IdentityTransform
from numpy.typing import ArrayLike

from dbn.arrays import FloatArray
from knockon.plots.canvas import GREY, INK, plain
from knockon.plots.gaps import Gaps

if TYPE_CHECKING:
    from knockon.results.money import Money

MOST_NAMES = 400

# In points.
_SIZE, _LARGEST, _SMALLEST, _DOT = 7.0, 9.0, 6.0, 3.5
_BACKING = {"fc": "white", "ec": "none", "pad": 0.3, "alpha": 0.75}


def money_axis(axis: Axis, money: "Money") -> None:
    """Write an axis's ticks as amounts, so that it needs no offset or power of ten."""
    axis.set_major_formatter(FuncFormatter(lambda amount, _: plain(money.tick(amount))))


def legend_below(ax: Axes, handles: Sequence[Artist] | None = None) -> None:
    """A legend in one row, under the axis label."""
    handles = handles or ax.get_legend_handles_labels()[0]
    place: dict[str, Any] = {"bbox_to_anchor": (0.5, 0), "borderaxespad": 4.2, "fontsize": 9}
    ax.legend(handles=handles, ncols=len(handles), loc="upper center", **place)


def name_points(
    ax: Axes, points: Iterable[tuple[float, float, str]], marks: ArrayLike, colour: str = INK
) -> None:
    """Name some points, clear of each other and of all the `marks`."""
    named = list(points)
    places = np.reshape([*((x, y) for x, y, _ in named), *np.reshape(marks, (-1, 2))], (-1, 2))
    name_marks(
        ax, [name for _, _, name in named], places, np.full(len(places), _DOT), colour=colour
    )


def name_marks(
    ax: Axes,
    names: Sequence[str],
    places: FloatArray,
    radii: FloatArray,
    inks: Sequence[str] | None = None,
    to_scale: bool = False,
    colour: str = INK,
) -> None:
    """Name the first of some round marks: inside in its ink if that fits, else in the nearest gap.

    Radii are in points, or in the data's unit if they are `to_scale`. A name that stands away from
    its mark has a line to it.
    """
    if len(names) <= MOST_NAMES:
        style: dict[str, Any] = {"ha": "center", "va": "center", "zorder": 6, "in_layout": False}
        texts = [
            ax.annotate(plain(name), (x, y), (0, 0), textcoords="offset points", **style)
            for name, (x, y) in zip(names, places, strict=False)
        ]
        ax.add_artist(_Placer(texts, places, radii, inks, to_scale, colour))


@dataclass(eq=False)
class _Placer(Artist):
    """Places names just before they are drawn, when the axes have their final size."""

    texts: list[Annotation]
    places: FloatArray
    radii: FloatArray
    inks: Sequence[str] | None
    to_scale: bool
    colour: str

    def __post_init__(self) -> None:
        super().__init__()
        self.set(zorder=5, in_layout=False)

    def draw(self, renderer: Any) -> None:
        ax: Any = self.axes
        pixels = renderer.points_to_pixels(1.0)
        radii = self.radii
        if self.to_scale:
            radii = radii * abs(ax.transData.get_affine().get_matrix()[0, 0]) / pixels
        gaps = Gaps(
            ax.bbox.get_points() / pixels, ax.transData.transform(self.places) / pixels, radii
        )
        lines = [line for line in ax.lines if line.get_linestyle() != "None"]
        strokes = [line.get_transform().transform_path(line.get_path()) for line in lines]

        def crossed(spot: FloatArray, half: FloatArray) -> bool:
            box = Bbox(np.array([spot - half, spot + half]) * pixels)
            return any(stroke.intersects_bbox(box, filled=False) for stroke in strokes)

        leaders = []
        for k, text in enumerate(self.texts):
            text.set(fontsize=_SIZE, color=self.colour, visible=True, bbox=None, position=(0, 0))
            half = np.array(text.get_window_extent(renderer).size) / pixels / 2
            fitting = _SIZE * 0.95 * radii[k] / np.hypot(*half)
            if self.inks is not None and fitting >= _SMALLEST:
                text.set(fontsize=min(fitting, _LARGEST), color=self.inks[k])
            elif spot := gaps.take(k, half, crossed):
                text.set(position=spot.centre - gaps.centres[k], bbox=_BACKING)
                leaders += [spot.leader * pixels] if spot.leader is not None else []
            else:
                text.set_visible(False)
        drawn = LineCollection(leaders, colors=GREY, linewidths=0.5, transform=IdentityTransform())
        drawn.set_figure(ax.figure)
        drawn.draw(renderer)
