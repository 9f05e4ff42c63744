"""Khakzad and Reniers 2015: graph metrics against a static Bayesian network."""

from collections.abc import Iterable, Iterator
from itertools import product

import numpy as np

from builders.files.load import load
from builders.laws import PROBITS, probit_probability
from builders.models.dynamic import stage_of
from builders.plant import Plant
from builders.unit import Unit
from dbn.network.rule import LoadRule
from influence.screening.metrics import Screen
from knockon.escalation.levels import levels
from knockon.validation.check import INFERRED, Check, compared

CITATION = (
    "N. Khakzad and G. Reniers, Using graph theory to analyze the vulnerability of process plants "
    "in the context of cascading effects, Reliability Engineering and System Safety 143 (2015) "
    "63-73. doi:10.1016/j.ress.2015.04.015"
)

# Rows of printed values run over T1, T2, ... and then over the levels D1, D2, ...
_TABLE_2 = "8.30e-5 1.38e-6 1.38e-6 0 3.94e-6 0 0 0"
_TABLE_4 = {
    "out_degree": "0 1 1 1 3 3 1 3",
    "out_closeness": "0.0179 0.0207 0.0245 0.0207 0.0303 0.0548 0.0245 0.0548",
    "betweenness": "0.00 2.13 0.533 2.13 3.87 0.00 0.533 0.00",
}
_TABLE_5 = {
    "T5": "4.03e-7 2.92e-5 2.92e-11 2.92e-5 1.00 6.95e-17 2.92e-11 6.95e-17 "
    "5.88e-5 6.10e-11 1.03e-16",
    "T6": "2.36e-11 4.03e-7 2.92e-5 8.53e-10 2.92e-5 1.00 1.02e-14 3.15e-11 "
    "5.88e-5 9.08e-10 1.02e-14",
    "T8": "2.36e-11 8.53e-10 1.02e-14 4.03e-7 2.92e-5 3.15e-11 2.92e-5 1.00 "
    "5.88e-5 9.08e-10 1.02e-14",
}
_WHOLE = (
    *("degree_centralisation", "closeness_centralisation", "betweenness_centralisation"),
    *("density", "average_degree"),
)
_TABLE_6 = {"rectangle": "0.144 0.311 0.046 0.378 3.4", "triangle": "0.089 0.358 0.041 0.267 2.4"}
_TABLE_7_METRICS = {
    "rectangle": {
        "out_closeness": "0.100 0.111 0.123 0.136 0.150 0.429 0.273 0.191 0.143 0.111",
        "betweenness": "0.00 4.17 5.50 3.83 0.00 0.00 5.17 6.50 4.83 0.00",
    },
    "triangle": {
        "out_closeness": "0.100 0.100 0.125 0.100 0.125 0.188 0.100 0.125 0.188 0.450",
        "betweenness": "0.00 0.00 2.83 0.00 4.33 3.50 0.00 2.83 3.50 0.00",
    },
}
_TABLE_7_FIRES = {
    "rectangle": (
        "T6",
        "4.95e-20 1.19e-15 2.52e-11 4.03e-7 3.13e-5 1.00 3.13e-5 9.80e-10 3.07e-14 9.60e-19 "
        "6.30e-5 1.00e-9 3.19e-14 1.01e-18",
    ),
    "triangle": (
        "T10",
        "2.98e-11 9.10e-12 9.61e-8 9.18e-13 1.95e-8 3.00e-4 3.07e-14 9.80e-10 3.13e-5 1.00 "
        "3.00e-4 1.17e-7 3.98e-11",
    ),
}
_TABLE_8 = {
    "closeness": "0.1905 0.0377 0.0206 0.2350 0.0385 0.0206 0.1600 0.0363",
    "betweenness": "1.00 3.00 0.00 0.00 2.50 0.00 0.50 0.00",
}

_VOLUME = 500
"""In m3. The text says 200, but the printed chances of one escalation all follow from 500."""
_AS_TYPED = (
    f"The law khakzad2015 at {_VOLUME} m3, where the text says 200, with each entry of the "
    "network's tables rounded to three digits."
)
_INFERRED = "The paper prints no matrix; ours is inferred from these tables."

# The arcs that Table 8 implies, by the tanks' numbers.
_DOWNWIND, _CROSSWIND = "12 23 45 56 78", "14 41 47 74 25 52 58 85 36 63"
_FROM_T4 = "41 45 47 12 52 56 58 78 23"


def checks() -> list[Check]:
    """Tables 2 and 4 to 8."""
    eight = load("khakzad2015")
    layouts = {name: load(f"khakzad2015-{name}") for name in _TABLE_6}
    return [
        *_conditional_table(),
        *_eight_metrics(eight),
        *_eight_fires(eight),
        *(check for name, plant in layouts.items() for check in _whole_graph(name, plant)),
        *(check for name, plant in layouts.items() for check in _layout(name, plant)),
        *_north_wind(),
    ]


def as_typed(flux: float, unit: Unit) -> float:
    """The paper's law to three digits, as its authors seem to have typed it into their tables."""
    return float(f"{probit_probability(PROBITS['khakzad2015'].value(flux, unit)):.2e}")


