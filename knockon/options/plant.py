"""The options that override a plant's own inputs.

An option has the name of a measure, or of a field of the plant, of a section or of every unit.
The classes here say which analyses take it. All else follows from that field's declaration.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypedDict

from builders.barriers import Barrier
from builders.declared import DYNAMIC, inputs_of
from builders.fire.site import Site
from builders.laws import OwnLaw
from builders.measures import MEASURES, Measure
from builders.models import MODELS
from builders.plant import Names, Plant
from builders.settings.resilience import OwnMinutes, ResilienceSettings
from builders.states import States
from builders.unit import Unit
from dbn.checks import choice, number
from dbn.effort import Effort
from dbn.errors import InputError, unknown, warn

PlantLike = Any
"""A `Plant`, or anything that `knockon.load` takes: a path, a case, an array or a DataFrame.

An analysis that can ask any model also takes the plant's dynamic network, edited or not.
"""

Fire = Names | Mapping[str, float]
"""The units that burn at the start, or each one's chance of that: a mapping, or ``T1=0.5,T2=1``."""

PerUnit = float | str | Mapping[str, float]
"""One number for every unit, or a number for some: a mapping, or text such as ``T1=30,T2=60``."""


class Options(TypedDict, total=False):
    """Keyword arguments that override the plant's own settings. None leaves a setting alone."""

    law: str | OwnLaw | None
    steps: int | None
    volume: PerUnit | None
    threshold: PerUnit | None
    min_flux: float | None
    burn_steps: PerUnit | None
    barriers: Sequence[Barrier] | None
    states: States | None
    empty: Names | None
    fireproof: Names | None
    cool: str | Mapping[str, float] | None
    fire_model: str | None
    wind_speed: float | None
    wind_from: float | str | None
    temperature: float | None
    humidity: float | None


class TimedOptions(Options, total=False):
    """Those, and the settings of the clock."""

    response: float | str | Sequence[float] | None
    response_sd: float | None
    response_pfd: float | None
    spray: float | None
    fireproof_minutes: PerUnit | None
    burn_out: bool | None
    ignition: PerUnit | None
    time_to_failure: OwnMinutes | str | None


class ModelOptions(TimedOptions, total=False):
    """Those, and the choice of model."""

    model: str | None


class EffortOptions(TypedDict, total=False):
    """The choices of `Effort`: how the answer may be obtained."""

    method: str | None
    precision: float | None
    runs: int | None
    seed: int | None
    memory: float | None


class InferenceOptions(Options, EffortOptions, total=False):
    """The options of an analysis that runs one of the networks."""


class AnyModelOptions(ModelOptions, EffortOptions, total=False):
    """The options of an analysis that can ask any model."""


class AttemptOptions(AnyModelOptions, total=False):
    """The options of an analysis whose origins are attempts."""

    success: PerUnit | None


def names_of(options: type) -> tuple[str, ...]:
    """The names that a class of options takes. Every measure is among them."""
    return tuple(dict.fromkeys([*options.__annotations__, *MEASURES]))


def record_of(option: str) -> type:
    """The class that has the field which an option sets."""
    records = (Plant, Site, ResilienceSettings, Unit)
    return next(record for record in records if option in record.__dataclass_fields__)


def split_effort(options: Mapping[str, Any]) -> tuple[Effort, dict[str, Any]]:
    """The choices for inference among `options`, and all the other options."""
    rest = dict(options)
    choices = {name: rest.pop(name) for name in EffortOptions.__annotations__ if name in rest}
    return Effort(**choices), rest


def given_options(options: Mapping[str, Any], allowed: Collection[str]) -> dict[str, Any]:
    """The options that are not None, if all are allowed."""
    for name in options.keys() - allowed:
        raise unknown("option", name, allowed)
    return {name: value for name, value in options.items() if value is not None}


def configure(
    source: PlantLike,
    options: Mapping[str, Any],
    allowed: type = Options,
    takes_network: bool = False,
) -> Plant:
    """The plant that `source` names, with the options in force.

    A plant's network will do for an analysis that can ask any model, or that `takes_network`.
    """
    given = given_options(options, names_of(allowed))
    if isinstance(source, Plant):
        plant = source
    elif hasattr(type(source), "built"):
        # A Network, whose module every command would otherwise have to import.
        from builders.models.edited import plant_of

        plant = plant_of(source, source.built)
    else:
        from builders.files.load import load

        plant = load(source)
    if plant.edits is not None and not takes_network:
        _require_any_model(allowed, given.get("model", DYNAMIC))
    if not given and not plant._attempted:
        return plant

    def of(record: type) -> dict[str, Any]:
        return {k: v for k, v in given.items() if k not in MEASURES and record_of(k) is record}

    settings = of(Plant)
    if site := of(Site):
        if plant.matrix is not None:
            names = ", ".join(f"`{name}`" for name in site)
            warn(f"{plant.name} has a given flux matrix, which {names} cannot change.")
        settings["site"] = plant.site.overridden(**site)
    if clock := of(ResilienceSettings):
        settings["resilience"] = _clock(plant.resilience, clock)
    plant = plant.replace(**settings, _stated=plant._stated | given.keys(), _attempted=False)
    for name, value in of(Unit).items():
        plant = with_column(plant, name, value)
    for name, measure in MEASURES.items():
        if name in given:
            plant = _with_measure(plant, measure, given[name])
    return plant


