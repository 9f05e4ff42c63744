"""The options that every analysis of a plant shares."""

from collections.abc import Mapping
from typing import Any, TypedDict

from builders.laws import OwnLaw
from builders.plant import Names, Plant
from dbn.effort import Effort
from dbn.errors import InputError, unknown, warn

PlantLike = Any
"""A `Plant`, or anything that `knockon.load` takes: a path, a case, an array or a DataFrame."""


class Options(TypedDict, total=False):
    """Keyword arguments that override the plant's own settings. None leaves a setting alone."""

    law: str | OwnLaw | None
    steps: int | None
    volume: float | None
    threshold: float | None
    min_flux: float | None
    empty: Names | None
    fireproof: Names | None
    cool: str | Mapping[str, float] | None
    fire_model: str | None
    wind_speed: float | None
    wind_from: float | str | None
    temperature: float | None
    humidity: float | None


class InferenceOptions(Options, total=False):
    """`Options`, and the choices of `Effort`: how the answer may be obtained."""

    method: str | None
    precision: float | None
    runs: int | None
    seed: int | None
    memory: float | None


_EFFORT = ("method", "precision", "runs", "seed", "memory")
_SETTINGS = ("law", "steps", "min_flux")
_UNIT_FIELDS = ("volume", "threshold")
_SITE = ("fire_model", "wind_speed", "wind_from", "temperature", "humidity")


def split_effort(options: Mapping[str, Any]) -> tuple[Effort, dict[str, Any]]:
    """The choices for inference among `options`, and all the other options."""
    rest = dict(options)
    return Effort(**{name: rest.pop(name) for name in _EFFORT if name in rest}), rest


def configure(source: PlantLike, options: Mapping[str, Any]) -> Plant:
    """The plant that `source` names, with the options in force."""
    for name in options.keys() - Options.__annotations__.keys():
        raise unknown("option", name, Options.__annotations__)
    if isinstance(source, Plant):
        plant = source
    else:
        from builders.files.load import load

        plant = load(source)

    def given(*names: str) -> dict[str, Any]:
        return {name: options[name] for name in names if options.get(name) is not None}

    if settings := given(*_SETTINGS):
        plant = plant.replace(**settings)
    if site := given(*_SITE):
        if plant.matrix is not None:
            flags = ", ".join("--" + name.replace("_", "-") for name in site)
            warn(f"{plant.name} has a given flux matrix, which {flags} cannot change.")
        plant = plant.replace(site=plant.site.overridden(**site))
    if unit_fields := given(*_UNIT_FIELDS):
        plant = plant.change(**unit_fields)
    if given("empty"):
        plant = plant.empty(options["empty"])
    if given("fireproof"):
        plant = plant.fireproof(options["fireproof"])
    if given("cool"):
        for index, fraction in plant.numbers(options["cool"], "the cooling").items():
            plant = plant.cool([plant.ids[index]], fraction)
    return plant


def origins(plant: Plant, fire: Names | None) -> tuple[int, ...]:
    """The positions of the units that burn at step 0, of which there must be at least one."""
    indices = () if fire is None else plant.indices(fire)
    if not indices:
        raise InputError(f"Name at least one burning unit, as in --fire {plant.ids[0]}.")
    return indices
