"""The findings with which a report opens."""

from typing import NamedTuple

from builders.measures import BARRIERS, KINDS
from dbn.effort import EXACT
from dbn.errors import listing
from influence.plans.appraisal import FIRE_MODEL
from influence.ranking import tied
from knockon.handover.contents import Contents
from knockon.handover.wording import for_reader
from knockon.protection.plan_rows import PlanRow
from knockon.results.estimates import loss_format, with_interval, worst_findings
from knockon.results.table import shown
from knockon.start.assess import Assessment
from knockon.yearly.risk_result import Risk

_RUNNERS_UP, _NAMED_MEASURES = 3, 4


class Answer(NamedTuple):
    """A question, its answer in a few words and in sentences, and the section behind it."""

    question: str
    short: str
    sentences: list[str]
    section: str


def answers(contents: Contents) -> list[Answer]:
    """The yearly loss, what to buy and what that saves; or else the worst origin comes first."""
    chosen = contents.plan.chosen
    what = _headline(contents), [*choice(contents), *_on_offer(contents)]
    if contents.risk is None:
        return [
            _worst_origin(contents.assess),
            Answer("What to protect first?", *what, "plan"),
            Answer("What does that buy?", *_gains(contents), "plan"),
        ]
    gains = _gains if chosen.yearly_loss is None else _yearly_gains
    return [
        _yearly_loss(contents.risk),
        Answer("What to buy?", *what, "plan"),
        Answer("What does that save?", *gains(contents), "plan"),
        _worst_origin(contents.assess),
    ]


def _headline(contents: Contents) -> str:
    chosen, money = contents.plan.chosen, contents.plan.money
    if chosen.count <= _NAMED_MEASURES:
        described = chosen.describe()
        return described[0].upper() + described[1:]
    return f"{chosen.count} measures" + (f" for {money(chosen.cost)}" if contents.priced else "")


def choice(contents: Contents) -> list[str]:
    """The chosen plan, and how sure it is to be the best."""
    plans = contents.plan
    chosen, form = plans.chosen, plans.loss_format()
    before, after = (with_interval(r.loss, r.interval, form) for r in (plans.plans[0], chosen))
    cost = f", at a cost of {plans.money(chosen.cost)}" if contents.priced and chosen.count else ""
    loss = f"goes from {before} to {after}" if chosen.count else f"stays at {before}"
    lines = [f"Chosen: {chosen.describe()}{cost}."]
    if chosen.yearly_loss is None:
        lines[0] += f" The {plans.loss_name()} {loss}."
    if chosen.ties:
        others = listing((tie.describe(4).replace(", ", " + ") for tie in chosen.ties), 3)
        lines.append(f"Just as good: {others}.")
    if chosen.overlaps:
        lines.append("The choice is not settled: its interval overlaps that of a rival.")
    if plans.strategy == "closeness":
        lines.append("The units were picked by out-closeness, so a better plan may exist.")
    elif "plan" in contents.unproven():
        lines.append("The search gives no proof, so a better plan may exist.")
    return lines


def origin_findings(assessed: Assessment) -> list[str]:
    """The worst origin, how much of its loss is the domino effect, and the next worst."""
    units, money = assessed.units, assessed.money
    worst = worst_findings(units, [unit.id for unit in units], "origin", money)
    lines, form = [*map(for_reader, worst), _split(assessed)], loss_format(units, money)
    if runners_up := [unit for unit in units if unit.rank > 1][:_RUNNERS_UP]:
        losses = (
            f"{u.id} at {with_interval(u.expected_loss, u.interval, form)}" for u in runners_up
        )
        lines.append(f"Next: {', '.join(losses)}.")
    return lines


def _worst_origin(assessed: Assessment) -> Answer:
    bunds = {bund.name: f"{bund.name} (a bund)" for bund in assessed.plant.bunds}
    worst = listing((bunds.get(u.id, u.id) for u in assessed.units if u.rank == 1), 3)
    return Answer("Where does a fire do most harm?", worst, origin_findings(assessed), "assess")


def _yearly_loss(risk: Risk) -> Answer:
    money, first = risk.money, risk.origins[0]
    lines = risk.findings()[:1]
    if first.share:
        lines.append(f"Fires that start at {first.id} account for {_per_cent(first.share)} of it.")
    if risk.yearly_loss_range and risk.fire_models:
        lines.append(
            f"Under the {len(risk.fire_models)} fire models that suit the plant, it ranges from "
            f"{shown(risk.yearly_loss_range, money)}."
        )
    about = "About " if risk.interval else ""
    short = f"{about}{money(risk.yearly_loss)} a year"
    return Answer("What do fires cost?", short, lines, "risk")


def _split(assessed: Assessment) -> str:
    plant, worst, money = assessed.plant, assessed.units[0], assessed.money
    origin = plant.index(worst.id)
    own, whole = plant.units[origin].value, money(float(plant.column("value").sum()))
    if origin >= len(plant.equipment):
        return f"The whole plant is worth {whole}."
    if plant.states:
        # A state may lose only a part of a unit's value, so no simple split holds.
        return f"{worst.id} itself is worth {money(own)}, and the whole plant {whole}."
    if assessed.method == EXACT:
        # Summed, since a difference would lose the digits of a tiny knock-on loss.
        others = (unit for unit in plant.units if unit.id != worst.id)
        beyond = money(float(sum(assessed.probability[unit.id] * unit.value for unit in others)))
    else:
        ends = (worst.expected_loss, *(worst.interval or (worst.expected_loss,) * 2))
        value, low, high = (max(0.0, end - own) for end in ends)
        beyond = with_interval(value, (low, high), money)
    return (
        f"{worst.id} itself is worth {money(own)}, and the spread to other units adds {beyond}. "
        f"The whole plant is worth {whole}."
    )


