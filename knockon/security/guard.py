"""How to share guards among the units."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Unpack

import numpy as np

from builders.plant import Names, Plant
from dbn.arrays import FloatArray
from dbn.checks import whole
from dbn.effort import EXACT
from dbn.errors import InputError, listing
from influence.games import best_coverage, best_posts, coverage_losses, guard_roster
from influence.losses import origin_losses
from influence.parallel import cluster
from influence.ranking import descending, tied
from influence.scenarios import origin_weights
from knockon.options.plant import (
    AttemptOptions,
    PerUnit,
    PlantLike,
    configure,
    split_effort,
    with_column,
)
from knockon.results.base import Record
from knockon.results.estimates import Interval, interval_note, with_interval
from knockon.results.model import PlantResult, Settings
from knockon.results.roster import DAYS, ROSTER_NOTE, checked_days
from knockon.results.table import Table


@dataclass(frozen=True, kw_only=True)
class Target(Record):
    """A unit, and the expected loss of one attempt on it: unguarded, and under its `coverage`."""

    id: str
    coverage: float
    unguarded_loss: float
    expected_loss: float
    interval: Interval | None


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Guarding(PlantResult):
    """The best random posting of guards, beside the best fixed one. Losses are of one attempt.

    Attributes:
        coverage: The share of the time for which each unit is guarded.
        worst_loss, interval: The most that an attempt can then be expected to cost.
        fixed, fixed_loss, fixed_interval: The best posts that never change, and the same for them.
        unguarded_loss: The same with no guards.
        units: Each possible target, the worst first.
        roster, seed: The units to guard on each day, and the seed from which they were drawn.
    """

    guards: int
    coverage: dict[str, float]
    worst_loss: float
    interval: Interval | None
    fixed: tuple[str, ...]
    fixed_loss: float
    fixed_interval: Interval | None
    unguarded_loss: float
    units: list[Target]
    roster: list[tuple[str, ...]]
    seed: int

    plots: ClassVar[Mapping[str, str]] = {
        "coverage": "security.plots:coverage_bars",
        "losses": "security.plots:loss_bars",
    }

    def findings(self) -> list[str]:
        worst = with_interval(self.worst_loss, self.interval, self.money)
        if not self.fixed:
            return [f"No unit is guarded, and the worst attempt has an expected loss of {worst}."]
        guards = f"{self.guards:,} guard{'s' * (self.guards != 1)}"
        posts = f"The best fixed posts, at {listing(self.fixed, 8)},"
        fixed = with_interval(self.fixed_loss, self.fixed_interval, self.money)
        return [
            f"With {guards} posted by lot, the worst attempt has an expected loss of {worst}, "
            f"against {self.money(self.unguarded_loss)} with none.",
            f"{posts} do as well."
            if tied(self.worst_loss, self.fixed_loss)
            else f"{posts} leave {fixed}.",
        ]

    def tables(self) -> dict[str, Table]:
        columns = ["id", "coverage", "unguarded_loss", "expected_loss", "interval"]
        money = dict.fromkeys(columns[2:], self.money)
        days = [[day, ", ".join(posts) or "none"] for day, posts in enumerate(self.roster, 1)]
        return {
            "units": Table.of(
                "An attempt on each unit", self.units, columns, coverage=".1%", **money
            ),
            "roster": Table(f"A roster, from seed {self.seed}", ["day", "guard"], days),
        }


def guard(
    plant: PlantLike,
    *,
    guards: int | None = None,
    guarded_success: PerUnit | None = None,
    days: int = DAYS,
    among: Names | None = None,
    rose: bool = False,
    scheduler: str | None = None,
    **options: Unpack[AttemptOptions],
) -> Guarding:
    """Share guards so that the worst attempt costs least, if the pattern is known but not the draw.

    Args:
        plant: A plant, a file or the name of a built-in case.
        guards: How many units can be guarded at once.
        guarded_success: The chance that an attempt on a guarded unit sets it on fire, for all or
            by unit. Without a guard it is the unit's `success`, and a guard never raises it.
        days: The length of the roster, which is drawn from `seed`.
        among: The only units on which an attempt can be made.
        rose: Weight the losses over every wind of the plant's wind rose.
        scheduler: The address of a Dask cluster, for origins that are evaluated one by one.
        options: `success`, `model`, `law` and the other settings; `method`, `precision`, `runs`,
            `seed` and `memory`.

    >>> found = guard("khakzad2018-six", guards=2, guarded_success=0.2)
    >>> found.fixed, found.worst_loss < found.fixed_loss
    (('T2', 'T5'), True)
    """
    if guards is None or guarded_success is None:
        raise InputError(
            "Say how many guards there are, as in `guards=2`, and how often an attempt on a "
            "guarded unit still succeeds, as in `guarded_success=0.2`."
        )
    guards, days = whole(guards, "`guards`"), checked_days(days)
    effort, rest = split_effort(options)
    plant = configure(plant, rest, AttemptOptions)
    targets = np.flatnonzero(origin_weights(plant, among, None))
    usual, stated = plant.column("success")[targets], _success(plant, guarded_success)[targets]
    lowered = np.minimum(usual, stated)
    with cluster(scheduler):
        fires = origin_losses(plant, [(unit,) for unit in targets.tolist()], effort, rose)
    unguarded, guarded = fires.value * usual, fires.value * lowered
    coverage, posts = (
        best_coverage(unguarded, guarded, guards),
        best_posts(unguarded, guarded, guards),
    )
    mixed, fixed = (
        fires.map(lambda loss, shares=shares: loss * coverage_losses(usual, lowered, shares))  # type: ignore[misc]
        for shares in (coverage, posts.astype(float))
    )
    exact, names = fires.method == EXACT, plant.names(targets)
    notes = [
        "Losses are those of one attempt on one unit, not of a year. The intruder is taken to "
        "know the shares, and to choose the unit with the greatest expected loss.",
        ROSTER_NOTE,
        *interval_note(fires.method),
    ]
    if idle := plant.names(targets[stated >= usual]):
        notes.append(f"A guard does not lower the chance of success at {listing(idle, 8)}.")
    if spare := guards - int(posts.sum()):
        notes.append(f"{spare:,} of the {guards:,} guards would have no unit left to protect.")
    return Guarding(
        plant=plant.attempted(),
        model=Settings.chosen(plant, rose),
        method=fires.method,
        notes=tuple(notes),
        guards=guards,
        coverage=dict.fromkeys(plant.ids, 0.0) | dict(zip(names, coverage.tolist(), strict=True)),
        worst_loss=float(mixed.value.max()),
        interval=None if exact else (float(mixed.low.max()), float(mixed.high.max())),
        fixed=plant.names(targets[posts]),
        fixed_loss=float(fixed.value.max()),
        fixed_interval=None if exact else (float(fixed.low.max()), float(fixed.high.max())),
        unguarded_loss=float(unguarded.max()),
        units=[
            Target(
                id=names[k],
                coverage=coverage.item(k),
                unguarded_loss=unguarded.item(k),
                expected_loss=mixed.value.item(k),
                interval=None if exact else (mixed.low.item(k), mixed.high.item(k)),
            )
            for k in descending(unguarded)
        ],
        roster=[tuple(names[k] for k in day) for day in guard_roster(coverage, days, effort.seed)],
        seed=effort.seed,
    )


def _success(plant: Plant, guarded: PerUnit) -> FloatArray:
    """Each unit's stated chance when it is guarded; its usual one if none is stated."""
    try:
        return with_column(plant, "success", guarded).column("success")
    except InputError as error:
        raise InputError(f"`guarded_success`: {error}") from None
