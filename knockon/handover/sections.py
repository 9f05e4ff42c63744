"""The sections of a report: what each says, shows and rests on."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from builders.declared import CLOCK, DYNAMIC, STATIC
from dbn.effort import BOUNDED, EXACT, SAMPLED
from dbn.messages import statement_of
from influence.plans.terms import PAPERS_COST
from knockon.handover.contents import Contents
from knockon.handover.summary import choice, origin_findings
from knockon.handover.wording import headed, without
from knockon.results.model import PlantResult
from knockon.results.table import Table

TITLES = {
    "risk": "The yearly loss",
    "plan": "What to protect",
    "assess": "The worst origins",
    "spread": "How a fire spreads",
    "scenarios": "Several fires at once",
    "respond": "The crews' pre-plans",
    "chains": "Accident chains",
    "resilience": "Resilience",
    "screening": "Screening",
}
MODELS = {CLOCK: "Clock model", DYNAMIC: "Dynamic network", STATIC: "Static network"}

_MEANINGS = {
    EXACT: "Every way in which the fire can spread is counted.",
    BOUNDED: "Unlikely courses of the fire are dropped, and each interval surely holds the value.",
    SAMPLED: "Fires are simulated at random, and each interval is a 95 % interval.",
}
_OF_A_CANDIDATE = {
    EXACT: "The loss of each one that was evaluated has no sampling error.",
    BOUNDED: "The loss of each one that was evaluated surely lies in its interval.",
    SAMPLED: "The loss of each one that was evaluated is sampled, with a 95 % interval.",
}
_SCORES = ("out_closeness", "betweenness", "path_score")
_OF_A_PRICE = ("cost", "benefit_cost", "distance", "score")
_NOTIONAL = (
    "For want of prices, the choice among the plans, and any budget, rests on a notional scale "
    "that rises with the number of measures (Khakzad and Reniers 2018). It is no price."
)
_FRONT = (
    "Cost against loss. On the front, no other plan found is both cheaper and safer. The utopia "
    "point joins the least cost with the least loss, and the nadir the greatest of each"
)
_LOSS_LEVELS, _MOST_CHAINS = 10, 500


class Plot(NamedTuple):
    """One of a result's plots, and what it shows."""

    kind: str
    caption: str


@dataclass(frozen=True)
class Section:
    """One analysis. `method` is a label and the sentences that explain it."""

    name: str
    result: PlantResult
    findings: Sequence[str]
    parts: Sequence[Plot | Table]
    method: tuple[str, str]
    notes: Sequence[str]


def sections(contents: Contents) -> list[Section]:
    """The money first, if there is a yearly loss; screening always last."""
    origins = ("assess", "spread", "scenarios")
    lead = ("risk", "plan", *origins) if contents.risk else (*origins, "plan")
    names = (*lead, "respond", "chains", "resilience", "screening")
    return [_BUILDERS[name](contents) for name in names if name not in contents.left_out]


def _section(
    contents: Contents, name: str, parts: Sequence[Plot | Table], findings: Sequence[str] = ()
) -> Section:
    result = contents.results()[name]
    method = result.method.capitalize(), _MEANINGS[result.method]
    if name in contents.unproven():
        open_end = "Not every candidate was evaluated or ruled out."
        method = "Search without proof", f"{open_end} {_OF_A_CANDIDATE[result.method]}"
    method = method[0], f"{method[1]} {_model_in_brief(result)}"
    return Section(name, result, findings or result.findings(), parts, method, result.notes)


def _model_in_brief(result: PlantResult) -> str:
    model = result.model
    steps = "" if model.steps is None else f" over {model.steps:,} step{'s' * (model.steps != 1)}"
    weather = f"; {model.fire_model} fire model; {model.weather}" if model.fire_model else ""
    return f"{MODELS[model.name or DYNAMIC]}{steps}{weather}."


