"""The chance that an overpressure fails a unit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from builders.bunds import Pool
from builders.unit import Unit
from dbn.arrays import FloatArray


class Equipment(NamedTuple):
    """``Y = intercept + slope ln(P)`` with P in Pa, and the escalation threshold in kPa."""

    intercept: float
    slope: float
    threshold: float


# Kadri, Chatelet and Lallement 2013, Table 1.
EQUIPMENT = {
    "atmospheric": Equipment(-18.96, 2.44, 22.0),
    "pressurised": Equipment(-42.44, 4.33, 16.0),
    "elongated": Equipment(-28.07, 3.16, 31.0),
    "small": Equipment(-17.79, 2.18, 37.0),
}


def class_of(unit: Unit) -> str:
    """The unit's equipment class: its own `blast_class`, or else its kind."""
    return unit.blast_class or unit.kind


def blast_thresholds(units: Sequence[Unit]) -> FloatArray:
    """Each unit's escalation threshold, kPa."""
    return np.array([EQUIPMENT[class_of(unit)].threshold for unit in units])


def damage_probability(pressure: FloatArray, units: Sequence[Unit], law: str) -> FloatArray:
    """The chance that each unit fails; `pressure` is in kPa, with the units on its last axis.

    ``probit`` is ``Phi(Y - 5)``, ``threshold`` is 1 above the threshold and 0 elsewhere, and
    ``probit-above-threshold`` is their product.

    >>> damage_probability(np.array([22.0]), [Unit("T1")], "probit").round(3).tolist()
    [0.669]
    """
    from scipy.special import ndtr

    intercept, slope, threshold = np.array([EQUIPMENT[class_of(unit)] for unit in units]).T
    pressure = pressure * [not isinstance(unit, Pool) for unit in units]
    if law == "threshold":
        return (pressure > threshold).astype(float)
    with np.errstate(divide="ignore"):
        probit = ndtr(intercept - 5 + slope * np.log(1000 * pressure))
    return probit if law == "probit" else probit * (pressure > threshold)
