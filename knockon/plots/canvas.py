"""The figure, the colours and the text rules that all plots share."""

import io
import textwrap
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from dbn.output import PathLike, atomic
from knockon.options.suffixes import PLOTS, check_suffix

if TYPE_CHECKING:
    from knockon.results.model import PlantResult

# The palette of Okabe and Ito, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, GREY, INK = "#CC79A7", "#56B4E9", "#8C8C8C", "#222222"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INK, GREY)
HEAT = "YlOrRd"
"""The colour map for probability and flux. It darkens steadily, so it also reads in grey."""

_OWN, _SMALL_PRINT = "knockon", "small-print"
_SIZE = (7.5, 4.8)
_WIDE_FONTS = ("Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "PingFang SC", "Noto Sans CJK JP")
_INSTALLED = {font.name for font in fontManager.ttflist}
_STYLE: Any = {
    # The usual font has no Chinese, Japanese or Korean letters.
    "font.family": [*mpl.rcParams["font.family"], *(f for f in _WIDE_FONTS if f in _INSTALLED)],
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": mpl.cycler(color=PALETTE),  # type: ignore[attr-defined]
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "axes.titleweight": "bold",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "svg.hashsalt": _OWN,
}
_drawing = threading.RLock()


@contextmanager
def styled(extra: Mapping[str, Any] | None = None) -> Iterator[None]:
    """Draw in knockon's style, one thread at a time.

    All threads share matplotlib's settings, so blocks that overlapped would restore each other's.
    Unlike `rc_context`, this restores only what it set, and leaves a change by another thread.
    """
    style: Any = {**_STYLE, **(extra or {})}
    with _drawing:
        before: Any = {key: mpl.rcParams[key] for key in style}
        try:
            mpl.rcParams.update(style)
            yield
        finally:
            mpl.rcParams.update(before)


def drawn(paint: Callable[[Axes], None], ax: Axes | None = None) -> Axes:
    """Paint on `ax`, or on a new pyplot figure."""
    if ax is not None:
        with styled():
            paint(ax)
        return ax
    from matplotlib import pyplot

    # Outside the style block: choosing a notebook's backend sets rcParams that must outlive it.
    with _drawing:
        return _painted(paint, pyplot.figure(figsize=_SIZE, layout="constrained"))


def figure_of(paint: Callable[[Axes], None]) -> Figure:
    """Paint on a figure that needs no screen and that pyplot does not keep."""
    figure = Figure(figsize=_SIZE, layout="constrained")
    _painted(paint, figure)
    return figure


def _painted(paint: Callable[[Axes], None], figure: Figure) -> Axes:
    figure.set_gid(_OWN)
    with styled():
        ax = figure.add_subplot()
        paint(ax)
    return ax


def save(paint: Callable[[Axes], None], path: PathLike) -> None:
    """Paint into a PNG, SVG or PDF file."""
    check_suffix(path, PLOTS)
    picture = io.BytesIO()  # matplotlib's PDF writer hides a failed write behind another error
    with atomic(path) as scratch, styled():
        figure_of(paint).savefig(picture, format=scratch.suffix[1:].lower(), dpi=150)
        scratch.write_bytes(picture.getvalue())


def resize(ax: Axes, width: float, height: float) -> None:
    """Set the figure's size in inches, unless the axes are the user's."""
    if isinstance(ax.figure, Figure) and ax.figure.get_gid() == _OWN:
        ax.figure.set_size_inches(width, height)


def plain(text: str) -> str:
    """Text that matplotlib shows as it is: not as a formula, nor as a hidden legend entry."""
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def titled(ax: Axes, title: str, result: "PlantResult | None" = None) -> None:
    """Set the title and, under it, how the result was obtained and the plant's caveats."""
    captioned(ax, title, [] if result is None else [result.provenance(), *result.plant.notes])


def captioned(ax: Axes, title: str, lines: Sequence[str]) -> None:
    """Set the title, with some lines of small print under it."""
    if lines and isinstance(ax.figure, Figure) and (engine := ax.figure.get_layout_engine()):
        # Long tick labels narrow the axes, and the small print must fit what is left.
        engine.execute(ax.figure)
    inches = ax.get_position(original=True).width * ax.figure.bbox.width / ax.figure.dpi
    wrapped = [part for line in lines for part in textwrap.wrap(line, max(30, int(inches * 16)))]
    ax.set_title(plain(title), pad=8 + 10 * len(wrapped))
    if wrapped:
        ax.annotate(
            plain("\n".join(wrapped)),
            xy=(0, 1),
            xycoords="axes fraction",
            xytext=(0, 5),
            textcoords="offset points",
            va="bottom",
            fontsize=8,
            color="#555555",
            gid=_SMALL_PRINT,
        )


def uncaptioned(ax: Axes) -> None:
    """Take off the title and the small print, for a page that has its own."""
    for axes in ax.figure.axes:
        for text in [text for text in axes.texts if text.get_gid() == _SMALL_PRINT]:
            text.remove()
            axes.set_title("", loc="left")


def probability_colours(
    ax: Axes, probabilities: Iterable[float], label: str, norm: Normalize | None = None
) -> ScalarMappable:
    """Add a colour bar, logarithmic if the probabilities are mostly tiny, and return its scale."""
    positive = [p for p in probabilities if 0 < p < 1]
    tiny = bool(positive) and sorted(positive)[len(positive) // 2] < 1e-3
    norm = norm or (LogNorm(min(positive), 1) if tiny else Normalize(0, 1))
    colours = mpl.colormaps[HEAT].with_extremes(bad="white", under="white")
    scale = ScalarMappable(norm, colours)
    ax.figure.colorbar(scale, ax=ax, label=label, shrink=0.8)
    return scale


def ink_on(colour: Any) -> str:
    """Black or white, whichever reads better on a colour."""
    red, green, blue = mpl.colors.to_rgb(colour)
    return "black" if 0.299 * red + 0.587 * green + 0.114 * blue > 0.45 else "white"
