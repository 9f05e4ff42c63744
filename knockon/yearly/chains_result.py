"""The result of `chains`."""

from dataclasses import dataclass, field
from typing import ClassVar

from knockon.results.base import KEPT, Record
from knockon.results.model import PlantResult
from knockon.results.table import Table, shown

_MOST_PLACES, _MOST_TIED = 12, 4


@dataclass(frozen=True, kw_only=True)
class Chain(Record):
    """A chain of failures. Per year, its last unit is damaged `frequency` times.

    That damage becomes a pool fire, or the unit's explosion, `ignition_frequency` times, and a
    flash fire `flash_fire_frequency` times. `risk` is `frequency` times the last unit's value.
    """

    units: tuple[str, ...]
    steps: int
    frequency: float
    ignition_frequency: float
    flash_fire_frequency: float
    risk: float


@dataclass(frozen=True, kw_only=True)
class ChainUnit(Record):
    """A unit with any `targets` is an initiator.

    `safe_distance` is its longest effective distance to a target, in m between centres; a
    pressurised unit has none. `damage_frequency` is the sum over the listed chains that end at it,
    at most once per accident.
    """

    id: str
    domino_index: float
    targets: int
    safe_distance: float | None = field(metadata=KEPT)
    primary_frequency: float
    damage_frequency: float


@dataclass(frozen=True, kw_only=True)
class Link(Record):
    """An arc: its loads in kW/m2 and kPa, its distances in m, and the damage that it does.

    `basis` says where the effective distance comes from.
    """

    source: str
    target: str
    flux: float
    overpressure: float | None
    distance: float | None
    effective_distance: float | None
    basis: str
    distance_factor: float
    probability: float
    damage_state: str | None
    release_class: str | None
    ignition: float


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class AccidentChains(PlantResult):
    """The accident chains of a plant.

    Attributes:
        chains: Those that reach the cut-off, the most frequent first.
        robustness: The direct risk as a share of the direct and the indirect.
        interval: The range in which the robustness would lie if no chain were cut off.
        direct_risk: The loss per year of the units where primary releases occur.
        indirect_risk: The sum of the chains' risks, no unit counting more than once per accident.
        cutoff: Per year.
        ignition: The chance that a primary release ignites.
        representative: The chain from the highest domino index down; tied units share a place.
        units: In descending domino index.
        links: The arcs of the propagation graph.
    """

    chains: tuple[Chain, ...]
    robustness: float
    interval: tuple[float, float]
    direct_risk: float
    indirect_risk: float
    cutoff: float
    ignition: float
    representative: tuple[tuple[str, ...], ...]
    units: tuple[ChainUnit, ...]
    links: tuple[Link, ...]

    plots: ClassVar = {
        "frequency": "yearly.chains_plots:frequencies",
        "tree": "yearly.chains_plots:event_tree",
        "index": "yearly.chains_plots:domino_index",
    }

    def findings(self) -> list[str]:
        if not self.links:
            return ["No single load is above a threshold, so there is no chain; robustness is 1."]
        count = f"{len(self.chains):,} chain{' occurs' if len(self.chains) == 1 else 's occur'}"
        index = shown(self.robustness)
        uncut = " to ".join(dict.fromkeys(map(shown, self.interval)))
        lines = [
            f"{count} at least {self.cutoff:g} times a year." if self.cutoff else f"{count}.",
            f"The robustness index, the direct share of the risk, is {index}"
            + ("." if uncut == index else f"; with no chain cut off it would be {uncut}."),
        ]
        if self.representative:
            places = map(_place, self.representative[:_MOST_PLACES])
            more = " > ..." if len(self.representative) > _MOST_PLACES else ""
            lines.append(f"The representative chain is {' > '.join(places)}{more}.")
        return lines

    def tables(self) -> dict[str, Table]:
        columns = list(Chain.__dataclass_fields__)
        rows = [[" > ".join(c.units), *(c[name] for name in columns[1:])] for c in self.chains]
        return {
            "chains": Table("Chains, per year", columns, rows, {"risk": self.money}),
            "units": Table.of(
                "Units (distances in m, frequencies per year)",
                self.units,
                list(ChainUnit.__dataclass_fields__),
                domino_index=",.1f",
                safe_distance=",.1f",
            ),
            "links": Table.of(
                "Links (flux in kW/m2, overpressure in kPa, distances in m)",
                self.links,
                list(Link.__dataclass_fields__),
                **dict.fromkeys(("distance", "effective_distance", "distance_factor"), ",.1f"),
            ),
        }

    def shown_tables(self) -> list[Table]:
        return [table for table in self.tables().values() if table.rows]


def _place(tied: tuple[str, ...]) -> str:
    more = f" or {len(tied) - _MOST_TIED} more" if len(tied) > _MOST_TIED else ""
    return tied[0] if len(tied) == 1 else f"({' or '.join(tied[:_MOST_TIED])}{more})"
