"""`study`: screening checked against inference on many invented layouts."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any, ClassVar, Unpack

import numpy as np

from builders.honoured import notes_on_left_out
from builders.layouts import KINDS, layout
from builders.models.interface import name_of_model
from dbn.checks import choice, whole
from dbn.effort import Effort
from dbn.errors import TooLargeError
from influence.losses import origin_losses
from influence.parallel import cluster, run_all
from influence.screening.metrics import QUICK_METRICS, Screen
from influence.screening.study import Summary, Trial, summarise
from knockon.options.plant import ModelOptions, configure
from knockon.results.base import Record, Result
from knockon.results.model import Settings
from knockon.results.table import Table
from knockon.screening.agreement import Metric, scores_of

MAX_LAYOUTS = 100_000
_SMALL = 20
"""Units up to which a layout takes so little memory that each core may have its own."""

_JUDGED = ("finds_worst", "tied_first", "rank_correlation", "top_overlap", "loss_missed")


@dataclass(frozen=True, kw_only=True)
class MetricSummary(Summary, Record):
    """One score over all the layouts."""


@dataclass(frozen=True, kw_only=True)
class LayoutRow(Record):
    """One score on the layout of one seed, in the terms of `agreement`."""

    seed: int
    metric: str
    worst_loss: float
    finds_worst: float
    tied_first: int
    rank_correlation: float
    top_overlap: float
    loss_missed: float


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Study(Result):
    """`metrics` has a row for each score, and `layouts` one for each layout and score.

    `by_chance` is how often an origin picked at random is a worst one.
    """

    metrics: tuple[MetricSummary, ...]
    by_chance: float
    layouts: tuple[LayoutRow, ...]
    kind: str
    unit_count: int
    spacing: float
    seeds: tuple[int, int]
    top: int
    lengths: str
    closeness: str
    model: Settings
    method: str = "exact"

    plots: ClassVar = {
        "worst": "screening.plots:finds_worst",
        "missed": "screening.plots:loss_missed",
    }

    def findings(self) -> list[str]:
        best = max(self.metrics, key=lambda row: row.finds_worst)
        told = [row for row in self.metrics if row is best or row.metric == "out_closeness"]
        return [
            f"{row.metric} finds the worst origin in {row.finds_worst:.1%} of layouts "
            f"({row.interval[0]:.1%} to {row.interval[1]:.1%})."
            for row in told
        ] + [f"A pick at random finds it in {self.by_chance:.1%}."]

    def tables(self) -> dict[str, Table]:
        return {
            "metrics": Table.of("Scores", self.metrics, [f.name for f in fields(Summary)]),
            "layouts": Table.of("Layouts", self.layouts, [f.name for f in fields(LayoutRow)]),
        }

    def shown_tables(self) -> list[Table]:
        shares = ("finds_worst", "interval", "ties_lost_or_won")
        means = ("rank_correlation", "top_overlap")
        rows = (
            {**vars(row), "ties_lost_or_won": (row.finds_worst_surely, row.finds_worst_at_best)}
            for row in self.metrics
        )
        return [
            Table.of(
                f"Means over the layouts (overlap of the top {self.top})",
                rows,
                ("metric", *shares, *means, "loss_missed"),
                **dict.fromkeys(shares, ".0%") | dict.fromkeys(means, ".2f"),
            )
        ]

    def provenance(self) -> str:
        """The layouts, the conventions and the model in one line."""
        return (
            f"{self.kind.capitalize()} layouts of {self.unit_count} tanks, "
            f"spacing {self.spacing:g} m, seeds {self.seeds[0]} to {self.seeds[1]}: exact; "
            f"{self.model}; arc lengths by {self.lengths}; {self.closeness} closeness."
        )

    def footnotes(self) -> list[str]:
        ties = "Intervals are 95 % confidence intervals. A tie for first place is broken at random."
        return [self.provenance(), ties, *self.notes]


def study(
    kind: str = "scattered",
    *,
    units: int = 12,
    spacing: float = 40.0,
    layouts: int = 200,
    seed: int = 0,
    metric: Metric | Iterable[Metric] | None = None,
    top: int = 3,
    lengths: str = "hops",
    closeness: str = "normalised",
    memory: float = 2.0,
    scheduler: str | None = None,
    **options: Unpack[ModelOptions],
) -> Study:
    """Judge screening scores by exact inference on many layouts, with confidence intervals.

    Args:
        kind, units, spacing: The layouts, as in `layout`.
        layouts: How many.
        seed: That of the first layout; the others have the seeds that follow.
        metric, top, lengths, closeness: As in `agreement`, but the domino index is judged only if
            it is named.
        memory: The budget in GiB for one layout.
        scheduler: The address of a Dask scheduler, to share the layouts among machines.
        options: Settings for every layout, such as `law`, `steps` or `wind_speed`.

    >>> found = study(units=6, layouts=5, metric="out_closeness,path_score")
    >>> [row.metric for row in found.metrics], found.seeds
    (['out_closeness', 'path_score'], (0, 4))
    """
    seed, top = whole(seed, "seed"), whole(top, "top", 1)
    seeds = range(seed, seed + whole(layouts, "layouts", 1, MAX_LAYOUTS))
    draw = partial(layout, kind, units=units, spacing=spacing)
    first = Screen(configure(draw(seed=seed), options, ModelOptions), lengths, closeness)
    asked = QUICK_METRICS if metric is None else metric
    effort = Effort(method="exact", memory=memory)

    def trial(seed: int) -> Trial:
        plant = configure(draw(seed=seed), options, ModelOptions)
        scores = scores_of(Screen(plant, lengths, closeness), asked)
        try:
            losses = origin_losses(plant, [(i,) for i in range(units)], effort)
        except TooLargeError:
            raise TooLargeError(
                f"A study needs exact losses, and the layout of seed {seed} is too large for that "
                f"in {effort.memory:g} GiB. Lower `units` or `steps`, or raise `spacing` or "
                "`memory`."
            ) from None
        return Trial.of(scores, losses.value, top)

    with cluster(scheduler):
        at_once = None if units <= _SMALL else 1
        trials = [trial(seed), *run_all(trial, seeds[1:], "Layouts", at_once=at_once)]
    even = sum(trial.by_chance == 1 for trial in trials)
    note = f"In {even:,} layouts every origin has the same loss, so that any score finds the worst."
    return Study(
        metrics=tuple(MetricSummary(**vars(summarise(n, trials))) for n in trials[0].agreements),
        by_chance=float(np.mean([trial.by_chance for trial in trials])),
        layouts=tuple(
            LayoutRow(seed=seed, metric=name, worst_loss=trial.worst_loss, **_judged(found))
            for seed, trial in zip(seeds, trials, strict=True)
            for name, found in trial.agreements.items()
        ),
        kind=choice(kind, "kind of layout", KINDS),
        unit_count=len(first.plant),
        spacing=float(spacing),
        seeds=(seeds[0], seeds[-1]),
        top=min(top, units),
        lengths=first.lengths,
        closeness=first.closeness,
        model=_model(Settings.chosen(first.plant), drawn_wind=options.get("wind_from") is None),
        notes=(
            *notes_on_left_out(first.plant, name_of_model(first.plant)),
            *([note] if even else []),
        ),
    )


def _judged(agreement: object) -> dict[str, Any]:
    return {name: getattr(agreement, name) for name in _JUDGED}


def _model(first: Settings, drawn_wind: bool) -> Settings:
    """The first layout's model, less what is true of that layout alone."""
    if not drawn_wind or first.weather is None:
        return first
    return replace(first, weather=re.sub(r"from \S+ deg", "from a drawn direction", first.weather))
