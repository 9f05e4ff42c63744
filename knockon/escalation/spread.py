"""What burns, and when."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from builders.declared import DYNAMIC
from builders.models import events
from builders.models.events import Events, Rates
from builders.models.following import followed
from builders.models.process import Columns
from builders.plant import Plant
from builders.states import SAFE_OR_FIRE
from dbn.arrays import FloatArray
from dbn.cascade.forecast import Forecast, Question
from dbn.effort import EXACT, Effort
from dbn.errors import InputError
from dbn.estimate import Estimate
from dbn.evidence import Observed
from dbn.memory import require
from influence.scenarios import Prior, origin_weights
from knockon.escalation.barrier_rows import barrier_rows
from knockon.escalation.spread_result import Ignitions, Spread
from knockon.options.explosion import (
    ExplosionOptions,
    split_explosion,
    with_explosion,
    with_unit_blasts,
)
from knockon.options.plant import (
    Fire,
    InferenceOptions,
    PlantLike,
    configure,
    origin_chances,
    split_effort,
)
from knockon.results.estimates import fire_fields, interval_note, intervals
from knockon.results.model import Settings


class SpreadOptions(InferenceOptions, ExplosionOptions, total=False):
    """The plant's settings, the method, and the explosion of ``blast=True``."""


def spread(
    plant: PlantLike,
    fire: Fire | None = None,
    *,
    prior: Prior | None = None,
    blast: bool = False,
    observe: Events | None = None,
    false_alarm: Rates | None = None,
    miss: Rates | None = None,
    intervene: Events | None = None,
    filtered: bool = False,
    sequence: bool = False,
    **options: Unpack[SpreadOptions],
) -> Spread:
    """Follow a fire through the dynamic network.

    Args:
        plant: A plant, a file, the name of a built-in case, or a plant's dynamic network.
        fire: The units that burn at step 0; or the chance that each does, ``{"A": 0.5, "B": 1}``.
        prior: In place of `fire`, one unknown origin: ``uniform``, ``frequency``, or weights.
        blast: The stated explosion makes each unit an origin with some probability.
        observe: Sightings, ``T3=fire@2`` or any other state; detector readings, ``T3=alarm@2``
            or ``T4=quiet@1``; and barriers, ``fire water=failed`` or ``deluge on T1=works``.
        false_alarm, miss: The detectors' rates per reading; one for all, or one per unit.
        intervene: Measures from a step on: ``T3=empty@2``, ``T4=fireproof@1``, ``T5=cool:0.5@2``.
        filtered: Also give each step's probabilities on the evidence up to that step alone.
        sequence: Also give the most probable sequence of ignitions.
        options: `law`, `steps` and the other settings; `method`, `precision`, `runs`, `seed`
            and `memory`.

    >>> round(spread("khakzad2018-six", fire=["T2"]).expected_loss, 4)
    49.3043
    """
    effort, rest = split_effort(options)
    plant = _with_blast(plant, blast, rest)
    tables = 1 + filtered + _shows_states(plant) * len(plant.unit_states.names)
    cells = (plant.steps + 1) * len(plant) * tables
    cause = f"A probability for {len(plant):,} units at each of {plant.steps:,} steps"
    require(300.0 * cells, cause, "Use fewer `steps`.", effort.memory)
    seen = events.observations(plant, observe, false_alarm, miss)
    changes, measures = events.interventions(plant, intervene)
    cause = f"Measures at {len(changes):,} different steps"
    require(24.0 * len(changes) * len(plant) ** 2, cause, "Group them.", effort.memory)
    chances = _origins(plant, fire, is_needed=not blast and prior is None)
    sets, weights = _sets(plant, chances, prior, blast)
    spontaneous = _uncertain_origins(plant, chances, blast)
    is_uncertain = spontaneous is not None or prior is not None or not chances
    observed, nodes = followed(plant, sets, weights, seen, changes, spontaneous)
    forecast = observed.forecast(
        Question(plant.column("value")[: len(plant.equipment)], by_count=True, smooth=True), effort
    )
    fields = spread_fields(plant, nodes, forecast, [one.text for one in seen], effort)
    notes = interval_note(forecast.method)
    if filtered:
        rows, method = (
            observed.filtered(effort) if seen else (forecast.probability, forecast.method)
        )
        fields["filtered"], fields["filtered_interval"] = _by_step(rows, plant.ids, method)
        if method != forecast.method:
            notes += (f"The filtered probabilities are {method}.",)
    model = Settings.of(plant, DYNAMIC)
    return Spread(
        plant=plant,
        model=replace(model, blast=_described(plant)) if blast else model,
        notes=notes,
        fire=plant.names(chances),
        origin=fields["by_step"][0] if is_uncertain else None,
        from_blast=blast,
        intervene=tuple(measures) or None,
        sequence=_sequence(observed, forecast, plant, effort) if sequence else None,
        **fields,
    )


