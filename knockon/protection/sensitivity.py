"""How the expected loss responds to each unit's protection, and to an error in the fluxes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Unpack

import numpy as np

from builders.measures import GRADED
from builders.plant import Names, Plant
from dbn.checks import number, whole
from dbn.effort import EXACT, Effort
from dbn.errors import InputError, listing
from dbn.estimate import Estimate
from dbn.messages import Hinted
from influence.parallel import cluster
from influence.plans.sensitivity import ERRORS, TAKEN, Responses, SensitivityStudy, responses
from influence.plans.threat import threat_of
from influence.ranking import descending, ranks
from influence.scenarios import OriginSet, Prior, worst_scenarios
from knockon.options.plant import (
    AnyModelOptions,
    Fire,
    ModelOptions,
    PlantLike,
    configure,
    split_effort,
    with_origins,
)
from knockon.results.base import HIDDEN, INLINE, Record
from knockon.results.estimates import Interval, interval_note, with_interval
from knockon.results.model import PlantResult, Settings
from knockon.results.table import Table, shown

_USUAL_FRACTION = 0.5


@dataclass(frozen=True, kw_only=True)
class Response(Record):
    """What each change adds to the expected loss; `interval` has one for each, unless exact.

    The changes are ``if_emptied`` and its like, one for each measure, then ``if_flux_low`` and
    ``if_flux_high``.
    """

    id: str | None = None
    changes: Mapping[str, float | None] = field(metadata=INLINE)
    interval: dict[str, Interval] | None = None

    def __getattr__(self, name: str) -> Any:
        if name not in (*TAKEN, *ERRORS):
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        return self.changes[name]

    @property
    def margin(self) -> float | None:
        """The farthest that any of the intervals reaches from its value."""
        if self.interval is None:
            return None
        return max(abs(end - self[key]) for key, ends in self.interval.items() for end in ends)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Sensitivity(PlantResult):
    """One change at a time, with the origins held fixed.

    Attributes:
        fire: The origins; None if they are drawn from a prior.
        expected_loss, loss_interval: Before any change.
        units: By the most that a measure on the unit saves. Its flux is what its own fire emits.
        all_fluxes: The response to the same error in every flux.
        skipped: Units that the fire can reach, but that screening left unevaluated.
    """

    fire: tuple[str, ...] | None
    expected_loss: float
    loss_interval: Interval | None
    units: list[Response]
    all_fluxes: Response
    cooling: float
    fractions: Mapping[str, float] = field(metadata=HIDDEN)
    flux_error: float
    skipped: tuple[str, ...]

    plots: ClassVar[Mapping[str, str]] = {
        kind: f"protection.sensitivity_plots:{kind}" for kind in ("tornado", "protection", "flux")
    }

    def scenario(self) -> str:
        """The fire in words."""
        return f"a fire at {listing(self.fire, 4)}" if self.fire else "a fire drawn from the prior"

    def findings(self) -> list[str]:
        moved = [self.expected_loss + self.all_fluxes[key] for key in ERRORS]
        form = self.money.apart([self.expected_loss, *moved])
        loss = with_interval(self.expected_loss, self.loss_interval, form)
        low, high = (shown(value, form) for value in moved)
        lines = [
            f"The expected loss from {self.scenario()} is {loss}. With every flux "
            f"{self.flux_error * 100:g} % lower it is {low}, and as much higher, {high}.",
            *self._best_measures(),
        ]
        if self.skipped:
            lines.append(
                f"{len(self.skipped):,} more units are within reach, but were screened out and "
                "are not listed. `evaluate` sets how many units are evaluated."
            )
        return lines

    def _best_measures(self) -> list[str]:
        """Emptying an origin plainly ends its fire, so the sentence is about the other units."""
        others = [unit for unit in self.units if unit.id not in (self.fire or ())]
        found = [(f"{TAKEN[key].name} {unit.id}", unit, key) for unit in others for key in TAKEN]
        saved = [-unit[key] for _, unit, key in found]
        if max(saved, default=0) <= 0:
            return []
        first = [found[k] for k in np.flatnonzero(ranks(saved) == 1)]
        which = "measure" + " on another unit" * bool(self.fire)
        names = listing((name for name, _, _ in first), 6) + " (tied)" * (len(first) > 1)
        lines = [f"Best single {which}: {names}, which saves {self.money(max(saved))}."]
        if (spans := first[0][1].interval) is not None:
            near = [
                n for n, u, k in found if u.interval and u.interval[k][0] <= spans[first[0][2]][1]
            ]
            if rivals := [name for name in near if name != first[0][0]]:
                lines.append(
                    Hinted(
                        f"The order is not settled: its interval overlaps those of "
                        f"{listing(rivals, 6)}.",
                        "A lower `precision` narrows them.",
                    )
                )
        return lines

    def tables(self) -> dict[str, Table]:
        graded = (f"{GRADED[kind]} by {part * 100:g} %" for kind, part in self.fractions.items())
        sizes = f"{'; '.join(graded)}; a flux error of {self.flux_error * 100:g} %"
        formats = dict.fromkeys((*TAKEN, *ERRORS, "margin"), self.money)
        return {
            "units": Table.of(
                f"Change in expected loss ({sizes})",
                self.units,
                ["id", *TAKEN, *ERRORS, "margin"],
                **formats,
            ),
            "all_fluxes": Table.of(
                "Every flux at once", [self.all_fluxes], [*ERRORS, "margin"], **formats
            ),
        }

    def shown_tables(self) -> list[Table]:
        return [self.tables()["units"]]


def sensitivity(
    plant: PlantLike,
    *,
    fire: Fire | None = None,
    size: int | None = None,
    among: Names | None = None,
    prior: Prior | None = None,
    cooling: float = _USUAL_FRACTION,
    flux_error: float = 0.2,
    evaluate: int | None = None,
    scheduler: str | None = None,
    **options: Unpack[AnyModelOptions],
) -> Sensitivity:
    """How a fire's expected loss changes with each measure, and with an error in the fluxes.

    Args:
        plant: A plant, a file or the name of a built-in case.
        fire: The origins. By default the worst set of `size` units of `among`.
        size, among, prior: As for `scenarios`. With a prior, the loss is the mean over all sets.
        cooling: The fraction of the flux on a cooled unit that is removed.
        flux_error: The fraction by which fluxes may be too low or too high.
        evaluate: How many units to evaluate, of those that the fire can reach; 30 by default.
        scheduler: The address of a Dask cluster.
        options: `model`, `law` and the other settings; `method`, `precision`, `runs`, `seed`
            and `memory`.

    >>> first = sensitivity("khakzad2018-six", fire="T2").units[0]
    >>> first.id, round(first.if_emptied, 4)
    ('T2', -39.3043)
    """
    effort, rest = split_effort(options)
    rest["cooling"] = cooling
    fractions = {
        kind: number(rest.pop(name, _USUAL_FRACTION), f"`{name}`", 0, 1, above=True)
        for kind, name in GRADED.items()
    }
    plant = configure(plant, rest, ModelOptions)
    flux_error = number(flux_error, "`flux_error`, a fraction,", 0, 1, above=True)
    most = None if evaluate is None else whole(evaluate, "`evaluate`", 1)
    if fire is not None and any(option is not None for option in (size, among, prior)):
        raise InputError("`fire` names the origins itself. Leave out `size`, `among` and `prior`.")
    with cluster(scheduler):
        if fire is None:
            sets, weights = _origins(plant, 1 if size is None else size, among, prior, effort)
        else:
            plant, burning = with_origins(plant, fire)
            sets, weights = [burning], [1.0]
        found = responses(
            SensitivityStudy(plant, sets, weights, fractions, flux_error), effort, most
        )
    listed = sorted(set(range(len(plant.equipment))) - set(found.skipped))
    rows = [Response(id=plant.ids[i], **_fields(found, i, (*TAKEN, *ERRORS))) for i in listed]
    # Adding the knock-on loss makes ties relative to it, as its rounding errors are.
    order = descending([found.knock_on - min(row[key] for key in TAKEN) for row in rows])
    notes = ["The origins are the worst found, and are held fixed; `plan` lets the attacker adapt."]
    exact = found.method == EXACT
    return Sensitivity(
        plant=plant,
        model=Settings.chosen(plant),
        method=found.method,
        notes=(*notes * (fire is None and prior is None), *interval_note(found.method)),
        fire=plant.names(sets[0]) if prior is None else None,
        expected_loss=float(found.loss.value),
        loss_interval=None if exact else (float(found.loss.low), float(found.loss.high)),
        units=[rows[k] for k in order],
        all_fluxes=Response(**_fields(found, None, ERRORS)),
        cooling=fractions["cool"],
        fractions=fractions,
        flux_error=flux_error,
        skipped=plant.names(found.skipped),
    )


def _origins(
    plant: Plant, size: int, among: Names | None, prior: Prior | None, effort: Effort
) -> tuple[list[OriginSet], list[float]]:
    threat = threat_of(plant, size, among, prior)
    if threat.weights is not None:
        return threat.sets, threat.weights.tolist()
    return worst_scenarios(plant, threat.size, threat.units, effort).sets[:1], [1.0]


def _fields(found: Responses, unit: int | None, keys: tuple[str, ...]) -> dict[str, Any]:
    changes = {key: found.changes.get((unit, key), Estimate.exactly(0.0)) for key in keys}
    intervals = {key: (float(each.low), float(each.high)) for key, each in changes.items()}
    values = {key: float(each.value) for key, each in changes.items()}
    return {
        "changes": dict.fromkeys(TAKEN) | values,
        "interval": None if found.method == EXACT else intervals,
    }
