"""One node of a network."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from dbn.network.tables import Source

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

Box = tuple[int, int, int, int]
Kind = Literal["chance", "decision", "utility", "sum"]

TIMES = ("constant", "temporal", "terminal")
"""A node exists once, at every step, or once after the last step."""


@dataclass(frozen=True)
class Look:
    """What a file says of a node, or of a network, beyond its mathematics.

    Only `label`, `box`, `colour` and the labels of states are used. The rest is kept to be written
    back.

    Attributes:
        label: The name shown in a drawing, if it is not the node's own.
        box: Left, top, right and bottom in a drawing, in pixels.
        colour: The fill, as six hexadecimal digits.
        submodel: The id of GeNIe's submodel that holds the node, and that `box` is relative to.
        form, ids: The file's format, and the node's id and its states' ids in that file.
        attributes, state_attributes: GeNIe's marks for diagnosis, and the labels of states.
        properties: The elements in its XDSL element, in order; those of the model are emptied.
        decor: GeNIe's comment, fonts and bar chart; for a network, its submodels and text boxes.
        remarks, table_remarks: The properties of the node, and of its table, in another format.
    """

    label: str | None = None
    box: Box | None = None
    colour: str | None = None
    submodel: str | None = None
    form: str | None = None
    ids: tuple[str, ...] = ()
    attributes: Mapping[str, str] = field(default_factory=dict)
    state_attributes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    properties: tuple["Element", ...] = ()
    decor: tuple["Element", ...] = ()
    remarks: tuple[str, ...] = ()
    table_remarks: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Node:
    """A node. `Network.values` gives its tables as arrays.

    Attributes:
        kind: ``chance``, ``decision``, ``utility``, or ``sum``, which combines utilities.
        states: A decision's alternatives; none for a utility or a sum.
        parents: Those of the same step. A decision's parents are known when it is made.
        table: Probabilities, utilities, or a sum's weights or `Formula`. For a node with a
            `transition`, those of step 0.
        time: One of `TIMES`.
        previous: The parents in the step before.
        transition: The table from step 1 on, over `parents`, then `previous`, then the states.
    """

    name: str
    kind: Kind
    states: tuple[str, ...] = ()
    parents: tuple[str, ...] = ()
    table: Source | None = field(default=None, repr=False)
    time: str = "constant"
    previous: tuple[str, ...] = ()
    transition: Source | None = field(default=None, repr=False)
    look: Look = field(default_factory=Look, repr=False)

    @property
    def label(self) -> str:
        """The name shown in a drawing."""
        return self.look.label or self.name

    def state_label(self, state: str) -> str:
        """The name that a file gives a state beside its id."""
        return self.look.state_attributes.get(state, {}).get("label", state)

    @property
    def is_value(self) -> bool:
        """Whether it is a utility or a sum of utilities."""
        return self.kind in ("utility", "sum")


def at(name: str, step: int) -> str:
    """The name of a temporal node at one step."""
    return f"{name}@{step}"
