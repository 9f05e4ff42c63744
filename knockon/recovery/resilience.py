"""How much capacity a disruption costs, and for how long."""

from typing import Unpack

import numpy as np

from builders.laws import notes_on_volumes
from builders.models.clock import ClockModel
from builders.plant import Plant
from dbn.arrays import IntArray
from dbn.effort import Effort
from dbn.intervals import wilson
from influence.ranking import descending
from influence.resilience.evaluation import LostDays, RecoveryEvaluation, evaluate, horizon_for
from influence.resilience.recovery import curve
from influence.resilience.storage import daily_flows, products_of
from knockon.options.plant import PlantLike, split_effort
from knockon.options.resilience import RunOptions, set_up
from knockon.recovery.resilience_result import (
    Band,
    Product,
    RecoveryScenario,
    Resilience,
    UnitAtRisk,
)
from knockon.recovery.settings import RecoverySettings

_BANDS = 100


def resilience(
    plant: PlantLike,
    **options: Unpack[RunOptions],
) -> Resilience:
    """The share of its throughput that a plant keeps after a disruption, its escalation and repair.

    An argument left out is taken from the plant's ``[resilience]`` and ``[blast]`` sections.

    Args:
        plant: A plant, a file or the name of a case. Every unit needs a volume and rebuild days.
        fire: The disruption, as the units that fail at once.
        failure_probability: Or as a chance of failing, for every unit or as ``{"T1": 0.2}``.
        tnt: Or as a blast, with the other arguments of `knockon.blast`.
        disruption: ``blast`` or ``probabilities``, for a plant that states both.
        no_escalation: Let nothing spread.
        response, response_sd, response_pfd, spray, fireproof_minutes, burn_out, ignition,
            time_to_failure: As in `knockon.timeline`, which also describes barriers.
        throughput: m3 a day of each product, as ``{"diesel": 600, "gasoline": 900}``.
        reserve: m3 of reserve tanks, for each product or shared among them by volume.
        turnover: The fraction by which the surviving units' turnover rises.
        suspension: Days before rebuilding starts.
        rebuild_days: For every unit, or as ``{"T1": 90}``.
        rebuild_factor: Multiplies every rebuild time.
        order: ``largest-first``, ``smallest-first``, ``best``, or the units to rebuild first.
        crews: How many units are rebuilt at once.
        horizon: The days over which performance is averaged; by default as many as it takes to
            rebuild the whole plant.
        method: ``exact`` or ``sampled``; by default exact if the plant is small enough.
        precision, runs, seed: Of the sampler; 100,000 runs by default.
        memory: The budget in GiB.
        **options: The other options of every analysis, such as `volume`, `empty` and `cool`.

    >>> round(resilience("chen2021", no_escalation=True).resilience, 4)
    0.9705
    """
    effort, rest = split_effort(options)
    setup = set_up(plant, rest)
    farm = setup.plant
    usual = setup.usual_horizon()
    found = evaluate(farm, effort, setup.escalates)
    lost = found.summary()
    horizon = horizon_for(farm.resilience.horizon, lost.longest, usual)
    direct = lost.mean
    if setup.escalates:
        # The same runs, so that the two means differ by the escalation and not by chance.
        alike = Effort(lost.method, None, lost.runs, effort.seed, effort.memory)
        direct = evaluate(farm, alike, escalates=False).summary().mean
    chances = found.outcomes.marginals()[: len(farm.equipment)]
    return Resilience(
        plant=farm,
        model=RecoverySettings.staged(farm, setup.escalates),
        method=lost.method,
        notes=(*notes_on_volumes(farm.units), *_notes(farm, lost, setup.escalates)),
        resilience=1 - lost.mean / horizon,
        standard_error=lost.error / horizon,
        interval=lost.resilience_interval(horizon),
        runs=lost.runs,
        minimum=1 - lost.most / horizon,
        maximum=1 - lost.least / horizon,
        percentiles=lost.resilience_percentiles(horizon),
        distribution=_distribution(found, horizon),
        without_escalation=1 - direct / horizon,
        horizon=horizon,
        lost_days=lost.mean,
        recovery_days=float((found.outcomes.weights * found.end).sum()),
        failure_probability=dict(zip(farm.ids, chances.tolist(), strict=False)),
        units=tuple(_unit(farm, found, i, chances[i], lost.runs) for i in descending(chances)),
        scenarios=tuple(
            _scenario(name, farm, found, days, horizon)
            for name, days in (
                ("best", lost.least),
                ("typical", lost.percentiles[1]),
                ("worst", lost.most),
            )
        ),
        order=_rebuilt(farm, found.order.units),
        order_optimal=found.order.optimal,
        products=_products(farm, found),
    )


def _unit(
    plant: Plant, found: RecoveryEvaluation, unit: int, chance: float, runs: int | None
) -> UnitAtRisk:
    low, high = (0, 0) if runs is None else wilson(chance, runs)
    return UnitAtRisk(
        id=plant.ids[unit],
        direct_probability=float(found.chances[unit]),
        failure_probability=float(chance),
        interval=None if runs is None else (float(low), float(high)),
    )


def _scenario(
    name: str, plant: Plant, found: RecoveryEvaluation, lost: float, horizon: float
) -> RecoveryScenario:
    row, order = found.likeliest_with(lost), found.order.units
    failed = found.outcomes.failed(row)
    days, performance = curve(found.recovery, order, failed)
    return RecoveryScenario(
        name=name,
        resilience=1 - lost / horizon,
        probability=min(float(found.outcomes.weights[row]), 1.0) or None,
        recovery_days=float(found.end[row]),
        failed=_rebuilt(plant, order[failed[order]]),
        days=tuple(days.tolist()),
        performance=tuple(performance.tolist()),
    )


def _rebuilt(plant: Plant, order: IntArray) -> tuple[str, ...]:
    """The names of these units; a bund's pool fire is nothing to rebuild."""
    return plant.names(order[order < len(plant.equipment)])


def _distribution(found: RecoveryEvaluation, horizon: float) -> tuple[Band, ...]:
    band = np.clip(np.ceil((1 - found.lost / horizon) * _BANDS - 1e-9) - 1, 0, _BANDS - 1)
    chances = np.bincount(band.astype(int), found.outcomes.weights).tolist()
    return tuple(
        Band(low=i / _BANDS, high=(i + 1) / _BANDS, probability=min(chance, 1.0))
        for i, chance in enumerate(chances)
        if chance
    )


def _products(plant: Plant, found: RecoveryEvaluation) -> tuple[Product, ...]:
    flows = daily_flows(plant)
    return tuple(
        Product(
            product=name,
            volume=float(found.recovery.total[i]),
            throughput=None if flows is None else float(flows[i]),
            share=float(found.recovery.share[i]),
        )
        for i, name in enumerate(products_of(plant)[0])
    )


def _notes(plant: Plant, lost: LostDays, escalates: bool) -> tuple[str, ...]:
    if lost.runs and escalates and not ClockModel(plant).monotone:
        return (
            "With burn-out, an own time to failure, or blasts among units that may not ignite, a "
            "sampled minimum and maximum are only the extremes found.",
        )
    return ()
