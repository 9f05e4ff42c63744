"""The explorer's controls, and the plant that they describe."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import ipywidgets as widgets

from builders.laws import LAWS, law_name
from builders.plant import Plant
from knockon.handover.map.drawing import Drawing, acting_wind

_LISTS = {"fire": "Origins", "empty": "Emptied", "fireproof": "Fireproofed"}
_USUAL_STEPS, _USUAL_WIND = 20, 20.0
_MOST_CLICKABLE = 300
"""Each clickable unit is a widget of its own, and a notebook is slow to open very many."""


class Controls:
    """One ipywidget for each choice, named as the argument of `spread` that it sets.

    `wind_speed` and `wind_from` are None where no wind changes the fluxes. `click` says which of
    the three lists a click on the map changes.
    """

    def __init__(self, plant: Plant, fire: Sequence[str]) -> None:
        self._given = self._windy = plant
        chosen = (
            fire,
            [unit.id for unit in plant.units if unit.emptied],
            [unit.id for unit in plant.units if unit.fireproofed],
        )
        real = plant.ids[: len(plant.equipment)]
        offered = (plant.ids, real, real)
        self.fire, self.empty, self.fireproof = map(_list, offered, _LISTS.values(), chosen)
        self.click = widgets.ToggleButtons(
            options=[(label, name) for name, label in _LISTS.items()],
            description="A click on the map changes",
            style={"button_width": "auto", "description_width": "initial"},
        )
        laws = dict.fromkeys([law_name(plant.law), *LAWS])
        self.law = widgets.Dropdown(options=list(laws), description="Law")
        most = max(_USUAL_STEPS, plant.steps)
        self.steps = _slider(widgets.IntSlider, "Steps", plant.steps, most)
        self.wind_speed = self.wind_from = None
        if wind := acting_wind(plant):
            slider = partial(_slider, widgets.FloatSlider, readout_format=".1f")
            strongest = max(_USUAL_WIND, wind.wind_speed)
            self.wind_speed = slider("Wind, m/s", wind.wind_speed, strongest, step=0.5)
            self.wind_from = slider("From, deg", wind.degrees, 360, step=7.5)

    def _settings(self) -> list[Any]:
        return [c for c in (self.law, self.steps, self.wind_speed, self.wind_from) if c is not None]

    def watch(self, changed: Callable[[], None]) -> None:
        """Call `changed` after each change."""
        for control in (self.fire, self.empty, self.fireproof, *self._settings()):
            control.observe(lambda change: changed(), "value")

    def unprotected(self) -> Plant:
        """The plant with the law, steps and wind chosen, and the measures that it came with."""
        if self.wind_speed is not None and self.wind_from is not None:
            speed, degrees, last = (
                self.wind_speed.value,
                self.wind_from.value,
                self._windy.site.wind,
            )
            # The plant keeps its fluxes, which take the longest to compute, until the wind changes.
            if (speed, degrees % 360) != (last.wind_speed, last.degrees):
                site = self._given.site.overridden(wind_speed=speed, wind_from=degrees)
                self._windy = self._given.replace(site=site)
        _ = self._windy.bare_flux
        law = self._given.law if self.law.index == 0 else self.law.value
        return self._windy.replace(law=law, steps=self.steps.value)

    def protected(self, plant: Plant) -> Plant:
        """A plant in which just the chosen units are emptied and fireproofed."""
        bare = plant.change(emptied=False, fireproofed=False)
        return bare.empty(self.empty.value).fireproof(self.fireproof.value)

    def toggle(self, unit: str) -> None:
        """Add a unit to the list that `click` names, or take it off."""
        control = getattr(self, self.click.value)
        if unit in control.options:
            control.value = self._given.names(self._given.indices(set(control.value) ^ {unit}))

    def panel(self) -> widgets.Widget:
        """The lists beside the settings."""
        lists = widgets.HBox([self.fire, self.empty, self.fireproof])
        return widgets.HBox([lists, widgets.VBox(self._settings())], layout={"flex_flow": "wrap"})

    def over(self, picture: widgets.Widget, drawing: Drawing) -> widgets.Widget:
        """The map with a clear button on each unit."""
        if len(self._given) > _MOST_CLICKABLE:
            return picture
        style, buttons = widgets.ButtonStyle(button_color="transparent"), []
        for name, disc in ((self._given.ids[i], drawing.discs[i]) for i in drawing.order):
            # Margins in per cent, even the upper one, are shares of the map's width.
            left, top, size = (
                f"{100 * length / drawing.width:.2f}%"
                for length in (disc.x - disc.reach, disc.y - disc.reach, 2 * disc.reach)
            )
            layout = {"margin": f"{top} 0 0 {left}", "width": size, "height": "auto"}
            buttons.append(widgets.Button(tooltip=name, style=style, layout=layout))
            buttons[-1].on_click(lambda button: self.toggle(button.tooltip))
        stack = widgets.GridBox([picture, *buttons]).add_class("knockon-stack")
        return widgets.VBox([self.click, stack])


def _list(ids: Sequence[str], label: str, chosen: Iterable[str]) -> widgets.SelectMultiple:
    control = widgets.SelectMultiple(
        options=ids, value=tuple(chosen), description=label, rows=5, layout={"width": "8em"}
    )
    return control.add_class("knockon-list")


def _slider(kind: Any, label: str, value: float, most: float, **more: Any) -> Any:
    return kind(value, max=most, description=label, continuous_update=False, **more)
