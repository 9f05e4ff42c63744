"""The expected loss of origin sets under any model, by the best method that the work allows."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from builders.models.interface import Answer, Model, Origins, Outcome, models_of, weighted
from builders.plant import Plant
from dbn.arrays import FloatArray
from dbn.effort import EXACT, METHODS, SAMPLED, Effort
from dbn.errors import TooLargeError
from influence.parallel import run_all

Sets = Sequence[Origins]

_CONTENDERS = 8
"""How many of the worst sets are evaluated again with more work, where the first try was rough."""
_FIRST_ROUND, _SECOND_ROUND = 1 / 6, 1 / 8
"""The parts of an analysis's work that all the sets share, and that the contenders then share.

They are small because a method that fails has spent its work before the next one is tried.
"""
_JOBS = 200
_HEAVY_SHARE = 1 / 100
"""With more than this share of the work, one evaluation may fill the memory budget."""


def origin_losses(
    plant: Plant,
    sets: Sets,
    effort: Effort = Effort(),
    rose: bool = False,
    share: float = 1.0,
    one_pass: bool = False,
) -> Answer:
    """The loss from each set of origins under the plant's model; with `rose`, over all winds.

    With `one_pass`, what the model cannot do for all sets at once is refused.

    >>> origin_losses(Plant(("A", "B"), [[0, 60], [10, 0]], steps=1), [[0], [1]]).value.tolist()
    [17.5, 10.0]
    """
    winds = models_of(plant, rose)
    share /= len(winds)
    if one_pass:
        return weighted(winds, lambda model: model.joint_losses(sets, effort, share))
    return weighted(winds, lambda model: model_losses(model, sets, effort, share))


def origin_outcome(
    plant: Plant,
    origins: Origins,
    effort: Effort = Effort(),
    rose: bool = False,
    share: float = 1.0,
) -> Outcome:
    """What one fire comes to under the plant's model; with `rose`, over all winds."""
    winds = models_of(plant, rose)
    return weighted(winds, lambda model: model.outcome(origins, effort, share / len(winds)))


def model_losses(model: Model, sets: Sets, effort: Effort = Effort(), share: float = 1.0) -> Answer:
    """`origin_losses` under one wind."""
    if len(sets) > 1 and effort.method in (None, EXACT):
        with suppress(TooLargeError):
            return model.joint_losses(sets, effort, share)
    # A lone set gets the whole share, and many get the first round's part between them.
    rows = _one_by_one(model, sets, effort, share / (1 + (len(sets) - 1) / _FIRST_ROUND))
    if len(sets) > 2 * _CONTENDERS and effort.runs is None and effort.precision is None:
        worst = np.argsort(-rows[:, 0], kind="stable")[:_CONTENDERS]
        again = [k for k in worst if METHODS[int(rows[k, 3])] != EXACT]
        contenders = [sets[k] for k in again]
        rows[again] = _one_by_one(model, contenders, effort, share * _SECOND_ROUND / _CONTENDERS)
    return Answer(rows[:, 0], rows[:, 1], rows[:, 2], METHODS[int(rows[:, 3].max(initial=0))])


def _one_by_one(model: Model, sets: Sets, effort: Effort, share: float) -> FloatArray:
    """A row per set: the loss, its interval, and the position of its method in `METHODS`."""
    job = partial(_batch, model, effort, share)
    if len(sets) < 2:
        return job(sets)
    size = -(-len(sets) // _JOBS)
    batches = [sets[at : at + size] for at in range(0, len(sets), size)]
    # Jobs that may each fill the memory budget take turns, and use all the cores themselves.
    heavy = effort.method != SAMPLED and (effort.method is not None or share > _HEAVY_SHARE)
    return np.concatenate(run_all(job, batches, "Evaluating origins", at_once=1 if heavy else None))


def _batch(model: Model, effort: Effort, share: float, sets: Sets) -> FloatArray:
    rows = np.empty((len(sets), 4))
    for row, origins in zip(rows, sets, strict=True):
        loss = model.outcome(origins, effort, share).loss
        row[:] = *loss.estimate, METHODS.index(loss.method)
    return rows
