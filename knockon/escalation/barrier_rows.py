"""What evidence says about the barriers."""

from collections.abc import Sequence
from dataclasses import dataclass

from builders.models.process import Columns
from dbn.cascade.forecast import Forecast
from dbn.effort import EXACT
from influence.ranking import tied
from knockon.results.base import Record
from knockon.results.estimates import Interval, with_interval
from knockon.results.table import Table, shown

_NAMED = 3


@dataclass(frozen=True, kw_only=True)
class BarrierFailure(Record):
    """The chance that a barrier does not work on demand, by its own fault or that of a supply.

    Attributes:
        id: Its name in evidence: ``fire water``, or ``deluge on T1``.
        unit: None for a supply or a shared barrier.
        prior, posterior: Before the evidence, and given it.
    """

    id: str
    name: str
    unit: str | None
    prior: float
    posterior: float
    interval: Interval | None


def barrier_rows(nodes: Columns | None, forecast: Forecast) -> list[BarrierFailure] | None:
    """A row for each draw, the common ones first; None without barriers or without evidence."""
    if nodes is None:
        return None
    value, low, high = (part[-1].tolist() for part in forecast.probability)
    rows = []
    for barrier, position, prior, column in nodes.barriers():
        unit = None if position is None else nodes.plant.ids[position]
        rows.append(
            BarrierFailure(
                id=barrier.name if unit is None else f"{barrier.name} on {unit}",
                name=barrier.name,
                unit=unit,
                prior=prior,
                posterior=value[column],
                interval=None if forecast.method == EXACT else (low[column], high[column]),
            )
        )
    return sorted(rows, key=lambda row: row.unit is not None) or None


def _changed(rows: Sequence[BarrierFailure]) -> list[BarrierFailure]:
    """Those on which the evidence is shown to bear: the common ones, then the largest change."""
    changed = [
        row
        for row in rows
        if not tied(row.prior, row.posterior)
        and not (row.interval and row.interval[0] <= row.prior <= row.interval[1])
    ]
    return sorted(changed, key=lambda row: (row.unit is not None, -abs(row.posterior - row.prior)))


def barrier_findings(rows: Sequence[BarrierFailure] | None) -> list[str]:
    """The sentence on the barriers."""
    if not rows:
        return []
    parts = [
        f"{row.id}, from {shown(row.prior)} to {with_interval(row.posterior, row.interval)}"
        for row in _changed(rows)[:_NAMED]
    ]
    if not parts:
        return ["The evidence shows no change in any barrier's chance of having failed."]
    return [f"Chance of having failed on demand: {'; '.join(parts)}."]


def barrier_tables(rows: Sequence[BarrierFailure] | None) -> dict[str, Table]:
    """Their table, if there are any."""
    title, columns = (
        "Chance that a barrier failed on demand",
        ["id", "prior", "posterior", "interval"],
    )
    return {"barriers": Table.of(title, rows, columns)} if rows else {}
