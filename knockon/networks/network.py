"""The general network as users meet it: with tables to read, a drawing, and files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from dbn.arrays import FloatArray
from dbn.errors import InputError
from dbn.network import foreign, model
from dbn.output import PathLike, tracked
from knockon.results.base import HIDDEN, Result
from knockon.results.table import Table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from builders.models.networks import Built
    from builders.plant import Names


class Network(model.Network):
    """A Bayesian network, a dynamic one or an influence diagram, built parents first.

    A table has one axis per parent and then one for the node's states. It may also be given as a
    list of rows, with the last parent changing fastest. `time` is ``constant``, ``temporal`` (at
    every step) or ``terminal`` (after the last); by default it is the latest of the parents'.
    With `replace`, a node takes the place of the one of its name, and its children.
    Each method that changes the network does so in place, and returns it.

    Args:
        name: The network's name; or a model of pgmpy or pyAgrum, whose nodes are copied.
        steps: Transitions of its temporal nodes; GeNIe's slices are one more.
        comment: Free text, which an XDSL file keeps.

    >>> network = Network("leak").add_chance("Leak", ["yes", "no"], [0.01, 0.99])
    >>> network.add_chance("Alarm", ["on", "off"], [[0.9, 0.1], [0.02, 0.98]], parents="Leak")
    <Network 'leak' of 2 nodes: Leak, Alarm>
    >>> float(network.table("Alarm").to_frame().loc["no", "on"])
    0.02
    """

    built: "Built | None" = None
    """For a plant's network: that plant, and the nodes before any change."""

    def __init__(self, name: Any = "network", *, steps: int = 3, comment: str = "") -> None:
        is_model = foreign.library_of(name) is not None
        super().__init__("network" if is_model else name, steps=steps, comment=comment)
        if is_model:
            foreign.fill(self, name)

    @classmethod
    def of(cls, network: model.Network) -> Self:
        """A copy of any network, with this class's methods."""
        own = cls()
        own.__dict__.update(network.copy().__dict__)
        return own

    def remove(self, name: str, *, state: str | None = None) -> Self:
        """Take a node out. Nodes whose tables depend on it go on as if it stayed in `state`.

        For a plant's unit, that is by default the state in which it is unharmed.
        """
        if state is None and self.built and self[name].name in self.built.plant.ids:
            state = self.built.plant.unit_states.names[0]
        return super().remove(name, state=state)

    def scale(
        self,
        units: "Names",
        *,
        by: str,
        receives: Mapping[str, float] | None = None,
        emits: Mapping[str, float] | None = None,
    ) -> Self:
        """Let a node multiply the flux that some units of a plant, or ``all``, receive or emit.

        Each mapping gives states of the node `by` a factor; the others have 1. A temporal node
        acts with its state of the step before.
        """
        from builders.models.scaling import scale_units

        scale_units(
            self, self.built.plant if self.built else None, units, self[by], receives, emits
        )
        return self._noted(f"{self[by].name} scales fluxes.")

    @tracked
    def table(self, name: str) -> "NodeTable":
        """A node's table. For a node with a transition, that is ``X``, and step 0 is ``X@0``."""
        node, later = self.locate(name)
        given = {parent: self.nodes[parent].states for parent in node.parents}
        if later:
            given |= {f"{parent} before": self.nodes[parent].states for parent in node.previous}
        if node.kind == "sum":
            given = {"utility": node.parents}
        columns = node.states or ("weight" if node.kind == "sum" else "utility",)
        values = self.values(node, later).reshape(-1, len(columns))
        when = "" if node.transition is None else " from step 1 on" if later else " at step 0"
        what = "Probability" if node.states else columns[0].title() + "s"
        return NodeTable(
            node=node.name,
            given=given,
            columns=columns,
            values=values,
            title=f"{what} of {node.name}{when}",
            notes=self.notes,
        )

    def save(self, path: PathLike) -> None:
        """Save as ``.xdsl`` for GeNIe, or as ``.bif``, ``.xmlbif`` or ``.net``.

        A network that was read and edited may be saved to its own file.
        """
        from dbn.network.files.formats import write

        tracked(write)(self, path)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the nodes and arcs, and return the axes."""
        from knockon.plots.canvas import drawn

        return drawn(self._paint, ax)

    @tracked
    def save_plot(self, path: PathLike) -> None:
        """Save the drawing as ``.png``, ``.svg`` or ``.pdf``."""
        from knockon.plots.canvas import save

        save(self._paint, path)

    def _paint(self, ax: "Axes") -> None:
        from knockon.networks.network_plots import draw_titled

        draw_titled(ax, self)

    def _repr_html_(self) -> str:
        rows = [
            [n.name, n.kind, n.time, n.states, (*n.parents, *(f"{p} before" for p in n.previous))]
            for n in self
        ]
        table = Table(self.name, ["node", "kind", "time", "states", "parents"], rows)
        return f'<div class="tex2jax_ignore mathjax_ignore">{table.to_html()}</div>'


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class NodeTable(Result):
    """One node's table: `values` has a row for each combination of the states in `given`."""

    node: str
    given: dict[str, tuple[str, ...]]
    columns: tuple[str, ...]
    values: FloatArray
    title: str = field(metadata=HIDDEN)

    def tables(self) -> dict[str, Table]:
        rows = _Rows(list(self.given.values()), self.values)
        return {"table": Table(self.title, [*self.given, *self.columns], rows)}

    def to_frame(self, table: str | None = None) -> "pd.DataFrame":
        """The table at full precision, indexed by the parents' states."""
        import pandas as pd

        self._named(table, "table", {"table": None})
        index = None
        if self.given:
            index = pd.MultiIndex.from_product(list(self.given.values()), names=list(self.given))
            index = index if index.nlevels > 1 else index.get_level_values(0)
        return pd.DataFrame(self.values.copy(), index=index, columns=list(self.columns))


@dataclass(frozen=True)
class _Rows(Sequence[Any]):
    """A table's rows, made on demand: there may be millions, of which a few are shown."""

    states: list[tuple[str, ...]]
    values: FloatArray

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, row: Any) -> Any:
        if isinstance(row, slice):
            return [self[k] for k in range(len(self))[row]]
        numbers = self.values[row].tolist()
        positions = np.unravel_index(row % len(self), [len(states) for states in self.states])
        return [*(states[k] for states, k in zip(self.states, positions, strict=True)), *numbers]


def read_network(path: PathLike) -> Network:
    """Open a GeNIe file (XDSL), or a BIF, XMLBIF or NET file.

    Args:
        path: The file. Its format is told from its content.

    Example:
        ``knockon.read_network("model.xdsl").table("Alarm")``
    """
    from dbn.network.files.formats import read

    network = Network.of(read(path))
    network._input_files = set()  # It holds the whole file, so saving it there loses nothing.
    return network


def opened(source: Any) -> model.Network:
    """A network as it is, or that of a file or of a model of pgmpy or pyAgrum."""
    if isinstance(source, model.Network):
        return source
    return Network(source) if foreign.library_of(source) else read_network(source)


def unrolled(source: Any, steps: int | None) -> model.Network:
    """The network that a query's first argument names, without time."""
    network = opened(source)
    if steps is not None and not network.is_dynamic:
        raise InputError(f"{network.name} has no temporal nodes, so `steps` does nothing. Drop it.")
    if not any(node.states for node in network):
        raise InputError(f"{network.name} has no chance or decision node to ask about. Add one.")
    return network.unroll(steps)
