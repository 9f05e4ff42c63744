"""Many queries, or many detector logs, at once. Both need the extra ``pomegranate``."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from builders.declared import DYNAMIC
from builders.models.events import Rates
from builders.models.logs import detector_rates, read_logs
from builders.models.networks import dynamic_network
from builders.plant import Names
from builders.states import SAFE_OR_FIRE
from dbn.arrays import FloatArray
from dbn.effort import Effort
from dbn.errors import ImpossibleEvidenceError, InputError, listing
from dbn.memory import require
from dbn.network.engines import hmm, pomegranate
from dbn.network.evidence import Observations, observed, wanted
from dbn.network.model import Network
from dbn.output import PathLike
from knockon.networks.network import unrolled
from knockon.networks.query import by_state
from knockon.networks.query_result import approximation
from knockon.options.plant import Options, PlantLike, configure, origins
from knockon.results.base import HIDDEN, Record, Result
from knockon.results.model import PlantResult, Settings
from knockon.results.table import Table

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class QueryBatch(Result):
    """A posterior per case. `largest_error` is over `compared` cases, spread through the batch."""

    posterior: list[dict[str, dict[str, float]]]
    largest_error: float | None
    compared: int
    method: str = "approximate"
    engine: str = "pomegranate"

    def findings(self) -> list[str]:
        return [approximation(self.largest_error)]

    def tables(self) -> dict[str, Table]:
        columns = [f"{name}={state}" for name, own in self.posterior[0].items() for state in own]
        rows = [
            [k, *(p for own in case.values() for p in own.values())]
            for k, case in enumerate(self.posterior)
        ]
        return {"posterior": Table("Posterior of each case", ["case", *columns], rows)}

    def footnotes(self) -> list[str]:
        checked = f"{self.compared:,} of {len(self.posterior):,} cases"
        return [f"By pomegranate; {checked} compared with exact inference.", *self.notes]


def query_batch(
    network: Network | PathLike,
    cases: "pd.DataFrame | Iterable[Observations]",
    *,
    targets: str | Iterable[str] | None = None,
    steps: int | None = None,
    memory: float | None = None,
) -> QueryBatch:
    """Approximate posteriors for many sets of evidence, compared with the exact ones.

    Args:
        network: A `Network` without decisions, or a file.
        cases: A list of evidence as `query` takes it, or a DataFrame with a row per case, a column
            per node, and blanks for what was not seen.
        targets, steps, memory: As for `query`.

    Example:
        ``knockon.query_batch("model.xdsl", [{"Alarm": "on"}, {"Alarm": "off"}], targets="Leak")``
    """
    flat, budget = unrolled(network, steps), Effort(memory=memory).memory
    if flat.is_diagram:
        raise InputError(f"{flat.name} is an influence diagram. Use query(), a case at a time.")
    if hasattr(cases, "iterrows"):
        cases = [row.dropna().loc[lambda cells: cells != ""] for _, row in cases.iterrows()]
    is_list = isinstance(cases, Iterable) and not isinstance(cases, str | Mapping)
    stated = [observed(flat, case) for case in cases] if is_list else []
    if any(case.likelihoods for case in stated):
        raise InputError("A batch takes no soft evidence. Use query(), a case at a time.")
    if not (evidence := [case.states for case in stated]):
        raise InputError("Give the cases as a list, such as [{'X': 'yes'}], or as a DataFrame.")
    names = wanted(flat, targets)
    size = 400.0 * len(evidence) * len(names)
    require(size, "The cases and targets are too many", "Name fewer targets.", budget)
    found = pomegranate.batch(flat, evidence, names, budget)
    return QueryBatch(
        posterior=[
            by_state(flat, {name: rows[k] for name, rows in found.marginals.items()})
            for k in range(len(evidence))
        ],
        largest_error=found.largest_error,
        compared=found.compared,
        notes=flat.notes,
    )


@dataclass(frozen=True)
class LogScore(Record):
    """One log: how likely its readings are, and what burns at the last step given them."""

    id: str
    log_likelihood: float
    expected_loss: float
    probability: dict[str, float]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class LogScores(PlantResult):
    """The scores of detector logs.

    Attributes:
        smoothed: ``smoothed[log, step, unit]``, the probability of fire given the whole log.
        hmm: pomegranate's ``DenseHMM``. Its symbols are a 0 or 1 for each unit.
        sets: The burning units in each of its states.
    """

    logs: tuple[LogScore, ...]
    fire: tuple[str, ...] | None
    false_alarm: dict[str, float]
    miss: dict[str, float]
    smoothed: FloatArray = field(metadata=HIDDEN)
    hmm: Any = field(metadata=HIDDEN)
    sets: tuple[tuple[str, ...], ...] = field(metadata=HIDDEN)

    def tables(self) -> dict[str, Table]:
        rows = [
            [s.id, s.log_likelihood, s.expected_loss, *s.probability.values()] for s in self.logs
        ]
        columns = ["id", "log_likelihood", "expected_loss", *self.plant.ids]
        return {"logs": Table("Each log, and the chance of fire at its last step", columns, rows)}

    def footnotes(self) -> list[str]:
        start = listing(self.fire) if self.fire else "one unit, each as likely as another"
        false, missed = (
            listing(f"{r:g}" for r in sorted({*rates.values()}))
            for rates in (self.false_alarm, self.miss)
        )
        return [
            *super().footnotes(),
            f"Fire starts at {start}. False-alarm rate {false}; miss rate {missed}.",
        ]


def score_logs(
    plant: PlantLike,
    logs: Any,
    *,
    fire: Names | None = None,
    false_alarm: Rates = 0.0,
    miss: Rates = 0.0,
    memory: float | None = None,
    **options: Unpack[Options],
) -> LogScores:
    """Smooth many fire-detector logs of a small plant at once, with a hidden Markov model.

    Args:
        plant: A plant in which at most 2,048 sets of units can burn: about twelve units.
        logs: A DataFrame with the columns ``log`` and ``step`` and one per watched unit, or an
            array ``[log, step, unit]`` from step 0 on. 1 is an alarm, 0 none, a blank no reading.
        fire: The units that burn at step 0; by default any one, each as likely as another.
        false_alarm: The chance that a safe unit's detector sounds, at each reading.
        miss: The chance that a burning unit's detector stays quiet. Each rate is one number, or
            one per watched unit.
        memory: The budget in GiB; 2 by default.
        options: As for `spread`. `steps` is by default the last step of the logs.

    Example:
        ``knockon.score_logs("khakzad2018-six", logs, false_alarm=0.02, miss=0.1).to_frame()``
    """
    plant, budget = configure(plant, options), Effort(memory=memory).memory
    if plant.protection.fittings or plant.unit_states != SAFE_OR_FIRE:
        raise InputError(
            "Logs are scored without barriers, `states` or `burn_steps`. Take those out, or give "
            "each log to spread() as `observe`."
        )
    ids, readings = read_logs(logs, plant, options.get("steps"), budget)
    false = detector_rates(plant, readings, false_alarm, "false_alarm")
    missed = detector_rates(plant, readings, miss, "miss")
    plant = plant.replace(steps=readings.shape[1] - 1)
    starts = [(k,) for k in range(len(plant))] if fire is None else [origins(plant, fire)]
    detectors = np.column_stack([false, missed])
    hidden = hmm.hidden_markov_model(dynamic_network(plant, ()), starts, detectors)
    scores, smoothed = hmm.smooth(hidden, readings, budget)
    if not (possible := np.isfinite(scores) & np.isfinite(smoothed).all(axis=(1, 2))).all():
        raise ImpossibleEvidenceError(
            f"Under this model these logs are impossible: {listing(np.array(ids)[~possible])}. "
            "Check their readings, or give false_alarm and miss above 0."
        )
    smoothed, values = smoothed[..., : len(plant)], plant.column("value")
    return LogScores(
        plant=plant,
        model=Settings.of(plant, DYNAMIC),
        method="exact",
        logs=tuple(
            LogScore(
                name, score, float(last @ values), dict(zip(plant.ids, last.tolist(), strict=True))
            )
            for name, score, last in zip(ids, scores.tolist(), smoothed[:, -1], strict=True)
        ),
        fire=None if fire is None else plant.names(starts[0]),
        false_alarm=dict(zip(plant.ids, false.tolist(), strict=True)),
        miss=dict(zip(plant.ids, missed.tolist(), strict=True)),
        smoothed=smoothed,
        hmm=hidden.model,
        sets=tuple(plant.names(np.flatnonzero(row[: len(plant)])) for row in hidden.sets),
    )
