"""The result of `knockon.plan`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, ClassVar

from dbn.errors import listing
from dbn.messages import Hinted
from influence.plans.menu import KINDS
from knockon.results.base import Record
from knockon.results.digits import if_close
from knockon.results.estimates import with_interval
from knockon.results.model import PlantResult
from knockon.results.table import Table, shown

_RULES = {
    "reference-point": "nearest to the utopia point",
    "topsis": "by TOPSIS",
    "electre": "by ELECTRE I",
    "least-loss": "for the least {risk}",
}
_SCALINGS = {"range": "their ranges", "vector": "their Euclidean norms", "given": "as given"}


@dataclass(frozen=True, kw_only=True)
class Measures(Record):
    """The units that a plan empties, fireproofs and cools; None for a kind not on offer."""

    empty: tuple[str, ...]
    fireproof: tuple[str, ...] | None = None
    cool: tuple[str, ...] | None = None
    cost: float

    @property
    def count(self) -> int:
        """The number of measures."""
        return sum(len(self[kind] or ()) for kind in KINDS)

    def describe(self, most: int = 12) -> str:
        """The plan in words, such as ``empty T4, T7 and cool T2``."""
        parts = [f"{kind} {listing(self[kind], most)}" for kind in KINDS if self[kind]]
        return " and ".join(parts) or "do nothing"


@dataclass(frozen=True, kw_only=True)
class PlanRow(Measures):
    """A plan and its loss.

    Attributes:
        worst_loss, worst_fire: The expected loss of the worst attack on this plan, and its origins.
        expected_loss: With a prior, the mean over the attacks, which is then what is minimised.
        interval: Of the loss that is minimised, unless that is exact.
        optimal: Whether it is proven that no plan of its size (on the front, of its cost) is
            better.
        overlaps: Unless exact, whether a rival's interval overlaps this one.
        ties: Other plans that are just as good.
        tied_fires: Other attacks that are just as bad.
        score: On the front, the rule's number: a distance, a score or the loss.
        closeness, best, gives_away: Under the closeness strategy, the plant's mean out-closeness,
            the best plan of the same size, and how much lower its loss is.
    """

    worst_loss: float
    worst_fire: tuple[str, ...]
    optimal: bool
    expected_loss: float | None = None
    interval: tuple[float, float] | None = None
    overlaps: bool | None = None
    ties: list[Measures] = field(default_factory=list)
    tied_fires: list[tuple[str, ...]] = field(default_factory=list)
    score: float | None = None
    closeness: float | None = None
    best: "PlanRow | None" = None
    gives_away: float | None = None

    @property
    def loss(self) -> float:
        """The loss that is minimised."""
        return self.worst_loss if self.expected_loss is None else self.expected_loss


@dataclass(frozen=True, kw_only=True)
class Choice(Record):
    """How `chosen` was picked from the front. `scale` is what each criterion was divided by."""

    rule: str
    utopia: dict[str, float]
    nadir: dict[str, float]
    scaling: str | None = None
    scale: dict[str, float] | None = None
    weights: dict[str, float] | None = None
    consistency_ratio: float | None = None
    ties: list[Measures] = field(default_factory=list)

    @property
    def risk(self) -> str:
        """The criterion that opposes cost: ``loss`` or ``closeness``."""
        return list(self.utopia)[1]

    def describe(self) -> str:
        """The rule, its scaling and its weights in one line."""
        parts = [f"Chosen {_RULES[self.rule].format(risk=self.risk)}"]
        if self.scale and self.scaling:
            parts.append(f"criteria divided by {_each(self.scale)} ({_SCALINGS[self.scaling]})")
        if self.weights:
            parts.append(f"weights {_each(self.weights)}")
        if self.consistency_ratio is not None:
            parts.append(f"from AHP, consistency ratio {self.consistency_ratio:.2f}")
        return "; ".join(parts) + "."


def _each(numbers: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {shown(value)}" for name, value in numbers.items())


@dataclass(frozen=True, kw_only=True)
class Coverage(Record):
    """How far the search went.

    Attributes:
        exhaustive: Whether every allowed plan was evaluated or shown to be beaten.
        plans: How many plans are allowed; at most so many, if they were too many to list.
        screened, evaluated: How many got a path score, and how many were evaluated by inference.
        attacks: How many sets of origins there are.
        skipped: How many of those screening left unevaluated, for each plan.
    """

    exhaustive: bool
    plans: int
    screened: int
    evaluated: int
    attacks: int
    skipped: int

    def describe(self) -> list[str]:
        """What was evaluated, and what was not."""
        evaluated, rest = f"{self.evaluated:,} of", self.plans - self.evaluated
        if not self.exhaustive:
            lines = [
                f"Evaluated {evaluated} up to {_many(self.plans)} plans, the best of "
                f"{self.screened:,} by path score. The rest were neither evaluated nor ruled out."
            ]
        elif rest:
            lines = [f"Evaluated {evaluated} {self.plans:,} plans, and ruled out all the others."]
        else:
            lines = [f"Evaluated all {self.plans:,} plans."] * (self.plans > 1)
        if self.skipped:
            lines.append(
                f"For each plan, only the {self.attacks - self.skipped:,} sets of origins with the "
                f"best path score were evaluated; one of the other {_many(self.skipped)} may "
                "be worse."
            )
        return lines


def _many(count: int) -> str:
    return f"{count:,}" if count < 10**15 else f"{Decimal(count):.1e}"


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Plans(PlantResult):
    """The best plan for each number of measures, the Pareto front, and the plan chosen from it."""

    plans: list[PlanRow]
    chosen: PlanRow
    front: list[PlanRow]
    choice: Choice
    search: Coverage
    strategy: str
    size: int
    budget: float | None = None
    cooling: float | None = None

    plots: ClassVar[Mapping[str, str]] = {
        "front": "protection.plan_plots:front",
        "losses": "protection.plan_plots:losses",
    }

    def loss_name(self) -> str:
        """What the minimised loss is."""
        several = f"{self.size} origins" * (self.size > 1)
        if self.chosen.expected_loss is None:
            return f"expected loss from the worst {several or 'origin'}"
        return f"expected loss from {several or 'an origin'} drawn from the prior"

    def findings(self) -> list[str]:
        chosen, nothing = self.chosen, self.plans[0]
        form = self._loss_format()
        before, after = (with_interval(row.loss, row.interval, form) for row in (nothing, chosen))
        loss = f"goes from {before} to {after}" if chosen.count else f"stays at {before}"
        lines = [
            f"Chosen: {chosen.describe()}, at a cost of {chosen.cost:{_money(chosen.cost)}}. "
            f"The {self.loss_name()} {loss}."
        ]
        if chosen.ties:
            lines.append(f"Tied with it: {_several(chosen.ties)}.")
        if self.choice.ties:
            lines.append(
                f"The rule rates as highly: {_several(self.choice.ties)}. The cheapest is taken; "
                "other --weights or another --scale may decide."
            )
        if chosen.overlaps and self.strategy == "best":
            lines.append(
                Hinted(
                    "The choice is not settled: its interval overlaps that of a plan that costs no "
                    "more.",
                    "A lower `precision` narrows them.",
                )
            )
        elif len(self.front) == 1 < len(self.plans) and self.plans[-1].interval:
            lines.append("No plan that was found lowers the loss by more than its interval.")
        return [*lines, self._verdict()]

    def _loss_format(self) -> str | None:
        return if_close(row.loss for row in (*self.plans, *self.front))

    def _verdict(self) -> str:
        bests = [row.best or row for row in self.plans]
        proven = all(row.optimal for row in bests)
        if self.strategy == "closeness":
            row = max(self.plans, key=lambda row: row.gives_away or 0)
            rival = "the best plan" if proven else "the best plan found"
            if not row.gives_away:
                return f"At every size, closeness does as well as {rival}."
            return (
                f"Against {rival}, closeness gives away a loss of up to {shown(row.gives_away)}, "
                f"with {row.count} unit{'s' * (row.count != 1)}."
            )
        if proven:
            return "Each plan is proven to be the best of its size."
        hint = " --search exhaustive takes longer, and settles it."
        hint *= self.method == "exact" and not (self.search.exhaustive or self.search.skipped)
        return f"These are the best plans found; where optimal is no, a better one may exist.{hint}"

    def tables(self) -> dict[str, Table]:
        title = "Plans by closeness" if self.strategy == "closeness" else "Best plan of each size"
        rows = (*self.plans, *self.front)
        pairs = dict.fromkeys((row.describe(10**6), tie) for row in rows for tie in row.ties)
        ties = [[plan, tie.describe(10**6), tie.cost] for plan, tie in pairs]
        return {
            "plans": self._table(title, self.plans),
            "front": self._table(f"Pareto front of cost and {self.choice.risk}", self.front),
            "ties": Table("Tied plans", ["plan", "tied_with", "cost"], ties),
        }

    def shown_tables(self) -> list[Table]:
        plans, front, _ = self.tables().values()
        if [row.describe() for row in self.plans] != [row.describe() for row in self.front]:
            return [plans, front]
        return [self._table(plans.title, self.front)]

    def _table(self, title: str, rows: list[PlanRow]) -> Table:
        cells = [self._cells(row) for row in rows]
        table = Table.of(title, cells, list(cells[0]))
        formats = {"cost": _money(max(row.cost for row in rows))}
        if form := self._loss_format():
            formats |= dict.fromkeys(("expected_loss", "worst_loss", "best_loss", "interval"), form)
        return replace(table, formats=formats)

    def _cells(self, row: PlanRow) -> dict[str, Any]:
        listed = (*self.plans, *self.front)
        used = [kind for kind in KINDS if any(other[kind] for other in listed)] or ["empty"]
        keys = (*used, "cost", "closeness", "expected_loss", "worst_loss", "interval", "worst_fire")
        cells = {key: row[key] for key in keys}
        if any(other.tied_fires for other in listed):
            cells["other_worst_fires"] = len(row.tied_fires)
        if row.best is not None:
            cells["best_plan"] = row.best[used[0]]
            cells |= {"best_loss": row.best.loss, "gives_away": row.gives_away}
        cells |= {"optimal": row.optimal, "overlaps": row.overlaps}
        if any(other.ties for other in listed):
            cells["tied_plans"] = len(row.ties)
        if self.choice.rule != "least-loss":
            cells["distance" if self.choice.rule == "reference-point" else "score"] = row.score
        return cells

    def footnotes(self) -> list[str]:
        return [self.provenance(), self.choice.describe(), *self.search.describe(), *self.notes]


def _several(plans: list[Measures]) -> str:
    more = [f"and {len(plans) - 3:,} more"] * (len(plans) > 3)
    return "; ".join([*(plan.describe() for plan in plans[:3]), *more])


def _money(largest: float) -> str:
    """The format for costs up to this."""
    return ",.0f" if 1000 <= largest < 1e15 else ".4g"
