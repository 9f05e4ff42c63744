"""Sets of simultaneous origins, and the worst of them."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from builders.models.interface import Answer, weathers, weighted
from builders.plant import Names, Plant
from dbn import cost
from dbn.arrays import FloatArray
from dbn.checks import choice, whole
from dbn.effort import EXACT, Effort
from dbn.errors import InputError, TooLargeError
from influence.losses import origin_losses
from influence.ranking import descending

Prior = str | Mapping[str, float]
"""``uniform``, ``frequency`` (the units' own), or a weight per unit."""

OriginSet = tuple[int, ...]

MAX_SETS = 1_000_000
_EVALUATED = 200


def origin_weights(plant: Plant, among: Names | None, prior: Prior | None) -> FloatArray:
    """Each unit's share as an origin. It is 0 outside `among`, and for units that `prior` omits."""
    weights = np.ones(len(plant))
    if isinstance(prior, str) and "=" not in prior:
        if choice(prior, "prior", ("uniform", "frequency")) == "frequency":
            weights = plant.column("frequency", "`prior='frequency'`")
    elif prior is not None:
        given = plant.numbers(prior, "the prior")
        weights = np.array([given.get(unit, 0.0) for unit in range(len(plant))])
    if among is not None:
        weights = weights * np.isin(np.arange(len(plant)), plant.indices(among))
    if not weights.any():
        raise InputError("No unit can be an origin. Name one in `among`, with a weight above 0.")
    weights = weights / weights.max()
    return weights / weights.sum()


def checked_size(size: object, candidates: int) -> int:
    """`size` as a number of origins that this many candidate units can supply."""
    origins = whole(size, "size", 1)
    if origins > candidates:
        raise InputError(
            f"`size={origins}` asks for more origins than the {candidates} units that can be one."
        )
    return origins


def set_weights(weights: FloatArray, sets: Sequence[OriginSet]) -> FloatArray:
    """Each set's share among all sets of its size, in proportion to its units' product.

    >>> set_weights(np.array([0.5, 0.25, 0.25]), [(0, 1), (1, 2)]).round(3).tolist()
    [0.4, 0.2]
    """
    logs = np.log(weights, out=np.full(len(weights), -np.inf), where=weights > 0)
    by_size = np.array([0.0, *[-np.inf] * len(sets[0])])
    for log in logs:
        by_size[1:] = np.logaddexp(by_size[1:], by_size[:-1] + log)
    return np.exp(logs[np.array(sets)].sum(axis=1) - by_size[-1])


@dataclass(frozen=True)
class RankedOrigins:
    """Origin sets and their losses, worst first; and how many more sets were screened out."""

    sets: list[OriginSet]
    losses: Answer
    skipped: int


def worst_scenarios(
    plant: Plant,
    size: int | range,
    among: Sequence[int] | None = None,
    effort: Effort = Effort(),
    rose: bool = False,
    evaluate: int | None = None,
) -> RankedOrigins:
    """Every set of `size` units of `among`, if one backward pass or few forward ones give them.

    Otherwise only the `evaluate` sets with the best path score are evaluated.
    """
    units = range(len(plant)) if among is None else sorted(among)
    sizes = size if isinstance(size, range) else range(size, size + 1)
    total = sum(math.comb(len(units), k) for k in sizes)
    # Whoever names the exact method wants every set, or a refusal.
    usual = MAX_SETS if effort.method == EXACT else max(_EVALUATED, len(units))
    most = usual if evaluate is None else whole(evaluate, "evaluate", 1, MAX_SETS)
    if total <= most:
        sets = _every_set(units, sizes)
        return _ranked(sets, origin_losses(plant, sets, effort, rose), 0)
    if total <= MAX_SETS and len(units) <= 32 and effort.method in (None, EXACT):
        sets = _every_set(units, sizes)
        with suppress(TooLargeError):
            return _ranked(sets, origin_losses(plant, sets, effort, rose, one_pass=True), 0)
    if effort.method == EXACT and evaluate is None:
        raise TooLargeError(
            f"There are {total:,} sets of origins, and the limit is {MAX_SETS:,}. Narrow them "
            "with `among` or `size`, or screen them with `evaluate`."
        )
    sets = sorted(promising_sets(plant, units, sizes, most, rose))
    return _ranked(sets, origin_losses(plant, sets, effort, rose), total - len(sets))


def _every_set(units: Sequence[int], sizes: range) -> list[OriginSet]:
    return [origins for k in sizes for origins in combinations(units, k)]


def _ranked(sets: list[OriginSet], losses: Answer, skipped: int) -> RankedOrigins:
    order = descending(losses.value)
    return RankedOrigins([sets[k] for k in order], losses[order], skipped)


def promising_sets(
    plant: Plant, units: Sequence[int], sizes: range, most: int, rose: bool
) -> list[OriginSet]:
    """The best sets by path score: of all sets if they are few, else grown a unit at a time."""
    from builders.models.paths import step_work
    from influence.screening.paths import set_scores

    winds = weathers(plant, rose)
    affordable = max(most, int(cost.SEARCH_WORK / (step_work(plant) * len(winds))))

    def best(sets: list[OriginSet], count: int) -> list[OriginSet]:
        scores = weighted(winds, lambda windy: set_scores(windy, sets))
        return [sets[k] for k in descending(scores)[:count]]

    if sum(math.comb(len(units), k) for k in sizes) <= affordable:
        return best(_every_set(units, sizes), most)
    beam = max(1, affordable // (len(units) * max(1, sizes[-1] - 1)), 2 * most // len(units))
    grown: list[OriginSet] = [()]
    found = []
    for k in range(1, sizes[-1] + 1):
        larger = {tuple(sorted({*old, new})) for old in grown[:beam] for new in units}
        grown = best(sorted(origins for origins in larger if len(origins) == k), max(beam, most))
        if k in sizes:
            found += grown
    return best(found, most)
