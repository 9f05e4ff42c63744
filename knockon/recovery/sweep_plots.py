"""A result against the parameters that were varied."""

import itertools
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from dbn.arrays import FloatArray
from dbn.errors import InputError
from influence.ranking import descending
from knockon.plots import canvas
from knockon.plots.canvas import BLUE, GREEN, HEAT, INK, PALETTE, VERMILION, plain, resize, titled
from knockon.recovery.sweep_axes import label

if TYPE_CHECKING:
    from knockon.recovery.sweep_result import Sweep

_MOST_BARS = 30
_MOST_TICKS = 24
_MOST_NUMBERED_CELLS = (24, 12)

_AXIS_LABELS = {
    "tnt": "TNT equivalent, kg",
    "cloud_mass": "Fuel in the cloud, kg",
    "spray": "Fraction of the heat that spray removes",
    "response": "Response time, min",
    "response_sd": "Standard deviation of the response time, min",
    "response_pfd": "Chance that the response never succeeds",
    "ignition": "Chance that a failed unit burns",
    "fireproof_minutes": "Rated time of the coating, min",
    "turnover": "Fraction by which turnover rises",
    "reserve": "Reserve tanks, m3",
    "suspension": "Suspension, days",
    "rebuild_factor": "Factor on the rebuild times",
    "volume": "Volume, m3",
    "threshold": "Threshold, kW/m2",
    "min_flux": "Least flux that counts, kW/m2",
    "wind_speed": "Wind speed, m/s",
    "wind_from": "Wind from, compass degrees",
    "temperature": "Air temperature, C",
    "humidity": "Humidity, %",
    "size": "Simultaneous origins",
    "fire": "Origins",
    "empty": "Emptied",
    "fireproof": "Fireproofed",
}


def curve(result: "Sweep", ax: Axes) -> None:
    """Lines against the longest numeric parameter; bars if there is none; or else the grid."""
    numeric = [name for name, values in result.vary.items() if _is_scale(values)]
    along = max(numeric, key=lambda name: len(result.vary[name]), default=None)
    if along is not None and len(result.points) <= len(PALETTE) * len(result.vary[along]):
        _lines(result, along, ax)
    elif len(result.vary) == 2:
        grid(result, ax)
    else:
        _bars(result, ax)


def grid(result: "Sweep", ax: Axes) -> None:
    """A cell for each pair of values of two parameters."""
    if len(result.vary) != 2:
        raise InputError("The grid plot needs a sweep of exactly two parameters.")
    names, values = list(result.vary), result.to_array()
    if values.shape[0] < values.shape[1]:
        names, values = names[::-1], values.T
    colours = HEAT if result.of == "loss" else f"{HEAT}_r"
    rows, columns = ([label(value) for value in result.vary[name]] for name in names)
    _cells(ax, values, rows, columns, result.quantity.replace("_", " "), cmap=colours)
    ax.set(ylabel=_axis_label(names[0]), xlabel=_axis_label(names[1]))
    titled(ax, result.subject(), result)


def units(result: "Sweep", ax: Axes) -> None:
    """Each unit's chance of failing at each point."""
    if result.of != "resilience":
        raise InputError("The plot of the units belongs to a sweep of resilience.")
    chances = np.array([list((p.failure_probability or {}).values()) for p in result.points]).T
    columns = ["; ".join(map(label, point.settings.values())) for point in result.points]
    _cells(ax, chances, result.plant.ids, columns, "probability", cmap=HEAT, vmin=0, vmax=1)
    ax.set_xlabel("; ".join(map(_axis_label, result.vary)))
    titled(ax, "Each unit's chance of failing", result)


