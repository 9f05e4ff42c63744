"""What to empty, fireproof, cool or install."""

from typing import Any, Unpack

from builders.declared import CLOCK
from builders.frequencies import require_pfds, yearly_origins
from builders.measures import TERMS
from builders.plant import Names, Plant
from dbn.checks import choice
from dbn.effort import EXACT, Effort, weakest
from dbn.errors import InputError, listing
from dbn.messages import Hinted
from influence.parallel import cluster
from influence.plans import appraisal
from influence.plans.closeness import closeness_plans
from influence.plans.costs import Prices, Totals
from influence.plans.menu import Menu, Plan
from influence.plans.preference import ByCriterion, preference_of
from influence.plans.search import run
from influence.plans.terms import Terms, menu_of, notes_on_terms
from influence.plans.threat import Threat, threat_of, yearly_threat
from influence.ranking import descending
from influence.risk import has_winds
from influence.scenarios import Prior
from knockon.options.plant import (
    AttemptOptions,
    ModelOptions,
    PerUnit,
    PlantLike,
    configure,
    configure_attempts,
    split_effort,
    with_column,
)
from knockon.protection.mixed import check_mixable, mix_fields
from knockon.protection.plan_naming import PlanRows, change_of, chosen_from
from knockon.protection.plan_result import Plans
from knockon.protection.plan_rows import Coverage, LossChange, PlanRow, UnitChange
from knockon.results.estimates import interval_note
from knockon.results.model import Settings
from knockon.results.roster import DAYS, ROSTER_NOTE, checked_days

STRATEGIES = ("best", "closeness")


def plan(
    plant: PlantLike,
    *,
    max_empty: int | None = None,
    max_fireproof: int | None = None,
    max_cool: int | None = None,
    max_barriers: int | None = None,
    cooling: float | None = None,
    keep: Names | None = None,
    size: int = 1,
    among: Names | None = None,
    prior: Prior | None = None,
    rose: bool = False,
    mixed: bool = False,
    days: int | None = None,
    yearly: bool = False,
    fire_frequency: PerUnit | None = None,
    years: int | None = None,
    discount: float | None = None,
    budget: float | None = None,
    cost: Totals | None = None,
    empty_cost: Prices | None = None,
    fireproof_cost: Prices | None = None,
    cool_cost: Prices | None = None,
    strategy: str = "best",
    search: str | None = None,
    choose: str | None = None,
    scale: ByCriterion | None = None,
    weights: ByCriterion | None = None,
    ahp: ByCriterion | None = None,
    scheduler: str | None = None,
    **options: Unpack[AttemptOptions],
) -> Plans:
    """For each number of measures, the plan with the least loss; and a choice among them.

    The attacker chooses after the plan. Measures already in force are the baseline.

    Args:
        plant: A plant, a file or the name of a built-in case.
        max_empty, max_fireproof, max_cool: The most units for each kind of measure. With none of
            these and no budget, up to 3 units are emptied.
        max_barriers: The most barriers to install, of those that the plant lists as not installed.
            Each unit counts. They are on offer by default, unless another limit is given.
        cooling: The fraction of the flux on a cooled unit that is removed.
        keep: Units that must stay in service, and so cannot be emptied.
        size: How many origins burn at once.
        among: The only units that can be origins, such as those that an intruder can reach.
        prior: For accidents, a weight per unit, or ``uniform`` or ``frequency``. The mean loss is
            then minimised, not the worst.
        rose: Weight each attack's loss over every wind of the plant's wind rose.
        mixed, days: Also find the best way to draw the empty units by lot, unseen; with a roster
            for so many days (14 by default), drawn from `seed`.
        yearly: Minimise the yearly loss, as `risk` finds it: over the whole rose, and on the clock
            unless another model is named.
        fire_frequency: For a yearly plan, the fires a year at every unit, or at some.
        years, discount: For a yearly plan, how long its saving lasts (25 years by default), and
            the yearly rate, a fraction, at which that is discounted (0 by default).
        budget: The most that a plan may cost.
        cost: The total cost of 1, 2, ... measures, as a list or a function of their number. By
            default the units' own prices if they have any, else ``1000 exp(n - 1)``.
        empty_cost, fireproof_cost, cool_cost: One price for every unit, or a price by unit.
        strategy: ``best``, or ``closeness`` for the method of Khakzad and Reniers 2018.
        search: ``exhaustive`` or ``screened``; by default exhaustive if the work allows.
        choose: ``reference-point``, ``topsis``, ``electre`` or ``least-loss``. By default TOPSIS
            if there are weights, the least loss if there is a budget, else the reference point.
        scale: What the criteria are divided by: ``range``, ``vector``, or a number for each, as in
            ``{"cost": 10_000, "loss": 1}``.
        weights: Of ``cost``, ``loss`` and, if wanted, the number of ``measures``.
        ahp: Pairwise judgements that give the weights, as in ``{"loss/cost": 3}``.
        scheduler: The address of a Dask cluster.
        options: `model`, `law`, `success` and the other settings; `method`, `precision`, `runs`,
            `seed` and `memory`.

    >>> best = plan("khakzad2018-eight", max_empty=2, size=2).plans[2]
    >>> best.empty, round(best.worst_loss, 4), best.optimal
    (('T5', 'T7'), 78.7391, True)
    """
    given = {name: value for name, value in (locals() | dict(options)).items() if name in TERMS}
    effort, rest = split_effort({k: value for k, value in options.items() if k not in given})
    terms, strategy = Terms.of(given), choice(strategy, "strategy", STRATEGIES)
    how = None if search is None else choice(search, "search", run.SEARCHES)
    of_a_year = {"fire_frequency": fire_frequency, "years": years, "discount": discount}
    if yearly:
        of_attacks = {"size": None if size == 1 else size, "among": among, "prior": prior}
        _refuse(of_attacks | {"success": rest.pop("success", None)}, "with `yearly`", "Drop one.")
        years, discount = appraisal.USUAL_YEARS if years is None else years, discount or 0.0
        annuity = appraisal.annuity(years, discount)
        plant = with_column(configure(plant, rest, ModelOptions), "fire_frequency", fire_frequency)
        plant, rose = plant.replace(model=plant.model or CLOCK), rose or has_winds(plant)
        frequencies, notes = yearly_origins(plant)
        menu, threat = menu_of(plant, terms), yearly_threat(frequencies)
        equipped = plant.taking(action for action in menu.measures if action.barrier)
        require_pfds(draw.barrier for draw in equipped.protection.draws)
        notes += ("Losses and benefits count the units' values alone, and no harm to people.",)
    else:
        _refuse(of_a_year, "without `yearly`", "Add that, or leave it out.")
        plant, annuity, notes = configure_attempts(plant, rest), None, ()
        menu, threat = menu_of(plant, terms), threat_of(plant, size, among, prior)
    if mixed:
        check_mixable(menu, threat)
        days, notes = checked_days(DAYS if days is None else days), (*notes, ROSTER_NOTE)
    else:
        _refuse({"days": days}, "without `mixed`", "Add that, or leave it out.")
    risk, budgeted = "loss" if strategy == "best" else strategy, terms.budget is not None
    preference = preference_of(choose, scale, weights, ahp, risk=risk, budgeted=budgeted)
    ranked, ties = closeness_plans(plant, menu, rose) if strategy == "closeness" else ([], [])
    with cluster(scheduler):
        found = run.search(plant, menu, threat, effort, rose=rose, how=how, also=ranked)
        rows = PlanRows(plant, menu, threat, found, annuity)
        plans, front = (
            rows.by_closeness(ranked, rose, preference) if ranked else rows.best(preference)
        )
        front, chosen, how_chosen = chosen_from(front, preference)
        conditions = _conditions(plant, menu, rows.plan_of(chosen), threat, effort, rose)
        mix = mix_fields(plant, menu, threat, effort, rose, found, days) if days else {}
    evaluations = found.standings.evaluations.values()
    method = weakest([mix.pop("method", EXACT), *(each.method for each in evaluations)])
    return Plans(
        plant=plant,
        model=Settings.chosen(plant, rose),
        method=method,
        notes=(
            *_closeness_notes(plant, menu, ranked, ties),
            *notes,
            *notes_on_terms(plant, terms, menu),
            *interval_note(method),
        ),
        plans=plans,
        chosen=chosen,
        front=front,
        choice=how_chosen,
        search=Coverage(
            exhaustive=found.exhaustive,
            plans=found.allowed,
            screened=found.scored,
            tried=found.tried,
            evaluated=len(evaluations),
            attacks=threat.total,
            skipped=max(each.skipped for each in evaluations),
            provable=found.provable,
            averaged=threat.weights is not None,
        ),
        schedule=rows.schedule(chosen),
        units=_units(plant, chosen, threat, effort, rose),
        conditions=conditions,
        strategy=strategy,
        size=threat.size,
        budget=terms.budget,
        cooling=terms.fractions.get("cool"),
        years=years,
        discount=discount,
        rose=rose,
        **mix,
    )


