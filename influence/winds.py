"""The loss from each origin under each wind of a rose."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from builders.fire.matrix import survey
from builders.models.interface import Answer
from builders.plant import Plant
from dbn.arrays import BoolArray, FloatArray
from dbn.effort import Effort, weakest
from dbn.messages import prefixed
from influence.losses import origin_losses
from influence.parallel import run_all
from influence.ranking import TIE, ranks

_SMALL_PLANT = 20
"""Past this many units one wind can take the whole memory budget, so the winds take turns."""


class WindLosses(NamedTuple):
    """``[w, i]`` is the expected loss under wind w of a fire at unit i, with its interval.

    `cautions` are those of the fire model under each wind.
    """

    value: FloatArray
    low: FloatArray
    high: FloatArray
    method: str
    cautions: tuple[tuple[str, ...], ...]


def wind_losses(plants: Sequence[Plant], effort: Effort) -> WindLosses:
    """Every single origin's loss in each of the plants, which differ in their wind."""
    job = partial(_one_wind, effort=effort, share=1 / len(plants))
    at_once = None if len(plants[0]) <= _SMALL_PLANT else 1
    parts, cautions = zip(*run_all(job, plants, "Winds", at_once=at_once), strict=True)
    value, low, high = np.array([(p.value, p.low, p.high) for p in parts]).transpose(1, 0, 2)
    return WindLosses(value, low, high, weakest([part.method for part in parts]), cautions)


def _one_wind(plant: Plant, effort: Effort, share: float) -> tuple[Answer, tuple[str, ...]]:
    # The cautions are returned, not issued, so that those of all the winds can be merged.
    found = survey(plant.units, plant.site)
    origins = [(i,) for i in range(len(plant))]
    losses = origin_losses(plant.replace(matrix=found.flux), origins, effort, share=share)
    return losses, found.cautions


def critical_origins(loss: FloatArray, values: FloatArray, count: int) -> BoolArray:
    """The `count` worst origins among those whose fire spreads, with any that tie with the last.

    >>> critical_origins(np.array([50.0, 12, 30, 30]), np.array([50.0, 10, 10, 10]), 1).tolist()
    [False, False, True, True]
    """
    spreads = loss > values * (1 + TIE)
    return spreads & (ranks(np.where(spreads, loss, -1.0)) <= count)


def merged_cautions(cautions: Sequence[Sequence[str]], names: Sequence[str]) -> list[str]:
    """Each kind of caution once. Its details, which follow its opening words, are of one wind."""
    kinds: dict[tuple[str, ...], list[tuple[str, str]]] = {}
    for name, texts in zip(names, cautions, strict=True):
        for text in texts:
            kinds.setdefault(tuple(text.split()[:6]), []).append((name, text))
    merged = []
    for found in kinds.values():
        (name, text), others = found[0], len(found) - 1
        if others and all(other == text for _, other in found):
            merged.append(text)
        else:
            more = f" (and {others} more)" if others else ""
            merged.append(prefixed(f"Under {name}{more}: ", text))
    return merged
