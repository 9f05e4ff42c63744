"""How often each screening score finds the worst origin, and what the scores cost.

    python -m benchmarks.screening [select] [report] [transfer] [speed]

The candidates for the path score are compared on one range of seeds (`select`). The one that was
kept is then measured on seeds that played no part in the choice (`report`), and under other
conditions (`transfer`). Only `speed` depends on the machine.
"""

import sys
from collections.abc import Callable, Iterable
from itertools import combinations

import networkx as nx
import numpy as np

import knockon
from benchmarks.timing import best_time
from builders.models.dynamic import stage_of
from builders.models.graph import escalation_graph
from builders.plant import Plant
from dbn.arrays import FloatArray
from dbn.cascade.stage import chances
from influence.screening.metrics import Screen, metric
from influence.screening.paths import set_scores
from influence.screening.study import mean_of
from knockon.screening.study import Study

SELECTION = {"seed": 0, "layouts": 1000}
REPORT = {"seed": 10_000, "layouts": 2000}
TRANSFER = {"seed": 20_000, "layouts": 300}

CONDITIONS = {
    "grid": {"kind": "grid"},
    "triangle": {"kind": "triangle"},
    "spacing 34 m": {"spacing": 34},
    "spacing 55 m": {"spacing": 55},
    "16 tanks": {"units": 16},
    "10 steps": {"steps": 10},
    "still air": {"wind_speed": 0},
    "wind 8 m/s": {"wind_speed": 8},
    "law landucci": {"law": "landucci"},
    "law cozzani": {"law": "cozzani"},
    "no flux under 15 kW/m2": {"min_flux": 15},
}


def law(plant: Plant, flux: FloatArray) -> FloatArray:
    """The chance of ignition of the unit of each column."""
    return chances(stage_of(plant), np.arange(len(plant)), flux)


def propagated(plant: Plant, ignites: Callable[[FloatArray], FloatArray]) -> FloatArray:
    """Each origin's loss when `ignites` maps the chances of burning to those of igniting."""
    burning = np.eye(len(plant))
    for _ in range(plant.steps):
        burning = burning + (1 - burning) * ignites(burning)
    return burning @ plant.column("value")


def closeness_by_flux(plant: Plant) -> FloatArray:
    """Out-closeness with arcs of length threshold / Q."""
    return Screen(plant, "flux").metric("out_closeness")


def heat_emitted(plant: Plant) -> FloatArray:
    """The row sums of the flux matrix."""
    return plant.flux.sum(axis=1)


def likeliest_path(plant: Plant) -> FloatArray:
    """Each unit burns with the largest product of chances along a path of at most `steps` arcs."""
    arc, burning = law(plant, plant.flux), np.eye(len(plant))
    for _ in range(plant.steps):
        burning = np.maximum(burning, (burning[:, :, None] * arc).max(axis=1))
    return burning @ plant.column("value")


def independent_arcs(plant: Plant) -> FloatArray:
    """Every arc is a separate chance; fluxes never add."""
    arc = law(plant, plant.flux)
    return propagated(plant, lambda x: 1 - (1 - x[:, :, None] * arc).prod(axis=1))


def one_moment(plant: Plant) -> FloatArray:
    """The law at the mean flux."""
    return propagated(plant, lambda x: law(plant, x @ plant.flux))


def two_moments(plant: Plant) -> FloatArray:
    """The law averaged over the mean flux plus and minus its standard deviation."""

    def ignites(x: FloatArray) -> FloatArray:
        mean, spread = x @ plant.flux, np.sqrt((x * (1 - x)) @ plant.flux**2)
        return (law(plant, mean + spread) + law(plant, mean - spread)) / 2

    return propagated(plant, ignites)


def strongest_fire(plant: Plant) -> FloatArray:
    """The law given which burning unit sends the most, the weaker ones adding their means."""
    order = np.argsort(-plant.flux, axis=0)
    flux = np.take_along_axis(plant.flux, order, axis=0)

    def ignites(burning: FloatArray) -> FloatArray:
        x = burning[:, order]
        weaker = (x * flux).sum(axis=1, keepdims=True) - (x * flux).cumsum(axis=1)
        none_stronger = np.insert((1 - x).cumprod(axis=1)[:, :-1], 0, 1, axis=1)
        return (x * none_stronger * law(plant, flux + weaker)).sum(axis=1)

    return propagated(plant, ignites)


