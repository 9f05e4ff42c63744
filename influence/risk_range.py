"""How much a yearly risk hangs on the fire model, and which conclusions do not."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from builders.fire.site import FIRE_MODELS
from builders.fire.suitable import objection
from builders.models.accidents import Accidents
from builders.plant import Plant
from dbn.arrays import FloatArray
from dbn.errors import listing
from dbn.estimate import Estimate
from influence.ranking import TIE
from influence.risk import AS_IT_STANDS, BarrierVariant

ByVariant = Mapping[BarrierVariant, Accidents]


def other_fire_models(plant: Plant) -> tuple[list[str], dict[str, str]]:
    """The other fire models that suit a layout, and the objection to each of the rest."""
    others = [name for name in FIRE_MODELS if name != plant.site.fire_model]
    objections = {name: objection(plant.units, plant.site, name) for name in others}
    unsuited = {name: why for name, why in objections.items() if why}
    return [name for name in others if name not in unsuited], unsuited


class Conclusion(NamedTuple):
    """A statement that is true under the plant's own fire model, and what the others find instead.

    A model dissents only if the intervals leave no doubt.
    """

    statement: str
    dissent: dict[str, str]


def conclusions(plant: Plant, found: Mapping[str, ByVariant]) -> list[Conclusion]:
    """What an owner would act on. `found` has each fire model's results, the plant's own first."""
    values, own = plant.column("value"), {name: one[AS_IT_STANDS] for name, one in found.items()}
    drawn = [
        _leader("fires at {} cost the most", plant.ids, {k: v.by_origin for k, v in own.items()}),
        _leader(
            "{} is the unit with the largest yearly loss",
            plant.ids,
            {k: Estimate(*(part * values for part in v.frequency)) for k, v in own.items()},
        ),
    ]
    failing = [one for one in next(iter(found.values())) if one.barrier and one.pfd == 1]
    if len(failing) > 1:
        losses = {
            name: Estimate(*np.transpose([one[variant].loss for variant in failing]))
            for name, one in found.items()
        }
        names = [str(variant.barrier) for variant in failing]
        drawn.append(_leader("{} is the barrier whose failure costs the most", names, losses))
    if direct := next(iter(own.values())).direct:
        drawn.append(_doubling(direct, {name: one.loss for name, one in own.items()}))
    return [conclusion for conclusion in drawn if conclusion]


def _leader(form: str, names: Sequence[str], amounts: Mapping[str, Estimate]) -> Conclusion | None:
    """That one of `names` has the largest amount; None if nothing tells them apart."""
    own = next(iter(amounts.values()))
    if len(names) > 1 and np.ptp(own.value) <= TIE * own.value.max():
        return None
    first, dissent = int(np.argmax(own.value)), {}
    for model, amount in amounts.items():
        if amount.high[first] < amount.low.max() * (1 - TIE):
            dissent[model] = listing(names[k] for k in _tied(amount.value))
    tied = [names[k] for k in _tied(own.value) if k != first]
    return Conclusion(
        form.format(names[first]) + f" (tied with {listing(tied)})" * bool(tied), dissent
    )


def _tied(amounts: FloatArray) -> list[int]:
    return np.flatnonzero(amounts >= amounts.max() * (1 - TIE)).tolist()


def _doubling(direct: float, losses: Mapping[str, Estimate]) -> Conclusion:
    doubles = next(iter(losses.values())).value > 2 * direct
    dissent = {
        model: f"a factor of {loss.value / direct:.2f}"
        for model, loss in losses.items()
        if (loss.high <= 2 * direct if doubles else loss.low > 2 * direct)
    }
    verb = "more than doubles" if doubles else "does not double"
    return Conclusion(f"escalation {verb} the yearly loss", dissent)
