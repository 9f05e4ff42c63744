"""Which analyses a plant lacks the inputs for: a reason for the reader, a hint for the author."""

from collections.abc import Iterable, Iterator

from builders.declared import CLOCK
from builders.plant import Plant
from builders.unit import Unit
from dbn.errors import listing
from dbn.messages import Hinted
from knockon.handover.request import Request

Gap = tuple[str, str]
"""What is lacking, and how it is given."""

_RESPONSE = ("a response time", "`response`")


def lacking(plant: Plant, request: Request) -> dict[str, str]:
    """For each analysis that cannot be run, a sentence that says why."""
    wanted = {
        "risk": [] if request.yearly else _for_risk(plant),
        "scenarios": [("a second unit", "one")] if len(plant) < 2 else [],
        "chains": _column(plant, "frequency", "yearly release frequencies"),
        "resilience": _for_resilience(plant),
    }
    reasons: dict[str, str] = {}
    for name, gaps in wanted.items():
        if found := list(gaps):
            what, how = ("; ".join(parts) for parts in zip(*found, strict=True))
            reasons[name] = Hinted(f"The plant lacks {what}.", f"Give {how}.")
    if request.yearly is False:
        reasons["risk"] = "The author did not ask for it."
    if not request.crews:
        reasons["respond"] = Hinted(
            "The number of crews and their effect on a fire were not stated.",
            "Give `crews`, with `suppression` and `crew_cooling`.",
        )
    return reasons


def _for_risk(plant: Plant) -> Iterator[Gap]:
    unknown = (u for u in plant.units if u.fire_frequency is None and u.frequency is None)
    yield from _gap(plant, unknown, "yearly fire frequencies", "fire_frequency")
    if plant.model in (None, CLOCK) and plant.resilience.time_to_failure is None:
        unsized = (unit for unit in plant.equipment if not (unit.volume or unit.cylinder))
        yield from _gap(plant, unsized, "volumes", "volume")
    if unrated := {d.barrier.name: None for d in plant.protection.draws if d.barrier.pfd is None}:
        yield f"the chance of failure on demand of {listing(unrated)}", "each barrier's pfd"
    if plant.resilience.response is None:
        yield _RESPONSE


def _for_resilience(plant: Plant) -> Iterator[Gap]:
    yield from _column(plant, "volume", "volumes")
    yield from _column(plant, "rebuild_days", "rebuild times")
    if not plant.blast.stated and all(u.failure_probability is None for u in plant.equipment):
        yield (
            "a disruption, such as a blast or a storm",
            "[blast] or the column failure_probability",
        )
    if plant.resilience.response is None:
        yield _RESPONSE


def _column(plant: Plant, name: str, what: str) -> Iterator[Gap]:
    return _gap(plant, (u for u in plant.units if getattr(u, name) is None), what, name)


def _gap(plant: Plant, units: Iterable[Unit], what: str, column: str) -> Iterator[Gap]:
    if names := [unit.id for unit in units]:
        is_all = set(names) >= {unit.id for unit in plant.equipment}
        yield what if is_all else f"{what} for {listing(names, 6)}", f"the column {column}"
