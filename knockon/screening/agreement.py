"""`agreement`: screening checked against inference on one plant."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from dataclasses import asdict, dataclass, replace
from typing import Any, ClassVar, Unpack

import numpy as np

from builders.plant import Plant
from dbn.arrays import FloatArray
from dbn.checks import choice, number, whole
from dbn.effort import EXACT
from dbn.errors import InputError, listing
from dbn.estimate import Estimate
from influence.losses import origin_losses
from influence.ranking import descending, ranks
from influence.screening.agreement import Agreement, agree
from influence.screening.metrics import METRICS, Screen
from knockon.options.plant import AnyModelOptions, ModelOptions, PlantLike, configure, split_effort
from knockon.results.base import Record
from knockon.results.estimates import Interval, interval_note, rank_fields, worst_findings
from knockon.results.model import PlantResult, Settings
from knockon.results.money import Money
from knockon.results.table import Table
from knockon.screening.screen import FORMATS, caveats

Metric = str | Mapping[str, float] | FloatArray | Callable[[Plant], Any]
"""A name from `screen`, a score for each unit, or a function of the plant that gives the scores."""


@dataclass(frozen=True, kw_only=True)
class MetricAgreement(Agreement, Record):
    """The agreement of one named score; `first` are the units that it ranks first."""

    metric: str
    first: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class ScoredUnit(Record):
    """One origin's expected loss and rank, as in `assess`, and its scores by name."""

    id: str
    rank: int
    expected_loss: float
    interval: Interval | None = None
    possible_ranks: tuple[int, int] | None = None
    scores: dict[str, float]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Agreements(PlantResult):
    """`metrics` has a row for each score, and `units` one for each origin, worst first."""

    metrics: tuple[MetricAgreement, ...]
    units: tuple[ScoredUnit, ...]
    lengths: str
    closeness: str

    plots: ClassVar = {"ranks": "screening.plots:rank_against_rank"}

    def findings(self) -> list[str]:
        worst = worst_findings(self.units, [unit.id for unit in self.units], "origin", self.money)
        if len(self.metrics) == 1 or self.units[-1].rank == 1:
            return [*worst, self.metrics[0].verdict]
        right = listing(row.metric for row in self.metrics if row.finds_worst == 1)
        return [*worst, f"Found by: {right or 'no score'}."]

    def tables(self) -> dict[str, Table]:
        shares = ("rank_correlation", "top_overlap", "finds_worst")
        loss = self.money.apart(unit.expected_loss for unit in self.units)
        return {
            "metrics": Table.of(
                f"Each score against the expected loss (overlap of the top {self.metrics[0].top})",
                self.metrics,
                ("metric", "first", *shares, "loss_missed"),
                **dict.fromkeys(shares, ".2f"),
                loss_missed=self.money,
            ),
            "units": Table.of(
                "Origins, worst first",
                (vars(unit) | unit.scores for unit in self.units),
                ("id", "expected_loss", "interval", *self.units[0].scores),
                **FORMATS | dict.fromkeys(("expected_loss", "interval", "path_score"), loss),
            ),
        }

    def shown_tables(self) -> list[Table]:
        metrics, units = self.tables().values()
        rows = [[name, listing(first, most=4), *rest] for name, first, *rest in metrics.rows]
        return [replace(metrics, rows=rows), units]

    def provenance(self) -> str:
        conventions = f"arc lengths by {self.lengths}; {self.closeness} closeness"
        return f"{super().provenance().removesuffix('.')}; {conventions}."


def agreement(
    plant: PlantLike,
    *,
    metric: Metric | Iterable[Metric] | None = None,
    top: int = 3,
    lengths: str = "hops",
    closeness: str = "normalised",
    **options: Unpack[AnyModelOptions],
) -> Agreements:
    """How well screening scores rank the origins, judged by each origin's expected loss.

    Args:
        plant: A plant, a file or the name of a built-in case.
        metric: What to judge; by default every column of `screen`. It may be a column's name, a
            mapping from units to scores of your own, a function of the plant that returns such a
            mapping or one score per unit, or a list of these. A higher score means a worse origin.
        top: The overlap is measured between this many best scores and largest losses.
        lengths, closeness: The conventions of `screen`.
        options: `law` and the other settings; `method`, `precision`, `runs`, `seed` and `memory`.

    >>> row = agreement("khakzad2018-eight", metric="out_closeness").metrics[0]
    >>> row.first, row.loss_missed
    (('T4',), 0.0)
    """
    effort, settings = split_effort(options)
    plant, top = configure(plant, settings, ModelOptions), whole(top, "top", 1)
    graph = Screen(plant, lengths, closeness)
    scores = scores_of(graph, metric)
    losses = origin_losses(plant, [(i,) for i in range(len(plant))], effort)
    ranked = rank_fields(Estimate(losses.value, losses.low, losses.high), losses.method)
    notes = [*interval_note(losses.method), *caveats(plant, scores)]
    if losses.method != EXACT:
        notes.append(
            "The losses are not exact. Origins whose intervals overlap may be in the wrong order, "
            "and a score is then marked down for no fault of its own."
        )
    return Agreements(
        metrics=tuple(
            MetricAgreement(
                metric=name,
                first=plant.names(np.flatnonzero(ranks(values) == 1)),
                **asdict(
                    agree(
                        values,
                        losses.value,
                        top,
                        interval=(losses.low, losses.high),
                        money=Money(plant.currency),
                    )
                ),
            )
            for name, values in scores.items()
        ),
        units=tuple(
            ScoredUnit(
                id=plant.ids[i],
                **ranked[i],
                scores={name: values.item(i) for name, values in scores.items()},
            )
            for i in descending(losses.value)
        ),
        lengths=graph.lengths,
        closeness=graph.closeness,
        plant=plant,
        model=Settings.chosen(plant),
        method=losses.method,
        notes=tuple(notes),
    )


def scores_of(graph: Screen, metric: Metric | Iterable[Metric] | None) -> dict[str, FloatArray]:
    """The scores that `metric` asks for, by name."""
    if metric is None:
        return {name: graph.metric(name) for name in METRICS}
    asked: list[Any]
    if isinstance(metric, str):
        asked = [name for name in metric.split(",") if name.strip()]
    else:
        asked = list(metric) if isinstance(metric, list | tuple | Set | Iterator) else [metric]
    if not asked:
        raise InputError(f"Name at least one metric. Choose from: {listing(METRICS)}.")
    scores: dict[str, FloatArray] = {}
    for item in asked:
        if callable(item) or hasattr(item, "items") or isinstance(item, np.ndarray):
            name = getattr(item, "__name__", "own")
            name = name if name.isidentifier() else "own"
            if name in (*scores, *METRICS, "id", "expected_loss", "interval"):
                name = f"{name} {len(scores) + 1}"
            scores[name] = _own(graph.plant, item)
        else:
            scores[choice(item, "metric", METRICS)] = graph.metric(item)
    return scores


def _own(plant: Plant, given: Any) -> FloatArray:
    if callable(given):
        try:
            given = given(plant)
        except Exception as error:
            raise InputError(
                f"Your metric failed: {error!r}. It is called as metric(plant)."
            ) from error
    if hasattr(given, "items"):
        by_unit = {plant.index(name): score for name, score in given.items()}
    else:
        by_unit = dict(enumerate(given)) if np.iterable(given) else {}
    if len(by_unit) != len(plant):
        raise InputError(
            f"A metric of your own must score each of the {len(plant)} units, "
            f"and this one gives {len(by_unit)} scores."
        )
    return np.array([number(by_unit[i], f"The score of {n}") for i, n in enumerate(plant.ids)])
