"""One fire on the clock, minute by minute: its likeliest course, and the ways it can go wrong."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from builders.barriers import Draw
from builders.models.clock import ClockModel
from builders.models.interface import Answer, Origins, Outcome
from dbn import cost
from dbn.arrays import BoolArray, FloatArray
from dbn.effort import Effort
from dbn.sets import membership
from dbn.thresholds import above
from dbn.timed.kernel import BROKEN, DARK, ORIGIN, SHAKEN, Paths, Records
from dbn.timed.process import Process
from dbn.timed.rest import totals
from dbn.timed.solve import solve
from dbn.timed.tree import Tree, failure_times

_MOST_MINUTES = 100
"""The most intervals into which the course of the probabilities is cut."""
_NOTABLE = 1e-4
"""That course runs on until the last failure with this share of its unit's probability."""


@dataclass(frozen=True)
class ClockHistory:
    """One unit's minutes, if nobody fights the fire and each chance falls the likelier way.

    Attributes:
        fails: When it fails; infinite if it never does.
        unprotected: When it fails if instead every barrier does and every failed unit burns.
        burns_out: When its fire ends; infinite if it never does.
        heated: The spans in which it stands and its flux is above its threshold.
        peak_flux: The highest summed flux on it while it stands, kW/m2.
        source: The unit that sends it the most at that peak, if any sends it anything.
    """

    fails: float
    unprotected: float
    burns_out: float
    heated: tuple[tuple[float, float], ...]
    peak_flux: float
    source: int | None


def histories(model: ClockModel, origins: Origins) -> list[ClockHistory]:
    """The history of every unit."""
    at_first = membership([origins], len(model.plant))
    process = model.process.settled(lambda chance: chance > 0.5)
    path = Tree(process, at_first).drawn_paths()
    fails = unprotected = path.times[0]
    if model.process.chances:
        worst = model.process.settled(lambda chance: chance > 0)._replace(shock=process.shock)
        unprotected = np.minimum(failure_times(worst, at_first)[0], fails)
    load = _guarded_load(process, at_first[0])
    ends = np.where(path.fates[0] == DARK, fails, fails + process.duration)
    edges = np.unique(np.concatenate([fails, ends, [np.inf]]))
    starts = edges[:-1, None]
    burning = (fails <= starts) & (starts < ends)
    flux = np.where(starts < fails, burning @ load, 0)
    heated = above(flux, process.threshold)

    def history(unit: int) -> ClockHistory:
        peak = int(flux[:, unit].argmax())
        sent = load[:, unit] * burning[peak]
        return ClockHistory(
            fails=float(fails[unit]),
            unprotected=float(unprotected[unit]),
            burns_out=float(ends[unit]),
            heated=_spans(edges, heated[:, unit]),
            peak_flux=float(flux[peak, unit]),
            source=int(sent.argmax()) if flux[peak, unit] else None,
        )

    return list(map(history, range(process.size)))


def _guarded_load(process: Process, origins: BoolArray) -> FloatArray:
    """The load of a deterministic process, after the guards that hold."""
    guards = process.guards
    holds = ~np.append(guards.broken, 0)[guards.parts].any(axis=1)
    cools = holds & ~np.append(origins, False)[guards.void_from]
    node = np.repeat(np.arange(process.size), np.diff(guards.first))
    received, emitted = np.ones((2, process.size))
    np.multiply.at(received, node[cools], guards.received[cools])
    np.multiply.at(emitted, node[holds], guards.emitted[holds])
    return emitted[:, None] * process.load * received


def _spans(edges: FloatArray, on: BoolArray) -> tuple[tuple[float, float], ...]:
    """The stretches between edges in which something is on, with neighbours joined."""
    switches = edges[np.diff(on, prepend=False, append=False)].tolist()
    return tuple(zip(switches[::2], switches[1::2], strict=True))


class Event(NamedTuple):
    """A unit fails, by heat or by a blast, and then `burns` or not."""

    unit: int
    minute: float
    by_blast: bool
    burns: bool


class WayToGoWrong(NamedTuple):
    """One path of the event tree on which the fire spreads. Such paths exclude each other.

    Attributes:
        probability: That the chances fall this way, and the response is too late for the first
            event.
        broken: The barriers that are called upon and fail.
        events: What follows if nobody fights the fire.
    """

    probability: float
    broken: tuple[Draw, ...]
    events: tuple[Event, ...]


def likeliest_ways(model: ClockModel, origins: Origins, count: int) -> list[WayToGoWrong]:
    """The likeliest ways in which the fire spreads, among the paths that a brief search finds."""
    tree, found = model.tree([origins], timed=True), []
    while len(tree.open) and tree.work < cost.BRIEF_WORK:
        paths = tree.leaves(max(tree.work, cost.TIMED_FIRST_WORK))[1]
        first = np.where(paths.fates == ORIGIN, np.inf, paths.times).min(axis=1)
        chances = paths.weights * model.stop.tails(first)[1]
        best = np.argsort(-chances, kind="stable")[:count]
        found += [_way(model, paths, row, chances[row]) for row in best if chances[row]]
        found = sorted(found, key=lambda way: -way.probability)[:count]
        if len(found) == count and found[-1].probability >= tree.open_branches["weight"].max(
            initial=0
        ):
            break
    return found


def _way(model: ClockModel, paths: Paths, row: int, probability: float) -> WayToGoWrong:
    times, fates, draws = paths.times[row], paths.fates[row].tolist(), model.plant.protection.draws
    order = np.argsort(times, kind="stable")[: np.isfinite(times).sum()].tolist()
    return WayToGoWrong(
        float(probability),
        tuple(draws[part] for part in np.flatnonzero(paths.parts[row] == BROKEN)),
        tuple(
            Event(j, float(times[j]), fates[j] == SHAKEN, fates[j] != DARK)
            for j in order
            if fates[j] != ORIGIN
        ),
    )


def by_minute(
    model: ClockModel, origins: Origins, effort: Effort
) -> tuple[Outcome, FloatArray, FloatArray]:
    """The outcome, some minutes, and the chance that each unit (columns) is lost by each."""
    size, minutes = len(model.plant), _minutes(model, origins)

    def by_interval(failures: Records) -> FloatArray:
        cells = np.searchsorted(minutes, failures["time"]) * size + failures["node"]
        return totals(cells, failures["mass"], (len(minutes) + 1) * size).reshape(-1, size)

    found = solve(model.tree([origins], timed=True), effort, summary=by_interval)
    course = Answer(*found.probability, found.method)[None]
    outcome = Outcome(course, Answer(*found.loss, found.method), found.runs)
    return outcome, minutes, np.minimum(found.summary[:-1].cumsum(axis=0), found.probability.value)


def _minutes(model: ClockModel, origins: Origins) -> FloatArray:
    """Round minutes, evenly spaced, from 0 to about the last failure that matters."""
    failures = np.concatenate(list(model.tree([origins], timed=True).grow(cost.PIECE_WORK)))
    by_unit = totals(failures["node"], failures["mass"], len(model.plant))
    notable = failures["mass"] > _NOTABLE * by_unit[failures["node"]]
    last = max(float(failures["time"][notable].max(initial=0)), 1.0)
    decade = math.floor(math.log10(last / _MOST_MINUTES))
    step = next(s for k in (1, 2, 5, 10) if (s := k * 10.0**decade) * _MOST_MINUTES >= last)
    return np.round(step * np.arange(math.ceil(last / step) + 1), 9)
