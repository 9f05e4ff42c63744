"""A user's preference among plans: the rule, the scaling and the weights."""

import itertools
import re
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from dbn.arrays import FloatArray
from dbn.checks import choice, number
from dbn.errors import InputError, warn
from dbn.messages import Hinted
from influence.plans.choice import SCALES, Scale, ahp_weights, electre, topsis, utopia_distances

RULES = ("reference-point", "topsis", "electre", "least-loss")
_WEIGHTED = ("topsis", "electre")
_CONSISTENT = 0.1

ByCriterion = str | Mapping[str, float]
"""A mapping, or text such as ``cost=1,loss=3``."""


@dataclass(frozen=True)
class Preference:
    """How to choose. `criteria` are cost, the measure of risk and perhaps ``measures``."""

    rule: str
    criteria: tuple[str, ...]
    scale: Scale = "range"
    weights: tuple[float, ...] | None = None
    consistency_ratio: float | None = None

    def scores(self, table: FloatArray) -> FloatArray:
        """The rule's own number for each row of a table of the criteria."""
        if self.rule == "least-loss":
            return table[:, 1]
        if self.weights is None:
            return utopia_distances(table, self.scale)
        return (topsis if self.rule == "topsis" else electre)(table, self.weights, self.scale)

    @property
    def most_wins(self) -> bool:
        """Whether a higher score is better."""
        return self.rule in _WEIGHTED


def preference_of(
    rule: str | None,
    scale: ByCriterion | None,
    weights: ByCriterion | None,
    ahp: ByCriterion | None,
    *,
    risk: str = "loss",
    budgeted: bool = False,
) -> Preference:
    """Check the options that say how to choose. `risk` names the criterion that opposes cost."""
    weighted = weights is not None or ahp is not None
    if rule is None:
        least_loss = budgeted and scale is None
        rule = "topsis" if weighted else "least-loss" if least_loss else "reference-point"
    rule = choice(rule, "rule", RULES)
    if weights is not None and ahp is not None:
        raise InputError("`weights` and `ahp` both state the weights. Give one of them.")
    if weighted and rule not in _WEIGHTED:
        raise InputError(f"{rule} takes no weights. Use `choose='topsis'` or `choose='electre'`.")
    if scale is not None and rule == "least-loss":
        raise InputError("least-loss compares one criterion, so `scale` would be ignored.")
    names = ("cost", risk, "measures")
    shares, ratio = None, None
    if ahp is not None:
        shares, ratio = _judged(ahp, names)
    elif rule in _WEIGHTED:
        shares = _by_name({"cost": 1, risk: 1} if weights is None else weights, "`weights`", names)
    criteria = names[: 2 if shares is None else len(shares)]
    scaled = tuple(share / sum(shares) for share in shares) if shares else None
    return Preference(rule, criteria, _scale(scale, criteria), scaled, ratio)


def _scale(given: ByCriterion | None, criteria: tuple[str, ...]) -> Scale:
    if given is None:
        return "range"
    if isinstance(given, str) and "=" not in given:
        return choice(given, "scale", (*SCALES, f"cost=N,{criteria[1]}=N"))
    return _by_name(given, "`scale`", criteria, needed=len(criteria))


def _by_name(given: ByCriterion, flag: str, names: tuple[str, ...], needed: int = 2) -> list[float]:
    """A positive number for each of the first `needed` names, and for the rest if given."""
    example = ",".join(f"{name}=1" for name in names[:needed])
    pairs = [(choice(key, "criterion", names), v) for key, v in _pairs(given, flag, example)]
    numbers = dict(pairs)
    if len(numbers) < len(pairs) or any(name not in numbers for name in names[:needed]):
        raise InputError(f"{flag} needs one number for each criterion, as in {example}.")
    return [numbers[name] for name in names if name in numbers]


def _judged(given: ByCriterion, names: tuple[str, ...]) -> tuple[list[float], float]:
    """AHP weights, and their consistency ratio, from judgements such as ``loss/cost=3``."""
    example = f"{names[1]}/cost=3"
    judged = []
    for pair, times in _pairs(given, "`ahp`", example):
        if pair.count("/") != 1:
            raise InputError(f"Write each judgement of `ahp` as in {example}, not {pair!r}.")
        first, second = (names.index(choice(n, "criterion", names)) for n in pair.split("/"))
        judged.append((first, second, number(times, f"{pair}, on Saaty's scale,", 0.111, 9)))
    count = max(2, 1 + max(max(a, b) for a, b, _ in judged))
    wanted = list(itertools.combinations(range(count), 2))
    if sorted((min(a, b), max(a, b)) for a, b, _ in judged) != wanted:
        needed = ", ".join(f"{names[b]}/{names[a]}" for a, b in wanted)
        raise InputError(f"`ahp` needs one judgement for each pair of criteria: {needed}.")
    matrix = np.ones((count, count))
    for first, second, times in judged:
        matrix[first, second], matrix[second, first] = times, 1 / times
    weights, ratio = ahp_weights(matrix)
    if ratio > _CONSISTENT:
        warn(
            Hinted(
                f"The judgements of `ahp` contradict each other: their consistency ratio is "
                f"{ratio:.2f}, and {_CONSISTENT} is the usual limit.",
                "Review them.",
            )
        )
    return weights.tolist(), ratio


def _pairs(given: ByCriterion, flag: str, example: str) -> list[tuple[str, float]]:
    pairs: list[tuple[object, object]] = []
    if isinstance(given, str):
        halves = (part.partition("=") for part in given.split(","))
        pairs = [(name, _fraction(text)) for name, _, text in halves]
    elif hasattr(given, "items"):
        pairs = list(given.items())
    if not pairs or any(value is None for _, value in pairs):
        raise InputError(f"Write {flag} as in {example}, not {given!r}.")
    return [(str(k), number(v, f"{k} in {flag}", 1e-100, 1e100)) for k, v in pairs]


def _fraction(text: str) -> float | None:
    try:
        return float(Fraction(text) if re.fullmatch(r"\s*\d{1,9}/\d{1,9}\s*", text) else text)
    except (ValueError, ZeroDivisionError):
        return None
