"""How a disruption, and the recovery from it, were modelled."""

from dataclasses import dataclass, replace

from builders.blast.escalation import exploding, stated_tnt
from builders.declared import CLOCK
from builders.models.disruption import disruption_of
from builders.plant import Plant
from dbn.errors import listing
from influence.resilience.order import rule_of
from knockon.results.model import Settings, joined


@dataclass(frozen=True, kw_only=True)
class RecoverySettings(Settings):
    """`disruption` is in words. `suspension` is in days and `reserve` in m3."""

    disruption: str
    escalation: bool
    reserve: float | dict[str, float]
    turnover: float
    suspension: float
    rebuild_factor: float
    order: str | tuple[str, ...]
    crews: int

    @classmethod
    def staged(cls, plant: Plant, escalation: bool) -> "RecoverySettings":
        """The plant's settings."""
        settings, rule = plant.resilience, rule_of(plant)
        return cls(
            **vars(replace(Settings.of(plant, CLOCK), blast=None)),
            disruption=_disruption(plant, escalation),
            escalation=escalation,
            reserve=settings.reserve,
            turnover=settings.turnover,
            suspension=settings.suspension,
            rebuild_factor=settings.rebuild_factor,
            order=rule if isinstance(rule, str) else plant.names(rule),
            crews=settings.crews,
        )

    def __str__(self) -> str:
        reserve = sum(self.reserve.values()) if isinstance(self.reserve, dict) else self.reserve
        order = self.order if isinstance(self.order, str) else f"{listing(self.order)} first"
        return joined(
            self.disruption,
            super().__str__() if self.escalation else "no escalation",
            reserve and f"reserve {reserve:,g} m3",
            self.turnover and f"turnover up {100 * self.turnover:g} %",
            f"suspension {self.suspension:g} days",
            self.rebuild_factor != 1 and f"rebuild times x {self.rebuild_factor:g}",
            f"{self.crews} crew{'s' * (self.crews > 1)}, order {order}",
        )


def _disruption(plant: Plant, escalation: bool) -> str:
    secondary = escalation and exploding(plant)
    if disruption_of(plant) == "blast":
        return f"blast of {stated_tnt(plant):,.6g} kg TNT; {plant.blast.describe()}"
    chances = plant.column("failure_probability", "The disruption")
    chances = chances if chances[len(plant.equipment) :].any() else chances[: len(plant.equipment)]
    if set(chances) <= {0, 1} and chances.any():
        text = f"fire at {listing(plant.names(chances.nonzero()[0]))}"
    elif chances.min() == chances.max():
        text = f"each unit fails with probability {chances[0]:g}"
    else:
        text = f"units fail with probabilities from {chances.min():g} to {chances.max():g}"
    return joined(text, secondary and plant.blast.describe())
