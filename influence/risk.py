"""Yearly risk: the fires of a year, summed over origins, winds and barriers, under any model.

``yearly loss = sum over origins i and winds w of frequency[i] x weight[w] x loss(i, w)``, which
holds for fires so rare that no two meet.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from builders.fire.site import Site
from builders.models.accidents import Accidents
from builders.models.interface import model_of, weighted
from builders.plant import Plant
from dbn.arrays import FloatArray
from dbn.effort import SAMPLED, Effort
from dbn.errors import held_warnings
from influence.parallel import run_all
from influence.winds import merged_cautions

PRECISION = 0.01
"""The usual half-width of a sampled yearly loss's interval, as a fraction of that loss."""

_ROUNDS = 4
_SPARE = 0.85
"""Aim this far inside the precision, so that one round is usually enough."""
_ORIGINS_OF_A_JOB = 64
_JOBS = 8
"""With fewer winds than this, the origins of each are split too, so that a cluster has work."""


class BarrierVariant(NamedTuple):
    """The plant as it stands, or with another `pfd` for one barrier."""

    barrier: str | None = None
    pfd: float = 0.0


AS_IT_STANDS = BarrierVariant()


class Yearly(NamedTuple):
    """The accidents under each variant, and what the fire model warned of."""

    accidents: dict[BarrierVariant, Accidents]
    cautions: list[str]


@dataclass(frozen=True)
class _Job:
    """Some origins under one wind. `part` is their share of all the fires of a year."""

    number: int
    site: Site
    weight: float
    origins: tuple[int, ...]
    part: float


def barriers_in_force(plant: Plant) -> dict[str, float]:
    """The PFD of each installed barrier, in the plant's order. An edited network has its own."""
    if plant.edits is not None and plant.edits.change_the_fire:
        return {}
    installed = {draw.barrier.name for draw in plant.protection.draws}
    return {one.name: one.pfd or 0.0 for one in plant.barriers if one.name in installed}


def has_winds(plant: Plant) -> bool:
    """Whether the plant has a rose, and a flux that the wind changes."""
    return plant.matrix is None and bool(plant.site.rose)


def yearly(
    plant: Plant,
    frequencies: FloatArray,
    effort: Effort,
    variants: Sequence[BarrierVariant] = (AS_IT_STANDS,),
    curve: bool = True,
) -> Yearly:
    """A year's accidents under the plant's model and its whole rose.

    The effort's precision is relative, and holds for each variant's yearly loss. Its runs are for
    each variant, and are shared among the origins and winds. Only the plant as it stands gets a
    `curve`.

    >>> plant = Plant(("A", "B"), [[0, 60], [10, 0]], steps=1)
    >>> found = yearly(plant, np.array([0.5, 0.25]), Effort()).accidents[AS_IT_STANDS]
    >>> found.frequency.value.tolist(), float(found.loss.value)
    ([0.5, 0.625], 11.25)
    """
    jobs, precision = _jobs(plant, frequencies), effort.precision or PRECISION
    aims = dict.fromkeys(variants, 1.0)
    found: dict[BarrierVariant, Accidents] = {}
    for _ in range(_ROUNDS):
        ask = partial(_ask, plant, frequencies, effort, aims, curve)
        parts, warned = zip(*run_all(ask, jobs, "Origins and winds"), strict=True)
        by_wind = {str(job.site.wind): texts for job, texts in zip(jobs, warned, strict=True)}
        cautions = (
            merged_cautions([*by_wind.values()], [*by_wind]) if has_winds(plant) else warned[0]
        )
        by_weight = list(zip((job.weight for job in jobs), parts, strict=True))
        found |= {one: weighted(by_weight, lambda part: part[one]) for one in aims}  # noqa: B023
        misses = {one: relative_error(found[one]) / precision for one in aims}
        aims = {
            one: aim * max(_SPARE / misses[one], 0.25)
            for one, aim in aims.items()
            if misses[one] > 1 and found[one].method == SAMPLED and effort.runs is None
        }
        if not aims:
            break
    return Yearly(found, cautions)


