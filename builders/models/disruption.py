"""A disruption, such as a storm or a blast, and the units that are lost once it has escalated."""

from builders.blast.escalation import origin_probabilities
from builders.models.clock import process_of, response_of
from builders.plant import Plant
from dbn.arrays import FloatArray
from dbn.effort import Effort
from dbn.errors import InputError
from dbn.outcomes import Outcomes
from dbn.timed.final_sets import RandomStart, final_sets
from dbn.timed.process import Process
from dbn.timed.stopping import OneOf, Stop


def disruption_of(plant: Plant) -> str:
    """``blast`` or ``probabilities``: whichever the plant chooses, or else states."""
    if plant.resilience.disruption is not None:
        return plant.resilience.disruption
    has_probabilities = any(unit.failure_probability is not None for unit in plant.equipment)
    if has_probabilities and plant.blast.stated:
        raise InputError(
            f"{plant.name} states both a blast and failure probabilities. "
            "Choose with `disruption='blast'` or `disruption='probabilities'`."
        )
    if not has_probabilities and not plant.blast.stated:
        raise InputError(
            f"{plant.name} states no disruption. Name the units that burn "
            f"(`fire={plant.ids[0]!r}`), give each one's chance of failing "
            "(`failure_probability=0.05`), or state a blast "
            "(`tnt` or `cloud_mass`, with `blast_at`)."
        )
    return "probabilities" if has_probabilities else "blast"


def direct_chances(plant: Plant) -> FloatArray:
    """The chance that the disruption itself fails each unit."""
    if disruption_of(plant) == "probabilities":
        return plant.column("failure_probability", "The disruption")
    return origin_probabilities(plant)


def disrupted(plant: Plant, effort: Effort, escalates: bool) -> tuple[FloatArray, Outcomes]:
    """The `direct_chances`, and the sets of units that are lost in the end, on the clock."""
    chances = direct_chances(plant)
    if not escalates:
        start = RandomStart(Process.inert(len(plant)), chances, Stop(OneOf((0.0,))))
    elif response := response_of(plant.resilience):
        start = RandomStart(process_of(plant), chances, response)
    else:
        raise InputError(
            "Escalation lasts until the emergency response arrives. Give that time in minutes, "
            "as in `response=15` with `response_sd=5`, or under [resilience] in the plant file."
        )
    return chances, final_sets(start, effort)
