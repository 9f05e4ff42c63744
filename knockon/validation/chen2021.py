"""The resilience of a storage plant. The paper's heat matrix is missing, and a stand-in is used."""

import numpy as np

from builders.files.load import load
from builders.plant import Plant
from knockon.escalation.timeline import timeline
from knockon.recovery.resilience import resilience
from knockon.recovery.resilience_result import Resilience
from knockon.recovery.sweep import sweep
from knockon.validation.check import ECHO, Check, compared, missing

CITATION = (
    "C. Chen, M. Yang and G. Reniers, A dynamic stochastic methodology for quantifying HAZMAT "
    "storage resilience, Reliability Engineering and System Safety 215 (2021) 107909"
)

_HORIZON = 945
_CASE, _RESULTS = "Section 5.1", "Section 5.2"
_STAND_IN = "from a stand-in heat matrix, as the authors' was not available"
_SWAPPED = "the two recovery times are printed the wrong way round"


def checks() -> list[Check]:
    """The printed values beside the computed ones, on the paper's horizon of 945 days."""
    plant = load("chen2021")
    whole = resilience(plant, horizon=_HORIZON)
    return [*_inputs(whole), *_without_heat(plant, whole), *_with_heat(plant, whole)]


def _inputs(whole: Resilience) -> list[Check]:
    flow = {row.product: row.throughput or 0.0 for row in whole.products}
    volume = sum(row.volume for row in whole.products)
    year = "a year of 365 days"
    return [
        compared(_CASE, "total volume, m3", "30500", volume, evidence=ECHO),
        compared(
            _CASE,
            "gasoline flow, m3/day",
            "1088.6",
            flow["gasoline"],
            convention=year,
            evidence=ECHO,
        ),
        compared(
            _CASE, "diesel flow, m3/day", "658.6", flow["diesel"], convention=year, evidence=ECHO
        ),
        compared(
            _CASE, "turnover per year", "20.9", 365 * sum(flow.values()) / volume, evidence=ECHO
        ),
    ]


def _without_heat(plant: Plant, whole: Resilience) -> list[Check]:
    """The values for which the paper prints every input."""
    direct = {row.id: row.direct_probability for row in whole.units}
    likely = ", ".join(name for name in plant.ids if direct[name] > 0.5)
    seven = resilience(plant, fire="T1,T2,T3,T4,T5,T12,T13", no_escalation=True, horizon=_HORIZON)
    worst = whole.scenarios[-1]

    def needs(printed: float, computed: float) -> str:
        horizon = _HORIZON * (1 - computed) / (1 - printed)
        return f"no known cause; the same loss would have to be averaged over {horizon:.0f} days"

    def at_horizon(quantity: str, printed: str, computed: float) -> Check:
        why = needs(float(printed), computed)
        return compared(_RESULTS, quantity, printed, computed, otherwise=why)

    return [
        compared("Fig. 8", "tanks that the blast likely fails", "T3, T12", likely),
        compared(
            _RESULTS,
            "failure probability of T14, blast alone",
            "0.00002",
            direct["T14"],
            otherwise=f"sampling noise: 2 of 100,000 runs, where {direct['T14'] * 1e5:.1f} "
            "are expected",
        ),
        compared(_RESULTS, "maximum resilience", "1", f"{whole.maximum:g}"),
        at_horizon("minimum resilience (all tanks lost)", "0.417", whole.minimum),
        at_horizon("resilience without escalation", "0.905", whole.without_escalation),
        at_horizon("resilience of the seven-tank scenario", "0.822", seven.resilience),
        compared(
            _RESULTS, "days to recover, worst", "465", worst.recovery_days, otherwise=_SWAPPED
        ),
        compared(
            _RESULTS, "days to recover, seven tanks", "945", seven.recovery_days, otherwise=_SWAPPED
        ),
    ]


def _isolated(plant: Plant) -> Plant:
    """The plant with no heat between its two groups of tanks."""
    large = np.isin(plant.ids, ("T12", "T13", "T14"))
    return plant.replace(matrix=plant.flux * (large[:, None] == large))


def _with_heat(plant: Plant, whole: Resilience) -> list[Check]:
    """The values that depend on the heat matrix."""
    course = timeline(plant, fire="T3,T12").minute
    lost = ", ".join(name for name in plant.ids if 0 < course.get(name, 0) <= 15)
    sprays = sweep(plant, vary="spray=0:0.9:0.1", horizon=_HORIZON).points
    enough = next(p for p in sprays if whole.without_escalation - p["resilience"] < 0.0005)
    small_first = resilience(plant, order="smallest-first", horizon=_HORIZON).resilience
    alike = sweep(plant, vary="order=largest-first,smallest-first", rebuild_days=60)
    large, small = alike.to_array().tolist()
    other_times = (
        f"{_STAND_IN}; the times are not printed either, so 60 days a tank, over "
        f"{alike.horizon:g} days"
    )
    crossing = "yes" if course.keys() <= timeline(plant, fire="T3").minute.keys() else "no"
    chance = whole.failure_probability["T14"]
    apart = resilience(_isolated(plant), horizon=_HORIZON)
    isolated = (
        f"{_STAND_IN}. The near match needs fire to cross between T1-T11 and T12-T14; with them "
        "isolated, as the paper says they are, it is"
    )
    return [
        missing(
            _RESULTS,
            "mean resilience",
            "0.822",
            f"{isolated} {apart.resilience:.3f}",
            whole.resilience,
        ),
        missing(
            _RESULTS,
            "failure probability of T14",
            "0.17",
            f"{isolated} {apart.failure_probability['T14']:.3f}",
            chance,
        ),
        missing(_RESULTS, "lost within 15 min of T3, T12", "T1, T2, T4, T5, T13", _STAND_IN, lost),
        missing(
            "Section 6.2",
            "share of the heat to remove to end escalation",
            "0.6",
            f"{_STAND_IN}; the first tenth within 0.0005 of no escalation",
            enough.settings["spray"],
        ),
        missing("Section 6.2", "fire crosses from T1-T11 to T12-T14", "no", _STAND_IN, crossing),
        missing("Section 6.4", "resilience, smallest first", "0.822", _STAND_IN, small_first),
        missing("Section 6.4", "largest first, other times", "0.861", other_times, large),
        missing("Section 6.4", "smallest first, other times", "0.777", other_times, small),
    ]
