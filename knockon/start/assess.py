"""Which origin is worst, and whether screening agrees."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Unpack

from dbn.effort import EXACT, weakest
from influence.losses import origin_losses, origin_outcome
from influence.parallel import cluster
from influence.ranking import descending
from influence.screening.agreement import Agreement, agree
from influence.screening.metrics import Screen
from knockon.options.plant import AnyModelOptions, ModelOptions, PlantLike, configure, split_effort
from knockon.results.base import Record
from knockon.results.estimates import (
    Interval,
    interval_note,
    intervals,
    rank_fields,
    ranking_table,
    worst_findings,
)
from knockon.results.model import PlantResult, Settings
from knockon.results.money import Money
from knockon.results.table import Format, Table
from knockon.screening.screen import caveats

_METRICS = ("out_closeness", "betweenness", "path_score")


@dataclass(frozen=True, kw_only=True)
class Origin(Record):
    """A unit as the origin of a fire. Tied units share a rank."""

    id: str
    rank: int
    expected_loss: float
    interval: Interval | None = None
    possible_ranks: tuple[int, int] | None = None
    out_closeness: float
    betweenness: float
    path_score: float


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Assessment(PlantResult):
    """Every unit as an origin.

    Attributes:
        units: Worst first.
        agreement: How well out-closeness orders them.
        probability, interval: The chance that each unit is lost in the end, if the fire
            starts at the first of `units`.
    """

    units: list[Origin]
    agreement: Agreement
    probability: dict[str, float]
    interval: dict[str, Interval] | None

    plots: ClassVar[Mapping[str, str]] = {
        "screening": "start.assess_plots:screening_against_loss",
        "loss": "start.assess_plots:origin_bars",
        "graph": "start.assess_plots:worst_graph",
    }

    def findings(self) -> list[str]:
        names = [unit.id for unit in self.units]
        return [*worst_findings(self.units, names, "origin", self.money), self.agreement.verdict]

    def tables(self) -> dict[str, Table]:
        columns = ["id", "rank", "expected_loss", "interval", "possible_ranks", *_METRICS]
        scores = self.money.apart(unit.path_score for unit in self.units)
        formats: dict[str, Format] = {
            "out_closeness": ".3f",
            "betweenness": ".2f",
            "path_score": scores,
        }
        worst, chances = self.units[0].id, list(self.probability.items())
        followers = [
            {"id": name, "probability": p, "interval": self.interval and self.interval[name]}
            for name, p in (chances[k] for k in descending([p for _, p in chances]))
        ]
        return {
            "units": ranking_table(
                "If the fire starts at each unit", self.units, columns, self.money, **formats
            ),
            "spread": Table.of(
                f"What burns if it starts at {worst}", followers, list(followers[0])
            ),
        }


def assess(
    plant: PlantLike,
    *,
    rose: bool = False,
    scheduler: str | None = None,
    **options: Unpack[AnyModelOptions],
) -> Assessment:
    """Rank every unit by the expected loss of a fire that starts there, beside its graph scores.

    Args:
        plant: A plant, a file or the name of a built-in case.
        rose: Weight the losses over every wind of the plant's wind rose.
        scheduler: The address of a Dask cluster, for origins that are evaluated one by one.
        options: `model`, `law` and the other settings; `method`, `precision`, `runs`, `seed`
            and `memory`.

    >>> [(u.id, round(u.expected_loss, 2)) for u in assess("khakzad2018-six").units[:2]]
    [('T2', 49.3), ('T5', 49.3)]
    """
    effort, rest = split_effort(options)
    plant = configure(plant, rest, ModelOptions)
    with cluster(scheduler):
        losses = origin_losses(plant, [(unit,) for unit in range(len(plant))], effort, rose)
    screen = Screen(plant)
    scores = {name: screen.metric(name) for name in _METRICS}
    ranked = rank_fields(losses.estimate, losses.method)
    order = descending(losses.value).tolist()
    share = 1.0 if losses.method == EXACT else 1 / 64
    worst = origin_outcome(plant, order[:1], effort, rose, share)
    (value, low, high), method = worst.probability.estimate, worst.method
    notes = [*interval_note(weakest([losses.method, method])), *caveats(plant)]
    if rose:
        notes.append(f"The screening scores are for one wind: {plant.site.wind}.")
    return Assessment(
        plant=plant,
        model=Settings.chosen(plant, rose),
        method=weakest([losses.method, method]),
        notes=tuple(notes),
        units=[
            Origin(id=plant.ids[k], **ranked[k] | {n: float(scores[n][k]) for n in _METRICS})
            for k in order
        ],
        agreement=agree(
            scores["out_closeness"],
            losses.value,
            interval=(losses.low, losses.high),
            money=Money(plant.currency),
        ),
        probability=dict(zip(plant.ids, value.tolist(), strict=True)),
        interval=None
        if method == EXACT
        else dict(zip(plant.ids, intervals(low, high), strict=True)),
    )
