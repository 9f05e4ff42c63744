"""Heat thresholds that a rule or a source has set, by name."""

from collections.abc import Iterable
from typing import Self

from dbn.checks import choice


class NamedThreshold(float):
    """A flux in kW/m2 for units of every kind, which knows where it comes from."""

    source: str

    def __new__(cls, flux: float, source: str = "") -> Self:
        threshold = super().__new__(cls, flux)
        threshold.source = source
        return threshold


USUAL = "literature"
"""The name of the thresholds that a unit has by its kind."""

NAMED_THRESHOLDS = {
    "spain": NamedThreshold(
        8.0,
        "Spain's for domino effects by heat (Real Decreto 1196/2003, 2.3.3.3). Its 160 mbar for "
        "overpressure and its range of fragments are not applied",
    ),
    "neqsim": NamedThreshold(12.5, "the example value of NeqSim's escalation graph, and no rule"),
}


def named_threshold(name: str, whose: str) -> NamedThreshold | None:
    """The threshold of that name; None for the usual ones.

    >>> named_threshold("Spain", "T1")
    8.0
    """
    return NAMED_THRESHOLDS.get(choice(name, f"threshold of {whose}:", (USUAL, *NAMED_THRESHOLDS)))


def threshold_notes(thresholds: Iterable[object]) -> list[str]:
    """The source of each named threshold among these."""
    named = (each for each in thresholds if isinstance(each, NamedThreshold))
    return [*{f"The threshold of {each:g} kW/m2 is {each.source}.": None for each in named}]
