"""Which units the crews should work on."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import partial
from typing import Any, ClassVar, Unpack

from builders.declared import inputs_of
from builders.models.interface import name_of_model
from builders.plant import Names, Plant
from dbn import cost
from dbn.checks import choice, number, whole
from dbn.effort import EXACT, weakest
from dbn.errors import InputError, listing
from influence.parallel import cluster, run_all
from influence.plans.closeness import out_closeness
from influence.plans.crews import Assignment, Assignments, Crews, assignments
from influence.plans.search.run import SEARCHES
from influence.ranking import descending, tied
from influence.scenarios import OriginSet
from knockon.options.plant import (
    AnyModelOptions,
    ModelOptions,
    PlantLike,
    configure,
    origins,
    split_effort,
)
from knockon.results.base import Record
from knockon.results.estimates import Interval, interval_note, with_interval
from knockon.results.model import PlantResult, Settings
from knockon.results.table import Table


@dataclass(frozen=True, kw_only=True)
class Deployment(Record):
    """The units that crews suppress and cool, and the expected loss with that, origins included.

    `knock_on` is the part of that loss beyond the units that burn at the start, and `saves` is
    what it would be without crews, less what it is.
    """

    suppress: tuple[str, ...]
    cool: tuple[str, ...]
    expected_loss: float
    interval: Interval | None
    knock_on: float
    saves: float

    def describe(self) -> str:
        """The work in words, such as ``suppress T2 and cool T4``."""
        parts = [f"{verb} {listing(self[verb])}" for verb in ("suppress", "cool") if self[verb]]
        return " and ".join(parts) or "no crew"


@dataclass(frozen=True, kw_only=True)
class Preplan(Deployment):
    """The best use of the crews against one fire, and out-closeness's choice beside it."""

    fire: tuple[str, ...]
    unaided_loss: float
    optimal: bool
    closeness: Deployment


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class CrewPlans(PlantResult):
    """For a stated fire, the fields of its `Preplan`; or else `preplans`, the worst fire first."""

    fire: tuple[str, ...] | None = None
    suppress: tuple[str, ...] | None = None
    cool: tuple[str, ...] | None = None
    expected_loss: float | None = None
    interval: Interval | None = None
    knock_on: float | None = None
    saves: float | None = None
    unaided_loss: float | None = None
    optimal: bool | None = None
    closeness: Deployment | None = None
    preplans: list[Preplan] | None = None
    crews: int
    suppression: float
    cooling: float

    plots: ClassVar[Mapping[str, str]] = {"losses": "protection.plan_plots:preplans"}

    def rows(self) -> list[Preplan]:
        """The pre-plans, or the one plan for the stated fire."""
        return self.preplans or [Preplan(**{f.name: self[f.name] for f in fields(Preplan)})]

    def findings(self) -> list[str]:
        rows = self.rows()
        row, money = rows[0], self.money.apart([rows[0].unaided_loss, rows[0].expected_loss])
        fire = f"{'the worst fire, ' if self.preplans else 'a fire '}at {listing(row.fire)}"
        after = with_interval(row.expected_loss, row.interval, money)
        if row.suppress or row.cool:
            lines = [
                f"For {fire}: {row.describe()}. The expected loss goes from "
                f"{money(row.unaided_loss)} to {after}, of which {money(row.knock_on)} is beyond "
                "what burns at the start."
            ]
        else:
            reason = "no use of the crews was found to help" if self.crews else "there is no crew"
            lines = [f"For {fire}: {reason}. The expected loss stays at {after}."]
        if not self.crews:
            return lines
        worse = [r for r in rows if r.closeness.saves < r.saves]
        worse = [r for r in worse if not tied(r.expected_loss, r.closeness.expected_loss)]
        most = self.money(max((r.saves - r.closeness.saves for r in worse), default=0))
        if not worse:
            lines.append("Choosing by out-closeness does as well.")
        elif self.preplans:
            lines.append(
                f"Choosing by out-closeness does worse for {len(worse)} of the {len(rows)} fires, "
                f"by up to {most}."
            )
        else:
            lines.append(f"Out-closeness would {row.closeness.describe()}, and lose {most} more.")
        if all(each.optimal for each in rows):
            return [*lines, "It is proven that no other use of the crews does better."]
        return [*lines, "Where optimal is no, a better use of the crews may exist."]

    def tables(self) -> dict[str, Table]:
        own = ("fire", "suppress", "cool", "unaided_loss", "expected_loss", "interval", "saves")
        cells = [
            {key: row[key] for key in (*own, "optimal")}
            | {"by_closeness": row.closeness.describe(), "closeness_saves": row.closeness.saves}
            for row in self.rows()
        ]
        formats = dict.fromkeys((*own[3:], "closeness_saves"), self.money)
        title = "Pre-plans" if self.preplans else "The crews' work"
        return {"preplans": Table.of(title, cells, list(cells[0]), **formats)}