def _on_offer(contents: Contents) -> list[str]:
    """A reader who did not set the terms must not take the plan for the best of all measures."""
    menu, plans = contents.menu, contents.plan
    if not (most := menu.most()):
        return []
    kinds = (kind for kind in KINDS if menu.limits.get(kind))
    *others, last = ("installing barriers" if k == BARRIERS else f"{k}ing" for k in kinds)
    measures = f"{', '.join(others)} and {last} were" if others else f"{last} was"
    limit = f"with up to {most} measure{'s' * (most > 1)} in a plan"
    if plans.budget is not None and contents.priced:
        limit = f"within a budget of {plans.money(plans.budget)}"
    lines = [f"Only {measures} considered, {limit}."]
    if not contents.priced:
        lines.append("No price was stated for that, so what a plan would cost is not known.")
    return lines


def _yearly_gains(contents: Contents) -> tuple[str, list[str]]:
    """What the chosen plan saves a year, and whether that pays for it."""
    plans = contents.plan
    nothing, chosen, money = plans.plans[0], plans.chosen, plans.money
    short, lines = _gains(contents)
    if not (saving := _saving(nothing, chosen)) or chosen.benefit is None:
        return short, [*lines[:1], *_best_buy(contents)]
    rate = f"discounted at {100 * plans.discount:g} %" if plans.discount else "undiscounted"
    worth = f"Over {plans.years} years, {rate}, that comes to {money(chosen.benefit)}"
    if contents.priced and chosen.benefit_cost is not None:
        verdict = "pays" if chosen.benefit_cost >= 1 else "does not pay"
        worth += f", or {chosen.benefit_cost:.3g} times its cost: in property alone, it {verdict}"
    if not _overlap(nothing, chosen):
        short = f"{'About ' if chosen.interval else ''}{money(saving)} a year"
    elsewhere = (
        f"Under the {row.name} fire model it saves {money(row.before - row.after)} a year."
        for row in plans.conditions
        if row.kind == FIRE_MODEL
    )
    return short, [lines[0], f"{worth}.", *elsewhere, *_best_buy(contents)]


def _best_buy(contents: Contents) -> list[str]:
    """The plan that leaves the most money, if that is not the chosen one."""
    plans = contents.plan
    best = max(plans.front, key=lambda row: (row.benefit or 0.0) - row.cost)
    if not contents.priced or len(plans.front) == 1:
        return []
    if not best.count:
        return ["No plan that was found saves more property than it costs."]
    if best.actions == plans.chosen.actions:
        return []
    return [
        f"The greatest saving net of cost, {plans.money((best.benefit or 0.0) - best.cost)}, is to "
        f"{best.describe(6)}, for {plans.money(best.cost)}."
    ]


def _gains(contents: Contents) -> tuple[str, list[str]]:
    """What the chosen plan saves; and the smallest and the strongest plan, for comparison."""
    plans = contents.plan
    nothing, chosen = plans.plans[0], plans.chosen
    helpful = [row for row in (*plans.plans, chosen) if _saving(nothing, row) > 0]
    if not helpful:
        return "Nothing", ["No plan that was evaluated lowers the loss."]

    def gain(row: PlanRow) -> str:
        about = "about " * (nothing.interval is not None or row.interval is not None)
        saving = _saving(nothing, row)
        return f"saves {about}{plans.money(saving)} ({_per_cent(saving / nothing.loss)})"

    lines = [f"The chosen plan {gain(chosen)} of the {plans.loss_name()}."] if chosen.count else []
    strongest = min(helpful, key=lambda row: row.loss)
    for name, row in (("strongest", strongest), ("smallest", helpful[0])):
        if row.actions != chosen.actions and (name == "strongest" or row is not strongest):
            cost = f" and costs {plans.money(row.cost)}" if contents.priced else ""
            lines.append(f"The {name} plan found, to {row.describe(6)}, {gain(row)}{cost}.")
    if not chosen.count:
        return "No change", lines
    if _overlap(nothing, chosen):
        return "Not settled", lines
    return f"{_per_cent(_saving(nothing, chosen) / nothing.loss)} less loss".capitalize(), lines


def _overlap(nothing: PlanRow, row: PlanRow) -> bool:
    return bool(nothing.interval and row.interval and nothing.interval[0] <= row.interval[1])


def _saving(nothing: PlanRow, row: PlanRow) -> float:
    return 0.0 if tied(nothing.loss, row.loss) else nothing.loss - row.loss


def _per_cent(share: float) -> str:
    """Two digits, but never 100 for less than all."""
    digits = "over 99" if share > 0.99 else "under 0.01" if share < 1e-4 else f"{100 * share:.2g}"
    return f"{'100' if share == 1 else digits}\N{NO-BREAK SPACE}%"