def with_barriers_varied(
    plant: Plant, frequencies: FloatArray, effort: Effort, brief: bool = False
) -> Yearly:
    """`yearly` as the plant stands, and with each barrier's PFD at 1 and, unless `brief`, at 0."""
    pfds = barriers_in_force(plant)
    variants = [
        BarrierVariant(name, pfd) for name in pfds for pfd in ((1.0,) if brief else (1.0, 0.0))
    ]
    draws = Counter(draw.barrier.name for draw in plant.protection.draws)
    changed = [one for one in variants if pfds[str(one.barrier)] != one.pfd]
    implied = [one for one in changed if not one.pfd and draws[str(one.barrier)] == 1]
    # The failure of a supply is often that of the one barrier which needs it.
    alike: dict[frozenset[int], BarrierVariant] = {}
    same = {one: alike.setdefault(_lost_with(plant, one), one) for one in changed if one.pfd}
    asked = [
        AS_IT_STANDS,
        *(one for one in changed if same.get(one, one) == one and one not in implied),
    ]
    found, cautions = yearly(plant, frequencies, effort, asked, curve=not brief)
    found |= {one: found[first] for one, first in same.items()}
    own, precision = found[AS_IT_STANDS], effort.precision or PRECISION
    for one in implied:
        # For a single draw, the loss is (1 - pfd) x that if perfect + pfd x that if failed.
        if (pfd := pfds[str(one.barrier)]) <= 0.5:
            perfect = (own + found[one._replace(pfd=1.0)] * -pfd) * (1 / (1 - pfd))
            if 0 <= relative_error(perfect) <= precision:
                found[one] = perfect
    if lacking := [one for one in implied if one not in found]:
        found |= yearly(plant, frequencies, effort, lacking, curve=False).accidents
    return Yearly({one: found.get(one, own) for one in (AS_IT_STANDS, *variants)}, cautions)


def _lost_with(plant: Plant, variant: BarrierVariant) -> frozenset[int]:
    """The fittings that cannot work without a variant's barrier."""
    draws, fittings = plant.protection
    needs = ({draws[draw].barrier.name for draw in fitting.draws} for fitting in fittings)
    return frozenset(place for place, names in enumerate(needs) if variant.barrier in names)


def relative_error(accidents: Accidents) -> float:
    """The half-width of the yearly loss's interval, as a fraction of that loss."""
    loss = accidents.loss
    return loss.half_width() / float(loss.value) if loss.value else 0.0


def _jobs(plant: Plant, frequencies: FloatArray) -> list[_Job]:
    winds = plant.site.winds() if has_winds(plant) else [(1.0, plant.site)]
    origins = np.flatnonzero(frequencies)
    groups = min(math.ceil(len(origins) / _ORIGINS_OF_A_JOB), max(_JOBS // len(winds), 1))
    shares = frequencies / frequencies.sum()
    cases = [(*wind, group) for wind in winds for group in np.array_split(origins, groups)]
    return [
        _Job(number, site, weight, tuple(group.tolist()), weight * float(shares[group].sum()))
        for number, (weight, site, group) in enumerate(cases)
    ]


def _ask(
    plant: Plant,
    frequencies: FloatArray,
    effort: Effort,
    aims: dict[BarrierVariant, float],
    curve: bool,
    job: _Job,
) -> tuple[dict[BarrierVariant, Accidents], list[str]]:
    """One job's accidents under each variant. An aim below 1 asks for that much less error."""
    # Every origin of every job has a seed of its own, so that their errors are independent.
    seed = (effort.seed * 1_000_003 + job.number * len(plant)) % 2**62
    runs = effort.runs and max(round(effort.runs * job.part), 2)
    own = Effort(effort.method, effort.precision, runs, seed, effort.memory / 2)
    found = {}
    with held_warnings() as cautions:
        model = model_of(plant.on_site(job.site) if has_winds(plant) else plant)
        for variant, aim in aims.items():
            # Independent errors add as squares, so a small part may be rough.
            relative = aim * _SPARE * (effort.precision or PRECISION) / math.sqrt(job.part)
            main = curve and variant == AS_IT_STANDS
            share = job.part / aim**2 / (2 if main else 2 * max(len(aims), 4))
            varied = (
                model if variant.barrier is None else model.with_pfd(variant.barrier, variant.pfd)
            )
            found[variant] = varied.accidents(
                job.origins, frequencies[list(job.origins)], own, share, relative, main
            )
    return found, cautions
