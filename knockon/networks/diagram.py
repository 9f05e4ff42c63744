"""The influence diagram, as an object to build, draw and evaluate."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Unpack

import numpy as np

from builders.measures import GRADED, MEASURES
from builders.plant import Names, Plant
from dbn.effort import EXACT, weakest
from dbn.errors import InputError, TooLargeError, listing, warn
from dbn.messages import Hinted
from dbn.output import PathLike, tracked
from influence.diagram import Alternative, Damage, Diagram, Utility, damages, network_of
from influence.parallel import cluster
from influence.plans.alternatives import Attacks, Stated, alternatives_of, attacks_of
from influence.plans.threat import threat_of
from influence.ranking import ranks
from influence.scenarios import Prior
from knockon.networks.network import Network
from knockon.options.plant import AttemptOptions, PlantLike, configure_attempts, split_effort
from knockon.protection.plan_result import Plans
from knockon.results.base import Record
from knockon.results.estimates import Interval, interval_note, with_interval
from knockon.results.model import PlantResult, Settings
from knockon.results.money import Money
from knockon.results.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ONE_PASS_UNITS = 24
_MOST_PAIRS = 50_000


@dataclass(frozen=True, kw_only=True)
class Evaluated(Record):
    """One plan of a diagram. `interval` is that of `expected_utility`, unless it is exact."""

    plan: str
    rank: int
    cost: float
    expected_loss: float
    expected_utility: float
    interval: Interval | None
    worst_fire: tuple[str, ...]
    tied_fires: list[tuple[str, ...]] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Decision(PlantResult):
    """Each plan in the order given, and the best. Tied plans share a rank; the first is `best`."""

    alternatives: list[Evaluated]
    best: Evaluated

    plots: ClassVar[Mapping[str, str]] = {"utility": "networks.diagram_plots:utilities"}

    @property
    def expected_utility(self) -> dict[str, float]:
        """By the name of the plan."""
        return {row.plan: row.expected_utility for row in self.alternatives}

    def findings(self) -> list[str]:
        best = self.best
        utility = with_interval(best.expected_utility, best.interval, self._format())
        others = [row for row in self.alternatives if row is not best]
        lines = [f"Best plan: {best.plan}, with an expected utility of {utility}."]
        if best.interval is None:
            if tied := [row.plan for row in others if row.rank == 1]:
                lines.append(f"Tied with it: {listing(tied, 8)}.")
        elif near := [r.plan for r in others if r.interval and r.interval[1] >= best.interval[0]]:
            statement = (
                f"The order is not settled: its interval overlaps those of {listing(near, 8)}."
            )
            lines.append(Hinted(statement, "A lower `precision` narrows them."))
        return lines

    def _format(self) -> Money:
        return self.money.apart(row.expected_loss for row in self.alternatives)

    def tables(self) -> dict[str, Table]:
        losses = ("expected_loss", "expected_utility", "interval")
        formats = dict.fromkeys(losses, self._format()) | {"cost": self.money}
        columns = ["plan", "rank", "cost", *losses, "worst_fire"]
        return {"alternatives": Table.of("Plans", self.alternatives, columns, **formats)}


class InfluenceDiagram:
    """A choice of plan, an attack, the fire's spread, and utilities for damage and cost.

    Args:
        plant: A plant, a file or the name of a built-in case.
        plans: The alternatives by name, each with any of ``empty``, ``fireproof``, ``cool``,
            ``barriers`` and ``cost``; or the result of `plan`, for its front. Cost is in the
            currency of the units' values. By default: doing nothing, and emptying each unit.
        attacks: Sets of origins, of which the worst for each plan is chosen; or a mapping from
            each set to its weight, from which one is drawn. By default, every set of `size`.
        size, among, prior: As for `plan`, in place of `attacks`.
        values: What is lost if a unit burns, in place of its own value.
        utility: In place of values, a function of the frozenset of burning units' names. Damage
            should make it lower.
        options: `model`, `law`, `success` and the other settings; `method`, `precision`, `runs`,
            `seed` and `memory`.

    >>> plans = {"as it is": {}, "drain": {"empty": "T4", "cost": 5}}
    >>> best = InfluenceDiagram("khakzad2018-eight", plans=plans).evaluate().best
    >>> best.plan, round(best.expected_utility, 4)
    ('drain', -77.5019)
    """

    def __init__(
        self,
        plant: PlantLike,
        *,
        plans: Stated | Plans | None = None,
        attacks: Attacks | None = None,
        size: int | None = None,
        among: Names | None = None,
        prior: Prior | None = None,
        values: str | Mapping[str, float] | None = None,
        utility: Utility | None = None,
        **options: Unpack[AttemptOptions],
    ) -> None:
        self._effort, rest = split_effort(options)
        plant = configure_attempts(plant, rest)
        if utility is not None:
            _check_utility(utility, values, self._effort.method)
        for unit, value in plant.numbers({} if values is None else values, "the value").items():
            plant = plant.change([plant.ids[unit]], value=value)
        if attacks is None:
            threat = threat_of(plant, 1 if size is None else size, among, prior)
            sets, weights = threat.sets, threat.weights
        elif any(option is not None for option in (size, among, prior)):
            raise InputError("`attacks` lists the origins. Leave out `size`, `among` and `prior`.")
        else:
            sets, weights = attacks_of(plant, attacks)
        if not sets:
            raise TooLargeError(
                "There are too many attacks to list. Use `among`, or a lower `size`."
            )
        stated = _front(plans, plant) if isinstance(plans, Plans) else plans
        alternatives = alternatives_of(plant, stated)
        if len(plant) > _ONE_PASS_UNITS and len(alternatives) * len(sets) > _MOST_PAIRS:
            raise TooLargeError(
                f"{len(alternatives):,} plans against {len(sets):,} attacks is too many to "
                "evaluate one by one. List fewer, or use plan(), which screens them."
            )
        self._input_files = plant._input_files
        self._diagram = Diagram(plant, alternatives, sets, weights, utility)

    @tracked
    def evaluate(self, *, scheduler: str | None = None) -> Decision:
        """The expected utility of each plan, and the best; here or on a Dask cluster."""
        diagram = self._diagram
        with cluster(scheduler):
            found = list(zip(diagram.alternatives, damages(diagram, self._effort), strict=True))
        places = ranks([-damage.loss - plan.cost for plan, damage in found]).tolist()
        rows = [self._row(*pair, rank) for pair, rank in zip(found, places, strict=True)]
        method = weakest([damage.method for _, damage in found])
        notes = [*interval_note(method)]
        if not any(row.cost for row in rows):
            notes.append("No plan has a cost, so the utility is that of the damage alone.")
        if diagram.weights is not None:
            notes.append("The attack is drawn from the prior; worst fire is for information only.")
        return Decision(
            plant=diagram.plant,
            model=Settings.chosen(diagram.plant),
            method=method,
            notes=tuple(notes),
            alternatives=rows,
            best=rows[int(np.argmin(places))],
        )

    def _row(self, plan: Alternative, damage: Damage, rank: int) -> Evaluated:
        diagram, exact = self._diagram, damage.method == EXACT
        worst, *others = (diagram.plant.names(diagram.attacks[k]) for k in damage.worst)
        return Evaluated(
            plan=plan.name,
            rank=rank,
            cost=plan.cost,
            expected_loss=damage.loss,
            expected_utility=0 - damage.loss - plan.cost,
            interval=None if exact else (-damage.high - plan.cost, -damage.low - plan.cost),
            worst_fire=worst,
            tied_fires=others if exact else [],
        )

    @tracked
    def to_network(self) -> Network:
        """Every node and table, as a network to query, draw or save for GeNIe."""
        return Network.of(network_of(self._diagram, self._effort))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the diagram, a node for each step; ``to_network().plot()`` draws every node."""
        from knockon.networks.diagram_plots import outline
        from knockon.plots.canvas import drawn

        return drawn(partial(outline, self._diagram), ax)

    @tracked
    def save_plot(self, path: PathLike) -> None:
        """Save the drawing as ``.png``, ``.svg`` or ``.pdf``."""
        from knockon.networks.diagram_plots import outline
        from knockon.plots.canvas import save

        save(partial(outline, self._diagram), path)

    def __repr__(self) -> str:
        diagram = self._diagram
        how = "the worst" if diagram.weights is None else "a draw"
        return (
            f"<InfluenceDiagram of {diagram.plant.name!r}: {len(diagram.alternatives)} plans "
            f"against {how} of {len(diagram.attacks)} attacks>"
        )


def _check_utility(utility: object, values: object, method: str | None) -> None:
    if not callable(utility):
        raise InputError("utility must be a function of the burning set. For numbers, use values.")
    if values is not None:
        raise InputError("values and utility both state the damage. Give one of them.")
    if method not in (None, EXACT):
        raise InputError(f"A utility of your own needs every outcome, so it cannot be {method}.")


def _front(result: Plans, plant: Plant) -> dict[str, dict[str, Any]]:
    model = Settings.chosen(plant)
    if any(result.model[kind] != model[kind] for kind in MEASURES):
        warn(
            "These plans were found with other measures already in force, which they do not list. "
            "To keep those, pass the result's own plant, as in InfluenceDiagram(result.plant, ...)."
        )
    return {
        row.describe(row.count): {
            **row.measures,
            **{
                kind: {result.plant.ids[a.unit]: a.fraction for a in row.actions if a.kind == kind}
                for kind in GRADED
            },
            "barriers": row.barriers,
            "cost": row.cost,
        }
        for row in result.front
    }
