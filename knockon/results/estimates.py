"""Stating intervals, evidence and rankings in the same way in every result."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from dbn.cascade.forecast import Forecast
from dbn.effort import BOUNDED, EXACT, SAMPLED, Effort
from dbn.errors import listing
from dbn.estimate import Estimate
from dbn.messages import Hinted
from dbn.sampling import warn_if_rough
from influence.ranking import possible_ranks, ranks
from knockon.results.model import PlantResult
from knockon.results.money import Money
from knockon.results.table import Format, Table, shown

Interval = tuple[float, float]

_MEANING = {
    BOUNDED: "Unlikely sets of burning units were dropped; each interval surely holds the value.",
    SAMPLED: "Each interval is a 95 % interval.",
}


def interval_note(method: str) -> tuple[str, ...]:
    """What the intervals of a method mean."""
    return () if method == EXACT else (_MEANING[method],)


def intervals(low: Any, high: Any) -> list[Interval]:
    """Pairs of plain floats from two arrays."""
    return list(zip(low.tolist(), high.tolist(), strict=True))


def with_interval(value: float, interval: Interval | None, form: Format | None = None) -> str:
    """A number in a sentence, with its interval if that shows in the digits."""
    if interval is None or shown(interval[0], form) == shown(interval[1], form):
        return shown(value, form)
    return f"{shown(value, form)} ({shown(interval, form)})"


def loss_format(rows: Sequence[Any], money: Money) -> Money:
    """More digits than usual where the rows' losses lie close, as when fires seldom spread."""
    return money.apart(row.expected_loss for row in rows)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class FireResult(PlantResult):
    """What one fire leads to. Intervals are None if the method is exact.

    Attributes:
        fire: The origins.
        expected_loss, loss_interval: The sum of value times probability.
        probability, interval: Of being on fire at the end, by unit.
        observe: The observations.
        evidence_probability, evidence_interval: Their probability under the model.
        log_evidence: Its natural log, which does not underflow.
        runs, effective_runs, seed: If sampled. Runs weighted by evidence count for fewer.
    """

    fire: tuple[str, ...]
    expected_loss: float
    loss_interval: Interval | None
    probability: dict[str, float]
    interval: dict[str, Interval] | None
    observe: tuple[str, ...] | None
    evidence_probability: float | None
    evidence_interval: Interval | None
    log_evidence: float | None
    runs: int | None
    effective_runs: float | None
    seed: int | None

    def evidence_findings(self) -> list[str]:
        """The sentence on the evidence, if there is any."""
        if self.observe is None or self.evidence_probability is None:
            return []
        chance = with_interval(self.evidence_probability, self.evidence_interval)
        if not self.evidence_probability:
            chance = f"exp({self.log_evidence:.1f})"
        return [f"Given {listing(self.observe)}, which has probability {chance}."]

    def provenance(self) -> str:
        line = super().provenance()
        if self.runs is None:
            return line
        worth = self.effective_runs
        effective = "" if worth is None else f", worth {worth:,.0f} given the evidence"
        return f"{line} {self.runs:,} runs{effective}; seed {self.seed}."


def fire_fields(
    forecast: Forecast, ids: Sequence[str], observe: Sequence[str], effort: Effort
) -> dict[str, Any]:
    """The fields of a `FireResult` that come from a forecast. It warns if that is too rough."""
    exact, (value, low, high) = forecast.method == EXACT, forecast.probability
    log = forecast.log_evidence
    width = forecast.probability.half_width()
    warn_if_rough(forecast.method, width, effort, forecast.runs, forecast.effective_runs)
    return {
        "method": forecast.method,
        "expected_loss": float(forecast.loss.value),
        "loss_interval": None if exact else (float(forecast.loss.low), float(forecast.loss.high)),
        "probability": dict(zip(ids, value[-1].tolist(), strict=False)),
        "interval": None if exact else dict(zip(ids, intervals(low[-1], high[-1]), strict=False)),
        "observe": tuple(observe) or None,
        "evidence_probability": min(1.0, math.exp(log.value)) if observe else None,
        "evidence_interval": (math.exp(log.low), math.exp(log.high))
        if observe and not exact
        else None,
        "log_evidence": min(0.0, float(log.value)) if observe else None,
        "runs": forecast.runs,
        "effective_runs": forecast.effective_runs if observe else None,
        "seed": effort.seed if forecast.runs else None,
    }


def rank_fields(losses: Estimate, method: str) -> list[dict[str, Any]]:
    """For each loss: itself, its rank and, unless exact, its interval and possible ranks."""
    rows: list[dict[str, Any]] = [
        {"expected_loss": loss, "rank": rank}
        for loss, rank in zip(losses.value.tolist(), ranks(losses.value).tolist(), strict=True)
    ]
    if method != EXACT:
        spans = intervals(*possible_ranks(losses.low, losses.high))
        for row, interval, span in zip(
            rows, intervals(losses.low, losses.high), spans, strict=True
        ):
            row |= {"interval": interval, "possible_ranks": span}
    return rows


def worst_findings(rows: Sequence[Any], names: Sequence[str], what: str, money: Money) -> list[str]:
    """Which rows are worst, with ties and overlapping intervals said. Rows are worst first."""
    first = [name for name, row in zip(names, rows, strict=True) if row.rank == 1]
    loss = with_interval(rows[0].expected_loss, rows[0].interval, loss_format(rows, money))
    subject = f"Worst {what}: {first[0]}" if len(first) == 1 else f"Worst {what}s, tied: "
    findings = [
        f"{subject}{listing(first, 8) * (len(first) > 1)}, with an expected loss of {loss}."
    ]
    rivals = [
        name
        for name, row in zip(names, rows, strict=True)
        if row.rank > 1 and row.possible_ranks and row.possible_ranks[0] == 1
    ]
    if rivals:
        findings.append(
            Hinted(
                f"The order is not settled: its interval overlaps those of {listing(rivals, 8)}.",
                "A lower `precision` narrows them.",
            )
        )
    return findings


def ranking_table(
    title: str, rows: Sequence[Any], columns: Sequence[str], money: Money, **formats: Format
) -> Table:
    """A table of ranked rows, with each span of possible ranks as ``2 to 5``."""
    formats |= dict.fromkeys(("expected_loss", "interval"), loss_format(rows, money))
    table = Table.of(title, rows, columns, **formats)
    if "possible_ranks" in table.columns:
        at = table.columns.index("possible_ranks")
        for row in table.rows:
            best, worst = row[at]
            row[at] = str(best) if best == worst else f"{best} to {worst}"  # type: ignore[index]
    return table
