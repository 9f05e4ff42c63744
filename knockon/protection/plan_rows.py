"""The records in the result of `knockon.plan`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from builders.measures import MEASURES, Action
from dbn.errors import listing
from knockon.results.base import HIDDEN, Record, WithMeasures
from knockon.results.estimates import Interval
from knockon.results.money import Money
from knockon.results.table import shown

_RULES = {
    "reference-point": "nearest to the utopia point",
    "topsis": "by TOPSIS",
    "electre": "by ELECTRE I",
    "least-loss": "for the least {risk}",
}
_SCALINGS = {"range": "their ranges", "vector": "their Euclidean norms", "given": "as given"}


@dataclass(frozen=True, kw_only=True)
class Measures(WithMeasures):
    """The units on which a plan takes each kind of measure; None for a kind not on offer.

    `barriers` has the units of each barrier that it buys. A supply has none.
    """

    barriers: dict[str, tuple[str, ...]] | None = None
    cost: float
    actions: tuple[Action, ...] = field(metadata=HIDDEN, repr=False)

    @property
    def count(self) -> int:
        """The number of measures."""
        return len(self.actions)

    def bought(self, most: int = 12) -> str:
        """The barriers in words, such as ``fire water; deluge on T1, T4``."""
        return "; ".join(
            f"{name} on {listing(units, most)}" if units else name
            for name, units in (self.barriers or {}).items()
        )

    def describe(self, most: int = 12) -> str:
        """The plan in words, such as ``empty T4, T7 and cool T2``."""
        parts = [f"{kind} {listing(self[kind], most)}" for kind in MEASURES if self[kind]]
        if self.barriers:
            parts.append(f"install {self.bought(most)}")
        return " and ".join(parts) or "do nothing"


@dataclass(frozen=True, kw_only=True)
class PlanRow(Measures):
    """A plan and its loss.

    Attributes:
        worst_loss, worst_fire: The expected loss of the worst attack on this plan, and its origins.
        expected_loss: With a prior, the mean over the attacks, which is then what is minimised.
        yearly_loss: In a yearly plan, that mean times the fires of a year.
        benefit, benefit_cost: The discounted saving in yearly loss, and its ratio to the cost.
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
    yearly_loss: float | None = None
    benefit: float | None = None
    benefit_cost: float | None = None
    interval: Interval | None = None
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
        losses = (self.yearly_loss, self.expected_loss, self.worst_loss)
        return next(loss for loss in losses if loss is not None)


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

    def describe(self, money: Money | None = None) -> str:
        """The rule, its scaling and its weights in one line."""
        parts = [f"Chosen {_RULES[self.rule].format(risk=self.risk)}"]
        if self.scale and self.scaling:
            scale = _each(self.scale, money)
            parts.append(f"criteria divided by {scale} ({_SCALINGS[self.scaling]})")
        if self.weights:
            parts.append(f"weights {_each(self.weights)}")
        if self.consistency_ratio is not None:
            parts.append(f"from AHP, consistency ratio {self.consistency_ratio:.2f}")
        return "; ".join(parts) + "."


def _each(numbers: Mapping[str, float], money: Money | None = None) -> str:
    forms = {"cost": money, "loss": money}
    return ", ".join(f"{name} {shown(value, forms.get(name))}" for name, value in numbers.items())


@dataclass(frozen=True, kw_only=True)
class Coverage(Record):
    """How far the search went.

    Attributes:
        exhaustive: Whether every allowed plan was evaluated or shown to be beaten.
        plans: How many plans are allowed; at most so many, if they were too many to list.
        screened, tried, evaluated: How many got a quick score, how many were then tried on the
            model, and how many were evaluated in full.
        attacks: How many sets of origins there are.
        skipped: How many of those screening left unevaluated, for each plan.
        provable: Whether an exhaustive search could be finished, if this was none.
    """

    exhaustive: bool
    plans: int
    screened: int
    tried: int
    evaluated: int
    attacks: int
    skipped: int
    provable: bool
    averaged: bool = field(metadata=HIDDEN)

    def describe(self) -> list[str]:
        """What was evaluated, and what was not."""
        if not self.exhaustive:
            lines = [
                f"Of up to {_many(self.plans)} plans, {self.screened:,} got a quick score, "
                f"{self.tried:,} were tried on the model and {self.evaluated:,} evaluated in full. "
                "The rest were neither evaluated nor ruled out."
            ]
        elif self.plans > self.evaluated:
            lines = [
                f"Evaluated {self.evaluated:,} of {self.plans:,} plans, and ruled out all the "
                "others."
            ]
        else:
            lines = [f"Evaluated all {self.plans:,} plans."] * (self.plans > 1)
        if self.skipped and self.averaged:
            lines.append(
                "The mean counts every origin. A plan's worst fire was sought among only "
                f"{self.attacks - self.skipped:,}, so another may be worse."
            )
        elif self.skipped:
            lines.append(
                f"For each plan, only the {self.attacks - self.skipped:,} sets of origins with the "
                "highest quick score were evaluated; one of the other "
                f"{_many(self.skipped)} may be worse."
            )
        return lines


def _many(count: int) -> str:
    return f"{count:,}" if count < 10**12 else f"{Decimal(count):.1e}"


@dataclass(frozen=True, kw_only=True)
class Purchase(Record):
    """One line of a plan's schedule. `cost` is None if it depends on the plan's size alone."""

    measure: str
    unit: str | None
    cost: float | None


@dataclass(frozen=True, kw_only=True)
class Change(Record):
    """A figure without the chosen plan and with it; and unless they are exact, their intervals."""

    before: float
    after: float
    before_interval: Interval | None = None
    after_interval: Interval | None = None


@dataclass(frozen=True, kw_only=True)
class UnitChange(Change):
    """A unit's chance of being lost or, in a yearly plan, how often a year it is."""

    id: str


@dataclass(frozen=True, kw_only=True)
class LossChange(Change):
    """The loss that is minimised, under the ``wind`` or ``fire model`` of some name."""

    kind: str
    name: str

    @property
    def saves(self) -> float:
        """The part of the loss that the plan saves."""
        return 1 - self.after / self.before if self.before else 0.0
