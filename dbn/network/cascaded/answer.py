"""Posteriors by the cascade's engine where it applies, and by the general ones elsewhere."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dbn.arrays import FloatArray
from dbn.cascade.evidence import Observation, ObservedCascade
from dbn.cascade.forecast import Forecast, Question
from dbn.effort import EXACT, Effort, weakest
from dbn.errors import ImpossibleEvidenceError, TooLargeError
from dbn.estimate import Estimate, mixture
from dbn.network.cascaded.cases import Branch, Case, split
from dbn.network.cascaded.core import Core, NoCascade, core_of
from dbn.network.engines.posterior import OWN, Posterior, posterior
from dbn.network.engines.pruning import impossible, with_chains
from dbn.network.graph import Graph
from dbn.network.rule import OFF, ON

_MOST_ROUGH_CASES = 16
"""Past this many cases that are not exact, one run of the general sampler does better."""

_ANY = Question(np.empty(0), smooth=True)


class Totals(NamedTuple):
    """Posteriors, and the loss and the count that a cascade's `Question` asks for."""

    posterior: Posterior
    loss: Estimate
    by_count: Estimate | None


def best_posterior(
    network: Graph, evidence: Case, targets: Sequence[str], effort: Effort, share: float = 1.0
) -> Posterior:
    """The targets' posteriors, each by the engine that suits it."""
    try:
        groups = _groups(core_of(network), evidence, targets)
    except NoCascade:
        return posterior(network, evidence, targets, effort, share=share)
    parts, left = [], []
    for group in groups:
        try:
            parts.append(
                on_cascade(network, evidence, group, effort, share / len(groups) ** 0.5).posterior
            )
        except NoCascade:
            left += group
    if effort.method is None and share == 1 and any(part.method != EXACT for part in parts):
        # A wide but loosely joined network can be easy for elimination, and hard for the cascade.
        with suppress(TooLargeError):
            return posterior(network, evidence, targets, Effort(EXACT, memory=effort.memory))
    if left or not parts:
        parts.append(posterior(network, evidence, left, effort, share=share))
    found = {name: estimate for part in parts for name, estimate in part.marginals.items()}
    roughest = next(part for part in parts if part.method == weakest(p.method for p in parts))
    return roughest._replace(marginals={name: found[name] for name in targets})


def _groups(core: Core, evidence: Case, targets: Sequence[str]) -> list[list[str]]:
    """The targets in groups. One that joins several things is asked apart, to keep cases few."""
    fixed = core.controls() | evidence.keys()
    needed = core.network.ancestors([*core.places, *fixed])
    joins: dict[str, frozenset[str]] = {}
    for node in core.network:
        if node.name not in needed:
            above = frozenset().union(*(joins.get(p, {p}) for p in node.parents if p not in fixed))
            joins[node.name] = above or frozenset([node.name])
    groups = defaultdict(list)
    for name in targets:
        above = joins.get(name, frozenset())
        groups[above if len(above) > 1 and above & core.places.keys() else None].append(name)
    return list(groups.values()) or [[]]


def on_cascade(
    network: Graph,
    evidence: Case,
    targets: Sequence[str],
    effort: Effort,
    share: float = 1.0,
    question: Question = _ANY,
) -> Totals:
    """The answer as a mean over cascades; or `NoCascade` if it is none, or too many."""
    wanted = network.ancestors([*targets, *evidence])
    part, seen = network.with_nodes(n for n in network if n.name in wanted), dict(evidence)
    core = core_of(part.with_nodes(with_chains(part, seen)))
    found = []
    try:
        cases, branches = split(core, seen, core.network.nodes.keys() - wanted)
        for case in cases:
            with suppress(ImpossibleEvidenceError):
                found.append(
                    _in_case(core, case, branches, question, effort, share / len(cases) ** 0.5)
                )
            if found and found[-1][0].method != EXACT and len(cases) > _MOST_ROUGH_CASES:
                raise NoCascade
    except TooLargeError:
        raise NoCascade from None
    if not found:
        raise impossible()
    return _mixed(core, found, targets)


def _in_case(
    core: Core,
    case: Case,
    branches: Sequence[Branch],
    question: Question,
    effort: Effort,
    share: float,
) -> tuple[Forecast, dict[str, Estimate]]:
    """The cascade's forecast, with the case's probability as its evidence; and the other nodes."""
    responses = [branch.response(case, effort.memory) for branch in branches]
    logs: dict[str | None, FloatArray] = defaultdict(lambda: np.zeros(2))
    for branch, response in zip(branches, responses, strict=True):
        logs[branch.anchor] += response.log_likelihood
    for name in filter(core.__contains__, case):
        logs[name][1 - case[name]] = -np.inf
    if (log_scale := sum(log.max() for log in logs.values())) == -np.inf:
        raise impossible()
    observations = []
    for anchor, log in logs.items():
        if anchor is not None and log[ON] != log[OFF]:
            if_on, if_off = np.exp(log - log.max())
            observations.append(Observation(*core.places[anchor], if_on, if_off, anchor))
    start = core.start_chances(case)
    uncertain = start * (start < 1)
    observed = ObservedCascade(
        core.cascade(case, start), observations, uncertain if uncertain.any() else None
    )
    forecast = observed.answer(question, effort, share)
    chance = np.array(forecast.probability)
    if any(case[n] == OFF and forecast.probability.value[core.places[n]] for n in core.forced):
        # A cascade's nodes stay on.
        raise NoCascade
    others = {
        name: Estimate.exactly(np.eye(len(core.network.nodes[name].states))[state])
        for name, state in case.items()
    }
    for branch, response in zip(branches, responses, strict=True):
        on = chance[:, *core.places[branch.anchor]] if branch.anchor else np.ones(3)
        others |= {name: _between(on, rows) for name, rows in response.marginals.items()}
    log_evidence = Estimate(*np.add(forecast.log_evidence, log_scale))
    return replace(forecast, log_evidence=log_evidence), others


def _between(on: FloatArray, rows: FloatArray) -> Estimate:
    """The mean of two rows, where the first has the chance `on`: a value and its interval."""
    value, *ends = np.outer(on, rows[ON]) + np.outer(1 - on, rows[OFF])
    return Estimate(value, np.minimum(*ends), np.maximum(*ends))


def _mixed(
    core: Core, found: Sequence[tuple[Forecast, Mapping[str, Estimate]]], targets: Sequence[str]
) -> Totals:
    forecasts = [forecast for forecast, _ in found]
    weights = [forecast.log_evidence for forecast in forecasts]
    chance = np.array(mixture(weights, [forecast.probability for forecast in forecasts]))
    marginals = {
        name: _between(chance[:, *core.places[name]], np.eye(2))
        if name in core
        else mixture(weights, [others[name] for _, others in found])
        for name in targets
    }
    losses = [forecast.loss for forecast in forecasts]
    counts = [forecast.count for forecast in forecasts if forecast.count is not None]
    total = Estimate(*np.minimum(np.logaddexp.reduce(np.array(weights)), 0))
    runs = sum(forecast.runs or 0 for forecast in forecasts) or None
    shares = np.exp([weight.value - total.value for weight in weights])
    variance = shares**2 @ [1 / (forecast.effective_runs or np.inf) for forecast in forecasts]
    effective = min(float(1 / variance), runs) if variance and runs else None
    method = weakest(forecast.method for forecast in forecasts)
    return Totals(
        Posterior(marginals, total, OWN, method, runs, effective),
        mixture(weights, losses, top=max(float(loss.high) for loss in losses)),
        mixture(weights, counts) if counts else None,
    )
