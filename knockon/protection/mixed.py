"""Rotating the empty tanks unseen: the part of a plan's result that `mixed` adds."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from builders.plant import Plant
from dbn.effort import EXACT, Effort
from dbn.errors import InputError
from influence.plans.menu import Menu
from influence.plans.mixed import best_mixed_plan
from influence.plans.search.run import Search
from influence.plans.threat import Threat
from influence.ranking import descending, tied
from knockon.results.base import Record
from knockon.results.estimates import Interval, with_interval
from knockon.results.model import PlantResult
from knockon.results.table import Table


@dataclass(frozen=True, kw_only=True)
class MixedPlan(Record):
    """Units that stand empty together, and the share of the days on which they do."""

    empty: tuple[str, ...]
    probability: float


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class WithMix(PlantResult):
    """A result that may hold a mix of plans. All these are None unless one was asked for.

    Attributes:
        mixed: The plans to draw from, the likeliest first.
        mixed_loss, mixed_interval: The loss from the worst attack, if only the odds are known.
        mixed_optimal: Whether no mix can be better.
        fixed_loss: The same for the best plan that never changes.
        roster: The units to leave empty on each day, drawn from the seed.
    """

    mixed: list[MixedPlan] | None = None
    mixed_loss: float | None = None
    mixed_interval: Interval | None = None
    mixed_optimal: bool | None = None
    fixed_loss: float | None = None
    roster: list[tuple[str, ...]] | None = None

    def _mix_findings(self) -> list[str]:
        if self.mixed_loss is None or self.fixed_loss is None:
            return []
        money = self.money.apart([self.mixed_loss, self.fixed_loss])
        proof = "No mix is better." if self.mixed_optimal else "A better mix may exist."
        if tied(self.mixed_loss, self.fixed_loss):
            return [
                f"Drawing the empty units by lot does no better than the best fixed plan. {proof}"
            ]
        loss = with_interval(self.mixed_loss, self.mixed_interval, money)
        return [
            f"With the empty units drawn by lot, unseen, the worst attack has an expected loss of "
            f"{loss}, against {money(self.fixed_loss)} under the best fixed plan. {proof}"
        ]

    def _mix_tables(self) -> dict[str, Table]:
        if self.mixed is None or self.roster is None:
            return {}
        return {
            "mixed": Table.of("The mix", self.mixed, ["empty", "probability"], probability=".1%"),
            "roster": Table("A roster", ["day", "empty"], list(enumerate(self.roster, 1))),
        }


def check_mixable(menu: Menu, threat: Threat) -> None:
    """Refuse a mix that would gain nothing."""
    if threat.weights is not None:
        raise InputError(
            "A mix helps only against someone who chooses where to strike, not against fires that "
            "fall by chance. Drop `mixed`, or `prior` and `yearly`."
        )
    if any(action.kind != "empty" for action in menu.measures):
        raise InputError(
            "Only which units stand empty can change unseen; the other measures are permanent. "
            "Give `max_empty` alone with `mixed`, and put the others in force first."
        )


def mix_fields(
    plant: Plant, menu: Menu, threat: Threat, effort: Effort, rose: bool, fixed: Search, days: int
) -> dict[str, Any]:
    """The fields of `WithMix`, and the `method` behind them."""
    mix = best_mixed_plan(plant, menu, threat, effort, rose, fixed)
    plans, chances = (
        [plant.names(menu.units(plan, "empty")) for plan in mix.chances],
        [*mix.chances.values()],
    )
    drawn = np.random.default_rng(effort.seed).choice(len(plans), days, p=chances)
    return {
        "mixed": [MixedPlan(empty=plans[k], probability=chances[k]) for k in descending(chances)],
        "mixed_loss": float(mix.loss.value),
        "mixed_interval": None
        if mix.loss.method == EXACT
        else (float(mix.loss.low), float(mix.loss.high)),
        "mixed_optimal": mix.optimal,
        "fixed_loss": fixed.best.evaluation.loss,
        "roster": [plans[k] for k in drawn],
        "method": mix.loss.method,
    }