def respond(
    plant: PlantLike,
    fire: Names | None = None,
    *,
    crews: int,
    suppression: float | None = None,
    cooling: float | None = None,
    rose: bool = False,
    search: str | None = None,
    scheduler: str | None = None,
    **options: Unpack[AnyModelOptions],
) -> CrewPlans:
    """The best use of some crews against one fire, or a pre-plan for a fire at each unit.

    A crew suppresses one unit that burns at the start, or cools one that does not. It does so
    from the start, for the whole accident, and without fail.

    Args:
        plant: A plant, a file or the name of a built-in case.
        fire: The units that burn at the start. By default, each unit in turn.
        crews: How many units can be worked on at once.
        suppression: The fraction that a crew removes from the flux of the fire that it fights.
        cooling: The fraction that a crew removes from the flux on the unit that it cools.
        rose: Weight each loss over every wind of the plant's wind rose.
        search: ``exhaustive`` or ``screened``; by default exhaustive if the work allows.
        scheduler: The address of a Dask cluster.
        options: `model`, `law` and the other settings; `method`, `precision`, `runs`, `seed`
            and `memory`.

    >>> found = respond("khakzad2018-six", "T2", crews=1, suppression=0.9, cooling=0.3)
    >>> found.suppress, found.cool, found.expected_loss, found.optimal
    (('T2',), (), 10.0, True)
    """
    effort, rest = split_effort(options)
    plant = configure(plant, rest, ModelOptions)
    how = None if search is None else choice(search, "search", SEARCHES)
    team = Crews(
        whole(crews, "`crews`"),
        0.0 if suppression is None else number(suppression, "`suppression`, a fraction,", 0, 1),
        0.0 if cooling is None else number(cooling, "`cooling`, a fraction,", 0, 1),
    )
    if team.count and not (team.suppression or team.cooling):
        raise InputError(
            "Say what fraction of a flux a crew removes, as in `suppression=0.6` and `cooling=0.3`."
        )
    if not inputs_of(Plant)["barriers"].honoured_by(model := name_of_model(plant)):
        raise InputError(
            f"The {model} model has no barriers, and so no crews. Use another `model`."
        )
    fires = [(i,) for i in range(len(plant))] if fire is None else [origins(plant, fire)]
    share = min(cost.PREPLAN_SEARCHES / min(len(fires), cost.PREPLAN_FIRES), 1)
    job = partial(assignments, plant, team, out_closeness(plant, rose), effort, rose, how, share)
    with cluster(scheduler):
        found = run_all(job, fires, "Pre-plans")
    rows = [_preplan(plant, *pair) for pair in zip(fires, found, strict=True)]
    method = weakest(one.evaluation.method for each in found for one in each[:3])
    answer: dict[str, Any] = vars(rows[0])
    if fire is None:
        answer = {"preplans": [rows[k] for k in descending([row.unaided_loss for row in rows])]}
    return CrewPlans(
        plant=plant,
        model=Settings.chosen(plant, rose),
        method=method,
        notes=(
            f"A crew removes {100 * team.suppression:g} % of the flux of one fire that burns at "
            f"the start, or {100 * team.cooling:g} % of the flux on one other unit. It works from "
            "the start and never fails.",
            *interval_note(method),
        ),
        **answer,
        crews=team.count,
        suppression=team.suppression,
        cooling=team.cooling,
    )


def _preplan(plant: Plant, fire: OriginSet, found: Assignments) -> Preplan:
    unaided, own = found.unaided.evaluation.loss, sum(plant.units[i].value for i in fire)

    def of(assignment: Assignment) -> dict[str, Any]:
        units, known = assignment
        return {
            "suppress": plant.names(i for i in units if i in fire),
            "cool": plant.names(i for i in units if i not in fire),
            "expected_loss": known.loss,
            "interval": None if known.method == EXACT else (known.low, known.high),
            "knock_on": 0.0 if tied(known.loss, own) else known.loss - own,
            "saves": 0.0 if tied(known.loss, unaided) else unaided - known.loss,
        }

    return Preplan(
        **of(found.best),
        fire=plant.names(fire),
        unaided_loss=unaided,
        optimal=found.optimal,
        closeness=Deployment(**of(found.by_closeness)),
    )