def _refuse(arguments: dict[str, Any], when: str, remedy: str) -> None:
    for name in (name for name, value in arguments.items() if value is not None):
        raise InputError(f"`{name}` would be ignored {when}. {remedy}")


def _units(
    plant: Plant, chosen: PlanRow, threat: Threat, effort: Effort, rose: bool
) -> list[UnitChange]:
    """In the worst fire that the plan leaves, or over all fires; the greatest fall first."""
    sets, weights = [plant.indices(chosen.worst_fire)], [1.0]
    if threat.weights is not None:
        sets, weights = threat.sets, threat.weights.tolist()
    chances = appraisal.unit_chances(plant, list(chosen.actions), sets, weights, effort, rose)
    before, after = (each * (threat.frequency or 1.0) for each in chances)
    order = descending((before.value - after.value)[: len(plant.equipment)])
    return [UnitChange(id=plant.ids[i], **change_of(before[i], after[i])) for i in order]


def _conditions(
    plant: Plant, menu: Menu, plan: Plan, threat: Threat, effort: Effort, rose: bool
) -> list[LossChange]:
    cases = list(appraisal.conditions(plant, rose)) if plan else []
    losses, scale = appraisal.losses_under(cases, menu, plan, threat, effort), threat.frequency or 1
    return [
        LossChange(kind=case.kind, name=case.name, **change_of(before * scale, after * scale))
        for case, (before, after) in zip(cases, losses, strict=True)
    ]


def _closeness_notes(
    plant: Plant, menu: Menu, ranked: list[Plan], ties: list[list[int]]
) -> list[str]:
    notes = [
        f"{listing(plant.names(group))} tie in out-closeness; they are taken in that order."
        for group in ties
    ]
    if 0 < len(ranked) <= menu.most():
        statement = (
            "The budget cannot buy the next unit by closeness, though it would buy larger plans of "
            "other units."
        )
        notes.append(Hinted(statement, "See `strategy='best'`."))
    return notes
