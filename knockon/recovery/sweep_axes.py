"""The parameters of a sweep and their values, from text or from Python."""

import itertools
import math
from collections.abc import Iterable, Mapping
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np

from builders.measures import MEASURES
from builders.plant import Plant
from dbn.checks import choice
from dbn.errors import InputError, TooLargeError
from knockon.options.plant import Options, TimedOptions, names_of
from knockon.options.resilience import ResilienceOptions

MAX_POINTS = 100_000

Vary = str | Iterable[str] | Mapping[str, Any]
"""Values by parameter, or texts such as ``spray=0:0.6:0.1``."""

OF_LOSS = (*names_of(Options), "model", "fire", "size", "rose")
OF_CLOCK = tuple(name for name in names_of(TimedOptions) if name not in OF_LOSS)
"""These change the loss under the clock model."""
OF_UNIT_BLASTS = ("efficiency", "curve", "blast_law")
"""These also change the loss, if any unit explodes."""

OF_RESILIENCE = tuple(name for name in names_of(ResilienceOptions) if name != "steps")
PARAMETERS = tuple(dict.fromkeys(OF_LOSS + OF_RESILIENCE))
SETS = ("fire", *(name for name, measure in MEASURES.items() if not measure.graded))

_FIXED = ("horizon", "no_escalation", "disruption", "rose")
_WHOLE = ("steps", "crews", "size")
_TEXT = (*SETS, "order")
_GROUPS = {"each": 1, "pairs": 2}
_FORM = "Write NAME=A,B,C or NAME=START:STOP:STEP, as in spray=0:0.6:0.1."


def axes_of(plant: Plant, vary: Vary | None) -> dict[str, tuple[Any, ...]]:
    """The values of each parameter. A set of units is a tuple of their names."""
    axes: dict[str, tuple[Any, ...]] = {}
    for spelt, given in _pairs(vary):
        name = parameter(spelt)
        if name in axes:
            raise InputError(f"{name} is varied twice. List all its values in one `vary`.")
        axes[name] = tuple(_values(plant, name, given))
        if not axes[name]:
            raise InputError(f"There are no values of {name} to try. {_FORM}")
    if not axes:
        raise InputError(f"Say what to vary, with `vary`. {_FORM}")
    _limit(math.prod(map(len, axes.values())))
    return axes


def parameter(spelt: object) -> str:
    """The option that is meant, if it may differ between the things that are compared."""
    name = choice(spelt.lstrip("-") if isinstance(spelt, str) else spelt, "parameter", PARAMETERS)
    if name in _FIXED:
        raise InputError(f"{name} must be the same throughout a comparison. Give it on its own.")
    return name


def value_of(name: str, text: str) -> Any:
    """What text means as a value of the parameter: a number, true or false, or itself."""
    text = text.strip()
    if name in _TEXT:
        return text
    try:
        number = float(text)
    except ValueError:
        truth = {"true": True, "yes": True, "false": False, "no": False}
        return truth.get(text.casefold(), text)
    return int(number) if name in _WHOLE and number.is_integer() else number


def label(value: Any) -> str:
    """A value as it is shown."""
    if isinstance(value, Mapping):
        return ", ".join(f"{key}={label(item)}" for key, item in value.items())
    if isinstance(value, tuple | list):
        return ", ".join(map(label, value)) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.10g}"
    return f"own ({getattr(value, '__name__', 'law')})" if callable(value) else str(value)


def _pairs(vary: Vary | None) -> list[tuple[object, Any]]:
    if isinstance(vary, Mapping):
        return list(vary.items())
    texts: Any = [] if vary is None else vary if _is_list(vary) else [vary]
    for text in texts:
        if not isinstance(text, str) or "=" not in text:
            raise InputError(f"Cannot read {text!r} as something to vary. {_FORM}")
    return [(name, values) for name, _, values in (text.partition("=") for text in texts)]


def _is_list(given: object) -> bool:
    return isinstance(given, Iterable) and not isinstance(given, str | Mapping)


def _values(plant: Plant, name: str, given: Any) -> list[Any]:
    if isinstance(given, str):
        words = [word.strip() for word in given.split(",") if word.strip()]
        values = []
        for word in words:
            values += _spelt_out(plant, name, word)
            _limit(len(values))
        return values
    if not _is_list(given) or (isinstance(given, np.ndarray) and given.ndim == 0):
        raise InputError(f"Give the values of {name} as a list, not {given!r}.")
    values = list(itertools.islice(given, MAX_POINTS + 1))
    _limit(len(values))
    if name in SETS:
        return [plant.names(plant.indices(() if units is None else units)) for units in values]
    if any(value is None for value in values):
        raise InputError(f"None is no value of {name}. List the plant's own value instead.")
    return [v.tolist() if isinstance(v, np.generic | np.ndarray) else v for v in values]


def _spelt_out(plant: Plant, name: str, word: str) -> list[Any]:
    """The values for which one word of a list stands."""
    if name in SETS:
        return _sets(plant, word)
    if word.count(":") and name not in _TEXT:
        return [value_of(name, str(number)) for number in _range(word)]
    value = value_of(name, word)
    return [value.replace("+", ",") if isinstance(value, str) and word not in plant.ids else value]


def _sets(plant: Plant, word: str) -> list[tuple[str, ...]]:
    if word in plant.ids:
        return [(word,)]
    if word.casefold() == "none":
        return [()]
    if size := _GROUPS.get(word.casefold()):
        _limit(math.comb(len(plant), size))
        return list(itertools.combinations(plant.ids, size))
    return [plant.names(plant.indices(word.split("+")))]


def _range(word: str) -> list[Decimal]:
    """Counted in decimals, so that 0:0.3:0.1 ends on 0.3 exactly."""
    try:
        start, stop, step, *rest = map(Decimal, word.split(":") + ["1"] * (word.count(":") == 1))
        steps = (stop - start) / step
        if rest or not (steps.is_finite() and step.is_finite()) or steps < 0:
            raise InvalidOperation
    except ArithmeticError:
        raise InputError(f"Cannot count through {word!r}. {_FORM}") from None
    _limit(min(steps, Decimal(MAX_POINTS)) + 1)
    return [start + i * step for i in range(int(steps) + 1)]


def _limit(points: int | Decimal) -> None:
    if points >= MAX_POINTS + 1:
        raise TooLargeError(
            f"The sweep has more than {MAX_POINTS:,} points. Try fewer values or fewer parameters."
        )
