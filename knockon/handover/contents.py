"""Running the analyses that a report holds."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from builders.declared import CLOCK, DYNAMIC
from builders.honoured import left_out as unhonoured
from builders.measures import TERMS
from builders.models.interface import name_of_model
from builders.plant import Plant
from builders.unit import Unit
from dbn.effort import BOUNDED
from dbn.errors import KnockonError, TooLargeError
from dbn.messages import Hinted
from influence.plans.menu import Menu
from influence.plans.terms import DEFAULT_MOST, Terms, for_sale, menu_of
from knockon.escalation.scenarios import Scenarios, scenarios
from knockon.handover.lacking import lacking
from knockon.handover.map.frames import Spreads, every_spread
from knockon.handover.request import Request
from knockon.protection.plan import plan
from knockon.protection.plan_result import Plans
from knockon.protection.respond import CrewPlans, respond
from knockon.recovery.resilience import resilience
from knockon.recovery.resilience_result import Resilience
from knockon.results.model import PlantResult
from knockon.start.assess import Assessment, assess
from knockon.yearly.chains import chains
from knockon.yearly.chains_result import AccidentChains
from knockon.yearly.risk import risk
from knockon.yearly.risk_result import Risk

MAX_UNITS = 500
MAX_UNIT_STEPS = 10_000
"""The most units times steps."""

_ANALYSES = ("risk", "plan", "assess", "scenarios", "respond", "chains", "resilience")
_SCENARIOS = 10
_DECLINED = "It could not be worked out from the inputs as they stand."


@dataclass(frozen=True)
class Contents:
    """The result of each command, or None with the reason under its name in `left_out`.

    Attributes:
        menu, terms: What the plan could choose from, and the arguments that made it so.
        rose: Whether the results for a given fire are weighted over the wind rose.
    """

    risk: Risk | None
    plan: Plans
    assess: Assessment
    scenarios: Scenarios | None
    respond: CrewPlans | None
    chains: AccidentChains | None
    resilience: Resilience | None
    spreads: Spreads
    left_out: dict[str, str]
    menu: Menu
    terms: Mapping[str, Any]
    rose: bool

    @property
    def plant(self) -> Plant:
        """The plant as it stands."""
        return self.assess.plant

    @property
    def priced(self) -> bool:
        """Whether costs may be shown. The papers' suit only their values, and no yearly loss."""
        if not _has_papers_costs(self.menu, self.terms):
            return True
        papers_values = all(unit.value == Unit.value for unit in self.plant.equipment)
        return papers_values and not self.plant.currency and self.plan.chosen.yearly_loss is None

    def results(self) -> dict[str, PlantResult]:
        """Each analysis that is there, by the name of its command."""
        return {name: found for name in _ANALYSES if (found := getattr(self, name)) is not None}

    def methods(self) -> dict[str, str]:
        """How the numbers of each analysis were obtained."""
        return {"spread": self.spreads.method} | {k: v.method for k, v in self.results().items()}

    def unproven(self) -> list[str]:
        """The analyses whose search may have missed a better, or a worse, answer."""
        plans = self.plan
        rows = (plans.chosen, *plans.plans, *plans.front)
        open_ended = {
            "plan": not all(row.optimal for row in rows)
            or (plans.search.skipped and not plans.search.averaged),
            "scenarios": self.scenarios and self.scenarios.skipped,
            "respond": self.respond and not all(row.optimal for row in self.respond.rows()),
            "resilience": self.resilience and self.resilience.order_optimal is False,
        }
        return [name for name, is_open in open_ended.items() if is_open]


def gather(plant: Plant, request: Request, rose: bool) -> Contents:
    """Run every analysis that the plant has the inputs for."""
    _refuse_if_too_large(plant)
    how, left_out = vars(request.effort), lacking(plant, request)
    # A wrong term is refused before any long work.
    _menu(plant, request.terms)

    def attempt(name: str, analysis: Callable[..., Any], plant: Plant, **options: Any) -> Any:
        try:
            return None if name in left_out else analysis(plant, **options)
        except KnockonError as error:
            if name == "risk" and request.yearly:
                raise
            left_out[name] = Hinted(_DECLINED, str(error))
            return None

    yearly = attempt("risk", risk, plant, no_range=request.no_range, **how)
    farm = _on_one_model(plant) if yearly else plant
    crews = respond(farm, rose=rose, **request.crews, **how) if request.crews else None
    for_a_year = yearly is not None and not request.plans_for_given_fires
    terms = _yearly_terms(farm, request.terms) if for_a_year else request.terms
    plans = plan(farm, rose=rose, yearly=for_a_year, **terms, **how)
    size = max(2, plans.size)
    # The timed escalation has no bounded method.
    timed = how | ({"method": None} if request.effort.method == BOUNDED else {})
    return Contents(
        risk=yearly,
        plan=plans,
        assess=assess(farm, rose=rose, **how),
        scenarios=attempt(
            "scenarios", scenarios, farm, size=size, top=_SCENARIOS, rose=rose, **how
        ),
        respond=crews,
        chains=attempt("chains", chains, plant),
        resilience=attempt("resilience", resilience, plant, **timed),
        spreads=every_spread(farm, request.effort, rose),
        left_out=left_out,
        menu=_menu(farm, terms),
        terms=terms,
        rose=rose,
    )


def _menu(plant: Plant, terms: Mapping[str, Any]) -> Menu:
    return menu_of(plant, Terms.of({k: value for k, value in terms.items() if k in TERMS}))


def _has_papers_costs(menu: Menu, terms: Mapping[str, Any]) -> bool:
    return "cost" not in terms and any(menu.totals)


def _yearly_terms(plant: Plant, given: dict[str, Any]) -> dict[str, Any]:
    """The terms, such that no made-up price decides what to buy."""
    terms = given | _priced_offer(plant, given)
    has_rule = bool(terms.keys() & {"choose", "scale", "weights", "ahp"})
    if not has_rule and _has_papers_costs(_menu(plant, terms), terms):
        terms["choose"] = "least-loss"
    return terms


def _on_one_model(plant: Plant) -> Plant:
    """Every fire is followed on the clock, as for the yearly loss, if that drops no input."""
    if plant.model or any(unhonoured(plant, CLOCK)):
        return plant
    return plant.replace(model=CLOCK)


def _priced_offer(plant: Plant, terms: Mapping[str, Any]) -> dict[str, int]:
    """Without any terms, fireproofing is offered in place of emptying if it alone has prices."""
    exposed = [unit for unit in plant.equipment if not unit.fireproofed]
    if terms.keys() & TERMS or for_sale(plant) or not exposed:
        return {}
    if all(unit.empty_cost is None and unit.fireproof_cost is not None for unit in exposed):
        return {"max_fireproof": min(DEFAULT_MOST, len(exposed))}
    return {}


def _refuse_if_too_large(plant: Plant) -> None:
    if len(plant) > MAX_UNITS:
        raise TooLargeError(
            f"A report follows a fire from every unit, and takes up to {MAX_UNITS:,}; {plant.name} "
            f"has {len(plant):,}. Report on one area at a time, or use assess and plan."
        )
    if name_of_model(plant) == DYNAMIC and len(plant) * plant.steps > MAX_UNIT_STEPS:
        raise TooLargeError(
            f"A report on {len(plant):,} units takes up to {MAX_UNIT_STEPS // len(plant):,} steps, "
            f"not {plant.steps:,}. Use fewer `steps`, or follow one fire with spread."
        )
