"""`risk`: how often each unit is lost, what that costs a year, and which barrier it hangs on."""

from collections.abc import Iterator, Mapping
from typing import Unpack

from builders.declared import CLOCK
from builders.frequencies import require_pfds, yearly_origins
from builders.models.accidents import Accidents
from builders.plant import Plant
from dbn.arrays import FloatArray
from dbn.effort import EXACT, SAMPLED, Effort, weakest
from dbn.errors import InputError, listing, warn
from dbn.estimate import Estimate
from dbn.exceedance import Exceedance
from dbn.messages import Hinted
from influence.parallel import cluster
from influence.ranking import descending
from influence.risk import (
    AS_IT_STANDS,
    PRECISION,
    BarrierVariant,
    barriers_in_force,
    has_winds,
    relative_error,
    with_barriers_varied,
)
from influence.risk_range import ByVariant, conclusions, other_fire_models
from knockon.options.plant import (
    AnyModelOptions,
    ModelOptions,
    PerUnit,
    PlantLike,
    configure,
    split_effort,
    with_column,
)
from knockon.results.estimates import Interval, interval_note
from knockon.results.model import Settings
from knockon.yearly.risk_result import (
    BarrierRisk,
    Finding,
    FireModelRisk,
    LossLevel,
    OriginRisk,
    Risk,
    UnitRisk,
)

_PROPERTY_ALONE = "This counts property alone. Harm to people and to the environment is left out."


def risk(
    plant: PlantLike,
    *,
    fire_frequency: PerUnit | None = None,
    no_range: bool = False,
    scheduler: str | None = None,
    **options: Unpack[AnyModelOptions],
) -> Risk:
    """The yearly loss of a plant, over every origin, the whole wind rose and the barriers' states.

    Args:
        plant: A plant, a file or the name of a case. Each unit needs a `fire_frequency`, or else a
            `frequency` of releases; each barrier needs a `pfd`.
        fire_frequency: Primary fires a year, for every unit or as ``{"T1": 3e-5}``.
        no_range: Leave out the other fire models that suit the plant.
        scheduler: The address of a Dask cluster, over which the origins and winds are shared.
        model: ``clock``, unless the plant or this names ``dynamic`` or ``static``.
        precision: The wanted half-width of the yearly loss's interval, as a fraction of that
            loss; 0.01 by default.
        **options: Those of `knockon.timeline`, and of every analysis.

    >>> found = risk("khakzad2018-six", fire_frequency=1e-4, model="dynamic")
    >>> round(found.yearly_loss / found.direct_yearly_loss, 1) > 2
    True
    """
    if not isinstance(no_range, bool):
        raise InputError(f"`no_range` must be true or false, not {no_range!r}.")
    effort, rest = split_effort(options)
    farm = with_column(configure(plant, rest, ModelOptions), "fire_frequency", fire_frequency)
    farm = farm if farm.model or farm.edits else farm.replace(model=CLOCK)
    frequencies, notes = yearly_origins(farm)
    pfds = barriers_in_force(farm)
    require_pfds(barrier for barrier in farm.barriers if barrier.name in pfds)
    others, unsuited = ([], {}) if no_range or farm.matrix is not None else other_fire_models(farm)

    with cluster(scheduler):
        own, cautions = with_barriers_varied(farm, frequencies, effort)
        by_model = {farm.site.fire_model: own}
        for name in others:
            other = farm.on_site(farm.site.overridden(fire_model=name))
            by_model[name] = with_barriers_varied(other, frequencies, effort, brief=True).accidents
    for caution in cautions:
        warn(caution)

    found = own[AS_IT_STANDS]
    _warn_if_rough(found, effort)
    curve = found.curve and found.curve.compacted()
    ranged = farm.matrix is None and not no_range
    fire_models = [_fire_model(name, one[AS_IT_STANDS]) for name, one in by_model.items()]
    weakest_used = weakest(one.method for each in by_model.values() for one in each.values())
    return Risk(
        plant=farm,
        model=Settings.chosen(farm, has_winds(farm)),
        method=found.method,
        notes=(
            _PROPERTY_ALONE,
            *notes,
            *_notes(farm, found.method, curve, unsuited),
            *interval_note(weakest_used),
            *cautions,
        ),
        yearly_loss=float(found.loss.value),
        interval=_interval(found, found.loss),
        direct_yearly_loss=found.direct,
        units=_units(farm, frequencies, found),
        origins=_origins(farm, frequencies, found),
        exceedance=_exceedance(curve),
        barriers=_barriers(farm, pfds, own),
        fire_models=tuple(fire_models) if ranged else None,
        yearly_loss_range=_span([row.yearly_loss for row in fire_models]) if others else None,
        conclusions=_findings(farm, by_model) if others else None,
        runs=found.runs or None,
    )


