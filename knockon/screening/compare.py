"""`compare`: layouts, laws, fire models or models, side by side."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from itertools import product
from typing import Any, ClassVar, Unpack

import numpy as np

from builders.fire.site import FIRE_MODELS
from builders.fire.suitable import objection
from builders.laws import LAWS, OwnLaw, law_name
from builders.models import MODELS
from builders.plant import Plant
from dbn.arrays import FloatArray
from dbn.effort import EXACT, Effort
from dbn.errors import InputError, listing
from dbn.messages import Hinted
from dbn.progress import task
from influence.losses import origin_losses
from influence.ranking import possible_ranks, ranks
from influence.screening.metrics import PlantMetrics, Screen
from knockon.options.plant import AnyModelOptions, ModelOptions, PlantLike, configure, split_effort
from knockon.results.base import Record, Result
from knockon.results.estimates import Interval, interval_note
from knockon.results.model import PlantResult, Settings
from knockon.results.money import Money
from knockon.results.table import Table

_ALL: dict[str, Iterable[str]] = {"law": LAWS, "fire_model": FIRE_MODELS, "model": MODELS}
_LOSSES = ("worst_fire", "worst_loss", "interval", "worst_knock_on", "mean_knock_on")


@dataclass(frozen=True, kw_only=True)
class OriginLoss(Record):
    """One origin's expected loss, with its interval unless it is exact."""

    id: str
    expected_loss: float
    interval: Interval | None


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Variant(PlantResult):
    """One plant under one law, fire model and model.

    Attributes:
        name: Its heading in the comparison.
        worst_fire: The origin with the largest expected loss, or all that tie for it.
        worst_loss: That loss; `interval` holds it unless it is exact.
        worst_knock_on, mean_knock_on: The largest and the mean, over origins, of the expected loss
            less the origin's own value. They still tell variants apart where fires rarely spread.
        graph: The plant-level metrics of `screen`.
        units: Every origin, in the plant's order.
    """

    name: str
    worst_fire: tuple[str, ...]
    worst_loss: float
    interval: Interval | None
    worst_knock_on: float
    mean_knock_on: float
    graph: PlantMetrics
    units: tuple[OriginLoss, ...]

    def findings(self) -> list[str]:
        loss = self.money.apart(unit.expected_loss for unit in self.units)(self.worst_loss)
        return [
            f"{self.name}: the worst fire starts at {listing(self.worst_fire)}, "
            f"with an expected loss of {loss}."
        ]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Comparison(Result):
    """`variants` are in the order given."""

    variants: tuple[Variant, ...]
    lengths: str
    closeness: str

    plots: ClassVar = {"losses": "screening.plots:variant_losses"}

    def findings(self) -> list[str]:
        lines = [self._extremes()]
        if any(variant.interval for variant in self.variants):
            best, worst = possible_ranks(*np.transpose([_knock_on_span(v) for v in self.variants]))
            if unsure := [self.variants[k].name for k in np.flatnonzero(best < worst)]:
                lines.append(
                    f"The order is not settled: the intervals of {listing(unsure, 8)} overlap. "
                    "A lower `precision` narrows them."
                )
        return lines

    def _extremes(self) -> str:
        # A knock-on loss is a difference, and is only as precise as the loss that it came from.
        offset = max(variant.worst_loss for variant in self.variants)
        order = ranks([offset + variant.worst_knock_on for variant in self.variants])
        money = self.variants[0].money
        if order.max() == 1:
            return f"The worst knock-on loss is {money(self.variants[0].worst_knock_on)} in all."

        def ranked(rank: int) -> str:
            these = [v for v, own in zip(self.variants, order, strict=True) if own == rank]
            return f"{listing(v.name for v in these)} ({these[0].money(these[0].worst_knock_on)})"

        return (
            f"The worst knock-on loss is largest in {ranked(1)} "
            f"and smallest in {ranked(order.max())}."
        )

    def tables(self) -> dict[str, Table]:
        metrics = [f.name for f in fields(PlantMetrics)]
        names = [variant.name for variant in self.variants]
        losses = [{unit.id: unit.expected_loss for unit in v.units} for v in self.variants]
        ids = dict.fromkeys(name for column in losses for name in column)
        currencies = {variant.plant.currency for variant in self.variants}
        money = Money(currencies.pop() if len(currencies) == 1 else None)
        amounts = dict.fromkeys(_LOSSES[1:], money)
        return {
            "variants": Table.of(
                "Losses over single origins", self.variants, ("name", *_LOSSES), **amounts
            ),
            "graphs": Table(
                "Escalation graphs",
                ("metric", *names),
                [[name, *(getattr(v.graph, name) for v in self.variants)] for name in metrics],
                verbatim=names,
            ),
            "units": Table(
                "Expected loss by origin",
                ("id", *names),
                [[name, *(column.get(name) for column in losses)] for name in ids],
                {
                    variant.name: variant.money.apart(column.values())
                    for variant, column in zip(self.variants, losses, strict=True)
                },
                verbatim=names,
            ),
        }

    def shown_tables(self) -> list[Table]:
        variants, *others = self.tables().values()
        rows = [[name, listing(worst, most=4), *rest] for name, worst, *rest in variants.rows]
        return [replace(variants, rows=rows), *others]

    def footnotes(self) -> list[str]:
        return [
            *(f"{v.name}: {v.method}; {v.model}." for v in self.variants),
            "Knock-on loss is the expected loss less the origin's own value. "
            f"Arc lengths by {self.lengths}; {self.closeness} closeness.",
            *self.notes,
        ]


