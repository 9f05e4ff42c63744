"""What the map shows of a fire at one step, and that for every origin and step."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from builders.declared import DYNAMIC
from builders.models.interface import Model, models_of, name_of_model, weighted
from builders.plant import Plant
from dbn.arrays import FloatArray
from dbn.effort import EXACT, SAMPLED, Effort, weakest
from dbn.estimate import Estimate
from influence.parallel import run_all
from influence.ranking import descending
from knockon.handover.map.shades import Shades
from knockon.results.estimates import with_interval
from knockon.results.money import Money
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


def frame_of(probability: Estimate, method: str, shades: Shades, pools: int = 0) -> Frame:
    """The frame of one probability per unit. The last so many are the `pools` of bunds."""
    value, low, high = probability
    order = descending(value)[: np.count_nonzero(value)]
    columns = (part[order].tolist() for part in (shades.bands(value), value, low, high))
    rows = [
        Row(unit, band, shown(p), "" if method == EXACT else shown((least, most)))
        for unit, band, p, least, most in zip(order.tolist(), *columns, strict=True)
    ]
    spared = np.flatnonzero(value[: len(value) - pools] == 0)
    count, most = len(spared), float(high[spared].max(initial=0))
    others = "The other unit" if count == 1 else f"Each of the other {count:,} units"
    if most:
        return Frame(rows, f"{others} is shown as 0, with an interval of up to {shown(most)}.")
    return Frame(rows, f"{others} has probability 0." if count else "")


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

    A model without steps has one view, of the end.

    `methods` says in words how each origin's were obtained, and `method` is the weakest of them.
    """

    steps: list[int]
    views: list[list[View]]
    methods: list[str]
    method: str
    shades: Shades


def every_spread(plant: Plant, effort: Effort, rose: bool) -> Spreads:
    """Follow the fire from each unit. Some steps are left out where there are too many."""
    last = plant.steps if name_of_model(plant) == DYNAMIC else None
    steps = _spaced(last or 0, MOST_STEPS)
    job = partial(_followed, models_of(plant, rose), steps, effort)
    fires = run_all(job, range(len(plant)), "Following each fire")
    rows = np.sum([np.count_nonzero(fire.probability[0], axis=1) for fire in fires], axis=0)
    kept = list(range(len(steps)))
    while len(kept) > 2 and rows[kept].sum() > MOST_ROWS:
        kept = _spaced(len(steps) - 1, len(kept) - 1)
    shades = Shades.suiting(np.array([fire.probability[0, -1] for fire in fires]))
    return Spreads(
        steps=[steps[k] for k in kept],
        views=[
            [
                _view(plant, origin, fire, k, None if last is None else steps[k], shades)
                for k in kept
            ]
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
    winds: list[tuple[float, Model]], rows: list[int], effort: Effort, origin: int
) -> _Fire:
    share = 1 / (4 * len(winds[0][1].plant) * len(winds))
    outcome = weighted(winds, lambda model: model.outcome([origin], effort, share))
    probability = np.array(outcome.course[rows].estimate)
    # The winds' weights sum to 1 only up to rounding.
    probability[:, :, origin] = 1
    return _Fire(
        np.minimum(probability, 1), np.array(outcome.loss.estimate), outcome.method, outcome.runs
    )


def _view(plant: Plant, origin: int, fire: _Fire, k: int, step: int | None, shades: Shades) -> View:
    probability = Estimate(*fire.probability[:, k])
    losses = probability.value * plant.column("value")
    about = "about " * (fire.method != EXACT and step != 0)
    money, at_the_end = Money(plant.currency), step in (None, plant.steps)
    loss = about + money(float(losses.sum()))
    if at_the_end:
        value, low, high = fire.loss.tolist()
        loss = with_interval(value, None if fire.method == EXACT else (low, high), money)
    finding = f"an expected loss of {loss}"
    if step is not None and set(plant.unit_states.damage.values()) != {1}:
        # Where damage can be partial, the chances of damage do not add up to the loss.
        finding = finding if at_the_end else f"units worth {loss} are damaged, on average"
    elif origin < len(plant.equipment):
        beyond = money(float(np.delete(losses, origin).sum()))
        finding += f", of which {about}{beyond} is in other units"
    when = "in the end" if step is None else f"by step {step:,}"
    frame = frame_of(probability, fire.method, shades, len(plant.bunds))
    return View(frame, f"From {plant.ids[origin]}, {when}: {finding}.")


def _in_words(fire: _Fire) -> str:
    runs = f", with {fire.runs:,} runs" if fire.method == SAMPLED else ""
    return f"{fire.method.capitalize()}{runs}."