def _require_any_model(allowed: type, model: str) -> None:
    if "model" not in names_of(allowed):
        raise InputError(
            "This analysis needs a plant, not its network. A network can go to query, spread, "
            "assess, scenarios, agreement and plan, and its save() writes a file."
        )
    if choice(model, "model", MODELS) != DYNAMIC:
        raise InputError("A network is itself the model. Drop `model`.")


def configure_attempts(source: PlantLike, options: Mapping[str, Any]) -> Plant:
    """`configure` for `AttemptOptions`, once the choices for inference are split off."""
    return configure(source, options, AttemptOptions).attempted()


def _clock(own: ResilienceSettings, given: dict[str, Any]) -> ResilienceSettings:
    if isinstance(times := number_if_it_is_one(given.get("response")), str):
        times = tuple(map(number_if_it_is_one, times.split(",")))
    if times is not None:
        given["response"] = times
    if isinstance(times, Iterable):
        # The file's spread belongs to a mean, and a list of times brings its own.
        given.setdefault("response_sd", None)
    return replace(own, **given)


def _with_measure(plant: Plant, measure: Measure, given: Any) -> Plant:
    if measure.graded:
        return _with_numbers(plant, measure.column, plant.numbers(given, f"`{measure.name}`"))
    return plant.change(given, **{measure.column: True})


def with_column(plant: Plant, name: str, given: PerUnit | None) -> Plant:
    """The plant with a number for every unit, or for some, in one column."""
    if given is None:
        return plant
    given, allowed = number_if_it_is_one(given), inputs_of(Unit)[name].range

    def typed(value: Any) -> Any:
        counts = allowed and allowed.whole and isinstance(value, float) and value.is_integer()
        return int(value) if counts else value

    is_a_name = name == "threshold" and isinstance(given, str) and given.strip().isalpha()
    if (isinstance(given, str) and not is_a_name) or hasattr(given, "items"):
        numbers = plant.numbers(given, f"`{name}`")
        return _with_numbers(plant, name, {unit: typed(value) for unit, value in numbers.items()})
    return plant.change(None, **{name: typed(given)})


def _with_numbers(plant: Plant, name: str, numbers: Mapping[int, float]) -> Plant:
    return plant.changed({position: {name: value} for position, value in numbers.items()})


def number_if_it_is_one(given: Any) -> Any:
    """Text that is a number, as that number; anything else as it is."""
    if isinstance(given, str):
        with suppress(ValueError):
            return float(given)
    return given


def origin_chances(plant: Plant, fire: Fire | None) -> dict[int, float]:
    """The chance that each origin burns at the start, by position. There is at least one."""
    if isinstance(fire, Mapping) or (
        isinstance(fire, str) and "=" in fire and fire not in plant.ids
    ):
        if isinstance(fire, Mapping):
            fire = {unit: int(p) if p in (True, False) else p for unit, p in fire.items()}
        stated = plant.numbers(fire, "`fire`")
        chances = {
            i: number(chance, f"The chance of a fire at {plant.ids[i]}", 0, 1)
            for i, chance in sorted(stated.items())
            if chance
        }
    else:
        chances = dict.fromkeys(() if fire is None else plant.indices(fire), 1.0)
    if not chances:
        raise InputError(f"Name at least one burning unit, as in `fire={plant.ids[0]!r}`.")
    return chances


def with_origins(plant: Plant, fire: Fire | None) -> tuple[Plant, tuple[int, ...]]:
    """The plant, whose model then allows for origins that may not burn; and those origins."""
    chances = origin_chances(plant, fire)
    return plant.attempted(chances) if min(chances.values()) < 1 else plant, tuple(chances)


def origins(plant: Plant, fire: Fire | None) -> tuple[int, ...]:
    """The positions of the units that burn at the start, where they must be certain."""
    chances = origin_chances(plant, fire)
    for position in (i for i, chance in chances.items() if chance < 1):
        raise InputError(
            f"This analysis needs a fire that is certain, but that at {plant.ids[position]} has a "
            f"chance of {chances[position]:g}. Name the units that burn, or use spread."
        )
    return tuple(chances)
