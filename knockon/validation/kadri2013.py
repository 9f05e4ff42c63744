"""Kadri, Chatelet and Lallement 2013: sequence frequencies and radii under uncertain loads."""

from dataclasses import replace

import numpy as np

from builders.blast.damage import EQUIPMENT
from builders.files.load import load
from builders.models.zones.hazards import Hazards
from builders.plant import Plant
from builders.settings.blast import CURVES
from influence.chains.tree import ChainTree, grow
from influence.zones.limit_state import outline, union
from knockon.validation.check import Check, compared, missing

CITATION = (
    "F. Kadri, E. Chatelet and P. Lallement (2013), The assessment of risk caused by fire and "
    "explosion in chemical process industry: a domino effect-based study, Journal of Risk Analysis "
    "and Crisis Response 3(2), 66-76"
)

# Table 5: the printed label, the pairs that it is read as, and the heat and blast probabilities.
# A source "TK2" would be its own target, so it is read as TK4.
_TABLE_5 = (
    ("TK1 > TK2-6", ("TK1 TK2", "TK1 TK6"), "1.21e-1", "7.51e-6"),
    ("TK1 > TK4", ("TK1 TK4",), "1.32e-1", "2.2e-4"),
    ("TK2 > TK2-5-6", ("TK4 TK2", "TK4 TK5", "TK4 TK6"), "2.84e-1", "9.46e-1"),
    ("TK2 > TK3-7", ("TK4 TK3", "TK4 TK7", "TK6 TK7"), "1.75e-1", "8.91e-1"),
)
_KILOPASCALS_PER_ATMOSPHERE = CURVES["kadri2013"] / 1616


def checks() -> list[Check]:
    """Each printed value beside the computed one."""
    plant = load("kadri2013")
    pairs = [
        missing("Table 5", f"{label}, {vector}", printed, "no distances, pools or fuel data")
        for label, _, *values in _TABLE_5
        for vector, printed in zip(("heat", "overpressure"), values, strict=True)
    ]
    return [*_sequences(plant), *_radii(plant), *pairs]


def _sequences(plant: Plant) -> list[Check]:
    damage = np.zeros((len(plant), len(plant)))
    for _, pairs, *printed in _TABLE_5:
        for pair in pairs:
            damage[tuple(map(plant.index, pair.split()))] = union(np.array(printed, dtype=float))
    tree = ChainTree(plant.column("frequency"), 1.0, damage, np.ones_like(damage))
    paths, frequencies = grow(tree, 0.0, 2, "").levels[1]
    frequency = {"-".join(plant.names(p)): f for p, f in zip(paths, frequencies, strict=True)}
    reading = "from Table 5, with its source TK2 read as TK4"
    return [
        compared(
            "Table 6",
            "sequence 1, TK1-TK4-TK5",
            "1.17e-6",
            frequency["TK1-TK4-TK5"],
            otherwise=f"{reading}; 2.3 % is more than rounding, so probably a misprint",
        ),
        compared(
            "Table 6",
            "sequence 2, printed as TK4-TK6-TK7",
            "1.08e-6",
            frequency["TK1-TK4-TK7"],
            convention=f"{reading}; it is TK1-TK4-TK7, since it exceeds TK4's own frequency",
        ),
        compared(
            "Table 6",
            "sequence 3, TK4-TK6-TK7",
            "8.75e-7",
            frequency["TK4-TK6-TK7"],
            convention=f"{reading}, and the row TK3-7 taken for TK6 > TK7",
        ),
        missing("Table 6", "sequence 4, TK5-TK4-TK1", "2.02e-8", "TK4 > TK1 is not in Table 5"),
    ]


def _radii(plant: Plant) -> list[Check]:
    def radius(of: Plant, vector: str, threshold: float, probability: float) -> float:
        hazard = Hazards(of, 1_000_000, 0).of(of.index("TK1"))[vector]
        return outline({vector: hazard}, {vector: threshold}, probability, np.zeros(1)).item()

    inputs = plant.zones.inputs | {"efficiency": "normal(0.65, 0.18)"}
    as_printed = plant.replace(zones=replace(plant.zones, inputs=inputs))
    threshold = EQUIPMENT["pressurised"].threshold
    # A curve that lacks the atmosphere reaches a threshold where the whole one is that much higher.
    lacking = radius(as_printed, "blast", threshold * _KILOPASCALS_PER_ATMOSPHERE, 9.4e-5)
    whole = radius(as_printed, "blast", threshold, 9.4e-5)
    return [
        missing(
            "Section 4.1",
            "blast radius of TK1 at 9.4e-5, m",
            "132",
            "with 46 MJ/kg and 16 kPa assumed, and Eq. 4 as printed, without atmospheric pressure. "
            f"With it the radius is {whole:,.0f} m, so 132 m is no safe distance",
            lacking,
        ),
        missing(
            "Section 4.1",
            "heat radius of TK1 at 1e-4, m",
            "420",
            "the fuel data and the largest pool are not printed; this is for a pool of up to 60 m",
            radius(plant, "heat", plant.units[plant.index("TK4")].heat_threshold, 1e-4),
        ),
    ]
