"""Observations and interventions as users write them: ``T3=fire@2``, ``T4=empty@1``."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from builders.measures import MEASURES
from builders.plant import Plant
from dbn.cascade.evidence import Observation
from dbn.checks import choice, number
from dbn.errors import InputError

Events = str | Iterable[str] | Mapping[str, str]
"""One event, several joined by commas, a list of them, or a mapping such as {"T3": "fire@2"}."""

Rates = float | str | Mapping[str, float]
"""One rate for every detector, or one per unit."""

_EVENT = re.compile(
    r"\s*(?P<name>.+?)\s*(?:@\s*(?P<early>\d{1,9})\s*)?=\s*(?P<what>[A-Za-z]+)\s*"
    r"(?::\s*(?P<amount>[^@,=\s]+)\s*)?(?:@\s*(?P<late>\d{1,9})\s*)?(?:,|$)"
)
_SEEN = {"fire": (1.0, 0.0), "safe": (0.0, 1.0)}


class _Event(NamedTuple):
    name: str
    what: str
    amount: str | None
    step: int | None
    text: str


def _events(given: Any, example: str) -> Iterator[_Event]:
    if given is None or (isinstance(given, str) and not given):
        return
    if isinstance(given, Mapping):
        given = [f"{name}={what}" for name, what in given.items()]
    for text in given if isinstance(given, Iterable) and not isinstance(given, str) else [given]:
        at = 0
        while not at or at < len(text):
            found = _EVENT.match(text, at) if isinstance(text, str) else None
            if found is None or (found["early"] and found["late"]):
                raise InputError(f"Cannot read {text!r}. Write it as in {example}.")
            step, at = found["early"] or found["late"], found.end()
            spelled = found[0].strip().removesuffix(",")
            yield _Event(
                found["name"], found["what"], found["amount"], int(step) if step else None, spelled
            )


def _step(event: _Event, plant: Plant) -> int:
    if event.step is None:
        raise InputError(f"{event.text} names no step. Add one, as in {event.text}@{plant.steps}.")
    if event.step > plant.steps:
        raise InputError(
            f"{event.text} is after the last step, {plant.steps}. Pass --steps {event.step}."
        )
    return event.step


def _state(event: _Event, states: Iterable[str]) -> str:
    spelled = event.what if event.amount is None else f"{event.what}:{event.amount}"
    return choice(spelled, f"state in {event.text}:", states)


def observations(
    plant: Plant, observe: Events | None, false_alarm: Rates | None, miss: Rates | None
) -> list[Observation]:
    """Sightings (``fire``, ``safe``) and detector readings (``alarm``, ``quiet``) at steps."""
    found, detected = [], False
    for event in _events(observe, f"{plant.ids[-1]}=fire@2"):
        unit, state = plant.index(event.name), _state(event, (*_SEEN, "alarm", "quiet"))
        if state in _SEEN:
            likelihood = _SEEN[state]
        else:
            detected = True
            missed = _rate(plant, miss, unit, "--miss", event)
            false = _rate(plant, false_alarm, unit, "--false-alarm", event)
            likelihood = (1 - missed, false) if state == "alarm" else (missed, 1 - false)
        found.append(Observation(_step(event, plant), unit, *likelihood, event.text))
    if not detected and (false_alarm is not None or miss is not None):
        raise InputError(
            "--false-alarm and --miss describe detectors, and no reading of one is given. "
            f"Write a reading as {plant.ids[-1]}=alarm@2 or {plant.ids[-1]}=quiet@2."
        )
    return found


def _rate(plant: Plant, given: Any, unit: int, flag: str, event: _Event) -> float:
    if isinstance(given, str) and "=" not in given:
        given = _float(given)
    elif isinstance(given, str) or hasattr(given, "items"):
        rates = plant.numbers(given, flag)
        given = {i: number(r, f"{flag} of {plant.ids[i]}", 0, 1) for i, r in rates.items()}.get(
            unit
        )
    if given is None:
        raise InputError(f"The reading {event.text} needs its detector's rate, as in {flag} 0.05.")
    return number(given, flag, 0, 1)


def _float(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def static_observations(
    observe: Events | None, node_of: Callable[[str], tuple[int, int]]
) -> list[Observation]:
    """Sightings with no step. `node_of` gives a name's time and node in the cascade."""
    found = []
    for event in _events(observe, "T3=fire or D2=safe"):
        if event.step is not None:
            raise InputError(f"The static network has no steps. Take the @ out of {event.text}.")
        found.append(Observation(*node_of(event.name), *_SEEN[_state(event, _SEEN)], event.text))
    return found


def interventions(plant: Plant, intervene: Events | None) -> tuple[dict[int, Plant], list[str]]:
    """The plant in force from each step at which a measure is taken, and the measures as text.

    A measure at step k acts on the ignitions of step k and after.
    """
    name = plant.ids[-1]
    events = _events(intervene, f"{name}=empty@2, {name}=fireproof@2 or {name}=cool:0.5@2")
    changes, texts, changed = {}, [], plant
    for event in sorted(events, key=lambda event: _step(event, plant)):
        measure = MEASURES[choice(event.what, f"measure in {event.text}:", MEASURES)]
        if measure.graded != (event.amount is not None):
            form = f"{event.name}={measure.name}{':0.5' if measure.graded else ''}@{event.step}"
            raise InputError(
                f"Cannot read {event.text}: {measure.name} takes "
                f"{'a' if measure.graded else 'no'} fraction, as in {form}."
            )
        amount = True if event.amount is None else _float(event.amount)
        changed = changed.change([event.name], **{measure.column: amount})
        changes[max(1, _step(event, plant))] = changed
        texts.append(event.text)
    return changes, texts