CANDIDATES = [
    *("out_closeness", closeness_by_flux, heat_emitted, likeliest_path, independent_arcs),
    *(one_moment, two_moments, strongest_fire, "path_score"),
]


def line(cells: Iterable[object]) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*names: str) -> None:
    print()
    line(names)
    line(["---"] * len(names))


def per_cent(share: float, interval: tuple[float, float]) -> str:
    return f"{100 * share:.1f} ({100 * interval[0]:.1f} to {100 * interval[1]:.1f})"


def summary(study: Study) -> None:
    print(f"\n{study.provenance()} By chance: {study.by_chance:.1%}.", *study.notes)
    heading(
        *("Score", "Finds the worst, %", "Surely", "At best"),
        *("Rank correlation", "Top 3", "Loss missed"),
    )
    for row in study.metrics:
        low, high = row.loss_missed_interval
        line(
            [
                row.metric,
                per_cent(row.finds_worst, row.interval),
                *(f"{100 * s:.1f}" for s in (row.finds_worst_surely, row.finds_worst_at_best)),
                *(f"{mean:.3f}" for mean in (row.rank_correlation, row.top_overlap)),
                f"{row.loss_missed:.2f} ({low:.2f} to {high:.2f})",
            ]
        )


def select() -> None:
    summary(knockon.study(metric=CANDIDATES, **SELECTION))


def report() -> None:
    study = knockon.study(**REPORT)
    summary(study)
    frame = study.to_frame("layouts").set_index(["metric", "seed"])
    closeness, path = frame.loc["out_closeness"], frame.loc["path_score"]
    gain = mean_of((path.finds_worst - closeness.finds_worst).to_numpy(), -1, 1)
    print(f"\nGain on the same layouts, in points: {per_cent(*gain)}.")
    print(f"Out-closeness ties for first in {(closeness.tied_first > 1).mean():.1%} of layouts.")
    print(f"Mean worst loss: {path.worst_loss.mean():.1f}.")
    print(f"Most missed: {closeness.loss_missed.max():.1f} against {path.loss_missed.max():.1f}.")


def transfer() -> None:
    heading("Condition", "Out-closeness, %", "Loss missed", "Path score, %", "Loss missed")
    for name, condition in CONDITIONS.items():
        study = knockon.study(metric="out_closeness,path_score", **TRANSFER, **condition)
        cells = [
            (per_cent(row.finds_worst, row.interval), f"{row.loss_missed:.2g}")
            for row in study.metrics
        ]
        line([name, *cells[0], *cells[1]])


def speed() -> None:
    heading("Tanks", "Out-closeness and betweenness, ms", "In NetworkX, ms", "Path score, ms")
    for units in (12, 200, 2000):
        line([units, *(f"{1e3 * t:.3g}" for t in _timings(knockon.layout(units=units)))])
    plant, sets = knockon.layout(units=200), list(combinations(range(200), 3))[::13][:100_000]
    seconds = best_time(lambda: set_scores(plant, sets), repeats=2, warm_up=False)
    print(f"\nPath scores of {len(sets):,} triples of 200 tanks: {seconds:.2f} s.")


def _timings(plant: Plant) -> list[float]:
    graph = escalation_graph(plant)

    def peer() -> list[float]:
        dict(nx.all_pairs_shortest_path_length(graph))
        return list(nx.betweenness_centrality(graph, normalized=False).values())

    np.testing.assert_allclose(metric(plant, "betweenness"), peer(), rtol=1e-9)
    return [
        best_time(lambda: Screen(plant).whole_plant(), repeats=3),
        best_time(peer, repeats=1, warm_up=False),
        best_time(lambda: metric(plant, "path_score"), repeats=3),
    ]


if __name__ == "__main__":
    parts = {part.__name__: part for part in (select, report, transfer, speed)}
    for name in sys.argv[1:] or parts:
        parts[name]()
