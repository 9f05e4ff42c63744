"""`screen`: the graph metrics of a plant, without inference."""

from collections.abc import Container
from dataclasses import dataclass, field, fields, replace
from typing import ClassVar, Unpack

from builders.blast.escalation import exploding
from builders.declared import DYNAMIC
from builders.plant import Plant
from dbn.errors import InputError, listing
from influence.ranking import descending, ranks
from influence.screening.metrics import METRICS, PlantMetrics, Screen
from influence.screening.paths import horizon
from knockon.options.plant import Options, PlantLike, configure
from knockon.results.base import HIDDEN, Record, Result
from knockon.results.model import Settings, plant_notes
from knockon.results.money import Money
from knockon.results.table import Format, Table, shown

FORMATS = {"out_degree": ".0f", "in_degree": ".0f", "betweenness": ",.2f"}

_LEADERS = {
    "out_closeness": "Highest out-closeness, from which a fire is nearest to the rest",
    "betweenness": "Highest betweenness, through which most shortest paths run",
    "path_score": "Highest path score, an estimate of the expected loss",
}


@dataclass(frozen=True, kw_only=True)
class UnitMetrics(Record):
    """One unit's metrics. `path_score` is None if the law lacks its inputs."""

    id: str
    out_degree: int
    in_degree: int
    out_closeness: float
    in_closeness: float
    betweenness: float
    path_score: float | None = None
    domino_index: float


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Screening(Result):
    """`units` are in descending out-closeness, and `plant` holds the metrics of the whole graph.

    `screened` is the `Plant` itself.
    """

    units: tuple[UnitMetrics, ...]
    plant: PlantMetrics
    lengths: str
    closeness: str
    model: Settings
    method: str = "exact"
    screened: Plant = field(metadata=HIDDEN)

    plots: ClassVar = {
        "closeness": "screening.plots:closeness_graph",
        "betweenness": "screening.plots:betweenness_graph",
        "path-score": "screening.plots:path_score_graph",
    }

    def findings(self) -> list[str]:
        lines = [] if self.plant.arcs else ["No single fire is above another unit's threshold."]
        formats = self._formats()
        for name, meaning in _LEADERS.items():
            values = [unit[name] for unit in self.units]
            if None not in values and (order := ranks(values)).max() > 1:
                first = [unit for unit, rank in zip(self.units, order, strict=True) if rank == 1]
                names = listing(unit.id for unit in first)
                lines.append(f"{meaning}: {names} ({shown(first[0][name], formats.get(name))}).")
        return lines or ["Every unit has the same scores."]

    def _formats(self) -> dict[str, Format]:
        scores = [unit.path_score or 0.0 for unit in self.units]
        return {**FORMATS, "path_score": Money(self.screened.currency).apart(scores)}

    def tables(self) -> dict[str, Table]:
        whole = [[f.name, getattr(self.plant, f.name)] for f in fields(self.plant)]
        return {
            "units": Table.of(
                "Units, by out-closeness", self.units, ("id", *METRICS), **self._formats()
            ),
            "plant": Table("The plant as a whole", ("metric", "value"), whole),
        }

    def provenance(self) -> str:
        """The plant, the conventions and the model in one line."""
        return (
            f"{self.screened.name}: graph metrics, no inference; arc lengths by {self.lengths}; "
            f"{self.closeness} closeness; {self.model}."
        )

    def footnotes(self) -> list[str]:
        return [self.provenance(), *self.notes]


def screen(
    plant: PlantLike,
    *,
    lengths: str = "hops",
    closeness: str = "normalised",
    **options: Unpack[Options],
) -> Screening:
    """Degree, closeness, betweenness and path score of each unit, and the plant's centralisations.

    Args:
        plant: A plant, a file or the name of a built-in case.
        lengths: An arc's length: ``hops``, ``flux``, ``probability`` or ``khakzad2015``.
        closeness: ``normalised``, ``raw``, ``harmonic`` or ``wasserman-faust``.
        options: Settings that override the plant's own, such as `threshold` or `empty`.

    >>> first = screen("khakzad2018-six").units[0]
    >>> first.id, round(first.out_closeness, 3)
    ('T2', 0.714)
    """
    plant = configure(plant, options)
    graph = Screen(plant, lengths, closeness)
    columns = {name: graph.metric(name) for name in METRICS if name != "path_score"}
    model, notes = Settings.of(plant, DYNAMIC), []
    try:
        columns["path_score"] = graph.metric("path_score")
    except InputError as error:
        # The graph needs no law, so a law that lacks its inputs costs only this column.
        model = replace(model, law=None, steps=None)
        notes = [f"There is no path score. {error}"]
    notes += caveats(plant, columns)
    values = {
        name: (column.astype(int) if name.endswith("degree") else column).tolist()
        for name, column in columns.items()
    }
    return Screening(
        units=tuple(
            UnitMetrics(id=plant.ids[i], **{name: column[i] for name, column in values.items()})
            for i in descending(columns["out_closeness"])
        ),
        plant=graph.whole_plant(),
        lengths=graph.lengths,
        closeness=graph.closeness,
        model=model,
        screened=plant,
        notes=(*plant_notes(plant, model), *notes),
    )


def caveats(plant: Plant, metrics: Container[str] = ("path_score",)) -> list[str]:
    """What these metrics assume, or leave out, on this plant."""
    notes = []
    if exploding(plant):
        notes.append("Degree, closeness and betweenness count heat alone, and no explosions.")
    if "path_score" in metrics and (steps := horizon(plant, len(plant))) < plant.steps:
        notes.append(f"To stay quick, the path score covers the first {steps} steps only.")
    if "domino_index" in metrics and plant.matrix is not None and not plant.chains.distances:
        notes.append("The domino index takes the given fluxes to fall with the distance squared.")
    return notes
