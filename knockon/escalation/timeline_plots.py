"""The course of one fire."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from builders.models.clock import response_of
from dbn.errors import InputError
from knockon.plots.canvas import BLUE, INK, ORANGE, VERMILION, plain, resize, titled

if TYPE_CHECKING:
    from knockon.escalation.timeline import Timeline

_MOST_NAMED = 60
_MOST_CURVES = 7


def timeline(result: "Timeline", ax: Axes) -> None:
    """A row per unit that is heated or burns, with the time of the response across them."""
    rows = [unit for unit in result.units if unit.minute is not None or unit.heated]
    named = len(rows) <= _MOST_NAMED
    resize(ax, 7.5, max(3.4, 2.2 + 0.2 * len(rows)) if named else 6.5)
    end = _last_minute(result)
    heated = [(y, *span) for y, unit in enumerate(rows) for span in unit.heated]
    burning = [
        (y, unit.minute, min(unit.burns_out or end, end))
        for y, unit in enumerate(rows)
        if unit.minute is not None
    ]
    for spans, colour, name in ((heated, ORANGE, "heated"), (burning, VERMILION, "burning")):
        if spans:
            y, start, stop = np.array(spans).T
            height = (0.7 if colour == VERMILION else 0.35) if named else 1.0
            ax.barh(y, stop - start, height, start, color=colour, label=name)
    if named:
        ax.set_yticks(range(len(rows)), [plain(unit.id) for unit in rows])
        for row, minute, _ in burning:
            if minute:
                text = f" {minute:,.1f}"
                ax.text(minute, row, text, va="center_baseline", color="white", fontsize=8)
    else:
        ax.set_ylabel("Units, in the order of failure")
    _mark_response(result, ax)
    ax.set(xlim=(0, end), ylim=(len(rows) - 0.4, -0.6), xlabel="Minutes since the fire began")
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=3.6, ncols=4, fontsize=9)
    titled(ax, "Who fails when, if nobody fights the fire" + _which(result), result)


def by_response(result: "Timeline", ax: Axes) -> None:
    """How many units are lost, by the minute at which the response arrives."""
    end = _last_minute(result)
    minutes = sorted(result.minute.values())
    counts = np.arange(len(minutes) + 1)
    ax.step([0, *minutes, end], [*counts, counts[-1]], where="post", color=INK, label="units lost")
    _mark_response(result, ax)
    ax.set(xlim=(0, end), ylim=(0, 1.05 * len(result.units)))
    ax.set(xlabel="Minutes until the response", ylabel=f"Units lost, of {len(result.units):,}")
    ax.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    ax.legend(loc="best", fontsize=9)
    titled(ax, "What each minute of delay costs" + _which(result), result)


def probability(result: "Timeline", ax: Axes) -> None:
    """The chance that each unit is lost, against the minute; the likeliest units are named."""
    if result.minutes is None or result.probability_by_minute is None:
        raise InputError("Nothing here is left to chance. Give a `response`, or add barriers.")
    curves = {k: v for k, v in result.probability_by_minute.items() if k not in result.fire}
    ranked = sorted(curves, key=lambda unit: -curves[unit][-1])
    for place, unit in enumerate(ranked):
        style: dict[str, Any] = {"label": plain(unit)}
        if place >= _MOST_CURVES:
            style = {"color": "0.8", "lw": 0.8, "zorder": 1}
        ax.step(result.minutes, curves[unit], where="post", **style)
    finals = [curves[unit][-1] for unit in ranked[:_MOST_CURVES] if curves[unit][-1]]
    if finals and finals[-1] < finals[0] / 30:
        ax.set_yscale("log", nonpositive="clip")
        ax.set_ylim(finals[-1] / 30, min(3 * finals[0], 1.2))
    else:
        ax.set_ylim(bottom=0)
    _mark_response(result, ax)
    ax.set(xlim=(0, 1.02 * result.minutes[-1]), xlabel="Minutes since the fire began")
    ax.set_ylabel("Chance of being lost by then")
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=9)
    titled(ax, "Each unit's chance of being lost, by the minute", result)


def _response_times(result: "Timeline") -> list[float]:
    """The 5th, the 50th and the 95th percentile, if a response time is stated."""
    response = response_of(result.plant.resilience)
    return [] if response is None else response.time.quantile(np.array([0.05, 0.5, 0.95])).tolist()


def _which(result: "Timeline") -> str:
    return "" if result.certain else ": the likeliest course"


def _last_minute(result: "Timeline") -> float:
    spans = [stop for unit in result.units for _, stop in unit.heated if stop < np.inf]
    return 1.12 * max([*result.minute.values(), *spans, *_response_times(result), 0]) or 10.0


def _mark_response(result: "Timeline", ax: Axes) -> None:
    if times := _response_times(result):
        early, median, late = times
        name = "median response" if early < late else "response"
        ax.axvline(median, color=BLUE, linestyle="--", label=name)
        if early < late:
            most = "9 in 10 " + ("successes" if result.model.response_pfd else "arrive")
            ax.axvspan(early, late, color=BLUE, alpha=0.12, lw=0, zorder=0, label=most)
