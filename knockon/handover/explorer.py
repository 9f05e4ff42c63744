"""A plant to play with in a notebook."""

import warnings
from typing import Any, Unpack

import ipywidgets as widgets
import numpy as np

from builders.declared import DYNAMIC
from builders.models.following import followed
from builders.models.graph import arcs
from builders.plant import Names, Plant
from dbn.cascade.forecast import Question
from dbn.effort import EXACT, Effort
from dbn.errors import InputError, KnockonError, KnockonWarning, TooLargeError
from dbn.estimate import Estimate
from influence.ranking import tied
from knockon.escalation.spread import spread_fields
from knockon.escalation.spread_result import Spread
from knockon.handover.controls import Controls
from knockon.handover.map.drawing import Drawing, acting_wind
from knockon.handover.map.frames import frame_of
from knockon.handover.map.shades import FILLS, INKS, Shades
from knockon.handover.templates import render, source
from knockon.options.plant import InferenceOptions, PlantLike, configure, origins, split_effort
from knockon.results.estimates import interval_note, with_interval
from knockon.results.model import Settings

_SHARE = 0.004
"""Of the work that `spread` may spend, so that the map keeps up with the controls."""
_MOST_UNIT_STEPS = 100_000


class Explorer(widgets.VBox):  # type: ignore[misc]
    """The controls, the map and the loss.

    Attributes:
        plant: The plant as the controls now describe it.
        result: Its `spread`, or None while there is an error.
        error: The message that is shown instead, or None.
        controls: The ipywidgets; setting ``controls.steps.value`` is like moving the slider.
    """

    def __init__(self, plant: Plant, fire: tuple[str, ...], effort: Effort) -> None:
        self.plant, self.controls = plant, Controls(plant, fire)
        self.result: Spread | None = None
        self.error: str | None = None
        self._effort, self._drawing = effort, Drawing(plant)
        self._baseline: tuple[object, Spread] | None = None
        self._parts = {name: widgets.HTML() for name in ("answer", "map", "legend", "side")}
        answer, picture, legend, side = self._parts.values()
        figure = widgets.VBox([self.controls.over(picture, self._drawing), legend])
        body = widgets.HBox([figure.add_class("knockon-figure"), side.add_class("knockon-side")])
        style = widgets.HTML(f"<style>{source('map.css')}{source('explorer.css')}</style>")
        answer.add_class("knockon-answer")
        super().__init__([style, self.controls.panel(), answer, body.add_class("knockon-body")])
        self.add_class("knockon-explorer")
        self.controls.watch(self._update)
        self._update()

    def __repr__(self) -> str:
        return f"<Explorer of {self.plant.name}. {self.error or self._findings[0]}>"

    def _update(self) -> None:
        self.add_class("knockon-busy")
        self.result, self.error, self._findings = None, "The calculation was interrupted.", []
        caught: list[warnings.WarningMessage] = []
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", KnockonWarning)
                self._findings = self._follow()
            self.error = None
        except KnockonError as error:
            self.result, self.error = None, str(error)
        finally:
            # Also after an interrupt: the old map must not stand beside the new settings.
            self._draw([str(w.message) for w in caught if w.category is KnockonWarning])
            self.remove_class("knockon-busy")

    def _follow(self) -> list[str]:
        before = self.controls.unprotected()
        self.plant = self.controls.protected(before)
        if not (fire := self.plant.indices(self.controls.fire.value)):
            raise InputError("Pick at least one origin.")
        result = _spread(self.plant, fire, self._effort)
        findings = result.findings()
        case = (fire, before.law, before.steps, before.site)
        if self.plant.units == before.units:
            self._baseline = case, result
        else:
            if self._baseline is None or self._baseline[0] != case:
                self._baseline = case, _spread(before, fire, self._effort)
            findings.append(_compared(result, self._baseline[1]))
        self.result = result
        return findings

    def _draw(self, cautions: list[str]) -> None:
        plant, result, frame, shades = self.plant, self.result, None, Shades()
        if result is not None:
            value = np.array(list(result.probability.values()))
            ends = np.transpose(list(result.interval.values())) if result.interval else (value,) * 2
            shades = Shades.suiting(value)
            frame = frame_of(Estimate(value, *ends), result.method, shades, len(plant.bunds))
        values: dict[str, Any] = {
            "plant": plant,
            "result": result,
            "error": self.error,
            "findings": self._findings,
            "cautions": list(dict.fromkeys(cautions)),
            "drawing": self._drawing,
            "arrows": self._drawing.arrows(plant) if result else "",
            "wind": acting_wind(plant),
            "fire": plant.indices(self.controls.fire.value),
            "frame": frame,
            "shades": shades,
            "fills": FILLS,
            "inks": INKS,
        }
        for name, part in self._parts.items():
            part.value = render("explorer.html", part=name, **values)


def _spread(plant: Plant, fire: tuple[int, ...], effort: Effort) -> Spread:
    """`spread`, but it turns to bounds or sampling sooner."""
    observed, nodes = followed(plant, [fire], [1.0])
    question = Question(plant.column("value")[: len(plant.equipment)], by_count=True, smooth=True)
    forecast = observed.answer(question, effort, _SHARE)
    return Spread(
        plant=plant,
        model=Settings.of(plant, DYNAMIC),
        notes=interval_note(forecast.method),
        fire=plant.names(fire),
        **spread_fields(plant, nodes, forecast, (), effort),
    )


def _compared(result: Spread, before: Spread) -> str:
    """What the measures that were changed here come to."""
    old, new = before.expected_loss, result.expected_loss
    about = "about " * (result.method != EXACT or before.method != EXACT)
    money = result.money
    change = f"{about}{money(abs(old - new))} {'less' if new < old else 'more'} than"
    return (
        f"That is {f'{about}the same as' if tied(old, new) else change} the "
        f"{with_interval(old, before.loss_interval, money)} before the measures were changed."
    )


def explore(
    plant: PlantLike, fire: Names | None = None, **options: Unpack[InferenceOptions]
) -> Explorer:
    """Controls for a notebook: pick origins and measures, and see the map and the loss follow.

    The law, the steps and, where the fluxes are computed, the wind can be changed too. The
    explorer's `plant` and `result` are always those on show.

    Args:
        plant: A plant, a file or the name of a built-in case.
        fire: The first origins; by default the unit that can ignite the most others by itself.
        options: The first `law`, `steps` and other settings; `method`, `precision`, `runs`,
            `seed` and `memory`.

    >>> view = explore("khakzad2018-six", fire="T2")
    >>> view.controls.steps.value = 0
    >>> view.result.expected_loss
    10.0
    """
    effort, rest = split_effort(options)
    plant = configure(plant, rest)
    if len(plant) * plant.steps > _MOST_UNIT_STEPS:
        raise TooLargeError(
            f"The explorer takes up to {_MOST_UNIT_STEPS // len(plant):,} steps on {len(plant):,} "
            f"units, not {plant.steps:,}. Use fewer steps, or follow one fire with spread."
        )
    first = [int(arcs(plant).sum(axis=1).argmax())] if fire is None else origins(plant, fire)
    return Explorer(plant, plant.names(first), effort)