def _lines(result: "Sweep", along: str, ax: Axes) -> None:
    x = np.array(result.vary[along], dtype=float)
    rising, axis = np.argsort(x), list(result.vary).index(along)
    x = x[rising]
    numbers = np.arange(len(result.points)).reshape(result.to_array().shape)
    others = {name: values for name, values in result.vary.items() if name != along}
    lines = np.moveaxis(numbers, axis, -1).reshape(-1, len(x))[:, rising]
    for line, values, colour in zip(
        lines, itertools.product(*others.values()), PALETTE, strict=False
    ):
        points = [result.points[i] for i in line]
        y = [point[result.quantity] for point in points]
        name = plain(_short("; ".join(map(label, values))) or "mean")
        ax.plot(x, y, marker="o" if len(x) <= 30 else "", markersize=4, color=colour, label=name)
        ends = [point.interval or (value, value) for point, value in zip(points, y, strict=True)]
        ax.vlines(x, *np.array(ends).T, color=colour)
    if result.of == "resilience" and not others:
        low, high = (np.array([p["percentiles"][key] for p in points]) for key in ("5", "95"))
        ax.fill_between(x, low, high, color=BLUE, alpha=0.12, lw=0, label="9 scenarios in 10")
        for key, colour in (("maximum", GREEN), ("minimum", VERMILION)):
            ax.plot(x, [point[key] for point in points], "--", color=colour, label=key)
    if x[0] > 0 and x[-1] >= 50 * x[0] and np.median(x) < x[-1] / 5:
        ax.set_xscale("log")
    elif all(isinstance(value, int) for value in result.vary[along]):
        ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    if others or result.of == "resilience":
        title = "; ".join(map(_axis_label, others))
        where: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0)}
        ax.legend(title=title or None, borderaxespad=3.6, ncols=4, fontsize=9, **where)
    ax.set(xlabel=_axis_label(along), ylabel=_axis_label(result.quantity))
    titled(ax, result.subject(), result)


def _bars(result: "Sweep", ax: Axes) -> None:
    """The points in their order; or, of too many, those with the highest and the lowest results."""
    values = result.to_array().ravel()
    kept, some = np.arange(len(values)), ""
    if len(values) > _MOST_BARS:
        half = _MOST_BARS // 2
        kept = np.delete(descending(values), slice(half, -half))
        some = f": the {half} highest and lowest of {len(values):,}"
    points, places = [result.points[i] for i in kept], np.arange(len(kept))
    resize(ax, 7.5, max(3.4, 2.2 + 0.22 * len(kept)))
    ends = np.array([result.points[i].interval or (values[i], values[i]) for i in kept])
    ax.barh(places, values[kept], 0.7, color=BLUE)
    ax.hlines(places, *ends.T, color=INK)
    for place, (value, end) in enumerate(zip(values[kept], ends[:, 1], strict=True)):
        ax.text(end, place, f" {value:#.4g}".rstrip("."), va="center", fontsize=8)
    if some:
        ax.axhline(_MOST_BARS / 2 - 0.5, color=INK, linestyle=":", linewidth=0.8)
    names = ("; ".join(map(label, point.settings.values())) for point in points)
    ax.set_yticks(places, [plain(_short(name)) for name in names])
    ax.margins(x=0.1)
    ax.set(ylim=(len(kept) - 0.4, -0.6), xlabel=_axis_label(result.quantity))
    ax.set_ylabel("; ".join(map(_axis_label, result.vary)))
    titled(ax, result.subject() + some, result)


def _cells(
    ax: Axes,
    values: FloatArray,
    rows: Sequence[str],
    columns: Sequence[str],
    meaning: str,
    **colours: Any,
) -> None:
    resize(ax, 7.5, min(7.5, max(4.8, 2.2 + 0.24 * len(rows))))
    image = ax.imshow(values, aspect="auto", interpolation="nearest", **colours)
    ax.figure.colorbar(image, ax=ax, label=meaning, shrink=0.8)
    for axis, names in ((ax.yaxis, rows), (ax.xaxis, columns)):
        places = range(0, len(names), -(-len(names) // _MOST_TICKS))
        axis.set_ticks(places, [plain(_short(names[place])) for place in places])
    if min(len(columns), _MOST_TICKS) * max(map(len, columns)) > 50:
        for name in ax.get_xticklabels():
            name.set(rotation=45, ha="right", rotation_mode="anchor")
    if all(np.less_equal(values.shape, _MOST_NUMBERED_CELLS)):
        form = ".2f" if meaning == "probability" else ".3g" if values.max() < 1000 else ",.0f"
        for (row, column), value in np.ndenumerate(values):
            ink = canvas.ink_on(image.to_rgba(np.array(value)))
            ax.text(column, row, format(value, form), ha="center", va="center", color=ink, size=8)


def _is_scale(values: Sequence[Any]) -> bool:
    return len(values) > 1 and all(type(value) in (int, float) for value in values)


def _axis_label(name: str) -> str:
    return _AXIS_LABELS.get(name, name.replace("_", " ").capitalize())


def _short(text: str) -> str:
    return textwrap.shorten(text, 32, placeholder=" ...") if " " in text[:28] else text[:32]