def _knock_on_span(variant: Variant) -> FloatArray:
    """The interval of the worst knock-on loss."""
    spans = [unit.interval or (unit.expected_loss,) * 2 for unit in variant.units]
    return (np.transpose(spans) - variant.plant.column("value")).max(axis=1)


def compare(
    plants: PlantLike | Iterable[PlantLike] | Mapping[str, PlantLike],
    *,
    laws: str | Iterable[str | OwnLaw] | None = None,
    fire_models: str | Iterable[str] | None = None,
    models: str | Iterable[str] | None = None,
    lengths: str = "hops",
    closeness: str = "normalised",
    **options: Unpack[AnyModelOptions],
) -> Comparison:
    """The losses and graph metrics of several plants, or of one under several laws or models.

    Args:
        plants: A list of plants, files or cases; a mapping from headings to such; or just one.
        laws: A list of laws, or their names joined by commas. Each plant is run under each.
        fire_models, models: The same for fire models, and for ``dynamic``, ``static`` and
            ``clock``. Each takes ``all`` too. With several lists, every combination is run.
        lengths, closeness: The conventions of `screen`.
        options: Settings for every plant, such as `steps`, and for inference, such as `method`.

    >>> found = compare("khakzad2015", laws="linear,cozzani")
    >>> [(variant.name, variant.worst_fire) for variant in found.variants]
    [('linear', ('T6', 'T8')), ('cozzani', ('T6', 'T8'))]
    """
    lists = {"law": laws, "fire_model": fire_models, "model": models}
    varied = {name: _choices(name, given) for name, given in lists.items() if given is not None}
    for name in (name for name in varied if options.get(name) is not None):
        raise InputError(f"Give `{name}` for one or `{name}s` for several, not both.")
    effort, settings = split_effort(options)
    named = _combinations(_named_plants(plants, settings), varied)
    if len(named) < 2:
        raise InputError(
            "Give at least two plants, or two `laws`, `fire_models` or `models`, as in "
            "`laws='linear,landucci'`."
        )
    graphs = [Screen(plant, lengths, closeness) for _, plant in named]
    variants = []
    with task("Comparing") as report:
        for name, graph in zip(_distinct([name for name, _ in named]), graphs, strict=True):
            variants.append(_variant(name, graph, effort))
            report(len(variants) / len(graphs))
    return Comparison(
        variants=tuple(variants),
        lengths=graphs[0].lengths,
        closeness=graphs[0].closeness,
        notes=_notes(variants, varied),
    )


