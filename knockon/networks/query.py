"""`query`: posteriors, explanations and best policies of any discrete network."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from dbn.checks import choice
from dbn.effort import EXACT, Effort
from dbn.errors import InputError
from dbn.network.engines.exact import most_probable
from dbn.network.engines.posterior import OWN, Posterior, posterior
from dbn.network.engines.pruning import Evidence, Marginals
from dbn.network.evidence import Observations, edited, imposed, observed, wanted
from dbn.network.graph import Graph
from dbn.network.meaning import flattened
from dbn.network.model import Network
from dbn.network.node import Node, at
from dbn.output import PathLike
from dbn.progress import task
from dbn.sampling import warn_if_rough
from influence.ranking import tied
from knockon.networks.labels import usable_labels
from knockon.networks.network import opened, unrolled
from knockon.networks.query_result import DecisionChoice, Explanation, Information, Query

if TYPE_CHECKING:
    from dbn.network.engines.diagram import DecisionRule

ENGINES = (OWN, "pgmpy", "pyagrum", "pomegranate")


def query(
    network: Network | PathLike | Any,
    evidence: Observations | None = None,
    *,
    targets: str | Iterable[str] | None = None,
    do: Observations | None = None,
    steps: int | None = None,
    filtered: bool = False,
    explain: bool = False,
    value_of: str | Iterable[str] | None = None,
    engine: str | None = None,
    method: str | None = None,
    precision: float | None = None,
    runs: int | None = None,
    seed: int | None = None,
    memory: float | None = None,
) -> Query:
    """The posterior of each node and, for an influence diagram, the best policy.

    Args:
        network: A `Network`, an XDSL, BIF, XMLBIF or NET file, or a model of pgmpy or pyAgrum.
        evidence: ``{"X": "state", "Y@2": "state"}``, a list such as ``["X=state"]``, or a file.
            In place of a state, a weight for each state is soft evidence, and a temporal node
            takes a list with a reading for each step. Evidence on a decision fixes it.
        targets: The nodes to report; all by default. A temporal node counts at every step.
        do: States that are imposed from outside, and so say nothing of their causes.
        steps: Unroll over this many transitions instead of the network's own.
        filtered: Also give each step's posterior from the evidence up to that step alone.
        explain: Also find the most probable states of all the nodes together.
        value_of: Chance nodes of a diagram whose value of information is wanted.
        engine: ``knockon`` by default, and pyAgrum for diagrams. ``pgmpy`` and ``pyagrum`` are
            exact, and ``pomegranate`` is not.
        method: ``exact`` or ``sampled``; by default exact if that fits.
        precision, runs, seed: For sampling, as in `spread`.
        memory: The budget in GiB; 2 by default. More also allows more than a minute's work.

    >>> network = Network().add_chance("Leak", ["yes", "no"], [0.2, 0.8])
    >>> _ = network.add_chance("Alarm", ["on", "off"], [[1, 0], [0.25, 0.75]], parents="Leak")
    >>> query(network, evidence={"Alarm": "on"}).posterior["Leak"]
    {'yes': 0.5, 'no': 0.5}
    >>> query(network, do={"Alarm": "on"}).posterior["Leak"]
    {'yes': 0.2, 'no': 0.8}
    """
    effort = Effort(method, precision, runs, seed, memory)
    for name, value in (("explain", explain), ("filtered", filtered)):
        if value not in (True, False):
            raise InputError(f"`{name}` must be True or False, not {value!r}.")
    network = opened(network)
    flat = unrolled(network, steps)
    engine = _engine(flat, engine, effort)
    stated, done, names = observed(flat, evidence), imposed(flat, do), wanted(flat, targets)
    asked, seen = edited(flat, stated, done)
    answer: dict[str, Any] = {}
    if flat.is_diagram and (explain or filtered):
        extra = "explain" if explain else "filtered"
        raise InputError(f"{flat.name} is an influence diagram. Drop `{extra}`.")
    if value_of is not None and not flat.is_diagram:
        raise InputError(
            f"{flat.name} has no decision that information could change. Drop `value_of`."
        )
    if filtered:
        answer["filtered"] = _filtered(network, asked, seen, names, effort.memory)
    if explain:
        best, log = most_probable(asked, seen, effort.memory)
        states = _named(flat, {name: best[name] for name in flat.nodes})
        answer["explanation"] = Explanation(states, math.exp(log), log / math.log(10))
    if flat.is_diagram:
        answer |= _decide(flattened(asked), seen, names, value_of, effort)
    elif engine == "pomegranate":
        answer |= _approximate(asked, seen, names, effort.memory)
    else:
        found = _infer(asked, seen, names, effort, engine)
        if found.method != EXACT and effort.method is None and not done:
            found = _with_exact_units(found, network, flat.steps, seen, effort.memory)
        answer |= _fields(asked, found, seen, effort)
    return Query(
        network=flat,
        evidence=_named(flat, stated.states),
        soft_evidence=by_state(flat, stated.likelihoods) or None,
        do=_named(flat, done) or None,
        steps=flat.steps if any(name.endswith(f"@{flat.steps}") for name in flat.nodes) else None,
        labels=usable_labels(flat),
        **answer,
    )


def _engine(network: Graph, engine: str | None, effort: Effort) -> str:
    """The engine to use, if it can do what is asked."""
    usual = "pyagrum" if network.is_diagram else OWN
    engine = usual if engine is None else choice(engine, "engine", ENGINES)
    if network.is_diagram and engine != usual:
        raise InputError(f"{network.name} is an influence diagram, for pyAgrum. Drop `engine`.")
    own_method = "approximate" if engine == "pomegranate" else EXACT
    is_too_rough = engine == "pomegranate" and effort.precision
    if engine != OWN and (effort.method not in (None, own_method) or is_too_rough):
        who = "An influence diagram's" if network.is_diagram else f"With the engine {engine}, the"
        drop = "runs" if effort.runs else "method" if effort.method else "precision"
        raise InputError(f"{who} answer is always {own_method}. Drop `{drop}`.")
    return engine


def _infer(
    network: Graph, evidence: Evidence, targets: Sequence[str], effort: Effort, engine: str
) -> Posterior:
    if engine == OWN and network.has_rules:
        from dbn.network.cascaded.answer import best_posterior
        from dbn.network.cascaded.small import with_small_chances

        found = best_posterior(network, evidence, targets, effort)
        return with_small_chances(network, evidence, found, effort)
    return posterior(network, evidence, targets, effort, engine)


def _with_exact_units(
    found: Posterior, network: Network, steps: int, evidence: Evidence, memory: float
) -> Posterior:
    """For a plant's network, the units as `spread` has them, where that is exact."""
    if (built := getattr(network, "built", None)) is None or not network.is_dynamic:
        return found
    from builders.models.edited import Edits
    from builders.models.unit_posterior import exact_units

    if (units := exact_units(Edits(network, built), steps, evidence, memory)) is None:
        return found
    marginals = {name: units.marginals.get(name, own) for name, own in found.marginals.items()}
    if marginals.keys() <= units.marginals.keys():
        return units._replace(marginals=marginals)
    notes = (*found.notes, f"The units are exact. Only the other nodes are {found.method}.")
    return found._replace(marginals=marginals, log_evidence=units.log_evidence, notes=notes)


