"""The jobs of a sweep. Each builds its own plant, so that only one plant is sent or kept."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from builders.blast.escalation import exploding
from builders.declared import CLOCK
from builders.limits import warn_of_volumes
from builders.plant import Plant
from dbn.effort import Effort
from dbn.errors import InputError
from influence.losses import origin_losses
from influence.resilience.evaluation import LostDays, evaluate
from influence.scenarios import checked_size, worst_scenarios
from knockon.options.explosion import with_unit_blasts
from knockon.options.plant import ModelOptions, configure, names_of, origins
from knockon.options.resilience import set_up
from knockon.results.model import Settings as ModelSettings

Settings = Mapping[str, Any]

_SMALL_PLANT = 16
_FEW_RUNS = 10**6


def jobs_at_once(plant: Plant, effort: Effort) -> int | None:
    """One, if a job might take the whole memory budget; such a job uses every core by itself."""
    light = (effort.runs or 0) <= _FEW_RUNS and (effort.precision or 1) >= 1 / _FEW_RUNS**0.5
    return None if light and len(plant) <= _SMALL_PLANT else 1


@dataclass(frozen=True)
class ResilienceFound:
    """One point's lost days, each unit's chance of failing, and the point's own usual horizon."""

    lost: LostDays
    chances: list[float]
    usual_horizon: float


def resilience_job(plant: Plant, effort: Effort, settings: Settings) -> ResilienceFound:
    """The resilience under some settings, before it is put on a horizon."""
    setup = set_up(plant, settings)
    if setup.escalates:
        warn_of_volumes(setup.plant, ModelSettings.of(setup.plant, CLOCK).law)
    found = evaluate(setup.plant, effort, setup.escalates)
    return ResilienceFound(
        found.summary(), found.outcomes.marginals().tolist(), setup.usual_horizon()
    )


@dataclass(frozen=True)
class LossFound:
    """The expected loss from one set of origins; `skipped` counts rival sets screened out."""

    fire: tuple[str, ...]
    loss: float
    interval: tuple[float, float]
    method: str
    skipped: int = 0


def loss_plant(plant: Plant, settings: Settings) -> Plant:
    """The plant under the settings of a point, once those that choose its origins are checked."""
    if "size" in settings:
        if "fire" in settings:
            raise InputError("`size` looks for the worst origins and `fire` names them. Drop one.")
        checked_size(settings["size"], len(plant))
    if not isinstance(settings.get("rose", False), bool):
        raise InputError(f"rose must be true or false, not {settings['rose']!r}.")
    if "fire" in settings:
        origins(plant, settings["fire"])
    own = {name: settings[name] for name in names_of(ModelOptions) if name in settings}
    farm = configure(plant, own, ModelOptions)
    return with_unit_blasts(farm, **settings) if exploding(farm) else farm


def loss_job(plant: Plant, effort: Effort, points: Sequence[Settings]) -> list[LossFound]:
    """The loss at some points that differ only in their origins, and so can share one pass."""
    first = points[0]
    farm, rose = loss_plant(plant, first), bool(first.get("rose"))
    warn_of_volumes(farm, ModelSettings.chosen(farm).law)
    if "fire" in first:
        sets = [origins(farm, point["fire"]) for point in points]
        losses, skipped = origin_losses(farm, sets, effort, rose), 0
    else:
        worst = worst_scenarios(farm, first.get("size", 1), effort=effort, rose=rose)
        sets, losses, skipped = worst.sets[:1], worst.losses, worst.skipped
    return [
        LossFound(
            fire=farm.names(sets[i]),
            loss=float(losses.value[i]),
            interval=(float(losses.low[i]), float(losses.high[i])),
            method=losses.method,
            skipped=skipped,
        )
        for i in range(len(sets))
    ]
