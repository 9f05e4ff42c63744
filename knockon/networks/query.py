"""`query`: posteriors, explanations and best policies of any discrete network."""

import itertools
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from dbn.checks import choice, number
from dbn.errors import InputError
from dbn.memory import DEFAULT_BUDGET
from dbn.network.engines import diagram, pomegranate
from dbn.network.engines.posterior import most_probable, posterior
from dbn.network.engines.problem import Evidence, Marginals
from dbn.network.evidence import Observations, observed, wanted
from dbn.network.meaning import flattened
from dbn.network.model import Network
from dbn.network.node import Node
from dbn.output import PathLike
from dbn.progress import task
from influence.ranking import tied
from knockon.networks.network import unrolled
from knockon.networks.query_result import Choice, Explanation, Information, Query

ENGINES = ("pgmpy", "pyagrum", "pomegranate")

_LONGEST_LABEL = 50


def query(
    network: Network | PathLike,
    evidence: Observations | None = None,
    *,
    targets: str | Iterable[str] | None = None,
    steps: int | None = None,
    explain: bool = False,
    value_of: str | Iterable[str] | None = None,
    engine: str | None = None,
    memory: float | None = None,
) -> Query:
    """The posterior of each node and, for an influence diagram, the best policy.

    Args:
        network: A `Network`, or an XDSL, BIF, XMLBIF or NET file.
        evidence: ``{"X": "state", "Y@2": "state"}``, or a list such as ``["X=state"]``. Evidence
            on a decision fixes it.
        targets: The nodes to report; all by default. A temporal node counts at every step.
        steps: Unroll over this many transitions instead of the network's own.
        explain: Also find the most probable states of all the nodes together.
        value_of: Chance nodes of a diagram whose value of information is wanted.
        engine: ``pgmpy`` or ``pyagrum``, which are exact, or ``pomegranate``, which is not. By
            default pgmpy, and pyAgrum for diagrams and where pgmpy would be slow or not fit.
        memory: The budget in GiB; 2 by default. More also allows more than a minute's work.

    >>> network = Network().add_chance("Leak", ["yes", "no"], [0.2, 0.8])
    >>> _ = network.add_chance("Alarm", ["on", "off"], [[1, 0], [0.25, 0.75]], parents="Leak")
    >>> query(network, evidence={"Alarm": "on"}, engine="pyagrum").posterior["Leak"]
    {'yes': 0.5, 'no': 0.5}
    """
    engine = None if engine is None else choice(engine, "engine", ENGINES)
    if explain not in (True, False):
        raise InputError(f"explain must be True or False, not {explain!r}.")
    flat, budget = unrolled(network, steps), budget_of(memory)
    seen, names = observed(flat, evidence), wanted(flat, targets)
    if flat.is_diagram:
        if explain or engine not in (None, "pyagrum"):
            flag = "--explain" if explain else f"--engine {engine}"
            raise InputError(f"{flat.name} is an influence diagram, for pyAgrum. Drop {flag}.")
        answer = _decide(flattened(flat), seen, names, value_of, budget)
    elif value_of is not None:
        raise InputError(
            f"{flat.name} has no decision that information could change. Drop --value-of."
        )
    elif engine == "pomegranate":
        answer = _approximate(flat, seen, names, budget)
    else:
        answer = posterior(flat, seen, names, engine, budget)._asdict()
    if explain:
        states, probability = most_probable(flat, seen, budget)
        answer["explanation"] = Explanation(_named(flat, states), probability)
    return Query(
        network=flat,
        posterior=by_state(flat, answer.pop("marginals")),
        evidence=_named(flat, seen),
        method="approximate" if engine == "pomegranate" else "exact",
        steps=flat.steps if any(name.endswith(f"@{flat.steps}") for name in flat.nodes) else None,
        labels=_labels(flat),
        notes=flat.notes,
        **answer,
    )


def budget_of(memory: float | None) -> float:
    """The checked memory budget in GiB."""
    return DEFAULT_BUDGET if memory is None else number(memory, "--memory", 0, above=True)


def by_state(network: Network, marginals: Marginals) -> dict[str, dict[str, float]]:
    """Distributions with their states' names."""
    return {
        name: dict(zip(network.nodes[name].states, row.tolist(), strict=True))
        for name, row in marginals.items()
    }


def _labels(network: Network) -> dict[str, str] | None:
    """The labels that can stand for their ids: those that are short and name no other node."""
    uses = Counter(text for node in network for text in {node.name, node.label})
    labels = {n.name: n.label for n in network if n.label != n.name and uses[n.label] == 1}
    return {name: label for name, label in labels.items() if len(label) <= _LONGEST_LABEL} or None


def _named(network: Network, states: Evidence) -> dict[str, str]:
    return {name: network.nodes[name].states[state] for name, state in states.items()}


def _approximate(
    network: Network, evidence: Evidence, targets: Sequence[str], memory: float
) -> dict[str, Any]:
    found = pomegranate.batch(network, [evidence], targets, memory)
    marginals = {name: rows[0] for name, rows in found.marginals.items()}
    return {"marginals": marginals, "engine": "pomegranate", "largest_error": found.largest_error}


def _decide(
    network: Network,
    evidence: Evidence,
    targets: Sequence[str],
    value_of: str | Iterable[str] | None,
    memory: float,
) -> dict[str, Any]:
    asked = [] if value_of is None else wanted(network, value_of)
    informed = {name: diagram.informed(network, name, evidence) for name in asked}
    decisions = [n for n in network if n.kind == "decision" and n.name not in evidence]
    # Once the only decision is fixed, there is nothing left to solve.
    again = sum(len(node.states) for node in decisions) if len(decisions) > 1 else 0
    policy = diagram.best_policy(network, evidence, memory, solves=1 + again + len(informed))
    best, found = diagram.outcome(network, policy, evidence, targets, memory)
    information = {}
    for name, (knowing, before) in informed.items():
        better = diagram.best_utility(knowing, evidence, memory)
        information[name] = Information(0.0 if tied(better, best) else better - best, before)
    return {
        **found._asdict(),
        "expected_utility": best,
        "alternatives": _alternatives(network, decisions, evidence, memory),
        "policy": {name: _choices(network, name, rule) for name, rule in policy.items()},
        "value_of_information": information or None,
    }


def _alternatives(
    network: Network, decisions: Sequence[Node], evidence: Evidence, memory: float
) -> dict[str, dict[str, float]]:
    """What each alternative is worth if it is taken whatever is seen, and the rest are the best."""
    options = [(node, k) for node in decisions for k in range(len(node.states))]
    worth: dict[str, dict[str, float]] = {node.name: {} for node in decisions}
    with task("Alternatives") as report:
        for done, (node, k) in enumerate(options, start=1):
            fixed = {**evidence, node.name: k}
            worth[node.name][node.states[k]] = diagram.best_utility(network, fixed, memory)
            report(done / len(options))
    return worth


def _choices(network: Network, name: str, rule: diagram.Rule) -> list[Choice]:
    situations = itertools.product(*(network.nodes[parent].states for parent in rule.given))
    return [
        Choice(dict(zip(rule.given, states, strict=True)), network.nodes[name].states[chosen])
        for states, chosen in zip(situations, rule.choices.flat, strict=True)
    ]
