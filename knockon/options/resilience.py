"""The options of the timed escalation and of the recovery that follows it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from builders.blast.escalation import exploding
from builders.laws import PROBITS, time_law
from builders.plant import Names, Plant
from builders.settings.resilience import ResilienceSettings
from dbn.errors import InputError
from knockon.options.explosion import ExplosionOptions, check_efficiency, with_explosion
from knockon.options.plant import (
    EffortOptions,
    Fire,
    PerUnit,
    PlantLike,
    TimedOptions,
    configure,
    given_options,
    names_of,
    number_if_it_is_one,
    origin_chances,
    with_column,
)


class ResilienceOptions(TimedOptions, ExplosionOptions, total=False):
    """Those, and the options of the disruption and of the recovery."""

    fire: Fire | None
    failure_probability: PerUnit | None
    disruption: str | None
    no_escalation: bool | None
    throughput: str | Mapping[str, float] | None
    reserve: float | str | Mapping[str, float] | None
    turnover: float | None
    suspension: float | None
    rebuild_days: PerUnit | None
    rebuild_factor: float | None
    order: Names | None
    crews: int | None
    horizon: float | None


class RunOptions(ResilienceOptions, EffortOptions, total=False):
    """Those, and how the answer may be obtained."""


_STATE_A_BLAST = ("tnt", "cloud_mass", "blast_at")
_OF_THE_RECOVERY = ("suspension", "rebuild_factor", "order", "crews")
_OF_THE_ESCALATION = set(names_of(TimedOptions)) - {"volume"}


@dataclass(frozen=True)
class Setup:
    """A plant with the options in force, and its settings from before them."""

    plant: Plant
    escalates: bool
    original: ResilienceSettings

    def usual_horizon(self) -> float:
        """The days to rebuild everything, with the options or without them if that is longer.

        No measure shortens this, so separate runs that differ in a measure can be compared.
        """
        from influence.resilience.evaluation import full_rebuild

        as_before = {name: getattr(self.original, name) for name in _OF_THE_RECOVERY}
        before = self.plant.replace(resilience=replace(self.plant.resilience, **as_before))
        return max(full_rebuild(self.plant), full_rebuild(before))


def timed_plant(source: PlantLike, options: Mapping[str, Any]) -> Plant:
    """The plant that `source` names, with the `TimedOptions` in force."""
    if options.get("steps") is not None:
        raise InputError("The timed escalation runs by the clock, not in steps. Drop `steps`.")
    plant = configure(source, options, TimedOptions)
    if options.get("law") is not None and time_law(plant.law) != plant.law:
        raise InputError(f"That law has no time to failure. Choose {' or '.join(PROBITS)}.")
    if options.get("law") is not None and plant.resilience.time_to_failure is not None:
        raise InputError("`law` and `time_to_failure` each give the time to failure. Drop one.")
    return plant


def set_up(source: PlantLike, options: Mapping[str, Any]) -> Setup:
    """The plant that `source` names, with the `ResilienceOptions` in force."""
    given = given_options(options, names_of(ResilienceOptions))
    if not isinstance(given.get("no_escalation", False), bool):
        raise InputError(f"no_escalation must be true or false, not {given['no_escalation']!r}.")
    escalates = not given.get("no_escalation")
    if not escalates and (idle := sorted(given.keys() & _OF_THE_ESCALATION)):
        raise InputError(f"`{idle[0]}` has no effect with `no_escalation`. Drop one of them.")
    loaded = configure(source, {})
    timed = {k: v for k, v in given.items() if k in names_of(TimedOptions)}
    plant = _with_disruption(timed_plant(loaded, timed), given)
    plant = with_column(plant, "rebuild_days", given.get("rebuild_days"))
    settings = {k: given[k] for k in (*_OF_THE_RECOVERY, "turnover", "horizon") if k in given}
    if "throughput" in given:
        settings["throughput"] = _per_product(given["throughput"], "throughput")
        settings["throughput_unit"] = "m3/day"
    if "reserve" in given:
        settings["reserve"] = _per_product(given["reserve"], "reserve")
    return Setup(_with_settings(plant, settings), escalates, loaded.resilience)


def _with_disruption(plant: Plant, given: Mapping[str, Any]) -> Plant:
    blast = [name for name in _STATE_A_BLAST if name in given]
    stated = [name for name in ("fire", "failure_probability", *blast[:1]) if name in given]
    if "disruption" in given:
        stated.append("disruption")
    if len(stated) > 1:
        raise InputError(
            f"`{stated[0]}` and `{stated[1]}` each state the disruption. Give only one."
        )
    plant = with_explosion(plant, given)
    if "fire" in given:
        chances = dict.fromkeys(range(len(plant)), 0.0) | origin_chances(plant, given["fire"])
        plant = plant.changed({i: {"failure_probability": p} for i, p in chances.items()})
    elif "failure_probability" in given:
        plant = plant.change(failure_probability=0.0)
        plant = with_column(plant, "failure_probability", given["failure_probability"])
    if stated:
        kind = given.get("disruption", "blast" if blast else "probabilities")
        plant = _with_settings(plant, {"disruption": kind})
    _refuse_idle_blast_options(plant, given)
    return plant


def _refuse_idle_blast_options(plant: Plant, given: Mapping[str, Any]) -> None:
    from builders.models.disruption import disruption_of

    if idle := sorted(given.keys() & ExplosionOptions.__annotations__.keys()):
        stated, escalates = disruption_of(plant) == "blast", not given.get("no_escalation")
        if not (stated or (escalates and exploding(plant))):
            raise InputError(f"`{idle[0]}` has no effect, since nothing explodes here. Drop it.")
        check_efficiency(plant, given, stated=stated, units=escalates)


def _with_settings(plant: Plant, settings: Mapping[str, Any]) -> Plant:
    return plant.replace(resilience=replace(plant.resilience, **settings)) if settings else plant


def _per_product(given: Any, what: str) -> Any:
    given = number_if_it_is_one(given)
    if not isinstance(given, str):
        return given
    pairs = [item.rpartition("=") for item in given.split(",")]
    values = {name: number_if_it_is_one(value) for name, _, value in pairs if name}
    if len(values) < len(pairs):
        raise InputError(f"Write {what} as diesel=600,gasoline=900, each once, not {given!r}.")
    return values