def _conditional_table() -> Iterator[Check]:
    flux = np.zeros((4, 4))
    flux[0, 1:], flux[1:3, 3] = (20, 20, 8), 10
    units = tuple(Unit(f"X{i}", volume=_VOLUME) for i in range(1, 5))
    chances = LoadRule.of(stage_of(Plant(units, flux, law="khakzad2015")), 3)()[..., 0].ravel()
    rows = product(("fire", "safe"), repeat=3)
    for states, printed, chance in zip(rows, _TABLE_2.split(), chances, strict=True):
        quantity = f"P(X4 burns | {', '.join(states)})"
        if printed == "0":
            # A printed 0 is exact: the usual half of a last digit would let any small value pass.
            yield compared("Table 2", quantity, printed, f"{chance:g}")
        else:
            found = f"The law khakzad2015 at {_VOLUME} m3, a volume inferred from these values."
            yield compared(
                "Table 2", quantity, printed, chance, convention=found, evidence=INFERRED
            )


def _metric(where: str, graph: Screen, name: str, printed: str, **why: str) -> Iterator[Check]:
    for unit, text, value in zip(graph.plant.ids, printed.split(), graph.metric(name), strict=True):
        yield compared(where, f"{name.replace('_', '-')} of {unit}", text, value, **why)


def _eight_metrics(plant: Plant) -> Iterator[Check]:
    graph = Screen(plant, lengths="khakzad2015", closeness="raw")
    lengths = "Arcs are 0.25 long at 24.8 kW/m2 and 0.5 at 16."
    conventions = {
        "out_degree": "The printed degree is out-degree.",
        "out_closeness": f"{lengths} 1 / sum of distances, an unreachable tank counting n; "
        "not Eq. 6.",
        "betweenness": f"{lengths} Directed and not normalised.",
    }
    for name, printed in _TABLE_4.items():
        yield from _metric("Table 4", graph, name, printed, convention=conventions[name])


def _fire(plant: Plant, origin: str, printed: str) -> Iterable[tuple[str, str, float]]:
    """The name, printed value and computed value of each unit and level."""
    found = levels(plant, fire=origin, law=as_typed, volume=_VOLUME)
    chances = {unit: found.probability[unit] for unit in plant.ids}
    chances |= {f"D{k}": level.probability for k, level in enumerate(found.levels, 1)}
    return zip(chances, printed.split(), chances.values(), strict=True)


def _eight_fires(plant: Plant) -> Iterator[Check]:
    for origin, row in _TABLE_5.items():
        for name, printed, chance in _fire(plant, origin, row):
            yield compared(
                "Table 5",
                f"P({name} | fire at {origin})",
                printed,
                chance,
                convention=_AS_TYPED,
                otherwise="The column for T5 contradicts itself: T3 and T7 bear the same loads as "
                "T8 does from T6 yet differ from it, and D3 is well below T6 + T8."
                if origin == "T5"
                else "no known cause",
            )


def _whole_graph(layout: str, plant: Plant) -> Iterator[Check]:
    whole = Screen(plant).whole_plant()
    for name, printed in zip(_WHOLE, _TABLE_6[layout].split(), strict=True):
        yield compared(
            "Table 6",
            f"{name.replace('_', ' ')}, {layout}",
            printed,
            getattr(whole, name),
            convention=f"By hops, normalised as in `knockon screen`. {_INFERRED}",
            evidence=INFERRED,
        )


def _layout(layout: str, plant: Plant) -> Iterator[Check]:
    where, graph = f"Table 7, {layout}", Screen(plant)
    for name, printed in _TABLE_7_METRICS[layout].items():
        yield from _metric(
            where,
            graph,
            name,
            printed,
            convention=f"By hops; closeness is normalised. {_INFERRED}",
            otherwise="The printed column does not give the 0.046 of Table 6, and the computed "
            f"one does. {_INFERRED}",
            evidence=INFERRED,
        )
    origin, row = _TABLE_7_FIRES[layout]
    for name, printed, chance in _fire(plant, origin, row):
        yield compared(
            where,
            f"P({name} | fire at {origin})",
            printed,
            chance,
            convention=f"{_AS_TYPED} {_INFERRED}",
            otherwise=f"No known cause; the triangle's seem rounded to one digit. {_INFERRED}",
            evidence=INFERRED,
        )


def _with_arcs(arcs: dict[str, float]) -> Plant:
    flux = np.zeros((8, 8))
    for pairs, heat in arcs.items():
        for pair in pairs.split():
            flux[int(pair[0]) - 1, int(pair[1]) - 1] = heat
    return Plant(tuple(Unit(f"T{number}") for number in range(1, 9)), flux)


def _north_wind() -> Iterator[Check]:
    graph = Screen(
        _with_arcs({_DOWNWIND: 24.8, _CROSSWIND: 16}), lengths="khakzad2015", closeness="raw"
    )
    yield from _metric(
        "Table 8",
        graph,
        "out_closeness",
        _TABLE_8["closeness"],
        convention=f"As for Table 4. {_INFERRED}",
        otherwise=f"The last digit is cut off, it seems, or the arcs differ. {_INFERRED}",
        evidence=INFERRED,
    )
    yield from _metric(
        "Table 8",
        Screen(_with_arcs({_FROM_T4: 24.8})),
        "betweenness",
        _TABLE_8["betweenness"],
        convention=f"By hops, on another graph than the closeness: a network from T4. {_INFERRED}",
        evidence=INFERRED,
    )
