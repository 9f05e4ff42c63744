"""Every set of simultaneous origins, worst first."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar, Unpack

import numpy as np

from builders.plant import Names
from dbn.checks import whole
from dbn.effort import EXACT
from dbn.errors import InputError
from dbn.estimate import Estimate
from dbn.messages import Hinted
from influence.parallel import cluster
from influence.scenarios import Prior, checked_size, origin_weights, set_weights, worst_scenarios
from influence.screening.agreement import Agreement, agree
from influence.screening.metrics import attack_scores
from knockon.options.plant import (
    AttemptOptions,
    PlantLike,
    configure_attempts,
    split_effort,
)
from knockon.results.base import HIDDEN, Record
from knockon.results.estimates import (
    Interval,
    interval_note,
    loss_format,
    rank_fields,
    ranking_table,
    with_interval,
    worst_findings,
)
from knockon.results.model import PlantResult, Settings
from knockon.results.money import Money
from knockon.results.table import Table


@dataclass(frozen=True, kw_only=True)
class Scenario(Record):
    """A set of origins. `screening_score` is that of Khakzad and Reniers 2018, Table 3."""

    fire: tuple[str, ...]
    rank: int
    expected_loss: float
    interval: Interval | None = None
    possible_ranks: tuple[int, int] | None = None
    screening_score: float
    weight: float | None = None


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Scenarios(PlantResult):
    """Sets of origins and their losses.

    Attributes:
        scenarios: Worst first. Tied sets share a rank, and keep the order of the plant's units.
        extremes: Every set that may be the worst, and the mildest, whatever `top` leaves out.
        evaluated, skipped: How many sets were evaluated, and how many screened out.
        agreement: How well the screening score orders the sets evaluated.
        expected_loss, loss_interval: With a prior, the mean loss over all sets.
    """

    scenarios: list[Scenario]
    extremes: list[Scenario] = field(metadata=HIDDEN)
    evaluated: int
    skipped: int
    agreement: Agreement
    expected_loss: float | None = None
    loss_interval: Interval | None = None

    plots: ClassVar[Mapping[str, str]] = {
        "loss": "escalation.scenarios_plots:scenario_bars",
        "screening": "escalation.scenarios_plots:score_against_loss",
    }

    def findings(self) -> list[str]:
        names = [" + ".join(scenario.fire) for scenario in self.extremes]
        findings = worst_findings(self.extremes, names, "scenario", self.money)
        if self.skipped:
            findings.append(
                Hinted(
                    f"Only the {self.evaluated:,} sets with the best path score were evaluated; "
                    f"one of the other {self.skipped:,} may be worse.",
                    "`evaluate` sets how many.",
                )
            )
        if self.expected_loss is not None:
            mean = with_interval(
                self.expected_loss, self.loss_interval, loss_format(self.extremes, self.money)
            )
            findings.append(f"Weighted by the prior, the expected loss is {mean}.")
        return [*findings, self.agreement.verdict]

    def tables(self) -> dict[str, Table]:
        columns = ["fire", "rank", "expected_loss", "interval", "possible_ranks", "screening_score"]
        title = f"The worst {len(self.scenarios):,} of {self.evaluated:,} sets of origins"
        if len(self.scenarios) == self.evaluated:
            title = f"{self.evaluated:,} set{'s' * (self.evaluated > 1)} of origins"
        money = loss_format(self.extremes, self.money)
        table = ranking_table(
            title, self.scenarios, [*columns, "weight"], money, screening_score=".3f"
        )
        return {"scenarios": table}


def scenarios(
    plant: PlantLike,
    *,
    size: int = 1,
    up_to: bool = False,
    top: int | None = None,
    among: Names | None = None,
    prior: Prior | None = None,
    evaluate: int | None = None,
    rose: bool = False,
    scheduler: str | None = None,
    **options: Unpack[AttemptOptions],
) -> Scenarios:
    """The expected loss of every set of `size` units that burn at once.

    Args:
        plant: A plant, a file or the name of a built-in case.
        size: How many origins.
        up_to: Include every smaller size too.
        top: List only this many.
        among: The only units that can be origins, such as those that an intruder can reach.
        prior: For accidents, a weight per unit, or ``uniform`` or ``frequency``. A set's weight
            is in proportion to the product of its units'.
        evaluate: On a plant too large for one backward pass, how many sets to evaluate after
            screening; 200 by default, or one per unit if that is more.
        rose: Weight the losses over every wind of the plant's wind rose.
        scheduler: The address of a Dask cluster, for sets that are evaluated one by one.
        options: `success`, the chance that an attempt sets a unit on fire, for all or by unit;
            `model`, `law` and the other settings; `method`, `precision`, `runs`, `seed`
            and `memory`.

    >>> scenarios("khakzad2018-six", size=2).scenarios[0].fire
    ('T2', 'T5')
    """
    effort, rest = split_effort(options)
    plant = configure_attempts(plant, rest)
    weights = origin_weights(plant, among, prior)
    units = np.flatnonzero(weights).tolist()
    size, top = checked_size(size, len(units)), top if top is None else whole(top, "top", 1)
    sizes = range(1 if up_to else size, size + 1)
    if prior is not None and len(sizes) > 1:
        raise InputError(
            "`prior` weighs units against each other, and does not say how likely one origin is "
            "against several. Leave out `up_to`, and run each `size` by itself."
        )
    with cluster(scheduler):
        found = worst_scenarios(plant, sizes, units, effort, rose, evaluate)
    losses = Estimate(found.losses.value, found.losses.low, found.losses.high)
    scores, rows = attack_scores(plant, found.sets), rank_fields(losses, found.losses.method)
    notes, mean = list(interval_note(found.losses.method)), {}
    if rose:
        notes.append(f"The screening scores are for one wind: {plant.site.wind}.")
    if prior is not None:
        shares = set_weights(weights, found.sets)
        rows = [row | {"weight": share} for row, share in zip(rows, shares.tolist(), strict=True)]
        value, low, high = (float(shares @ part) for part in losses)
        if found.skipped:
            notes.append(f"The sets evaluated have {shares.sum():.2%} of the prior's weight.")
        else:
            span = None if found.losses.method == EXACT else (low, high)
            mean = {"expected_loss": value, "loss_interval": span}

    def scenario(k: int) -> Scenario:
        return Scenario(
            fire=plant.names(found.sets[k]), screening_score=float(scores[k]), **rows[k]
        )

    leading = [k for k, row in enumerate(rows) if row.get("possible_ranks", [row["rank"]])[0] == 1]
    return Scenarios(
        plant=plant,
        model=Settings.chosen(plant, rose),
        method=found.losses.method,
        notes=tuple(notes),
        scenarios=[scenario(k) for k in range(len(rows))[:top]],
        extremes=[scenario(k) for k in sorted({*leading, len(rows) - 1})],
        evaluated=len(found.sets),
        skipped=found.skipped,
        agreement=agree(
            scores, losses.value, interval=losses[1:], what="scenario", money=Money(plant.currency)
        ),
        **mean,  # type: ignore[arg-type]
    )