def _fields(network: Graph, found: Posterior, evidence: Evidence, effort: Effort) -> dict[str, Any]:
    """The fields of a `Query` that come from the posteriors. It warns if they are too rough."""
    log, low, high = map(float, found.log_evidence)
    fields = {
        "posterior": by_state(network, found.values()),
        "method": found.method,
        "engine": found.engine,
        "evidence_probability": math.exp(log),
        "notes": (*network.notes, *found.notes),
    }
    if evidence:
        fields |= {"log_evidence": log, "log10_evidence": log / math.log(10)}
    if found.method == EXACT:
        return fields
    fields["interval"] = {
        name: dict(
            zip(
                network.nodes[name].states,
                zip(own.low.tolist(), own.high.tolist(), strict=True),
                strict=True,
            )
        )
        for name, own in found.marginals.items()
    }
    if evidence:
        fields["evidence_interval"] = (math.exp(low), math.exp(high))
        fields["log10_evidence_interval"] = (low / math.log(10), high / math.log(10))
        fields["effective_runs"] = found.effective_runs
    widest = max(own.half_width() for own in found.marginals.values())
    warn_if_rough(found.method, widest, effort, found.runs, found.effective_runs)
    return fields | {"runs": found.runs, "seed": effort.seed if found.runs else None}