def _named_plants(plants: Any, options: Mapping[str, Any]) -> list[tuple[str, Plant]]:
    if isinstance(plants, Mapping):
        return [
            (str(name), configure(plant, options, ModelOptions)) for name, plant in plants.items()
        ]
    sources = plants if isinstance(plants, list | tuple | Iterator) else [plants]
    return [
        (plant.name, plant)
        for plant in (configure(source, options, ModelOptions) for source in sources)
    ]


def _choices(option: str, given: Any) -> list[Any]:
    if isinstance(given, str):
        if given.strip().casefold() == "all":
            return list(_ALL[option])
        return [name.strip() for name in given.split(",") if name.strip()]
    return list(given) if np.iterable(given) else [given]


def _combinations(
    named: list[tuple[str, Plant]], varied: Mapping[str, list[Any]]
) -> list[tuple[str, Plant]]:
    """Each plant under each combination of the choices, named by what tells them apart."""
    if not varied:
        return named
    found = []
    for (name, plant), choices in product(named, product(*varied.values())):
        if "fire_model" in varied and plant.matrix is not None:
            raise InputError(
                f"{plant.name} has a given flux matrix, which no fire model changes. Drop "
                "`fire_models`, or give a layout."
            )
        variant = configure(plant, dict(zip(varied, choices, strict=True)), ModelOptions)
        labels = {
            "law": law_name(variant.law),
            "fire_model": variant.site.fire_model,
            "model": variant.model,
        }
        parts = [name] if len(named) > 1 else []
        found.append((", ".join([*parts, *(str(labels[option]) for option in varied)]), variant))
    return found


def _distinct(names: list[str]) -> list[str]:
    """The names, numbered by position where they are repeated or are a column's own."""
    counts = Counter([*names, "id", "metric"])
    return [f"{name} ({k})" if counts[name] > 1 else name for k, name in enumerate(names, 1)]


def _variant(name: str, graph: Screen, effort: Effort) -> Variant:
    plant = graph.plant
    losses = origin_losses(plant, [(i,) for i in range(len(plant))], effort)
    exact = losses.method == EXACT
    knock_on = np.maximum(losses.value - plant.column("value"), 0)
    return Variant(
        name=name,
        worst_fire=plant.names(np.flatnonzero(ranks(losses.value) == 1)),
        worst_loss=float(losses.value.max()),
        interval=None if exact else (float(losses.low.max()), float(losses.high.max())),
        worst_knock_on=float(knock_on.max()),
        mean_knock_on=float(knock_on.mean()),
        graph=graph.whole_plant(),
        units=tuple(
            OriginLoss(
                id=unit,
                expected_loss=losses.value.item(i),
                interval=None if exact else (losses.low.item(i), losses.high.item(i)),
            )
            for i, unit in enumerate(plant.ids)
        ),
        plant=plant,
        model=Settings.chosen(plant),
        method=losses.method,
        notes=interval_note(losses.method),
    )


def _notes(variants: list[Variant], varied: Collection[str]) -> tuple[str, ...]:
    notes = [note for variant in variants for note in variant.notes]
    for option, setting in (("model", "name"), ("law", "law"), ("steps", "steps")):
        # Models differ in their law and steps by nature, so only like models are set side by side.
        kinds = {(option == "model" or v.model.name, v.model[setting]) for v in variants}
        if option not in varied and len(kinds) > len({model for model, _ in kinds}):
            statement = f"The plants differ in their {option}, and that alone changes the losses."
            notes.append(Hinted(statement, f"Pass `{option}` to compare like with like."))
    for plant in (variant.plant for variant in variants if "fire_model" in varied):
        if why := objection(plant.units, plant.site, plant.site.fire_model, rose=False):
            notes.append(f"The {plant.site.fire_model} model does not suit {plant.name}: it {why}.")
    return tuple(dict.fromkeys(notes))