def _with_blast(source: PlantLike, blast: bool, options: Mapping[str, Any]) -> Plant:
    explosion, rest = split_explosion(options)
    plant = configure(source, rest, takes_network=True)
    if blast:
        return with_explosion(plant, explosion)
    for name in explosion.keys() & {"tnt", "cloud_mass", "blast_at"}:
        raise InputError(f"`{name}` states an explosion. Add `blast=True` to use it.")
    return with_unit_blasts(plant, **explosion)


def _origins(plant: Plant, fire: Fire | None, is_needed: bool) -> dict[int, float]:
    """The chance of each stated origin. A network may bring its own."""
    if fire is None and not is_needed:
        return {}
    own: dict[int, float] | None = None if plant.edits is None else plant.edits.own_fire()
    return own if fire is None and own is not None else origin_chances(plant, fire)


def _sets(
    plant: Plant, chances: Mapping[int, float], prior: Prior | None, blast: bool
) -> tuple[list[tuple[int, ...]], list[float]]:
    """The possible sets of certain origins, and their weights."""
    if prior is None:
        return [tuple(unit for unit, chance in chances.items() if chance == 1)], [1.0]
    if chances or blast:
        raise InputError("`prior` is for an unknown origin. Leave out `fire` and `blast`.")
    weights = origin_weights(plant, None, prior)
    return [(unit,) for unit in np.flatnonzero(weights).tolist()], weights[weights > 0].tolist()


def _uncertain_origins(
    plant: Plant, chances: Mapping[int, float], blast: bool
) -> FloatArray | None:
    """The chance that each unit is an origin besides those that are certain."""
    if not blast and min(chances.values(), default=1) == 1:
        return None
    stated = np.zeros(len(plant))
    stated[list(chances)] = [chance * (chance < 1) for chance in chances.values()]
    if not blast:
        return stated
    from builders.blast.escalation import origin_probabilities

    return stated + (1 - stated) * origin_probabilities(plant)


def _shows_states(plant: Plant) -> bool:
    return bool(plant.barriers or plant.states or plant.unit_states != SAFE_OR_FIRE)


def _state_fields(plant: Plant, nodes: Columns | None, forecast: Forecast) -> dict[str, Any]:
    """The fields of a `Spread` that tell its states apart."""
    names, parts = plant.unit_states.names, np.array(forecast.probability)
    if nodes is None:
        by_state = np.stack([1 - parts[[0, 2, 1]], parts], axis=2)
    else:
        by_state = parts.reshape(*parts.shape[:2], -1, nodes.size)[:, :, 1:]
    value, low, high = by_state[:, :, : len(names), : len(plant)]

    def named(rows: Iterable[Iterable[Any]]) -> dict[str, dict[str, Any]]:
        by_unit: list[dict[str, Any]] = [{} for _ in plant.ids]
        for name, row in zip(names, rows, strict=True):
            for states, each in zip(by_unit, row, strict=True):
                states[name] = each
        return dict(zip(plant.ids, by_unit, strict=True))

    by_step = [named(rows.tolist()) for rows in value]
    spans = None if forecast.method == EXACT else named(map(intervals, low[-1], high[-1]))
    return {"states": by_step[-1], "states_interval": spans, "states_by_step": by_step}


def _described(plant: Plant) -> str:
    from builders.blast.escalation import stated_tnt

    return f"explosion of {stated_tnt(plant):,.4g} kg of TNT, {plant.blast.describe()}"


def spread_fields(
    plant: Plant, nodes: Columns | None, forecast: Forecast, observe: Sequence[str], effort: Effort
) -> dict[str, Any]:
    """The fields of a `Spread` that come from a forecast."""
    assert forecast.count is not None
    by_step, by_step_interval = _by_step(forecast.probability, plant.ids, forecast.method)
    return {
        "by_step": by_step,
        "by_step_interval": by_step_interval,
        "units_lost": forecast.count.value.tolist(),
        "units_lost_interval": by_step_interval and intervals(*forecast.count[1:]),
        "barriers": barrier_rows(nodes, forecast),
        **(_state_fields(plant, nodes, forecast) if _shows_states(plant) else {}),
        **fire_fields(forecast, plant.ids, observe, effort),
    }


def _by_step(rows: Estimate, ids: Sequence[str], method: str) -> tuple[list[Any], list[Any] | None]:
    """The units' probabilities and intervals at each step; hidden nodes are left out."""
    values = [dict(zip(ids, row, strict=False)) for row in rows.value.tolist()]
    if method == EXACT:
        return values, None
    spans = map(intervals, rows.low, rows.high)
    return values, [dict(zip(ids, row, strict=False)) for row in spans]


def _sequence(observed: Observed, forecast: Forecast, plant: Plant, effort: Effort) -> Ignitions:
    history = observed.likeliest(effort)
    on = history.on[:, : len(plant)]
    new = on & np.diff(on, axis=0, prepend=False)
    return Ignitions(
        by_step=[plant.names(np.flatnonzero(row)) for row in new],
        probability=math.exp(min(0, history.log_probability - float(forecast.log_evidence.value))),
        optimal=history.proven,
    )
