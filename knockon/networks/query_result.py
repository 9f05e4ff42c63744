"""The answer to a query on a general network."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

from dbn.errors import listing
from dbn.network.graph import Graph
from knockon.networks.labels import Labels
from knockon.results.base import HIDDEN, Record, Result
from knockon.results.table import Table, shown

_LIBRARIES = {"pyagrum": "pyAgrum"}
_MOST_COLUMNS = 11
_MOST_SITUATIONS = 8
_SMALLEST = 1e-300
_FILTERED = "Given only the evidence up to each step"

ByState = dict[str, dict[str, float]]
Interval = tuple[float, float]


@dataclass(frozen=True)
class Explanation(Record):
    """The most probable states of all the nodes together, and their chance given the evidence."""

    states: dict[str, str]
    probability: float
    log10_probability: float


@dataclass(frozen=True)
class DecisionChoice(Record):
    """One line of a policy: in this situation, take this alternative."""

    given: dict[str, str]
    choose: str


@dataclass(frozen=True)
class Information(Record):
    """The gain in expected utility from knowing a node `before` a decision."""

    value: float
    before: str


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Query(Result):
    """What `query` found. In a diagram, `posterior` is that under the best policy.

    Attributes:
        posterior: ``{node: {state: probability}}``; a temporal node is ``X@2``.
        interval: Each probability's interval, in the same shape, unless the method is exact.
        filtered: The temporal nodes given only the evidence up to their step, if asked for.
        soft_evidence, do: The likelihoods as they were used, and the states that were imposed.
        evidence_probability, evidence_interval: That of all the evidence, unless by pomegranate.
        log_evidence, log10_evidence, log10_evidence_interval: Its logs, which do not underflow.
        runs, effective_runs, seed: If sampled. Runs weighted by evidence count for fewer.
        largest_error: How far pomegranate's posteriors are from the exact ones.
        expected_utility: That of the best policy.
        alternatives: ``{decision: {alternative: expected utility}}``, if that alternative is taken
            whatever is seen and the other decisions are the best.
        policy: For each decision, what to choose in each situation.
        labels: The name that a file gives a node beside its id, which text and plots show.
    """

    posterior: ByState
    evidence: dict[str, str]
    method: str
    engine: str
    steps: int | None
    interval: dict[str, dict[str, Interval]] | None = None
    filtered: ByState | None = None
    soft_evidence: ByState | None = None
    do: dict[str, str] | None = None
    evidence_probability: float | None = None
    evidence_interval: Interval | None = None
    log_evidence: float | None = None
    log10_evidence: float | None = None
    log10_evidence_interval: Interval | None = None
    runs: int | None = None
    effective_runs: float | None = None
    seed: int | None = None
    largest_error: float | None = None
    explanation: Explanation | None = None
    expected_utility: float | None = None
    alternatives: dict[str, dict[str, float]] | None = None
    policy: dict[str, list[DecisionChoice]] | None = None
    value_of_information: dict[str, Information] | None = None
    labels: dict[str, str] | None = None
    network: Graph = field(metadata=HIDDEN)

    plots: ClassVar[Mapping[str, str]] = {
        "bars": "networks.query_plots:bars",
        "network": "networks.query_plots:on_network",
        "time": "networks.query_plots:over_time",
    }

    def labelled(self) -> "Query":
        """A copy to show, in which nodes and states go by their labels."""
        labels = Labels(self.network, self.labels or {})
        best = self.explanation
        return replace(
            self,
            posterior=labels.by_state(self.posterior),
            interval=labels.by_state(self.interval or {}),
            filtered=labels.by_state(self.filtered or {}),
            evidence=labels.states(self.evidence),
            soft_evidence=labels.by_state(self.soft_evidence or {}),
            do=labels.states(self.do or {}),
            explanation=best and replace(best, states=labels.states(best.states)),
            alternatives=labels.by_state(self.alternatives or {}),
            policy={
                labels.node(name): [
                    DecisionChoice(labels.states(c.given), labels.state(name, c.choose))
                    for c in choices
                ]
                for name, choices in (self.policy or {}).items()
            },
            value_of_information={
                labels.node(name): replace(gain, before=labels.node(gain.before))
                for name, gain in (self.value_of_information or {}).items()
            },
            labels=None,
        )

    def conditions(self, most: int = 12) -> list[str]:
        """The interventions and the evidence, a sentence each."""
        lines, seen = [], [f"{name}={state}" for name, state in self.evidence.items()]
        for name, weights in (self.soft_evidence or {}).items():
            seen.append(f"{name} weighted {' : '.join(f'{w:.4g}' for w in weights.values())}")
        if self.do:
            lines.append(f"Imposed: {listing((f'{k}={s}' for k, s in self.do.items()), most)}.")
        if seen:
            lines.append(f"Given {listing(seen, most)}{self._evidence_chance()}.")
        return lines

    def _evidence_chance(self) -> str:
        if self.evidence_probability is None or self.log10_evidence is None:
            return ""
        chance = _chance(self.evidence_probability, self.log10_evidence)
        ends = list(map(_chance, self.evidence_interval or (), self.log10_evidence_interval or ()))
        span = f", from {ends[0]} to {ends[1]}" if len(set(ends)) > 1 else ""
        return f" (probability {chance}{span})"

    def findings(self) -> list[str]:
        own = self.labelled()
        lines = own.conditions()
        if self.expected_utility is not None:
            whose = "The best policy's" if self.alternatives else "The"
            lines.append(f"{whose} expected utility is {shown(self.expected_utility)}.")
        for name, gain in (own.value_of_information or {}).items():
            lines.append(f"Knowing {name} before {gain.before} is worth {shown(gain.value)}.")
        if self.explanation:
            chance = _chance(self.explanation.probability, self.explanation.log10_probability)
            lines.append(f"The most probable explanation has probability {chance}.")
        if self.method == "approximate":
            lines.append(approximation(self.largest_error))
        return lines

    def tables(self) -> dict[str, Table]:
        tables = {}
        rows: list[Any]
        if self.alternatives:
            rows = [[d, a, u] for d, own in self.alternatives.items() for a, u in own.items()]
            columns = ["decision", "alternative", "expected_utility"]
            tables["alternatives"] = Table("Each alternative, if always taken", columns, rows)
        if self.policy:
            rows = [row for name, own in self.policy.items() for row in _policy_rows(name, own)]
            tables["policy"] = Table("Best policy", ["decision", "given", "choose"], rows)
        if self.value_of_information:
            rows = [[name, v.before, v.value] for name, v in self.value_of_information.items()]
            tables["information"] = Table("Value of information", ["node", "before", "value"], rows)
        rows = [[name, s, p] for name, own in self.posterior.items() for s, p in own.items()]
        columns = ["node", "state", "probability"]
        if self.interval:
            rows = [[*row, *self.interval[row[0]][row[1]]] for row in rows]
            columns += ["low", "high"]
        if self.labels:
            rows = [[*row, self.labels.get(row[0], row[0])] for row in rows]
            columns.append("label")
        tables["posterior"] = Table("Posterior", columns, rows)
        if self.filtered:
            rows = [[name, s, p] for name, own in self.filtered.items() for s, p in own.items()]
            tables["filtered"] = Table(_FILTERED, ["node", "state", "probability"], rows)
        if self.explanation:
            rows = [list(pair) for pair in self.explanation.states.items()]
            tables["explanation"] = Table("Most probable explanation", ["node", "state"], rows)
        return tables

    def series(self) -> dict[str, list[dict[str, float]]]:
        """The posterior at each step of every temporal node that is reported at all of them."""
        stems = [name.removesuffix("@0") for name in self.posterior if name.endswith("@0")]
        names = {stem: [f"{stem}@{k}" for k in range((self.steps or 0) + 1)] for stem in stems}
        return {
            stem: [self.posterior[name] for name in steps]
            for stem, steps in names.items()
            if all(name in self.posterior for name in steps)
        }

    def shown_tables(self) -> list[Table]:
        """The posterior has the steps across, or else the states if all nodes share them."""
        own = self.labelled()
        title = "Posterior under the best policy" if self.alternatives else "Posterior"
        shown_as = {"posterior": own._compact(title), "information": []}
        if own.filtered:
            shown_as["filtered"] = replace(own, posterior=own.filtered, interval=None)._compact(
                "Filtered posterior"
            )
        return [
            each for name, table in own.tables().items() for each in shown_as.get(name, [table])
        ]

    def _compact(self, title: str) -> list[Table]:
        """Of many steps, a few are shown, evenly spread from the first to the last."""
        series, last = self.series(), self.steps or 0
        in_series = {f"{stem}@{k}" for stem in series for k in range(last + 1)}
        rest = {name: own for name, own in self.posterior.items() if name not in in_series}
        states = {tuple(own) for own in rest.values()}
        tables = []
        if len(states) == 1 and len(shared := states.pop()) < _MOST_COLUMNS and not self.interval:
            rows = [[name, *own.values()] for name, own in rest.items()]
            tables.append(Table(title, ["node", *shared], rows))
        elif rest:
            spans = self.interval
            rows = [
                ["" if k else name, state, p, *([spans[name][state]] if spans else [])]
                for name, own in rest.items()
                for k, (state, p) in enumerate(own.items())
            ]
            columns = ["node", "state", "probability", *(["interval"] if spans else [])]
            tables.append(Table(title, columns, rows))
        if series:
            gaps = _MOST_COLUMNS - 1 if last < _MOST_COLUMNS else _MOST_COLUMNS - 3
            steps = sorted({round(k * last / gaps) for k in range(gaps + 1)})
            rows = [
                ["" if k else stem, state, *(course[step][state] for step in steps)]
                for stem, course in series.items()
                for k, state in enumerate(course[0])
            ]
            which = "each step" if len(steps) > last else f"{len(steps)} of {last + 1:,} steps"
            tables.append(Table(f"{title} at {which}", ["node", "state", *map(str, steps)], rows))
        return tables

    def provenance(self) -> str:
        """The network, the method and the engine in one line."""
        steps = "" if self.steps is None else f"; {self.steps} step{'s' * (self.steps != 1)}"
        engine = _LIBRARIES.get(self.engine, self.engine)
        line = f"{self.network.name}: {self.method}, by {engine}{steps}."
        if self.runs is None:
            return line
        worth = self.effective_runs
        effective = "" if worth is None else f", worth {worth:,.0f} given the evidence"
        return f"{line} {self.runs:,} runs{effective}; seed {self.seed}."

    def footnotes(self) -> list[str]:
        lines = [self.provenance()]
        if self.policy and len(self.policy) > 1:
            order = ((self.labels or {}).get(name, name) for name in self.policy)
            lines.append(f"Decided in the order {listing(order)}; nothing is forgotten.")
        if self.interval:
            widest = max(b - a for own in self.interval.values() for a, b in own.values()) / 2
            kind = "is a 95 % interval" if self.runs else "surely holds the value"
            lines.append(f"Each interval {kind}; the widest has a half-width of {widest:.2g}.")
        if self.filtered and (self.method, self.engine) != ("exact", "knockon"):
            lines.append("The filtered probabilities are exact, by knockon.")
        if self.explanation:
            lines.append("The explanation is exact, by knockon. Others may be as probable.")
        return [*lines, *self.notes]


def _chance(probability: float, log10: float) -> str:
    """A probability, however small.

    >>> _chance(0.25, -0.602), _chance(0.0, -369.6564)
    ('0.2500', '10^-369.656')
    """
    return shown(probability) if probability > _SMALLEST else f"10^{log10:.3f}"


def _policy_rows(decision: str, choices: list[DecisionChoice]) -> list[list[str]]:
    """A long rule is cut down to its exceptions and an "otherwise"."""
    usual = Counter(c.choose for c in choices).most_common(1)[0][0]
    is_long = len(choices) > _MOST_SITUATIONS
    rows = [
        [decision, ", ".join(map("=".join, c.given.items())) or "always", c.choose]
        for c in choices
        if not (is_long and c.choose == usual)
    ]
    return rows + [[decision, "otherwise", usual]] * is_long


def approximation(largest_error: float | None) -> str:
    """The sentence that labels pomegranate's answers."""
    if largest_error is None:
        return (
            "Approximate, by loopy belief propagation. Exact inference is too large, so the error "
            "is unknown and impossible evidence may go unnoticed."
        )
    return (
        "Approximate, by loopy belief propagation: the largest difference from the exact "
        f"probability is {largest_error:.2g}."
    )
