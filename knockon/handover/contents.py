"""Running the analyses that a report holds."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from builders.plant import Plant
from dbn.effort import BOUNDED, Effort
from dbn.errors import KnockonError, TooLargeError, listing
from knockon.escalation.scenarios import Scenarios, scenarios
from knockon.handover.map.frames import Spreads, every_spread
from knockon.protection.plan import plan
from knockon.protection.plan_result import Plans
from knockon.recovery.resilience import resilience
from knockon.recovery.resilience_result import Resilience
from knockon.start.assess import Assessment, assess
from knockon.yearly.chains import chains
from knockon.yearly.chains_result import AccidentChains

MAX_UNITS = 500
MAX_UNIT_STEPS = 10_000
"""The most units times steps."""

_SCENARIOS = 10
_COLUMNS = {
    "frequency": "yearly accident frequencies",
    "volume": "volumes",
    "rebuild_days": "rebuild times",
}


@dataclass(frozen=True)
class Contents:
    """The result of each command, or None with the reason under its name in `left_out`."""

    assess: Assessment
    plan: Plans
    scenarios: Scenarios | None
    chains: AccidentChains | None
    resilience: Resilience | None
    spreads: Spreads
    left_out: dict[str, str]

    def methods(self) -> dict[str, str]:
        """How each analysis that is there was obtained, by the name of its command."""
        names = ("assess", "scenarios", "plan", "chains", "resilience")
        parts = {"spread": self.spreads, **{name: getattr(self, name) for name in names}}
        return {name: part.method for name, part in parts.items() if part is not None}


def gather(plant: Plant, effort: Effort, rose: bool, terms: Mapping[str, Any]) -> Contents:
    """Run every analysis that the plant has the inputs for. `terms` are arguments of `plan`."""
    _refuse_if_too_large(plant)
    how = vars(effort)
    # First, so that a wrong term is refused before any long work.
    plans = plan(plant, rose=rose, **terms, **how)
    left_out = _lacking(plant)

    def attempt(name: str, analysis: Callable[..., Any], **options: Any) -> Any:
        try:
            return None if name in left_out else analysis(plant, **options)
        except KnockonError as error:
            left_out[name] = f"The command knockon {name} declines this plant: {error}"
            return None

    return Contents(
        assess=assess(plant, rose=rose, **how),
        plan=plans,
        scenarios=attempt(
            "scenarios", scenarios, size=max(2, plans.size), top=_SCENARIOS, rose=rose, **how
        ),
        chains=attempt("chains", chains),
        # The timed escalation has no bounded method.
        resilience=attempt(
            "resilience", resilience, **how | ({"method": None} if effort.method == BOUNDED else {})
        ),
        spreads=every_spread(plant, effort, rose),
        left_out=left_out,
    )


def _refuse_if_too_large(plant: Plant) -> None:
    if len(plant) > MAX_UNITS:
        raise TooLargeError(
            f"A report follows a fire from every unit, and takes up to {MAX_UNITS:,}; {plant.name} "
            f"has {len(plant):,}. Report on one area at a time, or use assess and plan."
        )
    if len(plant) * plant.steps > MAX_UNIT_STEPS:
        raise TooLargeError(
            f"A report on {len(plant):,} units takes up to {MAX_UNIT_STEPS // len(plant):,} steps, "
            f"not {plant.steps:,}. Use fewer --steps, or follow one fire with spread."
        )


def _lacking(plant: Plant) -> dict[str, str]:
    """For each analysis that the plant lacks inputs for, a sentence that names them."""

    def columns(*names: str) -> list[str]:
        gaps = {name: [u.id for u in plant.units if getattr(u, name) is None] for name in names}
        return [
            f"{_COLUMNS[name]} (the column {name})"
            + f" for {listing(units, 6)}" * (len(units) < len(plant))
            for name, units in gaps.items()
            if units
        ]

    disrupted = plant.blast.stated or any(u.failure_probability is not None for u in plant.units)
    disruption = "a disruption ([blast], or the column failure_probability)"
    response = "a response time (response under [resilience])"
    wanted = {
        "scenarios": ["a second unit"] * (len(plant) < 2),
        "chains": columns("frequency"),
        "resilience": [
            *columns("volume", "rebuild_days"),
            *[disruption] * (not disrupted),
            *[response] * (plant.resilience.response is None),
        ],
    }
    return {name: f"The plant lacks {'; '.join(gaps)}." for name, gaps in wanted.items() if gaps}
