"""Poluyan 2019: the domino index and the chain frequencies of eight benzene tanks."""

import math
from collections import Counter
from dataclasses import replace

from scipy.special import ndtr

from builders.files.load import load
from builders.laws import PROBITS
from builders.models.chains.propagation import propagation
from builders.plant import Plant
from influence.chains.domino import index_of
from influence.ranking import tied
from knockon.hazards.zones import zones
from knockon.validation.check import Check, compared, missing
from knockon.yearly.chains import chains

CITATION = (
    "L. V. Poluyan (2019), Assessing risk and resilience of critical infrastructures in the fuel "
    "and energy economy involving failure cascading effects, IOP Conference Series: Materials "
    "Science and Engineering 481, 012010"
)

_TABLE_2 = {
    "T1": "0 0 0 0 0 0 0 0",
    "T2": "22.8 0 0 0 0 0 0 0",
    "T3": "0 22.8 0 0 0 0 0 0",
    "T4": "22.8 0 0 0 0 0 0 0",
    "T5": "1.7 22.8 0 22.8 0 0 0 0",
    "T6": "0 1.7 22.8 0 22.8 0 0 0",
    "T7": "0 0 0 22.8 0 0 0 0",
    "T8": "0 0 0 1.7 22.8 0 22.8 0",
}
_INDEX = ("47.3", "70.1", "45.6", "70.1", "92.9", "47.3", "45.6", "47.3")
_WORST = ("T6 T5 T2 T1", "T6 T5 T4 T1", "T8 T5 T2 T1", "T8 T5 T4 T1")
_FITTED = "the weather and the pool are not printed; this is from a pool fitted to Table 1"


def checks() -> list[Check]:
    """Each printed value beside the computed one."""
    plant = load("poluyan2019")
    return [*_graph(plant), *_ranking(plant), *_frequencies(plant), *_unprinted(plant)]


def _graph(plant: Plant) -> list[Check]:
    result = chains(plant)
    targets = Counter(link.source for link in result.links)
    most = [name for name, count in targets.items() if count == max(targets.values())]
    chain = " > ".join("/".join(place) for place in result.representative)
    return [
        compared("Step 2", "initiators", "T2, T3, T4, T5, T6, T7, T8", ", ".join(targets)),
        compared("Step 2", "tanks with the most targets", "T5, T6, T8", ", ".join(most)),
        compared("Step 3", "representative chain", "T5 > T2/T4 > T1", chain),
    ]


def _ranking(plant: Plant) -> list[Check]:
    graph = propagation(plant)
    factors = replace(graph, distance=graph.distance.round(1)).factors
    rounded, exact = index_of(factors.round(1)), index_of(graph.factors)
    diagonal = f"diagonal rounded to 35.4 m; unrounded it gives {graph.factors[4, 0]:.2f}"
    return [
        compared("Step 3", "distance factor T5 > T1", "1.7", factors[4, 0], convention=diagonal),
        compared("Step 3", "distance factor T5 > T2", "22.8", factors[4, 1]),
        compared("Step 3", "distance factor T5 > T4", "22.8", factors[4, 3]),
        *(
            # The table holds the two factors above, over again.
            replace(
                compared(
                    "Table 2",
                    f"distance factors of {name}",
                    _TABLE_2[name],
                    " ".join(f"{factor:g}" for factor in row.round(1)),
                    convention="diagonal rounded to 35.4 m" * ("1.7" in _TABLE_2[name]),
                ),
                repeat=True,
            )
            for name, row in zip(plant.ids, factors, strict=True)
        ),
        *(
            compared(
                "Step 3",
                f"domino index of {name}",
                _INDEX[i],
                rounded[i],
                convention=f"distances and factors rounded to 0.1; unrounded {exact[i]:.2f}",
            )
            for i, name in enumerate(plant.ids)
        ),
    ]


def _frequencies(plant: Plant) -> list[Check]:
    law = PROBITS["landucci"]
    seconds = law.time_to_failure["atmospheric"].seconds(
        plant.flux[4, 1], plant.column("volume")[1]
    )
    full, probit = (
        law.intercept + law.slope * (log - math.log(law.time_unit))
        for log in (math.log(seconds), round(math.log(seconds), 1))
    )
    rounding = f"ln(ttf) = {math.log(seconds):.4f} rounded to one decimal; unrounded"
    chance = float(ndtr(probit - 5))
    exact = {chain.units: chain.frequency for chain in chains(plant, cutoff=0).chains}
    as_printed = chains(plant, law=lambda flux, unit: round(chance, 2), source="T5").chains
    frequency = {chain.units: chain.frequency for chain in as_printed}
    longest = {" ".join(path): f for path, f in exact.items() if len(path) == 4}
    worst = [path for path, f in longest.items() if tied(f, max(longest.values()))]
    return [
        compared(
            "Step 4", "probit at 24.8 kW/m2", "5.17", probit, convention=f"{rounding} {full:.4f}"
        ),
        compared(
            "Step 4",
            "damage probability",
            "0.57",
            chance,
            convention=f"{rounding} {ndtr(full - 5):.4f}",
        ),
        *(
            compared(
                "Steps 7, 8",
                f"frequency of {' > '.join(path)}, per year",
                "1.14e-5" if len(path) == 2 else "1.3e-6",
                frequency[path],
                convention=f"damage probability rounded to 0.57; unrounded {exact[path]:.3e}",
            )
            for path in (("T5", "T2"), ("T5", "T4"), ("T5", "T2", "T1"), ("T5", "T4", "T1"))
        ),
        compared(
            "Step 3",
            "worst chains of three steps",
            "; ".join(_WORST),
            "; ".join(worst),
            otherwise=f"{len(worst)} chains tie at {max(longest.values()):.3e} a year, below the "
            "cut-off; the paper names those through T5",
        ),
    ]


def _unprinted(plant: Plant) -> list[Check]:
    reach = {row.towards: row.heat for row in zones(plant, source="T5", runs=100_000).directions}
    return [
        missing("Step 3", "effective distance along the grid, m", "32.4", _FITTED, reach[180]),
        missing("Step 3", "effective distance on the diagonal, m", "36", _FITTED, reach[225]),
        missing("Step 1", "safe distance, m", "55", "the larger of 32.4 m and an unexplained 55 m"),
        missing("Step 1", "safe distance in any wind, m", "65", "a judgement with no formula"),
        missing(
            "Step 5", "damage state and release class", "DS2, LOC3", "the table is not printed"
        ),
        missing("Step 8", "frequency from a Bayesian network", "2.92e-5", "quoted from other work"),
    ]
