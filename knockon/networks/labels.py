"""The labels that a file gives nodes and states beside their ids, which text and plots show."""

from collections import Counter
from dataclasses import dataclass
from typing import TypeVar

from dbn.network.graph import Graph

_LONGEST_LABEL = 50

T = TypeVar("T")


def usable_labels(network: Graph) -> dict[str, str] | None:
    """The labels that can stand for their ids: those that are short and name no other node."""
    uses = Counter(text for node in network for text in {node.name, node.label})
    labels = {n.name: n.label for n in network if n.label != n.name and uses[n.label] == 1}
    return {name: label for name, label in labels.items() if len(label) <= _LONGEST_LABEL} or None


@dataclass(frozen=True)
class Labels:
    """What to call nodes and states. States keep their ids if two of them share a label."""

    network: Graph
    nodes: dict[str, str]

    def node(self, name: str) -> str:
        return self.nodes.get(name, name)

    def state(self, name: str, state: str) -> str:
        node = self.network.nodes[name]
        if node.state_label(state) in (state, ""):
            return state
        distinct = {node.state_label(each) for each in node.states}
        return node.state_label(state) if len(distinct) == len(node.states) else state

    def states(self, given: dict[str, str]) -> dict[str, str]:
        return {self.node(name): self.state(name, state) for name, state in given.items()}

    def by_state(self, given: dict[str, dict[str, T]]) -> dict[str, dict[str, T]]:
        return {
            self.node(name): {self.state(name, state): value for state, value in own.items()}
            for name, own in given.items()
        }
