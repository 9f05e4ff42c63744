"""Evidence, interventions and targets as people write them, matched to an unrolled network."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import replace
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from dbn.arrays import FloatArray
from dbn.errors import ImpossibleEvidenceError, InputError, listing, unknown
from dbn.network.files.logs import by_step, columns_of, lines_of
from dbn.network.graph import Graph
from dbn.network.node import Node, at
from dbn.output import PathLike

Observations = PathLike | Iterable[PathLike] | Mapping[str, Any]
"""``{"X": "state", "Y@2": "state"}``, texts such as ``X=state`` and ``Y@2=state``, or files."""

_WEIGHT = re.compile(r"(?:(.*):)?\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*")
_GAPS = ("", "nan", "<na>", "na", "n/a", "#n/a", "null", "-")
"""How pandas, R and spreadsheets write a missing reading."""


class StatedEvidence(NamedTuple):
    """The position of each observed node's state, and the likelihoods of soft evidence."""

    states: dict[str, int]
    likelihoods: dict[str, FloatArray]


def observed(network: Graph, given: Observations | None) -> StatedEvidence:
    """Checked evidence. A temporal node without a step takes a log: a reading for each step."""
    names, found = _Names(network), StatedEvidence({}, {})
    for name, stated in _readings(names, given):
        node = names.node(name)
        if (likelihood := _likelihood(node, stated)) is None:
            position = _state(node, stated)
            if found.states.setdefault(node.name, position) != position:
                raise ImpossibleEvidenceError(
                    f"The evidence is impossible: it gives {node.name} two states. Keep one."
                )
        elif found.likelihoods.setdefault(node.name, likelihood) is not likelihood:
            raise InputError(f"{node.name} has two likelihoods. Keep one, or give their product.")
    return found


def imposed(network: Graph, given: Observations | None) -> dict[str, int]:
    """The position of each state that an intervention sets; a temporal node's at every step."""
    names = _Names(network)
    states: dict[str, int] = {}
    for name, stated in _pairs(names, given, "an intervention"):
        for node in map(names.node, names.steps(name) or [name]):
            position = _state(node, stated)
            if states.setdefault(node.name, position) != position:
                raise InputError(f"`do` gives {node.name} two states. Keep one.")
    return states


def wanted(network: Graph, given: str | Iterable[str] | None) -> list[str]:
    """The nodes named, a temporal one at every step; by default, all that have states."""
    if given is None:
        return [node.name for node in network if node.states]
    if isinstance(given, str) and given not in network:
        given = [name.strip() for name in given.split(",") if name.strip()]
    listed = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    if not listed:
        raise InputError("Name at least one node, as in `targets='A,B'`.")
    names = _Names(network)
    steps = (step for name in listed for step in names.steps(name) or [name])
    return list(dict.fromkeys(names.node(name).name for name in steps))


def edited(
    network: Graph, evidence: StatedEvidence, done: Mapping[str, int]
) -> tuple[Graph, dict[str, int]]:
    """A network and plain evidence that mean the same as soft evidence and interventions.

    A node that is set loses its parents, and a decision that is set is fixed. A likelihood becomes
    an observed child (Pearl 1988).
    """
    nodes, states = [], dict(evidence.states)
    for node in network:
        if (state := done.get(node.name)) is not None:
            if states.get(node.name, state) != state:
                raise ImpossibleEvidenceError(
                    f"The evidence is impossible: `do` sets {node.name} to another state. Keep one."
                )
            if node.kind == "decision":
                states[node.name] = state
            else:
                node = replace(node, parents=(), table=np.eye(len(node.states))[state])
        nodes.append(node)
        if (likelihood := evidence.likelihoods.get(node.name)) is not None:
            name = network.unused(f"the soft evidence on {node.name}")
            table = np.column_stack([likelihood, 1 - likelihood])
            nodes.append(Node(name, "chance", ("seen", "unseen"), (node.name,), table))
            states[name] = 0
    return network.with_nodes(nodes), states


class _Names:
    """Finds nodes. A temporal node is searched for once, however many readings it has."""

    def __init__(self, network: Graph) -> None:
        self.network = network
        self._steps: dict[str, list[str]] = {}

    def node(self, name: str) -> Node:
        """A chance or decision node."""
        name = self._as_text(name)
        stem, _, step = name.rpartition("@")
        if step.isdecimal() and name not in self.network and (steps := self.steps(stem)):
            if len(step) > 9 or int(step) >= len(steps):
                raise InputError(f"{name} is past the last step, {len(steps) - 1}. Raise `steps`.")
            name = steps[int(step)]
        elif steps := self.steps(name):
            raise InputError(f"{name} is temporal. Say at which step: {steps[0]} to {steps[-1]}.")
        node = self.network[name]
        if node.is_value:
            raise InputError(f"{node.name} is a utility, which has no states. Name another node.")
        return node

    def _as_text(self, name: Any) -> str:
        """pgmpy names a node by any object, and one of a dynamic network as ``("X", 2)``."""
        if not isinstance(name, str) and str(name) not in self.network:
            with suppress(TypeError, LookupError):
                if isinstance(name[1], Integral):
                    return at(str(name[0]), int(name[1]))
        return str(name)

    def steps(self, name: object) -> list[str]:
        """The copies of a temporal node, or nothing if that is not what the name is."""
        network = self.network
        if not isinstance(name, str) or name in network:
            return []
        head, _, step = name.rpartition("@")
        if name not in self._steps and not (step.isdecimal() and self._steps.get(head)):
            self._steps[name] = []
            with suppress(InputError):
                stem = network[at(name.strip(), 0)].name.removesuffix("@0")
                copies = (at(stem, k) for k in range(network.steps + 1))
                self._steps[name] = [copy for copy in copies if copy in network]
        return self._steps.get(name, [])


