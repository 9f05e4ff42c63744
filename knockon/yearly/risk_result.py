"""The result of `risk`."""

from dataclasses import dataclass, replace
from typing import ClassVar

from dbn.errors import listing
from knockon.results.base import Record
from knockon.results.estimates import Interval, with_interval
from knockon.results.model import PlantResult
from knockon.results.table import Table, shown


@dataclass(frozen=True, kw_only=True)
class UnitRisk(Record):
    """`frequency` counts a unit's own fires and those that reach it; `interval` is its own."""

    id: str
    own_frequency: float
    frequency: float
    interval: Interval | None
    yearly_loss: float


@dataclass(frozen=True, kw_only=True)
class OriginRisk(Record):
    """A unit or a bund: how often a fire starts there, what those cost, and their `share`."""

    id: str
    frequency: float
    yearly_loss: float
    interval: Interval | None
    share: float


@dataclass(frozen=True, kw_only=True)
class LossLevel(Record):
    """How often a year an accident costs at least this much."""

    loss: float
    frequency: float


@dataclass(frozen=True, kw_only=True)
class BarrierRisk(Record):
    """The yearly loss if a barrier always failed on all its units, and if it never did."""

    name: str
    pfd: float
    if_failed: float
    if_failed_interval: Interval | None
    if_perfect: float
    if_perfect_interval: Interval | None


@dataclass(frozen=True, kw_only=True)
class FireModelRisk(Record):
    """The yearly loss under one fire model."""

    name: str
    yearly_loss: float
    interval: Interval | None


@dataclass(frozen=True, kw_only=True)
class Finding(Record):
    """A conclusion, whether it `holds` under every fire model, and what those in `dissent` find."""

    statement: str
    holds: bool
    dissent: dict[str, str]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Risk(PlantResult):
    """A plant's yearly risk to property. An interval is None where its figure is exact.

    Attributes:
        yearly_loss, interval: The expected loss a year, with escalation.
        direct_yearly_loss: The same if every fire stayed where it began.
        units: In the plant's order.
        origins: The units and the bunds, the largest yearly loss first.
        exceedance: By ascending loss. The area under its steps is `yearly_loss`.
        barriers: Those installed, the one whose failure would cost most first.
        fire_models: Those that suit a layout, the plant's own first.
        yearly_loss_range: The least and the largest of their yearly losses.
        conclusions: What holds under the plant's own fire model, and whether the others agree.
        runs: How many runs were sampled for `yearly_loss`, if any.
    """

    yearly_loss: float
    interval: Interval | None
    direct_yearly_loss: float
    units: tuple[UnitRisk, ...]
    origins: tuple[OriginRisk, ...]
    exceedance: tuple[LossLevel, ...]
    barriers: tuple[BarrierRisk, ...]
    fire_models: tuple[FireModelRisk, ...] | None
    yearly_loss_range: Interval | None
    conclusions: tuple[Finding, ...] | None
    runs: int | None

    plots: ClassVar = {
        "exceedance": "yearly.risk_plots:exceedance",
        "map": "yearly.risk_plots:frequency_map",
        "contributions": "yearly.risk_plots:contributions",
    }

    def findings(self) -> list[str]:
        worst, oftenest = self.origins[0], max(self.units, key=lambda unit: unit.frequency)
        lines = [
            f"The yearly loss is {with_interval(self.yearly_loss, self.interval, self.money)}; "
            f"without escalation it would be {self.money(self.direct_yearly_loss)}.",
            f"Fires that start at {worst.id} account for {100 * worst.share:.0f} % of it.",
        ]
        if oftenest.frequency:
            lines[1] += (
                f" {oftenest.id} is lost most often: {oftenest.frequency:.2e} times a year, or "
                f"once in {float(f'{1 / oftenest.frequency:.2g}'):,.10g} years."
            )
        if self.barriers and self.barriers[0].if_failed > self.yearly_loss:
            name, without = self.barriers[0].name, self.money(self.barriers[0].if_failed)
            lines.append(f"It hangs most on {name}: without that it would be {without}.")
        return lines + self._across_fire_models()

    def _across_fire_models(self) -> list[str]:
        if not (self.fire_models and self.yearly_loss_range and self.conclusions):
            return []
        names = listing(row.name for row in self.fire_models)
        lines = [f"By the fire model ({names}) it is {shown(self.yearly_loss_range, self.money)}."]
        for one in sorted(self.conclusions, key=lambda one: not one.holds):
            others = "; ".join(f"under {name}: {what}" for name, what in one.dissent.items())
            lines.append(
                f"Under all of them, {one.statement}."
                if one.holds
                else f"That {one.statement} depends on the fire model ({others})."
            )
        return lines

    def tables(self) -> dict[str, Table]:
        def table(title: str, rows: tuple[Record, ...], **formats: str) -> Table:
            columns = list(vars(rows[0]))
            amounts = (name for name in columns if "loss" in name or name.startswith(("if", "int")))
            return Table.of(title, rows, columns, **dict.fromkeys(amounts, self.money) | formats)

        often = dict.fromkeys(("own_frequency", "frequency"), ".3e")
        tables = {
            "units": table(
                "How often each unit is lost, a year", self.units, interval=".3e", **often
            ),
            "origins": table("Where the loss starts", self.origins, share=".1%", **often),
        }
        for name, title, rows in (
            ("barriers", "The yearly loss if a barrier always failed, or never", self.barriers),
            ("exceedance", "How often a year the loss is at least this", self.exceedance),
            ("fire_models", "The yearly loss by fire model", self.fire_models),
        ):
            if rows:
                tables[name] = table(title, rows)
        return tables

    def shown_tables(self) -> list[Table]:
        tables = self.tables()
        by_loss = sorted(tables["units"].rows, key=lambda row: -row[-1])
        brief = [replace(tables["units"], rows=by_loss), tables["origins"]]
        if self.barriers:
            columns, whole = ("name", "pfd", "if_failed", "if_perfect"), tables["barriers"]
            brief.append(Table.of(whole.title, self.barriers, columns, **whole.formats, pfd="g"))
        return brief

    def provenance(self) -> str:
        return super().provenance() + (f" {self.runs:,} runs." if self.runs else "")
