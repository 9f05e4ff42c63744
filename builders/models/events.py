"""Observations and interventions as users write them: ``T3=fire@2``, ``T4=empty@1``."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from builders.barriers import Barrier
from builders.measures import MEASURES
from builders.plant import Plant
from builders.states import READINGS
from dbn.cascade.evidence import Observation
from dbn.checks import choice, number
from dbn.errors import InputError, unknown

Events = str | Iterable[str] | Mapping[str, str]
"""One event, several joined by commas, a list of them, or a mapping such as {"T3": "fire@2"}."""

Rates = float | str | Mapping[str, float]
"""One rate for every detector, or one per unit."""

_EVENT = re.compile(
    r"\s*(?P<name>.+?)\s*(?:@\s*(?P<early>\d{1,9})\s*)?=\s*(?P<what>[^@,=:\s][^@,=:]*?)\s*"
    r"(?::\s*(?P<amount>[^@,=\s]+)\s*)?(?:@\s*(?P<late>\d{1,9})\s*)?(?:,|$)"
)
_BARRIER_STATES = ("works", "failed")


class Reading(NamedTuple):
    """What is seen of a unit at a time: its likelihood in each of the plant's states."""

    time: int
    unit: int
    likelihood: tuple[float, ...]
    text: str


class BarrierReading(NamedTuple):
    """Whether a barrier `works` at a time, its supplies included. A supply has no `unit`."""

    time: int
    name: str
    unit: int | None
    works: bool
    text: str


class NodeReading(NamedTuple):
    """The state of a node that a user has added to the plant's network."""

    time: int
    name: str
    state: str
    text: str


AnyReading = Reading | BarrierReading | NodeReading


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
            f"{event.text} is after the last step, {plant.steps}. Pass `steps={event.step}`."
        )
    return event.step


def _state(event: _Event, states: Iterable[str]) -> str:
    spelled = event.what if event.amount is None else f"{event.what}:{event.amount}"
    return choice(spelled, f"state in {event.text}:", states)


def observations(
    plant: Plant, observe: Events | None, false_alarm: Rates | None, miss: Rates | None
) -> list[AnyReading]:
    """Sightings of units in a state, detector readings (``alarm``, ``quiet``), and barriers.

    A detector responds to a unit that burns.
    """
    found: list[AnyReading] = []
    states, detected = plant.unit_states, False
    for event in _events(observe, f"{plant.ids[-1]}={states.origin}@2"):
        if other := _node_reading(plant, event) or _barrier_reading(plant, event):
            found.append(other)
            continue
        unit, state = plant.index(event.name), _state(event, (*states.names, *READINGS))
        likelihood = tuple(float(name == state) for name in states.names)
        if state in READINGS:
            detected = True
            missed = _rate(plant, miss, unit, "miss", event)
            false = _rate(plant, false_alarm, unit, "false_alarm", event)
            burning, cold = (1 - missed, false) if state == "alarm" else (missed, 1 - false)
            likelihood = tuple(burning if name in states.emits else cold for name in states.names)
        found.append(Reading(_step(event, plant), unit, likelihood, event.text))
    if not detected and (false_alarm is not None or miss is not None):
        raise InputError(
            "`false_alarm` and `miss` describe detectors, and no reading of one is given. "
            f"Write a reading as {plant.ids[-1]}=alarm@2 or {plant.ids[-1]}=quiet@2."
        )
    return found


def _node_reading(plant: Plant, event: _Event) -> NodeReading | None:
    """None unless the event is about a node that was added to an edited network."""
    if plant.edits is None or event.name in plant.edits.built.nodes:
        return None
    nodes = plant.edits.network.nodes
    node = nodes.get(event.name) or nodes.get(f"{event.name}@{event.step}")
    if node is None:
        return None
    if node.time == "temporal" or node.name != event.name:
        time = _step(event, plant)
    elif event.step is None:
        time = plant.steps if node.time == "terminal" else 0
    else:
        raise InputError(f"{node.name} is not temporal. Take the @ out of {event.text}.")
    return NodeReading(time, event.name, _state(event, node.states), event.text)


def _barrier_reading(plant: Plant, event: _Event) -> BarrierReading | None:
    """None if the event is about a unit. Without a step, it tells of the first demand."""
    if not plant.barriers:
        return None
    places: dict[str, list[tuple[Barrier, int | None]]] = defaultdict(list)
    for barrier, unit in plant.protection.draws:
        places[barrier.name].append((barrier, unit))
    for barrier, unit, _ in plant.protection.fittings:
        places[f"{barrier.name} on {plant.ids[unit]}"] = [(barrier, unit)]
    name = event.name.casefold()
    alike = [event.name] if event.name in places else [k for k in places if k.casefold() == name]
    what, is_unit = event.what.casefold(), name in map(str.casefold, plant.ids)
    if is_unit and not (alike and what in _BARRIER_STATES):
        return None
    if not alike:
        if name in (barrier.name.casefold() for barrier in plant.barriers):
            raise InputError(f"{event.text} names a barrier that is not in use. Take it out.")
        if what not in _BARRIER_STATES:
            return None
        raise unknown("barrier", event.name, places)
    (barrier, unit), *others = places[alike[0]]
    time = 0 if event.step is None else _step(event, plant)
    if others or (unit is None and time and barrier.running_failure):
        first = next(one.unit for one in plant.protection.fittings if one.barrier is barrier)
        raise InputError(
            f"{event.text}: {barrier.name!r} may work on one unit and not on another. Name the "
            f"unit, as in '{barrier.name} on {plant.ids[first]}={event.what}'."
        )
    works = _state(event, _BARRIER_STATES) == _BARRIER_STATES[0]
    return BarrierReading(time, barrier.name, unit, works, event.text)


def two_state(readings: Iterable[Reading | BarrierReading]) -> list[Observation]:
    """Readings of units that are safe or on fire, for the two-state engine."""
    seen = (reading for reading in readings if isinstance(reading, Reading))
    return [Observation(time, unit, on, off, text) for time, unit, (off, on), text in seen]


def _rate(plant: Plant, given: Any, unit: int, name: str, event: _Event) -> float:
    if isinstance(given, str) and "=" not in given:
        given = _float(given)
    elif isinstance(given, str) or hasattr(given, "items"):
        rates = plant.numbers(given, f"`{name}`")
        given = {i: number(r, f"`{name}` of {plant.ids[i]}", 0, 1) for i, r in rates.items()}.get(
            unit
        )
    if given is None:
        raise InputError(
            f"The reading {event.text} needs its detector's rate, as in `{name}=0.05`."
        )
    return number(given, f"`{name}`", 0, 1)


def _float(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def static_observations(
    plant: Plant, observe: Events | None, node_of: Callable[[str], tuple[int, int]]
) -> list[Reading | BarrierReading]:
    """Sightings with no step. `node_of` gives the time and the node of a unit or a level node."""
    found: list[Reading | BarrierReading] = []
    for event in _events(observe, "T3=fire or D2=safe"):
        if event.step is not None:
            raise InputError(f"The static network has no steps. Take the @ out of {event.text}.")
        if barrier := _barrier_reading(plant, event):
            found.append(barrier)
            continue
        place, burns = node_of(event.name), _state(event, ("fire", "safe")) == "fire"
        found.append(Reading(*place, (float(not burns), float(burns)), event.text))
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
