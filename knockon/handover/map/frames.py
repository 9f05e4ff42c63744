"""What the map shows of a fire at one step, and that for every origin and step."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from builders.models.dynamic import stage_of, weathers
from builders.plant import Plant
from dbn.arrays import FloatArray
from dbn.cascade.forecast import Forecast, Question
from dbn.cascade.infer import infer
from dbn.cascade.process import Cascade
from dbn.cascade.stage import Stage
from dbn.effort import BOUNDED, EXACT, SAMPLED, Effort, weakest
from dbn.estimate import Estimate
from influence.parallel import run_all
from influence.ranking import descending
from knockon.handover.map.shades import Shades
from knockon.results.estimates import interval_note, with_interval
from knockon.results.table import shown

MOST_STEPS = 21
MOST_ROWS = 260_000
"""Of all frames together, which keeps the file under 10 MB."""


class Row(NamedTuple):
    """A unit that may be burning. Its numbers are text, so that no script rounds them anew."""

    unit: int
    band: int
    probability: str
    interval: str


class Frame(NamedTuple):
    """The units that may be burning, likeliest first, and a sentence on the others."""

    rows: list[Row]
    others: str


def frame_of(probability: Estimate, method: str, shades: Shades) -> Frame:
    """The frame of one probability per unit."""
    value, low, high = probability
    order = descending(value)[: np.count_nonzero(value)]
    columns = (part[order].tolist() for part in (shades.bands(value), value, low, high))
    rows = [
        Row(unit, band, shown(p), "" if method == EXACT else shown((least, most)))
        for unit, band, p, least, most in zip(order.tolist(), *columns, strict=True)
    ]
    count, most = len(value) - len(rows), float(high[value == 0].max(initial=0))
    others = "The other unit" if count == 1 else f"Each of the other {count:,} units"
    if most:
        return Frame(rows, f"{others} is shown as 0, with an interval of up to {shown(most)}.")
    return Frame(rows, f"{others} has probability 0." if count else "")


def forecast_of(
    plant: Plant, stage: Stage, fire: Sequence[int], effort: Effort, share: float
) -> Forecast:
    """What `spread` finds, with a `share` of its work unless a method is named."""
    cascade = Cascade.repeating(stage, plant.steps, [fire])
    return infer(
        cascade, Question(plant.column("value"), by_count=True, smooth=True), effort, share
    )


@dataclass(frozen=True)
class _Fire:
    """`probability` is (value, low, high) by step and unit, and `loss` is that at the end."""

    probability: FloatArray
    loss: FloatArray
    method: str
    runs: int


class View(NamedTuple):
    """A frame, and what it comes to."""

    frame: Frame
    finding: str


@dataclass(frozen=True)
class Spreads:
    """The fire from every unit: ``views[origin][k]`` shows it at ``steps[k]``.

    `methods` says in words how each origin's were obtained, and `method` is the weakest of them.
    """

    steps: list[int]
    views: list[list[View]]
    methods: list[str]
    method: str
    shades: Shades


def every_spread(plant: Plant, effort: Effort, rose: bool) -> Spreads:
    """Follow the fire from each unit. Some steps are left out where there are too many."""
    steps = _spaced(plant.steps, MOST_STEPS)
    winds = [(weight, stage_of(windy)) for weight, windy in weathers(plant, rose)]
    job = partial(_followed, plant, winds, steps, effort)
    fires = run_all(job, range(len(plant)), "Following each fire")
    rows = np.sum([np.count_nonzero(fire.probability[0], axis=1) for fire in fires], axis=0)
    kept = list(range(len(steps)))
    while len(kept) > 2 and rows[kept].sum() > MOST_ROWS:
        kept = _spaced(len(steps) - 1, len(kept) - 1)
    shades = Shades.suiting(np.array([fire.probability[0, -1] for fire in fires]))
    return Spreads(
        steps=[steps[k] for k in kept],
        views=[
            [_view(plant, origin, fire, k, steps[k], shades) for k in kept]
            for origin, fire in enumerate(fires)
        ],
        methods=[_in_words(fire) for fire in fires],
        method=weakest([fire.method for fire in fires]),
        shades=shades,
    )


def _spaced(last: int, most: int) -> list[int]:
    """At most so many of 0 to `last`: the first ones, where most happens, then ever fewer.

    >>> _spaced(3, 5), _spaced(1000, 5)
    ([0, 1, 2, 3], [0, 1, 10, 100, 1000])
    """
    if last < most:
        return list(range(last + 1))
    later = np.geomspace(last, 1, most - 1)[::-1].round().astype(int).tolist()
    return [0, *(max(k, step) for k, step in enumerate(later, 1))]


def _followed(
    plant: Plant, winds: list[tuple[float, Stage]], steps: list[int], effort: Effort, origin: int
) -> _Fire:
    share = 1 / (4 * len(plant) * len(winds))
    probability, loss = np.zeros((3, len(steps), len(plant))), np.zeros(3)
    methods, runs = [], 0
    for weight, stage in winds:
        forecast = forecast_of(plant, stage, [origin], effort, share)
        probability += weight * np.array([p[steps, : len(plant)] for p in forecast.probability])
        loss += weight * np.array(forecast.loss)
        methods.append(forecast.method)
        runs += forecast.runs or 0
    # The winds' weights sum to 1 only up to rounding.
    probability[:, :, origin] = 1
    return _Fire(np.minimum(probability, 1), loss, weakest(methods), runs)


def _view(plant: Plant, origin: int, fire: _Fire, k: int, step: int, shades: Shades) -> View:
    probability = Estimate(*fire.probability[:, k])
    losses = probability.value * plant.column("value")
    about = "about " * (fire.method != EXACT and step > 0)
    loss = about + shown(float(losses.sum()))
    if step == plant.steps:
        value, low, high = fire.loss.tolist()
        loss = with_interval(value, None if fire.method == EXACT else (low, high))
    beyond = shown(float(np.delete(losses, origin).sum()))
    return View(
        frame_of(probability, fire.method, shades),
        f"From {plant.ids[origin]}, by step {step:,}: an expected loss of {loss}, "
        f"of which {about}{beyond} is in other units.",
    )


def _in_words(fire: _Fire) -> str:
    names = {EXACT: "Exact.", BOUNDED: "Bounded.", SAMPLED: f"Sampled, with {fire.runs:,} runs."}
    return " ".join([names[fire.method], *interval_note(fire.method)])
