"""Everything about a plant on one page, for readers without Python."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypedDict, Unpack

from builders.limits import burst_notes
from builders.measures import TERMS
from builders.plant import Names
from dbn.effort import EXACT, weakest
from dbn.errors import InputError, held_warnings, warn
from dbn.output import PathLike, atomic, reserve_output
from influence.plans.costs import Prices, Totals
from influence.plans.preference import ByCriterion
from knockon.escalation.scenarios import Scenarios
from knockon.handover.contents import gather
from knockon.handover.page import page
from knockon.handover.summary import answers, assumed
from knockon.options.plant import (
    AnyModelOptions,
    ModelOptions,
    PlantLike,
    configure,
    given_options,
    names_of,
    split_effort,
)
from knockon.protection.plan_result import Plans
from knockon.recovery.resilience_result import Resilience
from knockon.results.model import PlantResult
from knockon.start.assess import Assessment
from knockon.yearly.chains_result import AccidentChains


class PlanTerms(TypedDict, total=False):
    """The arguments of `knockon.plan` that a report passes on."""

    size: int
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
    choose: str | None
    weights: ByCriterion | None


class ReportOptions(AnyModelOptions, PlanTerms, total=False):
    """The plant's settings, the method, and the terms of the plan."""


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Report(PlantResult):
    """What was written. `method` is the weakest behind any of its numbers.

    Attributes:
        output: The file.
        summary: The sentences with which it opens.
        assess, scenarios, plan, chains, resilience: The results of those analyses, or None.
        left_out: Why each missing analysis is missing.
    """

    output: str
    summary: tuple[str, ...]
    assess: Assessment
    scenarios: Scenarios | None
    plan: Plans
    chains: AccidentChains | None
    resilience: Resilience | None
    left_out: dict[str, str]

    def findings(self) -> list[str]:
        return [f"Wrote the report to {self.output}.", *self.summary]

    def footnotes(self) -> list[str]:
        gaps = (f"Left out: {name}. {why}" for name, why in self.left_out.items())
        return [*super().footnotes(), *gaps]


def report(
    plant: PlantLike,
    output: PathLike | None = None,
    *,
    rose: bool = False,
    **options: Unpack[ReportOptions],
) -> Report:
    """Write one HTML file with the findings, a clickable map, and every analysis behind them.

    The file works offline and prints. It holds `assess`, `scenarios` and `plan`, and `chains` and
    `resilience` if the plant has their inputs.

    Args:
        plant: A plant, a file or the name of a built-in case, of up to 500 units.
        output: The file, ending in ``.html``.
        rose: Weight the map, the losses and the plan over every wind of the plant's wind rose.
        options: `model`, `law` and the other settings; `method`, `precision`, `runs`, `seed` and
            `memory`; and of `plan`, `size`, the measures on offer, their costs, `budget`, `choose`
            and `weights`. The scenarios have `size` origins, and at least two.

    Example:
        ``knockon.report("khakzad2018-eight", "eight.html", size=2, max_empty=4)``
    """
    target = _checked_output(output)
    of_plan = dict.fromkeys([*PlanTerms.__annotations__, *TERMS])
    given_options(options, [*names_of(ReportOptions), *of_plan])
    effort, rest = split_effort(options)
    terms: dict[str, Any] = {k: rest.pop(k) for k in of_plan if k in rest}
    with _noting_warnings() as warned:
        plant = configure(plant, rest, ModelOptions)
        contents = gather(plant, effort, rose, terms)
    html = page(
        contents,
        rose,
        list(dict.fromkeys([*plant.notes, *burst_notes(plant), *warned, *assumed(contents)])),
    )
    with atomic(target) as scratch:
        scratch.write_text(html, encoding="utf-8", errors="backslashreplace", newline="\n")
    methods = contents.methods()
    rough = [f"{name} is {method}" for name, method in methods.items() if method != EXACT]
    return Report(
        plant=plant,
        model=contents.assess.model,
        method=weakest(list(methods.values())),
        notes=(f"Not exact: {', '.join(rough)}.",) * bool(rough),
        output=str(output),
        summary=tuple(line for answer in answers(contents) for line in answer.sentences),
        assess=contents.assess,
        scenarios=contents.scenarios,
        plan=contents.plan,
        chains=contents.chains,
        resilience=contents.resilience,
        left_out=contents.left_out,
    )


def _checked_output(output: object) -> Path:
    """Checked before the analyses, which may take a while."""
    if not isinstance(output, str | os.PathLike):
        raise InputError("Name the file to write, as in -o report.html.")
    if Path(output).suffix.lower() not in (".html", ".htm"):
        raise InputError(
            f"Cannot write a report as {output}. End the name with .html; a browser prints that "
            "to PDF."
        )
    reserve_output(output)
    return Path(output)


@contextmanager
def _noting_warnings() -> Iterator[list[str]]:
    """Our warnings in this block, which the reader must see as well as the author."""
    try:
        with held_warnings() as held:
            yield held
    finally:
        for message in held:
            warn(message)
