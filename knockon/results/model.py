"""How a result about a plant was obtained."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from builders.declared import CLOCK, DYNAMIC, inputs_of
from builders.honoured import notes_on_left_out
from builders.laws import LINEAR, PROBITS, law_name, notes_on_volumes, time_law
from builders.limits import burst_notes, stand_in_notes, upright_flame_notes, warn_of_volumes
from builders.measures import MEASURES, Measure
from builders.plant import Plant
from builders.settings.resilience import OwnMinutes
from builders.thresholds import threshold_notes
from dbn.errors import listing
from dbn.messages import Hinted
from knockon.results.base import HIDDEN, Result, WithMeasures
from knockon.results.money import Money

_DEFAULT_LAW = Hinted(
    "No law was named, so the linear law is used. It suits ranking, not absolute risk.",
    "Choose another with `law`.",
)


@dataclass(frozen=True, kw_only=True)
class Settings(WithMeasures):
    """The model behind a result, and its settings. One that plays no part is None.

    `name` is None for an analysis that runs no model of escalation. On the clock, `law` is the law
    whose time to failure is used, and times are in minutes.
    """

    name: str | None = None
    law: str | None
    steps: int | None
    thresholds: dict[str, float]
    min_flux: float
    fire_model: str | None = None
    weather: str | None = None
    blast: str | None = None
    response: float | tuple[float, ...] | None = None
    response_sd: float | None = None
    response_pfd: float | None = None
    spray: float | None = None
    fireproof_minutes: dict[str, float] | None = None
    burn_out: bool | None = None
    ignition: dict[str, float] | None = None
    time_to_failure: str | None = None
    barriers: tuple[str, ...] | None = None
    states: tuple[str, ...] | None = None
    burn_steps: dict[str, int] | None = None

    @classmethod
    def chosen(cls, plant: Plant, rose: bool = False) -> "Settings":
        """The settings of the model that the plant names."""
        return cls.of(plant, plant.model or DYNAMIC, rose)

    @classmethod
    def of(cls, plant: Plant, model: str | None, rose: bool = False) -> "Settings":
        """The settings of a given model. Use `dataclasses.replace` for those that are set aside."""
        computed = plant.matrix is None
        exploding = any(unit.failure == "explosion" for unit in plant.units)
        settings = cls(
            name=model,
            law=time_law(plant.law) if model == CLOCK else law_name(plant.law),
            steps=plant.steps if model == DYNAMIC else None,
            thresholds={unit.id: unit.heat_threshold for unit in plant.equipment},
            min_flux=plant.min_flux,
            fire_model=plant.site.fire_model if computed else None,
            weather=plant.site.describe(rose) if computed else None,
            blast=plant.blast.describe() if exploding else None,
            barriers=_barriers(plant, model),
            measures={name: _in_force(plant, one) or None for name, one in MEASURES.items()},
        )
        if model == DYNAMIC:
            ending = {unit.id: unit.burn_steps for unit in plant.units if unit.burn_steps}
            if ending or plant.states:
                names = plant.unit_states.names if plant.states else None
                return replace(settings, states=names, burn_steps=ending or None)
        return replace(settings, **_of_the_clock(plant)) if model == CLOCK else settings

    def __str__(self) -> str:
        low, high = min(self.thresholds.values()), max(self.thresholds.values())
        return joined(
            self.name not in (None, DYNAMIC) and f"{self.name} model",
            self.law and f"law {self.law}",
            self.steps is not None and f"{self.steps} step{'s' * (self.steps != 1)}",
            f"threshold {low:g} kW/m2" if low == high else f"thresholds {low:g} to {high:g} kW/m2",
            self.min_flux and f"fluxes under {self.min_flux:g} kW/m2 left out",
            self.fire_model and f"fire model {self.fire_model}",
            self.weather,
            self.blast,
            *self._measures(),
            self.spray and f"spray removes {100 * self.spray:g} %",
            self.fireproof_minutes and self._coatings(self.fireproof_minutes),
            self.burn_out and "fires burn out",
            self.ignition and f"may fail without a fire: {listing(self.ignition)}",
            self.time_to_failure and f"time to failure {self.time_to_failure}",
            self.states and f"states: {listing(self.states)}",
            self.burn_steps and self._burn_steps(self.burn_steps),
            self.barriers and f"barriers: {listing(self.barriers)}",
            self.name == CLOCK and self._response(),
            self.response_pfd and f"response PFD {self.response_pfd:g}",
        )

    def _measures(self) -> Iterator[str]:
        for name, units in self.measures.items():
            if isinstance(units, dict):
                units = [f"{unit} by {fraction:.0%}" for unit, fraction in units.items()]
            if units:
                yield f"{MEASURES[name].done}: {listing(units)}"

    def _coatings(self, minutes: dict[str, float]) -> str:
        if len(minutes) == len(self.thresholds) and len(set(minutes.values())) == 1:
            return f"all coated for {max(minutes.values()):g} min"
        return "coated: " + listing(f"{unit} for {time:g} min" for unit, time in minutes.items())

    def _burn_steps(self, steps: dict[str, int]) -> str:
        if len(steps) == len(self.thresholds) and len(set(steps.values())) == 1:
            steps = {"every unit": max(steps.values())}
        return "steps of fire: " + listing(f"{count} at {unit}" for unit, count in steps.items())

    def _response(self) -> str:
        if self.response is None:
            return "no response"
        if isinstance(self.response, tuple):
            return f"response after one of {listing(f'{t:g}' for t in self.response)} min"
        if self.response_sd:
            return f"response lognormal, mean {self.response:g} min, sd {self.response_sd:g}"
        return f"response after {self.response:g} min"


def _in_force(plant: Plant, measure: Measure) -> tuple[str, ...] | dict[str, float]:
    taken = {u.id: amount for u in plant.units if (amount := getattr(u, measure.column))}
    return taken if measure.graded else tuple(taken)


def _of_the_clock(plant: Plant) -> dict[str, Any]:
    coated = {unit.id: unit.fireproof_minutes for unit in plant.units if unit.fireproof_minutes}
    return {
        "response": plant.resilience.response,
        "response_sd": plant.resilience.response_sd or None,
        "spray": plant.resilience.spray,
        "fireproof_minutes": coated or None,
        "burn_out": plant.resilience.burn_out,
        "response_pfd": plant.resilience.response_pfd or None,
        "ignition": {unit.id: unit.ignition for unit in plant.units if unit.ignition < 1} or None,
        **_own_times(plant.resilience.time_to_failure),
    }


def _own_times(own: OwnMinutes | None) -> dict[str, Any]:
    if own is None:
        return {}
    if callable(own):
        return {"law": None, "time_to_failure": law_name(own)}
    points = (f"{minutes:g} min at {flux:g}" for flux, minutes in own.items())
    return {"law": None, "time_to_failure": f"{listing(points)} kW/m2"}


def _barriers(plant: Plant, model: str | None) -> tuple[str, ...] | None:
    if not (plant.barriers and model and inputs_of(Plant)["barriers"].honoured_by(model)):
        return None
    return tuple(dict.fromkeys(draw.barrier.name for draw in plant.protection.draws)) or None


def joined(*parts: object) -> str:
    """Those parts that are text, as one line."""
    return "; ".join(part for part in parts if isinstance(part, str))


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class PlantResult(Result):
    """A result about one plant. `method` is ``exact``, ``bounded`` or ``sampled``.

    Before `notes` come the plant's own, the caveat on a law left unnamed, the stated inputs that
    the model leaves out, and the limits of the physics that bear on this plant.
    """

    plant: Plant = field(metadata=HIDDEN)
    model: Settings
    method: str

    def __post_init__(self) -> None:
        self.__dict__["_input_files"] = self._input_files or self.plant._input_files
        notes = plant_notes(self.plant, self.model)
        self.__dict__["notes"] = tuple(dict.fromkeys([*notes, *self.notes]))

    @property
    def money(self) -> Money:
        """How this plant's values, losses and costs are written."""
        return Money(self.plant.currency)

    def provenance(self) -> str:
        """The plant, the method and the model in one line."""
        return f"{self.plant.name}: {self.method}; {self.model}."

    def footnotes(self) -> list[str]:
        return [self.provenance(), *self.notes]


def plant_notes(plant: Plant, model: Settings) -> list[str]:
    """What every result of this plant under these settings must say. It warns of the gravest."""
    notes = list(plant.notes)
    if plant.law is None and model.law == LINEAR:
        notes.append(_DEFAULT_LAW)
    if model.law in PROBITS:
        notes += notes_on_volumes(plant.units)
    return [
        *notes,
        *notes_on_left_out(plant, model.name),
        *threshold_notes(unit.threshold for unit in plant.units),
        *burst_notes(plant),
        *warn_of_volumes(plant, model.law),
        *upright_flame_notes(plant, model.fire_model),
        *stand_in_notes(plant, model.fire_model),
    ]