def _risk(contents: Contents) -> Section:
    risk = contents.risk
    assert risk is not None
    tables, (units, origins, *barriers) = risk.tables(), risk.shown_tables()
    parts: list[Plot | Table] = []
    if risk.yearly_loss_range:
        parts.append(headed(tables["fire_models"], name="fire model"))
    parts += [
        Plot("contributions", "What the yearly loss is made of"),
        *(headed(table, name="barrier") for table in barriers),
        headed(origins, id="origin", frequency="fires a year"),
    ]
    if risk.plant.has_positions:
        parts.append(Plot("map", "How often each unit is lost"))
    parts.append(headed(units, own_frequency="by its own fires", frequency="by any fire"))
    if curve := tables.get("exceedance"):
        stride = -(-len(curve.rows) // _LOSS_LEVELS)
        forms = {**curve.formats, "frequency": ".3e"}
        points = replace(curve, rows=curve.rows[::-stride][::-1], formats=forms)
        parts += [
            Plot("exceedance", "How often one accident costs at least a given amount"),
            headed(
                points, "Points on that curve", loss="loss of at least", frequency="times a year"
            ),
        ]
    return _section(contents, "risk", parts)


def _plan(contents: Contents) -> Section:
    plans = contents.plan
    section = _section(contents, "plan", list(_plan_parts(contents)))
    notes = plans.search.describe()
    if plans.chosen.yearly_loss is not None:
        # The rest is about each plan's worst fire, which a yearly plan does not show.
        notes = notes[:1]
        if plans.plans[0].interval:
            notes.append("The loss without a plan is estimated anew here, like that of each plan.")
    if contents.priced:
        return replace(section, notes=[*notes, plans.choice.describe(plans.money), *plans.notes])
    if plans.choice.rule == "least-loss":
        notes.append(plans.choice.describe())
    if plans.choice.rule != "least-loss" or plans.budget is not None:
        notes.append(_NOTIONAL)
    notes += [note for note in plans.notes if statement_of(note) != PAPERS_COST]
    return replace(section, findings=choice(contents), notes=notes)


def _plan_parts(contents: Contents) -> Iterator[Plot | Table]:
    plans = contents.plan
    tables = plans.tables()
    if plans.chosen.count:
        yield headed(tables["schedule"])
        yield Plot("map", "The chosen plan, and what each unit still risks with it")
    if contents.priced:
        yield Plot("front", _FRONT)
        yield headed(tables["front"], "The best plan found at each cost")
    else:
        yield Plot("losses", "What each further measure buys")
    if not contents.priced or plans.strategy == "closeness":
        yield headed(without(tables["plans"], *(() if contents.priced else _OF_A_PRICE)))
    if plans.chosen.count:
        yield Plot("units", "Each unit, before and after the chosen plan")
        units = tables["units"]
        if plans.chosen.yearly_loss is not None:
            units = replace(units, formats=dict.fromkeys(units.columns, ".3e"))
        yield headed(units)
    if plans.conditions:
        title = f"The {plans.loss_name()} under each wind and each other fire model"
        yield headed(tables["conditions"], title, kind="condition")


def _assess(contents: Contents) -> Section:
    assessed = contents.assess
    parts: list[Plot | Table] = [
        Plot("loss", "The expected loss of a fire at each origin"),
        headed(without(assessed.tables()["units"], *_SCORES), id="origin"),
    ]
    return replace(_section(contents, "assess", parts, origin_findings(assessed)), notes=())


def _spread(contents: Contents) -> Section:
    """The map, whose template says the rest."""
    how = contents.spreads.method
    method = how.capitalize(), f"{_MEANINGS[how]} {_model_in_brief(contents.assess)}"
    return Section("spread", contents.assess, (), (), method, ())


def _scenarios(contents: Contents) -> Section:
    sets = contents.scenarios
    assert sets is not None
    findings = [line for line in sets.findings() if line != sets.agreement.verdict]
    table = headed(without(sets.tables()["scenarios"], "screening_score"), fire="origins")
    section = _section(contents, "scenarios", [table], findings)
    return replace(section, notes=[n for n in sets.notes if n not in contents.assess.notes])


def _respond(contents: Contents) -> Section:
    crews = contents.respond
    assert crews is not None
    table = without(crews.tables()["preplans"], "by_closeness", "closeness_saves")
    title = f"Where to send {crews.crews} crew{'s' * (crews.crews != 1)}"
    parts: list[Plot | Table] = [
        headed(table, title, fire="fire at", expected_loss="loss with crews"),
        Plot("losses", "What the crews save"),
    ]
    return _section(contents, "respond", parts)


def _chains(contents: Contents) -> Section:
    chains = contents.chains
    assert chains is not None
    tables, parts = chains.tables(), list[Plot | Table]()
    if rows := tables["chains"].rows:
        title = "The chains, with their frequencies and their risk a year"
        if len(rows) > _MOST_CHAINS:
            title = f"The {_MOST_CHAINS} most frequent of {len(rows):,} chains, a year"
        listed = replace(tables["chains"], rows=rows[:_MOST_CHAINS])
        parts += [Plot("frequency", "The most frequent chains"), headed(listed, title)]
    parts.append(headed(tables["units"], safe_distance="longest effective distance"))
    method = "Event tree", "Chains of single causes are followed down to a cut-off, in one wind."
    return Section("chains", chains, chains.findings(), parts, method, chains.notes)


def _resilience(contents: Contents) -> Section:
    found = contents.resilience
    assert found is not None
    units, cases = found.shown_tables()
    parts: list[Plot | Table] = [
        Plot("performance", "Throughput by day after the disruption"),
        headed(cases, name="scenario"),
        headed(units, direct_probability="by the disruption alone", failure_probability="in all"),
    ]
    return _section(contents, "resilience", parts)


def _screening(contents: Contents) -> Section:
    assessed = contents.assess
    table = without(assessed.tables()["units"], "interval", "possible_ranks")
    parts: list[Plot | Table] = [
        Plot("screening", "Each origin's expected loss against its out-closeness"),
        headed(table, "The scores of each origin", id="origin"),
    ]
    findings = [each.agreement.verdict for each in (assessed, contents.scenarios) if each]
    method = "Quick scores", "They serve to rank the origins, and their error is not known."
    return Section("screening", assessed, findings, parts, method, assessed.notes)


_BUILDERS: dict[str, Callable[[Contents], Section]] = {
    "risk": _risk,
    "plan": _plan,
    "assess": _assess,
    "spread": _spread,
    "scenarios": _scenarios,
    "respond": _respond,
    "chains": _chains,
    "resilience": _resilience,
    "screening": _screening,
}