def _filtered(
    dynamic: Graph, flat: Graph, evidence: Evidence, targets: Sequence[str], memory: float
) -> dict[str, dict[str, float]]:
    from dbn.network.engines.filtering import filtered

    temporal = [node.name for node in dynamic if node.time == "temporal"]
    step_of = {at(name, step): step for name in temporal for step in range(flat.steps + 1)}
    if not (names := [name for name in targets if name in step_of]):
        raise InputError("No target is a temporal node, so `filtered` does nothing. Drop it.")
    step_of |= {node.name: flat.steps for node in dynamic if node.time == "terminal"}
    return by_state(flat, filtered(flat, evidence, names, step_of, memory))


def by_state(network: Graph, marginals: Marginals) -> dict[str, dict[str, float]]:
    """Distributions with their states' names."""
    return {
        name: dict(zip(network.nodes[name].states, row.tolist(), strict=True))
        for name, row in marginals.items()
    }


def _named(network: Graph, states: Evidence) -> dict[str, str]:
    return {name: network.nodes[name].states[state] for name, state in states.items()}


def _approximate(
    network: Graph, evidence: Evidence, targets: Sequence[str], memory: float
) -> dict[str, Any]:
    from dbn.network.engines import pomegranate

    found = pomegranate.batch(network, [evidence], targets, memory)
    return {
        "posterior": by_state(network, {name: rows[0] for name, rows in found.marginals.items()}),
        "method": "approximate",
        "engine": "pomegranate",
        "largest_error": found.largest_error,
        "notes": network.notes,
    }


def _decide(
    network: Graph,
    evidence: Evidence,
    targets: Sequence[str],
    value_of: str | Iterable[str] | None,
    effort: Effort,
) -> dict[str, Any]:
    from dbn.network.engines import diagram

    memory = effort.memory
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
        **_fields(network, found, evidence, effort),
        "expected_utility": best,
        "alternatives": _alternatives(network, decisions, evidence, memory),
        "policy": {name: _choices(network, name, rule) for name, rule in policy.items()},
        "value_of_information": information or None,
    }


def _alternatives(
    network: Graph, decisions: Sequence[Node], evidence: Evidence, memory: float
) -> dict[str, dict[str, float]]:
    """What each alternative is worth if it is taken whatever is seen, and the rest are the best."""
    from dbn.network.engines.diagram import best_utility

    options = [(node, k) for node in decisions for k in range(len(node.states))]
    worth: dict[str, dict[str, float]] = {node.name: {} for node in decisions}
    with task("Alternatives") as report:
        for done, (node, k) in enumerate(options, start=1):
            fixed = {**evidence, node.name: k}
            worth[node.name][node.states[k]] = best_utility(network, fixed, memory)
            report(done / len(options))
    return worth


def _choices(network: Graph, name: str, rule: "DecisionRule") -> list[DecisionChoice]:
    situations = itertools.product(*(network.nodes[parent].states for parent in rule.given))
    return [
        DecisionChoice(
            dict(zip(rule.given, states, strict=True)), network.nodes[name].states[chosen]
        )
        for states, chosen in zip(situations, rule.choices.flat, strict=True)
    ]
