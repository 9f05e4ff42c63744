"""Everything about a plant on one page, for readers without Python."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Unpack

from dbn.effort import EXACT, weakest
from dbn.errors import InputError, held_warnings, warn
from dbn.output import PathLike, atomic, reserve_output
from influence.parallel import cluster
from influence.risk import has_winds
from knockon.escalation.scenarios import Scenarios
from knockon.handover.contents import Contents, gather
from knockon.handover.page import page
from knockon.handover.request import ReportOptions, Request
from knockon.handover.summary import answers
from knockon.options.plant import ModelOptions, PlantLike, configure, with_column
from knockon.protection.plan_result import Plans
from knockon.protection.respond import CrewPlans
from knockon.recovery.resilience_result import Resilience
from knockon.results.model import PlantResult
from knockon.start.assess import Assessment
from knockon.yearly.chains_result import AccidentChains
from knockon.yearly.risk_result import Risk


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Report(PlantResult):
    """What was written. `method` is the weakest behind any of its numbers.

    Attributes:
        output: The file.
        summary: The sentences with which it opens.
        risk, plan, assess, scenarios, respond, chains, resilience: Those analyses, or None.
        left_out: Why each missing analysis is missing.
    """

    output: str
    summary: tuple[str, ...]
    risk: Risk | None = None
    plan: Plans
    assess: Assessment
    scenarios: Scenarios | None = None
    respond: CrewPlans | None = None
    chains: AccidentChains | None = None
    resilience: Resilience | None = None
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
    rose: bool | None = None,
    scheduler: str | None = None,
    **options: Unpack[ReportOptions],
) -> Report:
    """Write the whole study as one HTML file, which works offline and prints.

    If the plant has frequencies and a response, it leads with `risk` and a yearly `plan`. It always
    holds `assess`, `scenarios` and a `plan`; and `respond`, `chains` and `resilience` if their
    inputs are there.

    Args:
        plant: A plant, a file or the name of a built-in case, of up to 500 units.
        output: The file, ending in ``.html``.
        rose: By default the whole wind rose is used, if there is one. False follows each given
            fire in one wind; a yearly figure always has them all.
        scheduler: The address of a Dask cluster.
        yearly: True insists on the yearly loss, even without a response; False leaves it out.
        crews, suppression, crew_cooling: For the pre-plans; `respond` calls the last `cooling`.
        author, revision, date: For the title block. The date is today's by default.
        options: Those of `risk` and of `plan`, but for `mixed`. With a `size` above 1, `among`,
            `prior` or `success`, the plan is against those fires and is no yearly one.

    Example:
        ``knockon.report("depot", "depot.html", budget=300_000, revision="B")``
    """
    target, request = _checked_output(output), Request.of({**options})
    with _noting_warnings() as on_reading:
        farm = configure(plant, request.settings, ModelOptions)
        farm = with_column(farm, "fire_frequency", request.fire_frequency)
    with _noting_warnings() as warned, cluster(scheduler):
        contents = gather(farm, request, has_winds(farm) if rose is None else rose)
    # Drawing asks for fluxes again, and the author has had their warnings.
    with held_warnings():
        html = page(contents, request, warned, on_reading)
    with atomic(target) as scratch:
        scratch.write_text(html, encoding="utf-8", errors="backslashreplace", newline="\n")
    return Report(
        plant=contents.plant,
        model=contents.assess.model,
        method=weakest(list(contents.methods().values())),
        notes=tuple(_notes(contents)),
        output=str(output),
        summary=tuple(line for answer in answers(contents) for line in answer.sentences),
        left_out=contents.left_out,
        **contents.results(),  # type: ignore[arg-type]
    )


def _notes(contents: Contents) -> Iterator[str]:
    if rough := [f"{name} is {how}" for name, how in contents.methods().items() if how != EXACT]:
        yield f"Not exact: {', '.join(rough)}."
    if unproven := contents.unproven():
        yield f"Found by a search without proof: {', '.join(unproven)}."
    if not contents.priced:
        yield "The plans are shown without costs. State prices, as with `empty_cost` or `cost`."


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
