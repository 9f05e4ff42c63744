"""The result of `spread`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

from builders.states import SAFE_OR_FIRE
from dbn.errors import listing
from influence.ranking import descending, tied
from knockon.escalation.barrier_rows import BarrierFailure, barrier_findings, barrier_tables
from knockon.results.base import HIDDEN, Record
from knockon.results.digits import if_close
from knockon.results.estimates import FireResult, Interval, with_interval
from knockon.results.table import Table, shown

_SHOWN_STEPS = 6


@dataclass(frozen=True, kw_only=True)
class Ignitions(Record):
    """The most probable sequence of ignitions.

    Attributes:
        by_step: The units that ignite at each step, from step 0 on.
        probability: Of just this sequence, given the evidence.
        optimal: No other sequence is more probable. If False, it is the best that was found.
    """

    by_step: list[tuple[str, ...]]
    probability: float
    optimal: bool


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Spread(FireResult):
    """What burns, and when. Each ``_interval`` has the shape of the attribute before it.

    Attributes:
        by_step: `probability` at each step from 0 on, given all the evidence.
        filtered: The same given only the evidence up to each step, if asked for.
        units_lost: Entry k is the probability that k units are lost at the end.
        states: With barriers or states, each unit's chance of each state at the last step.
            `probability` is then that of the states with any damage.
        states_by_step: The same at each step from 0 on.
        barriers: Under evidence, the chance that each barrier failed.
        origin: With uncertain origins, the probability that each unit was an origin.
        intervene: The measures taken along the way.
        sequence: The most probable sequence of ignitions, if asked for.
    """

    by_step: list[dict[str, float]]
    by_step_interval: list[dict[str, Interval]] | None
    units_lost: list[float]
    units_lost_interval: list[Interval] | None
    filtered: list[dict[str, float]] | None = None
    filtered_interval: list[dict[str, Interval]] | None = None
    states: dict[str, dict[str, float]] | None = None
    states_interval: dict[str, dict[str, Interval]] | None = None
    states_by_step: list[dict[str, dict[str, float]]] | None = None
    barriers: list[BarrierFailure] | None = None
    origin: dict[str, float] | None = None
    intervene: tuple[str, ...] | None = None
    sequence: Ignitions | None = None
    from_blast: bool = field(default=False, metadata=HIDDEN)

    plots: ClassVar[Mapping[str, str]] = {
        "graph": "escalation.spread_plots:graph",
        "time": "escalation.spread_plots:over_time",
        "states": "escalation.spread_plots:states_over_time",
        "lost": "escalation.spread_plots:units_lost",
        "map": "escalation.spread_plots:on_map",
    }

    def start(self) -> str:
        """Where the fire starts, in words."""
        stated = listing(self.fire, 6)
        if self.from_blast:
            return f"{stated} and the blast" if stated else "the blast"
        return stated or "an uncertain origin"

    @property
    def harm(self) -> tuple[str, str]:
        """What `probability` is that of, and what such a unit is called."""
        return (
            ("fire", "on fire") if self.plant.unit_states == SAFE_OR_FIRE else ("damage", "damaged")
        )

    def _share_lost(self, unit: str) -> float:
        if self.states is None:
            return self.probability[unit]
        damage = self.plant.unit_states.damage
        return math.fsum(share * self.states[unit][state] for state, share in damage.items())

    def findings(self) -> list[str]:
        units = self.plant.equipment
        start = {unit.id: self.by_step[0][unit.id] for unit in units}
        count = math.fsum(self.probability[unit.id] for unit in units)
        at_start = sum(unit.value * start[unit.id] for unit in units)
        form = self.money.apart([at_start, self.expected_loss])
        loss = with_interval(self.expected_loss, self.loss_interval, form)
        lost = shown(count, if_close([sum(start.values()), count]))
        findings = [
            f"From {self.start()}: an expected loss of {loss}, with {lost} of "
            f"{len(units)} units {self.harm[1]} on average at step {self.model.steps}.",
            *self.evidence_findings(),
            *barrier_findings(self.barriers),
        ]
        uncertain = {k: p for k, p in (self.origin or {}).items() if k not in self.fire or p < 1}
        if self.observe and any(uncertain.values()):
            top = max(uncertain.values())
            likeliest = [name for name, p in uncertain.items() if tied(p, top)]
            each = " each" * (len(likeliest) > 1)
            findings.append(f"Most probable origin: {listing(likeliest, 6)} ({shown(top)}{each}).")
        if self.sequence is not None:
            steps = enumerate(self.sequence.by_step)
            story = "; ".join(f"step {k}: {listing(units)}" for k, units in steps if units)
            claim = "Most probable sequence" + " found" * (not self.sequence.optimal)
            findings.append(f"{claim} ({shown(self.sequence.probability)}): {story or 'no fire'}.")
        return findings

    def provenance(self) -> str:
        measures = f" Measures: {listing(self.intervene)}." if self.intervene else ""
        return super().provenance() + measures

    def _over_steps(self, title: str, rows: list[dict[str, float]], steps: Any) -> Table:
        columns = ["id", *(f"step {step}" for step in steps)]
        return Table(title, columns, [[k, *(rows[s][k] for s in steps)] for k in self.probability])

    def _by_state(self, states: dict[str, dict[str, float]], units: list[str]) -> Table:
        columns = ["id", *self.plant.unit_states.names]
        rows = [[unit, *states[unit].values()] for unit in units]
        return Table("Probability of each state at the last step", columns, rows)

    def tables(self) -> dict[str, Table]:
        steps = range(len(self.by_step))
        units = [
            {
                "id": unit.id,
                "probability": self.probability[unit.id],
                "interval": self.interval and self.interval[unit.id],
                "expected_loss": self._share_lost(unit.id) * unit.value,
                "origin": self.origin and self.origin[unit.id],
            }
            for unit in self.plant.units
        ]
        spans: list[Any] = self.units_lost_interval or [None for _ in self.units_lost]
        lost = [
            {"units_lost": k, "probability": p, "interval": span}
            for k, (p, span) in enumerate(zip(self.units_lost, spans, strict=True))
        ]
        tables = {
            "units": Table.of(
                f"{self.harm[1].capitalize()} at the last step",
                units,
                list(units[0]),
                expected_loss=self.money,
            ),
            "by_step": self._over_steps(f"Probability of {self.harm[0]}", self.by_step, steps),
            "units_lost": Table.of("Number of units lost", lost, list(lost[0])),
            **barrier_tables(self.barriers),
        }
        if self.states is not None:
            tables["states"] = self._by_state(self.states, list(self.states))
        if self.filtered is not None:
            tables["filtered"] = self._over_steps(
                _FILTERED.format(self.harm[0]), self.filtered, steps
            )
        if self.sequence is not None:
            rows = list(enumerate(self.sequence.by_step))
            tables["sequence"] = Table("Most probable sequence", ["step", "units"], rows)
        return tables

    def shown_tables(self) -> list[Table]:
        last = len(self.by_step) - 1
        steps = sorted({round(k * last / _SHOWN_STEPS) for k in range(_SHOWN_STEPS + 1)})
        if last and self.origin is None:
            steps.remove(0)
        chances, real = list(self.probability.values()), len(self.plant.equipment)
        order = [k for k in descending(chances) if k < real or chances[k]]
        table = self._over_steps(f"Probability of {self.harm[0]}", self.by_step, steps)
        rows, columns = [list(table.rows[k]) for k in order], list(table.columns)
        if self.interval is not None:
            rows = [[*row, self.interval[row[0]]] for row in rows]
            columns.append(f"interval at step {last}")
        tables = [Table(table.title, columns, rows)]
        if self.filtered is not None:
            table = self._over_steps(_FILTERED.format(self.harm[0]), self.filtered, steps)
            tables.append(Table(table.title, table.columns, [table.rows[k] for k in order]))
        if self.states is not None and self.plant.unit_states != SAFE_OR_FIRE:
            tables.append(self._by_state(self.states, [self.plant.ids[k] for k in order]))
        return [*tables, *barrier_tables(self.barriers).values()]


_FILTERED = "Probability of {}, given only what was seen by then"