def _interval(found: Accidents, estimate: Estimate, *place: int) -> Interval | None:
    ends = float(estimate.low[place]), float(estimate.high[place])
    return None if found.method == EXACT else ends


def _span(numbers: list[float]) -> Interval:
    return min(numbers), max(numbers)


def _units(plant: Plant, own: FloatArray, found: Accidents) -> tuple[UnitRisk, ...]:
    frequency = found.frequency
    return tuple(
        UnitRisk(
            id=unit.id,
            own_frequency=float(own[i]),
            frequency=float(frequency.value[i]),
            interval=_interval(found, frequency, i),
            yearly_loss=float(found.by_unit[i]),
        )
        for i, unit in enumerate(plant.equipment)
    )


def _origins(plant: Plant, own: FloatArray, found: Accidents) -> tuple[OriginRisk, ...]:
    losses = found.by_origin
    return tuple(
        OriginRisk(
            id=plant.ids[i],
            frequency=float(own[i]),
            yearly_loss=float(losses.value[i]),
            interval=_interval(found, losses, i),
            share=float(losses.value[i] / (found.loss.value or 1)),
        )
        for i in descending(losses.value)
    )


def _exceedance(curve: Exceedance | None) -> tuple[LossLevel, ...]:
    levels, frequencies = curve.points() if curve else ((), ())
    return tuple(
        LossLevel(loss=float(loss), frequency=float(frequency))
        for loss, frequency in zip(levels, frequencies, strict=True)
    )


def _barriers(plant: Plant, pfds: Mapping[str, float], found: ByVariant) -> tuple[BarrierRisk, ...]:
    rows = []
    for name, pfd in pfds.items():
        failed, perfect = found[BarrierVariant(name, 1.0)], found[BarrierVariant(name, 0.0)]
        rows.append(
            BarrierRisk(
                name=name,
                pfd=pfd,
                if_failed=float(failed.loss.value),
                if_failed_interval=_interval(failed, failed.loss),
                if_perfect=float(perfect.loss.value),
                if_perfect_interval=_interval(perfect, perfect.loss),
            )
        )
    return tuple(rows[k] for k in descending([row.if_failed for row in rows])) if rows else ()


def _fire_model(name: str, found: Accidents) -> FireModelRisk:
    loss = found.loss
    return FireModelRisk(name=name, yearly_loss=float(loss.value), interval=_interval(found, loss))


def _findings(plant: Plant, found: Mapping[str, ByVariant]) -> tuple[Finding, ...]:
    return tuple(
        Finding(statement=statement, holds=not dissent, dissent=dissent)
        for statement, dissent in conclusions(plant, found)
    )


def _notes(
    plant: Plant, method: str, curve: Exceedance | None, unsuited: Mapping[str, str]
) -> Iterator[str]:
    if plant.model == CLOCK and plant.resilience.response is None:
        yield Hinted("No response is stated, so nobody fights a fire.", "Give a `response`.")
    if absent := [one.name for one in plant.barriers if not one.installed]:
        yield f"Not installed, and so not counted: {listing(absent)}."
    if unsuited:
        reasons = "; ".join(f"{name} {why}" for name, why in unsuited.items())
        yield f"Fire models that do not suit this plant: {reasons}."
    if curve is None:
        yield f"The {plant.model} model gives no distribution of the loss, so no exceedance curve."
    if curve and curve.sampled and method != SAMPLED:
        yield "The exceedance curve alone is sampled, and is scaled so that its area is the loss."
    if curve and curve.gridded:
        yield "The exceedance curve is averaged over steps of 2 % in the loss; its area is kept."


def _warn_if_rough(found: Accidents, effort: Effort) -> None:
    wanted, reached = effort.precision or PRECISION, relative_error(found)
    if effort.runs is None and reached > wanted:
        statement = (
            f"The yearly loss is known to {100 * reached:.2g} %, and not to the {100 * wanted:g} % "
            "that was wanted, within the work allowed."
        )
        warn(Hinted(statement, "State a `precision`, and leave out `method`."))
