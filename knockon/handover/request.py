"""What the author asks of a report, beside the plant."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypedDict

from builders.measures import TERMS
from builders.plant import Names
from dbn.checks import number
from dbn.effort import Effort
from dbn.errors import InputError
from influence.plans.costs import Prices, Totals
from influence.plans.preference import ByCriterion
from influence.scenarios import Prior
from knockon.options.plant import AnyModelOptions, PerUnit, given_options, names_of, split_effort

_TITLE_BLOCK: tuple[str, ...] = ("author", "revision", "date")


class PlanTerms(TypedDict, total=False):
    """The arguments of `knockon.plan` that a report passes on."""

    size: int
    among: Names | None
    prior: Prior | None
    success: PerUnit | None
    max_empty: int | None
    max_fireproof: int | None
    max_cool: int | None
    max_barriers: int | None
    cooling: float | None
    keep: Names | None
    budget: float | None
    cost: Totals | None
    empty_cost: Prices | None
    fireproof_cost: Prices | None
    cool_cost: Prices | None
    years: int | None
    discount: float | None
    strategy: str
    search: str | None
    choose: str | None
    scale: ByCriterion | None
    weights: ByCriterion | None
    ahp: ByCriterion | None


class ReportOptions(AnyModelOptions, PlanTerms, total=False):
    """The plant's settings, the method, the terms of the plan, and the report's own options."""

    yearly: bool | None
    fire_frequency: PerUnit | None
    no_range: bool | None
    crews: int | None
    suppression: float | None
    crew_cooling: float | None
    author: str | None
    revision: str | None
    date: str | datetime.date | None


@dataclass(frozen=True)
class Request:
    """A report's options, by the part that each is for.

    Attributes:
        settings: The options that change the plant.
        terms, crews: Arguments of `plan` and of `respond`.
        yearly: Whether the yearly loss is wanted; None leaves that to the plant's inputs.
        title: The author, the revision and the date, where they are stated.
    """

    settings: dict[str, Any]
    effort: Effort
    terms: dict[str, Any]
    crews: dict[str, Any]
    yearly: bool | None
    fire_frequency: PerUnit | None
    no_range: bool
    title: dict[str, str]

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Request":
        """Sort the `ReportOptions`, and refuse those that would be ignored."""
        of_plan = dict.fromkeys([*PlanTerms.__annotations__, *TERMS])
        effort, rest = split_effort(given_options(options, [*names_of(ReportOptions), *of_plan]))
        terms = {name: rest.pop(name) for name in of_plan if name in rest}
        crews = _crews(rest, terms)
        title = {name: _text(rest.pop(name), name) for name in _TITLE_BLOCK if name in rest}
        yearly = _yearly(rest, terms)
        frequency, no_range = rest.pop("fire_frequency", None), rest.pop("no_range", False)
        return cls(rest, effort, terms, crews, yearly, frequency, no_range, title)

    @property
    def plans_for_given_fires(self) -> bool:
        """Whether the terms say which fires the plan is against, so that it is no yearly one."""
        chosen = self.terms.keys() & {"among", "prior", "success"}
        return not self.yearly and (bool(chosen) or self.terms.get("size", 1) != 1)


def _yearly(rest: dict[str, Any], terms: Mapping[str, Any]) -> bool | None:
    yearly = rest.pop("yearly", None)
    if not isinstance(yearly, bool | None):
        raise InputError(f"`yearly` must be true or false, not {yearly!r}.")
    given = rest.keys() | terms.keys()
    if rest.get("no_range") is False:
        given.remove("no_range")
    implying = sorted(given & {"fire_frequency", "no_range", "years", "discount"})
    if implying and yearly is False:
        raise InputError(f"`{implying[0]}` would be ignored without the yearly loss. Drop it.")
    return True if implying else yearly


def _crews(rest: dict[str, Any], terms: dict[str, Any]) -> dict[str, Any]:
    """`cooling` is the crews', as in `respond`, unless the plan could use it too."""
    names = ["crews", "suppression", "crew_cooling"]
    crews = {name: rest.pop(name) for name in names if name in rest}
    if not crews:
        return crews
    if "crews" not in crews:
        raise InputError(f"`{next(iter(crews))}` says what a crew does. Add `crews`, their number.")
    if "crew_cooling" in crews:
        crews["cooling"] = number(crews.pop("crew_cooling"), "`crew_cooling`, a fraction,", 0, 1)
    elif "cooling" in terms and terms.keys() & {"max_cool", "cool_cost", "budget"}:
        raise InputError(
            "Here `cooling` could be that of the plan or that of the crews. It is the plan's: give "
            "the crews' as `crew_cooling`, with 0 if they cool nothing."
        )
    elif "cooling" in terms:
        crews["cooling"] = terms.pop("cooling")
    if crews["crews"] and not (crews.get("suppression") or crews.get("cooling")):
        raise InputError(
            "Say what fraction of a flux a crew removes, as in `suppression=0.6` and "
            "`crew_cooling=0.3`."
        )
    return crews


def _text(given: object, name: str) -> str:
    if not isinstance(given, str | int | float | datetime.date) or not str(given).strip():
        raise InputError(f"`{name}` must be text that is not blank, not {given!r}.")
    return str(given).strip()
