"""The result of a resilience analysis."""

from dataclasses import dataclass
from typing import ClassVar

from dbn.errors import listing
from knockon.results.base import Record
from knockon.results.model import PlantResult
from knockon.results.table import Table, shown


@dataclass(frozen=True, kw_only=True)
class UnitAtRisk(Record):
    """A unit's chance of failing by the disruption alone, which is always exact, and in all."""

    id: str
    direct_probability: float
    failure_probability: float
    interval: tuple[float, float] | None


@dataclass(frozen=True, kw_only=True)
class RecoveryScenario(Record):
    """One set of failed units, and the recovery from it.

    Attributes:
        name: ``best``, ``typical`` (the median) or ``worst``.
        probability: The chance that just these units fail; None if no run drew it.
        recovery_days: When the last of them is rebuilt.
        failed: The units, in the order in which their rebuilding starts.
        days, performance: From each of these days on, this share of the throughput is served.
    """

    name: str
    resilience: float
    probability: float | None
    recovery_days: float
    failed: tuple[str, ...]
    days: tuple[float, ...]
    performance: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class Band(Record):
    """The chance that a scenario's resilience is above `low` and at most `high`."""

    low: float
    high: float
    probability: float


@dataclass(frozen=True, kw_only=True)
class Product(Record):
    """A product's volume in m3, its throughput in m3 a day if stated, and its share of all."""

    product: str
    volume: float
    throughput: float | None
    share: float


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Resilience(PlantResult):
    """The share of its throughput that a plant keeps over the horizon after a disruption.

    Attributes:
        resilience: Its mean over all scenarios.
        standard_error: Of that mean; 0 if it is exact.
        interval: Its 95 % interval, if it is sampled.
        runs: The number of sampled scenarios.
        minimum, maximum: In the worst and in the best possible scenario, however rare.
        percentiles: ``"5"``, ``"50"`` and ``"95"``.
        distribution: The chance of each band of resilience, 0.01 wide, that has any.
        without_escalation: The mean if nothing spreads, on the same horizon.
        horizon: Days.
        lost_days: The expected loss, in days of the whole plant's throughput.
        recovery_days: The expected day on which the last unit is rebuilt.
        failure_probability: Each unit's chance of failing, in all.
        units: That chance beside the one without escalation.
        scenarios: The best, the typical and the worst, with their performance curves.
        order: The units in the order in which they are rebuilt.
        order_optimal: With ``order="best"``, whether no other order is proven to do better.
        products: What the plant stores.
    """

    resilience: float
    standard_error: float
    interval: tuple[float, float] | None
    runs: int | None
    minimum: float
    maximum: float
    percentiles: dict[str, float]
    distribution: tuple[Band, ...]
    without_escalation: float
    horizon: float
    lost_days: float
    recovery_days: float
    failure_probability: dict[str, float]
    units: tuple[UnitAtRisk, ...]
    scenarios: tuple[RecoveryScenario, ...]
    order: tuple[str, ...]
    order_optimal: bool | None
    products: tuple[Product, ...]

    plots: ClassVar = {
        "performance": "recovery.resilience_plots:performance",
        "distribution": "recovery.resilience_plots:distribution",
        "units": "recovery.resilience_plots:units",
    }

    def findings(self) -> list[str]:
        error = f" (95 % interval {shown(self.interval)}; {self.runs:,} runs)" if self.runs else ""
        lines = [
            f"Mean resilience is {shown(self.resilience)}{error} over a horizon of "
            f"{self.horizon:,.6g} days: {shown(self.lost_days)} days of full throughput are lost.",
            f"It ranges from {shown(self.minimum)} to {shown(self.maximum)}, and nine scenarios in "
            f"ten lie between {shown(self.percentiles['5'])} and {shown(self.percentiles['95'])}.",
        ]
        if self.model["escalation"]:
            lines.append(f"Without escalation the mean would be {shown(self.without_escalation)}.")
        if self.order_optimal is not None:
            claim = "The best rebuild order" + " found, not proven," * (not self.order_optimal)
            lines.append(f"{claim} is {listing(self.order, 20)}.")
        return lines

    def tables(self) -> dict[str, Table]:
        def table(title: str, records: tuple[Record, ...], **formats: str) -> Table:
            return Table.of(title, records, list(vars(records[0])), **formats)

        curves = [
            [scenario.name, day, share]
            for scenario in self.scenarios
            for day, share in zip(scenario.days, scenario.performance, strict=True)
        ]
        summary = ("name", "resilience", "probability", "recovery_days", "failed")
        return {
            "units": table("Chance of failing: by the disruption alone, and in all", self.units),
            "scenarios": Table.of("Scenarios", self.scenarios, summary, recovery_days=",.6g"),
            "performance": Table("Performance curves", ("scenario", "day", "performance"), curves),
            "distribution": table("Distribution of resilience", self.distribution),
            "products": table("Products (m3, and m3 a day)", self.products),
        }

    def shown_tables(self) -> list[Table]:
        tables = self.tables()
        scenarios = tables["scenarios"]
        rows = [[*row[:-1], listing(row[-1], 14) or "none"] for row in scenarios.rows]
        return [tables["units"], Table(scenarios.title, scenarios.columns, rows, scenarios.formats)]
