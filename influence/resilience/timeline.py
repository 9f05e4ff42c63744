"""Who fails when, from a given fire that nobody fights."""

from dataclasses import dataclass

import numpy as np

from builders.models.clock import heat_process
from builders.plant import Plant
from dbn.arrays import BoolArray, FloatArray
from dbn.thresholds import above
from dbn.timed.process import failure_times


@dataclass(frozen=True)
class History:
    """One unit's course, in minutes.

    Attributes:
        fails: When it fails and starts to burn; infinite if it never does.
        burns_out: When its fire ends; infinite if it never does.
        heated: The spans in which it stands and its flux is above its threshold.
        peak_flux: The highest summed flux on it while it stands, kW/m2.
        source: The unit that sends it the most at that peak, if any sends it anything.
    """

    fails: float
    burns_out: float
    heated: tuple[tuple[float, float], ...]
    peak_flux: float
    source: int | None


def histories(plant: Plant, origins: tuple[int, ...]) -> list[History]:
    """The history of every unit."""
    process = heat_process(plant)
    burning_at_first = np.isin(np.arange(len(plant)), origins)
    fails = failure_times(process, burning_at_first[None], np.array([np.inf]))[0]
    ends = fails + process.duration
    edges = np.unique(np.concatenate([fails, ends, [np.inf]]))
    starts = edges[:-1, None]
    burning = (fails <= starts) & (starts < ends)
    flux = np.where(starts < fails, burning @ process.load, 0)
    heated = above(flux, process.threshold)

    def history(unit: int) -> History:
        peak = int(flux[:, unit].argmax())
        sent = process.load[:, unit] * burning[peak]
        return History(
            fails=float(fails[unit]),
            burns_out=float(ends[unit]),
            heated=_spans(edges, heated[:, unit]),
            peak_flux=float(flux[peak, unit]),
            source=int(sent.argmax()) if flux[peak, unit] else None,
        )

    return list(map(history, range(len(plant))))


def _spans(edges: FloatArray, on: BoolArray) -> tuple[tuple[float, float], ...]:
    """The stretches between edges in which something is on, with neighbours joined."""
    switches = edges[np.diff(on, prepend=False, append=False)].tolist()
    return tuple(zip(switches[::2], switches[1::2], strict=True))
