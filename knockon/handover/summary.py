"""The findings with which a report opens."""

from typing import NamedTuple

from builders.measures import BARRIERS, KINDS
from dbn.effort import EXACT
from dbn.errors import listing
from dbn.messages import statement_of
from influence.ranking import tied
from knockon.handover.contents import Contents
from knockon.protection.plan_result import Plans
from knockon.protection.plan_rows import PlanRow
from knockon.results.estimates import interval_note, loss_format, with_interval
from knockon.results.table import shown
from knockon.start.assess import Assessment

_RUNNERS_UP = 3


class Answer(NamedTuple):
    """A question, its answer in a few words and in sentences, and the section behind it."""

    question: str
    short: str
    sentences: list[str]
    section: str


def answers(contents: Contents) -> list[Answer]:
    """Where a fire is worst, what to protect first, and what that buys."""
    assessed, plans = contents.assess, contents.plan
    worst = listing((unit.id for unit in assessed.units if unit.rank == 1), 3)
    origins = [*_without_verdict(assessed.findings(), assessed.agreement.verdict), _split(assessed)]
    form = loss_format(assessed.units, assessed.money)
    if runners_up := [unit for unit in assessed.units if unit.rank > 1][:_RUNNERS_UP]:
        losses = (
            f"{u.id} at {with_interval(u.expected_loss, u.interval, form)}" for u in runners_up
        )
        origins.append(f"Next: {', '.join(losses)}.")
    chosen = plans.chosen.describe(4)
    # The opening has no table, whose column of that name the verdict points to.
    found = (statement_of(line).replace("where optimal is no, ", "") for line in plans.findings())
    choice = [*found, *_on_offer(plans)]
    return [
        Answer("Where does a fire do most harm?", worst, origins, "spread"),
        Answer("What to protect first?", chosen[0].upper() + chosen[1:], choice, "plan"),
        Answer("What does that buy?", *_gains(plans), "plan"),
    ]


def further(contents: Contents) -> dict[str, list[str]]:
    """The main finding of each other analysis, by section."""
    found = {}
    if sets := contents.scenarios:
        found["scenarios"] = _without_verdict(sets.findings(), sets.agreement.verdict)
    if contents.chains:
        found["chains"] = contents.chains.findings()[:1]
    if contents.resilience:
        found["resilience"] = contents.resilience.findings()[:1]
    return found


def assumed(contents: Contents) -> list[str]:
    """What the plan alone assumes, such as its costs."""
    elsewhere = (*contents.assess.notes, *interval_note(contents.plan.method))
    return [statement_of(note) for note in contents.plan.notes if note not in elsewhere]


def _without_verdict(findings: list[str], verdict: str) -> list[str]:
    """How well screening did is a matter of method, and stays in its section."""
    return [statement_of(line) for line in findings if line != verdict]


def _split(assessed: Assessment) -> str:
    """How much of the worst loss is the domino effect."""
    plant, worst = assessed.plant, assessed.units[0]
    own = plant.units[plant.index(worst.id)].value
    if assessed.method == EXACT:
        # Summed, since a difference would lose the digits of a tiny knock-on loss.
        others = (unit for unit in plant.units if unit.id != worst.id)
        beyond = shown(float(sum(assessed.probability[unit.id] * unit.value for unit in others)))
    else:
        ends = (worst.expected_loss, *(worst.interval or ()))
        value, low, high = (max(0.0, end - own) for end in ends)
        beyond = with_interval(value, (low, high))
    return (
        f"{worst.id} itself is worth {shown(own)}, and the spread to other units adds {beyond}. "
        f"The whole plant is worth {shown(float(plant.column('value').sum()))}."
    )


def _on_offer(plans: Plans) -> list[str]:
    """A reader who did not set the terms must not take the plan for the best of all measures."""
    rows = (*plans.plans, *plans.front)
    kinds = [kind for kind in KINDS if any(row[kind] for row in rows)]
    most = plans.plans[-1].count
    measures = " or ".join(
        f"{kind}ing" if kind != BARRIERS else "installing barriers" for kind in kinds
    )
    line = f"Only {measures} was considered, with up to {most} measure{'s' * (most > 1)} in a plan."
    return [line] * (most > 0)


def _gains(plans: Plans) -> tuple[str, list[str]]:
    """What the chosen plan saves; and the smallest and the strongest plan, for comparison."""
    nothing, chosen = plans.plans[0], plans.chosen
    helpful = [row for row in plans.plans if _saving(nothing, row) > 0]
    if not helpful:
        return "Nothing", ["No plan that was evaluated lowers the loss."]

    def gain(row: PlanRow) -> str:
        about = "about " * (nothing.interval is not None or row.interval is not None)
        saving = _saving(nothing, row)
        return f"saves {about}{shown(saving)} ({_per_cent(saving / nothing.loss)})"

    lines = [f"The chosen plan {gain(chosen)} of the {plans.loss_name()}."] * (chosen.count > 0)
    strongest = min(helpful, key=lambda row: row.loss)
    for name, row in (("strongest", strongest), ("smallest", helpful[0])):
        if row.describe() != chosen.describe() and (name == "strongest" or row is not strongest):
            lines.append(
                f"The {name} plan found, to {row.describe(6)}, {gain(row)} and costs {_cost(row)}."
            )
    if not chosen.count:
        return "No change", lines
    if nothing.interval and chosen.interval and nothing.interval[0] <= chosen.interval[1]:
        return "Not settled", lines
    return f"{_per_cent(_saving(nothing, chosen) / nothing.loss)} less loss".capitalize(), lines


def _cost(row: PlanRow) -> str:
    return f"{row.cost:,.0f}" if row.cost >= 1000 else f"{row.cost:.4g}"


def _saving(nothing: PlanRow, row: PlanRow) -> float:
    return 0.0 if tied(nothing.loss, row.loss) else nothing.loss - row.loss


def _per_cent(share: float) -> str:
    """Two digits, but never 100 for less than all."""
    digits = "over 99" if share > 0.99 else "under 0.01" if share < 1e-4 else f"{100 * share:.2g}"
    return f"{digits}\N{NO-BREAK SPACE}%"
