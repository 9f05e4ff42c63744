"""Which of a plant's stated inputs a model leaves out. Every result's notes name them."""

from collections.abc import Iterator, Sequence
from functools import cache
from operator import attrgetter

from builders.barriers import Barrier
from builders.declared import Input, inputs_of
from builders.laws import law_name, law_of
from builders.plant import Plant
from builders.settings.resilience import ResilienceSettings
from builders.unit import Unit


def _records(plant: Plant) -> dict[type, Sequence[object]]:
    return {
        Plant: [plant],
        ResilienceSettings: [plant.resilience],
        Unit: plant.units,
        Barrier: plant.barriers,
    }


@cache
def particular(record: type) -> list[tuple[str, Input]]:
    """The inputs of a record that not every analysis honours."""
    return [
        (name, one)
        for name, one in inputs_of(record).items()
        if one.models is not None or one.protects
    ]


def left_out(plant: Plant, model: str | None) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Each stated input that a model does not honour, with the models that do.

    An analysis that runs no model, such as the damage zones, leaves out all protection but the
    measures.
    """
    for kind, records in _records(plant).items():
        for name, one in particular(kind):
            if not one.protects if model is None else one.honoured_by(model):
                continue
            stated = name in plant._stated and bool(records)
            if stated or list(map(attrgetter(name), records)).count(one.default) < len(records):
                yield f"the barriers' {name}" if kind is Barrier else name, one.models or ()
    if model is not None and plant.law is not None and model not in law_of(plant.law).models:
        yield f"the law {law_name(plant.law)}", law_of(plant.law).models


def notes_on_left_out(plant: Plant, model: str | None) -> list[str]:
    """Sentences that name what is `left_out`.

    >>> notes_on_left_out(Plant(("A",), [[0]], steps=5), "static")
    ['The static model does not use steps; the dynamic model does.']
    """
    subject = "This analysis" if model is None else f"The {model} model"
    by_users: dict[tuple[str, ...], list[str]] = {}
    for name, users in left_out(plant, model):
        by_users.setdefault(users, []).append(name)
    notes = []
    for users, names in by_users.items():
        note = f"{subject} does not use {_series(names, 'or')}"
        if users:
            note += (
                f"; the {_series(users, 'and')} {'model does' if len(users) == 1 else 'models do'}"
            )
        notes.append(f"{note}.")
    if model is not None and plant.model not in (None, model):
        notes.append(
            f"The plant names the {plant.model} model, but this is always the {model} one."
        )
    if plant.attempts_may_fail:
        notes.append("Each origin is an attempt, which succeeds with its unit's chance of success.")
    elif any(unit.success < 1 for unit in plant.units):
        notes.append("The fire is taken as given, so the units' chances of success are not used.")
    return notes


def _series(words: Sequence[str], last_link: str) -> str:
    return f"{', '.join(words[:-1])} {last_link} {words[-1]}" if len(words) > 1 else words[0]
