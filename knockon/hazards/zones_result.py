"""The result of `zones`."""

from dataclasses import dataclass, field
from typing import ClassVar

from builders.limits import can_burst
from builders.unit import Unit
from dbn.arrays import FloatArray
from knockon.results.base import HIDDEN, KEPT, Record
from knockon.results.model import PlantResult
from knockon.results.table import Table


def zone_names(source: Unit) -> tuple[str, str, str]:
    """From the inside out. Around a unit that can burst, the outer zone is not known to be safe."""
    outer = "not assessed" if can_burst(source) else "safety"
    return "certain destruction", "possible destruction", outer


@dataclass(frozen=True, kw_only=True)
class Zone(Record):
    """A zone's edge, where the failure probability is `probability`, in m from the source's centre.

    The edge is the outer one of a zone of destruction and the inner one of the safety zone, and
    `radius` is its farthest point. `heat_radius` and `blast_radius` are those of one load alone.
    """

    zone: str
    probability: float
    radius: float
    interval: tuple[float, float]
    heat_radius: float
    blast_radius: float | None
    units: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class ZoneUnit(Record):
    """A unit at `distance` m from the source's centre, and the chances of its three states.

    It fails by `heat`, by `blast`, and by either with `probability`, whose 95 % interval is
    `interval`. Otherwise it is `affected` or `running`.
    """

    id: str
    distance: float
    heat: float
    blast: float | None
    probability: float
    interval: tuple[float, float]
    affected: float
    running: float
    zone: str


@dataclass(frozen=True, kw_only=True)
class Direction(Record):
    """Towards a compass bearing, the m at which each central load has fallen to its threshold."""

    towards: float
    heat: float
    blast: float | None
    safe_distance: float | None = field(metadata=KEPT)


@dataclass(frozen=True, kw_only=True)
class DominoSequence(Record):
    """Units that fail in turn: the chance once the source has failed, and the times per year."""

    units: tuple[str, ...]
    probability: float
    interval: tuple[float, float]
    frequency: float | None


@dataclass(frozen=True, kw_only=True)
class ProfilePoint(Record):
    """The failure probabilities at `distance` m, in the direction of the farthest reach."""

    distance: float
    heat: float
    blast: float | None
    probability: float


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class DamageZones(PlantResult):
    """How far the accident of one unit reaches.

    Attributes:
        source: That unit.
        zones: Certain destruction, possible destruction, and safety. Around a pressurised source
            the last is ``not assessed``, since a BLEVE is left out.
        safe_distance: The most of the effective distances in any direction and of
            `multi_energy_distance`, plus the margin, in m. It ignores the inputs' scatter.
            A pressurised source has None.
        thresholds: The heat in kW/m2 and the blast in kPa for which distances are given.
        units: The other units, the likeliest to fail first.
        sequences: Those at least as likely as the edge of the safety zone, the likeliest first.
        directions: The effective and safe distances by direction.
        profile: The failure probability against distance.
        inputs: The distribution of each of the source's inputs.
        runs, seed: Of the sampler; None if no input is uncertain.
    """

    source: str
    zones: tuple[Zone, ...]
    safe_distance: float | None = field(metadata=KEPT)
    multi_energy_distance: float | None
    thresholds: dict[str, float]
    units: tuple[ZoneUnit, ...]
    sequences: tuple[DominoSequence, ...]
    directions: tuple[Direction, ...]
    profile: tuple[ProfilePoint, ...]
    inputs: dict[str, str]
    runs: int | None
    seed: int | None
    outlines: tuple[FloatArray, FloatArray] = field(metadata=HIDDEN)
    """The m to the edge of each zone of destruction, at equal angles clockwise from north."""

    plots: ClassVar = {
        "map": "hazards.zones_plots:on_map",
        "distance": "hazards.zones_plots:by_distance",
    }

    def findings(self) -> list[str]:
        certain, possible, _ = self.zones
        within = (
            f"Destruction is certain within {certain.radius:,.1f} m of {self.source}"
            if certain.radius
            else f"Destruction is nowhere certain around {self.source}"
        )
        if self.safe_distance is None:
            return [
                f"{within}, and is possible up to {possible.radius:,.1f} m, by its "
                f"{'fire and blast' if 'blast' in self.thresholds else 'fire'} alone.",
                f"No distance is given as safe, since {self.source} is pressurised: a burst "
                "(BLEVE) and its fireball are left out, and reach much farther.",
            ]
        margin = self.plant.zones.margin
        return [
            f"{within}, and the safety zone begins at {possible.radius:,.1f} m.",
            "The safe distance, which ignores any scatter of the inputs, is "
            f"{self.safe_distance:,.1f} m{f', with a margin of {margin:g} m' if margin else ''}.",
        ]

    def tables(self) -> dict[str, Table]:
        metres = dict.fromkeys(("radius", "interval", "heat_radius", "blast_radius"), ",.1f")
        sequences = Table.of(
            "Sequences (frequency per year)", self.sequences, _columns(DominoSequence)
        )
        rows = [[" > ".join(units), *rest] for units, *rest in sequences.rows]
        return {
            "zones": Table.of(
                "The edge of each zone (m)", self.zones, _columns(Zone), probability="g", **metres
            ),
            "units": Table.of(
                "Chances of failing, of being affected and of running on (distance in m)",
                self.units,
                _columns(ZoneUnit),
                distance=",.1f",
            ),
            "sequences": Table(sequences.title, sequences.columns, rows),
            "directions": self._directions(),
            "profile": Table.of(
                "Failure against distance (m)", self.profile, _columns(ProfilePoint)
            ),
        }

    def _directions(self) -> Table:
        """A source with no safe distance keeps that column, empty."""
        columns = ["towards", *self.thresholds, "safe_distance"]
        rows = [[direction[name] for name in columns] for direction in self.directions]
        formats = dict.fromkeys(columns, ",.1f") | {"towards": "g"}
        return Table("Distances by direction (compass degrees, m)", columns, rows, formats)

    def shown_tables(self) -> list[Table]:
        tables = self.tables()
        del tables["profile"]
        if self.safe_distance is None or len({round(row.heat, 1) for row in self.directions}) == 1:
            del tables["directions"]
        return [table for table in tables.values() if table.rows]

    def footnotes(self) -> list[str]:
        inputs = "; ".join(f"{name} {given}" for name, given in self.inputs.items())
        sampled = f" {self.runs:,} runs, seed {self.seed}; intervals are 95 %." if self.runs else ""
        return [*super().footnotes(), f"Inputs: {inputs}.{sampled}"]


def _columns(record: type) -> list[str]:
    return list(record.__annotations__)
