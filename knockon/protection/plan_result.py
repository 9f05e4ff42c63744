"""The result of `knockon.plan`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np

from builders.measures import BARRIERS, KINDS
from dbn.errors import listing
from dbn.messages import Hinted
from influence.plans.appraisal import FIRE_MODEL, WIND
from knockon.protection.mixed import WithMix
from knockon.protection.plan_rows import (
    Choice,
    Coverage,
    LossChange,
    Measures,
    PlanRow,
    Purchase,
    UnitChange,
)
from knockon.results.base import HIDDEN
from knockon.results.estimates import with_interval
from knockon.results.money import Money
from knockon.results.table import Table

_SHOWN_PLANS = 10
_CHANGE = ("before", "before_interval", "after", "after_interval")
_LOSSES = ("yearly_loss", "expected_loss", "worst_loss", "best_loss", "interval")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Plans(WithMix):
    """The best plan for each number of measures, the Pareto front, and the plan chosen from it.

    Attributes:
        schedule, units, conditions: Of the chosen plan: what it buys, what it does for each unit,
            and how it fares under each wind of the rose and each other fire model.
        years, discount: Of a yearly plan: what each benefit rests on.
    """

    plans: list[PlanRow]
    chosen: PlanRow
    front: list[PlanRow]
    choice: Choice
    search: Coverage
    schedule: list[Purchase]
    units: list[UnitChange]
    conditions: list[LossChange]
    strategy: str
    size: int
    budget: float | None = None
    cooling: float | None = None
    years: int | None = None
    discount: float | None = None
    rose: bool = field(default=False, metadata=HIDDEN)

    plots: ClassVar[Mapping[str, str]] = {
        kind: f"protection.plan_plots:{name}"
        for kind, name in (
            ("front", "front"),
            ("losses", "losses"),
            ("map", "plan_map"),
            ("units", "units"),
        )
    }

    def loss_name(self) -> str:
        """What the minimised loss is."""
        several = f"{self.size} origins" * (self.size > 1)
        if self.chosen.yearly_loss is not None:
            return "yearly loss"
        if self.chosen.expected_loss is None:
            return f"expected loss from the worst {several or 'origin'}"
        return f"expected loss from {several or 'an origin'} drawn from the prior"

    def unit_measure(self) -> str:
        """What the figures of `units` are."""
        if self.chosen.yearly_loss is not None:
            return "Times lost a year"
        if self.chosen.expected_loss is None:
            return f"Probability of loss in a fire at {listing(self.chosen.worst_fire, 4)}"
        return "Probability of loss in a fire drawn from the prior"

    def findings(self) -> list[str]:
        chosen, nothing = self.chosen, self.plans[0]
        form = self.loss_format()
        before, after = (with_interval(row.loss, row.interval, form) for row in (nothing, chosen))
        loss = f"goes from {before} to {after}" if chosen.count else f"stays at {before}"
        lines = [
            f"Chosen: {chosen.describe()}, at a cost of {self.money(chosen.cost)}. "
            f"The {self.loss_name()} {loss}.",
            *self._payback(),
            *self._elsewhere(),
        ]
        if chosen.ties:
            lines.append(f"Tied with it: {_several(chosen.ties)}.")
        if self.choice.ties:
            statement = (
                f"The rule rates as highly: {_several(self.choice.ties)}. The cheapest is taken."
            )
            lines.append(Hinted(statement, "Other `weights` or another `scale` may decide."))
        if chosen.overlaps and self.strategy == "best":
            statement = (
                "The choice is not settled: its interval overlaps that of a plan that costs no "
                "more."
            )
            lines.append(Hinted(statement, "A lower `precision` narrows them."))
        elif len(self.front) == 1 < len(self.plans) and self.plans[-1].interval:
            lines.append("No plan that was found lowers the loss by more than its interval.")
        return [*lines, self._verdict(), *self._mix_findings()]

    def loss_format(self) -> Money:
        """The format of the losses, with enough digits to tell them apart."""
        return self.money.apart(row.loss for row in (*self.plans, *self.front))

    def _payback(self) -> list[str]:
        chosen, money = self.chosen, self.money
        if chosen.benefit is None or len(self.front) == 1:
            return []
        rate = f"discounted at {100 * self.discount:g} %" if self.discount else "undiscounted"
        lines = []
        if chosen.count:
            ratio = f": {chosen.benefit_cost:.3g} times its cost" if chosen.benefit_cost else ""
            lines.append(
                f"Over {self.years} years, {rate}, it saves {money(chosen.benefit)}{ratio}."
            )
        best = max(self.front, key=lambda row: (row.benefit or 0.0) - row.cost)
        if not best.count:
            lines.append("No plan that was found saves more property than it costs.")
        elif best.actions != chosen.actions:
            gain = money((best.benefit or 0.0) - best.cost)
            lines.append(f"The greatest saving net of cost, {gain}, is to {best.describe(6)}.")
        return lines

    def _elsewhere(self) -> list[str]:
        parts = []
        for kind, where in ((WIND, "the rose's winds"), (FIRE_MODEL, "the other fire models")):
            rows = sorted((r for r in self.conditions if r.kind == kind), key=lambda r: r.saves)
            ends = dict.fromkeys(f"{100 * r.saves:.0f} % ({r.name})" for r in rows[:1] + rows[-1:])
            parts += [f"{' to '.join(ends)} under {where}"] if rows else []
        return [f"It cuts that loss by {', and by '.join(parts)}."] if parts else []

    def _verdict(self) -> str:
        bests = [row.best or row for row in self.plans]
        proven = all(row.optimal for row in bests)
        if self.strategy == "closeness":
            row = max(self.plans, key=lambda row: row.gives_away or 0)
            rival = "the best plan" if proven else "the best plan found"
            if not row.gives_away:
                return f"At every size, closeness does as well as {rival}."
            return (
                f"Against {rival}, closeness gives away a loss of up to "
                f"{self.money(row.gives_away)}, with {row.count} unit{'s' * (row.count != 1)}."
            )
        if proven:
            return "Each plan is proven to be the best of its size."
        statement = "These are the best plans found; where optimal is no, a better one may exist."
        if self.search.provable:
            return Hinted(statement, "`search='exhaustive'` takes longer, and settles it.")
        return statement

    def tables(self) -> dict[str, Table]:
        title = "Plans by closeness" if self.strategy == "closeness" else "Best plan of each size"
        rows, money = (*self.plans, *self.front), self.money
        pairs = ((row.describe(10**6), tie) for row in rows for tie in row.ties)
        ties = dict.fromkeys((plan, tie.describe(10**6), tie.cost) for plan, tie in pairs)
        return {
            "plans": self._table(title, self.plans),
            "front": self._table(f"Pareto front of cost and {self.choice.risk}", self.front),
            "ties": Table("Tied plans", ["plan", "tied_with", "cost"], list(ties)),
            "schedule": Table.of(
                "Schedule of the chosen plan",
                self.schedule,
                ["measure", "unit", "cost"],
                cost=money,
            ),
            "units": Table.of(
                f"{self.unit_measure()}, before and after", self.units, ["id", *_CHANGE]
            ),
            "conditions": Table.of(
                f"The {self.loss_name()} in other conditions",
                self.conditions,
                ["kind", "name", *_CHANGE, "saves"],
                **dict.fromkeys(_CHANGE, money),
                saves=".0%",
            ),
            **self._mix_tables(),
        }

    def short_front(self) -> list[PlanRow]:
        """The front; or of a long one, the chosen plan and the best at evenly spaced budgets."""
        front = self.front
        if len(front) <= _SHOWN_PLANS + 2:
            return front
        costs = [row.cost for row in front]
        budgets = np.linspace(0, costs[-1], _SHOWN_PLANS)
        kept = {*(np.searchsorted(costs, budgets, side="right") - 1), front.index(self.chosen)}
        return [front[k] for k in sorted(kept)]

    def shown_tables(self) -> list[Table]:
        tables, short = self.tables(), self.short_front()
        title = tables["front"].title
        if len(short) < len(self.front):
            title += f": {len(short)} of its {len(self.front)} plans"
        if [row.actions for row in self.plans] == [row.actions for row in short]:
            shown = [self._table(tables["plans"].title, short)]
        elif self.strategy == "closeness":
            shown = [tables["plans"], tables["front"]]
        else:
            shown = [self._table(title, short)]
        shown += self._mix_tables().values()
        priced = len(self.schedule) > 1 and self.schedule[0].cost is not None
        return [*shown, tables["schedule"]] if priced else shown

    def _table(self, title: str, rows: list[PlanRow]) -> Table:
        cells = [self._cells(row, rows) for row in rows]
        table = Table.of(title, cells, list(cells[0]))
        formats: dict[str, Any] = dict.fromkeys(("cost", "benefit", "gives_away"), self.money)
        formats |= dict.fromkeys(_LOSSES, self.loss_format()) | {"benefit_cost": ".3g"}
        return replace(table, formats=formats)

    def _cells(self, row: PlanRow, listed: list[PlanRow]) -> dict[str, Any]:
        used = [kind for kind in KINDS if any(other[kind] for other in listed)] or ["empty"]
        keys = (*used, "cost", "closeness", "expected_loss", "worst_loss", "interval", "worst_fire")
        if row.yearly_loss is not None:
            keys = (
                *used,
                "cost",
                "closeness",
                "yearly_loss",
                "interval",
                "benefit",
                "benefit_cost",
            )
        cells = {key: row[key] for key in keys}
        if BARRIERS in used:
            cells[BARRIERS] = row.bought(10**6) or "none"
        if "worst_fire" in keys and any(other.tied_fires for other in listed):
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
        choice = self.choice.describe(self.money)
        return [self.provenance(), choice, *self.search.describe(), *self.notes]


def _several(plans: list[Measures]) -> str:
    more = [f"and {len(plans) - 3:,} more"] * (len(plans) > 3)
    return "; ".join([*(plan.describe() for plan in plans[:3]), *more])
