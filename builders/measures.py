"""The measures that can be taken on a unit.

A measure is an entry in `MEASURES` and two fields of `Unit`: its column, which has its help and its
range, and its price, ``<name>_cost``. Its flag, its sweep axis, its use as an intervention and its
place in a plan's menu follow from those, and every model honours it.
"""

from dataclasses import dataclass
from typing import NamedTuple

from builders.declared import inputs_of
from builders.unit import Unit

EMITTED, RECEIVED, IGNITION = "emitted", "received", "ignition"


@dataclass(frozen=True)
class Measure:
    """A kind of measure.

    Attributes:
        name: Its verb, which is also its option.
        column: The field of `Unit` that holds it: true or false, or else a fraction.
        acts_on: It removes that fraction of the flux that the unit has `EMITTED` or `RECEIVED`, or
            it prevents the unit's `IGNITION` by heat.
        done: What a unit with this measure is called.
    """

    name: str
    column: str
    acts_on: str
    done: str

    @property
    def graded(self) -> bool:
        """Whether it is taken to a fraction, rather than wholly or not at all."""
        return inputs_of(Unit)[self.column].range is not None


MEASURES = {
    measure.name: measure
    for measure in (
        Measure("empty", column="emptied", acts_on=EMITTED, done="emptied"),
        Measure("fireproof", column="fireproofed", acts_on=IGNITION, done="fireproofed"),
        Measure("cool", column="cooling", acts_on=RECEIVED, done="cooled"),
    )
}

GRADED = {name: measure.column for name, measure in MEASURES.items() if measure.graded}
"""For each graded measure, the name under which a plan is told its fraction."""

BARRIERS, SUPPLIES = "barriers", "supplies"
NO_UNIT = -1

KINDS = (*MEASURES, BARRIERS)
TERMS = (
    *(f"max_{kind}" for kind in KINDS),
    *GRADED.values(),
    *("keep", "budget", "cost"),
    *(f"{kind}_cost" for kind in MEASURES),
)
"""The arguments that say what a plan may do, and at what cost."""


class Action(NamedTuple):
    """One thing that a plan does.

    Attributes:
        kind: One of `MEASURES`; or `BARRIERS` or `SUPPLIES`, to install the plant's `barrier` of
            that name.
        unit: Its position, or `NO_UNIT` for a supply.
        fraction: Only of a graded measure.
    """

    kind: str
    unit: int
    fraction: float | None = None
    barrier: str | None = None