def _readings(names: _Names, given: Observations | None) -> Iterator[tuple[str, Any]]:
    for name, stated in _pairs(names, given, "evidence"):
        if isinstance(stated, str) or not isinstance(stated, Iterable) or not names.steps(name):
            yield name, stated
            continue
        if isinstance(stated, Set):
            raise InputError(f"The readings of {name} are a set, which has no order. Give a list.")
        for step, reading in stated.items() if hasattr(stated, "items") else enumerate(stated):
            if not isinstance(step, Integral):
                raise InputError(
                    f"The readings of {name} go by step, 0, 1 and so on, not by {step!r}. "
                    f"For soft evidence, name a step, as in {name}@0."
                )
            if not _is_gap(reading, names.node(at(name, 0))):
                yield at(name, int(step)), reading


def _is_gap(reading: object, node: Node) -> bool:
    text = str(reading).strip()
    if isinstance(reading, str) and _states_like(node, text):
        return False
    return reading is None or text.casefold() in _GAPS


def _pairs(names: _Names, given: Observations | None, what: str) -> Iterator[tuple[str, Any]]:
    if given is None:
        return
    if hasattr(given, "items"):
        yield from by_step(given, names.steps).items()
        return
    for text in [given] if isinstance(given, str) or not isinstance(given, Iterable) else given:
        lines: list[Any] = [text]
        if isinstance(text, os.PathLike) or (isinstance(text, str) and "=" not in text):
            if not (lines := lines_of(text) or []):
                raise InputError(
                    f"Write {what} as X=state or X@2=state, or name a file; "
                    f"{str(text)!r:.200} is neither."
                )
            if "=" not in lines[0]:
                yield from columns_of(lines, text, names.steps).items()
                continue
            lines = [line for line in lines if line.strip()]
        yield from (_split(names, part, what) for line in lines for part in _parts(line))


def _parts(text: object) -> Sequence[object]:
    """``A=x,B=y`` is two observations; any other comma belongs to a name or to a likelihood."""
    parts: list[str] = []
    for part in str(text).strip().removesuffix(",").split(","):
        if parts and "=" not in part and _WEIGHT.fullmatch(part):
            parts[-1] += f",{part}"
        else:
            parts.append(part)
    return parts if isinstance(text, str) and all("=" in part for part in parts) else [text]


def _split(names: _Names, text: object, what: str) -> tuple[str, str]:
    """Names and states may hold "=" themselves, as in ``CO2>=7.5``, so each is tried in turn."""
    if not isinstance(text, str) or "=" not in text:
        raise InputError(f"Write {what} as X=state or X@2=state, not {text!r:.80}.")
    cuts = [(text[:k].strip(), text[k + 1 :].strip()) for k, c in enumerate(text) if c == "="]
    name, state = next((cut for cut in cuts if cut[0] in names.network), cuts[0])
    stated, sign, step = state.rpartition("@")
    if sign and step.isdecimal() and names.steps(name):
        return f"{name}@{step}", stated
    return name, state


def _likelihood(node: Node, given: Any) -> FloatArray | None:
    """The weights of soft evidence, none above 1; or None if `given` does not read as such."""
    if isinstance(given, str):
        parts = [_WEIGHT.fullmatch(part) for part in given.split(",")]
        found = [part for part in parts if part]
        if len(found) < max(2, len(parts)) or _states_like(node, given):
            return None
        pairs = [(part[1], part[2]) for part in found]
    elif hasattr(given, "items"):
        pairs = list(given.items())
    elif isinstance(given, Sequence) or np.ndim(given):
        pairs = [(None, weight) for weight in given]
    else:
        return None
    fault = InputError(
        f"Soft evidence on {node.name} needs a weight of 0 or more for each of its states "
        f"({listing(node.states)}), and one above 0."
    )
    places = [k if state is None else _state(node, state) for k, (state, _) in enumerate(pairs)]
    try:
        weights = np.array([float(weight) for _, weight in pairs])[np.argsort(places)]
    except (TypeError, ValueError, OverflowError):
        raise fault from None
    is_complete = sorted(places) == list(range(len(node.states)))
    if not (is_complete and np.isfinite(weights).all() and weights.min() >= 0 and weights.any()):
        raise fault
    if node.kind == "decision":
        raise InputError(f"{node.name} is a decision, so it takes no soft evidence. Name a state.")
    return weights / max(1.0, weights.max())


def _state(node: Node, given: object) -> int:
    # A column of whole numbers with gaps comes from pandas as floats.
    alike = _states_like(node, str(given)) or _states_like(node, str(given).removesuffix(".0"))
    if len(alike) != 1:
        raise unknown(f"state of {node.name}:", given, node.states)
    return alike[0]


def _states_like(node: Node, text: str) -> list[int]:
    if text in node.states:
        return [node.states.index(text)]
    folded = text.strip().casefold()
    return [
        k
        for k, state in enumerate(node.states)
        if folded in (state.casefold(), node.state_label(state).casefold())
    ]
