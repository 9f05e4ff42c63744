"""The forms that a node's table takes, and their checks.

A table has one axis per parent, in order, and then one for the node's own states; a utility has no
axis of its own. A compact or costly table is a function that builds the array when it is wanted.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dbn.arrays import FloatArray, IntArray
from dbn.errors import InputError, TooLargeError, warn

Source = FloatArray | Callable[[], FloatArray]

MAX_ENTRIES = 2**24
"""Numbers in one table, and in all the tables of a file."""

MAX_PARENTS = 30

TOLERATED = 5e-3
"""How far from 1 a row of rounded probabilities may sum."""

_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class Deterministic:
    """A node whose state is a function of its parents: `outcomes` holds the states' positions."""

    outcomes: IntArray
    size: int

    def __call__(self) -> FloatArray:
        return (self.outcomes[..., None] == np.arange(self.size)).astype(float)

    def given(self, known: Mapping[int, int]) -> "Deterministic":
        """The node over its other parents, when those on some axes are in known states."""
        return Deterministic(np.asarray(self.outcomes[_index(known)]), self.size)


@dataclass(frozen=True, eq=False)
class NoisyMax:
    """Each parent, and a leak, brings about a state by itself; the node takes the strongest.

    The first state is the strongest and the last is "off" (Diez 1993).

    Attributes:
        links: Per parent, the node's distribution for each of that parent's states.
        leak: The node's distribution when no parent acts.
        strengths: Per parent, its states' positions in the order that a file lists them.

    >>> link = np.array([[0.8, 0.2], [0.0, 1.0]])
    >>> NoisyMax((link,), np.array([0.5, 0.5]), ((0, 1),))().tolist()
    [[0.9, 0.1], [0.5, 0.5]]
    """

    links: tuple[FloatArray, ...]
    leak: FloatArray
    strengths: tuple[tuple[int, ...], ...]

    def __call__(self) -> FloatArray:
        table = self.leak
        for link in self.links:
            table = _strongest(table[..., None, :], link)
        return table

    def given(self, known: Mapping[int, int]) -> "NoisyMax":
        """The node over its other parents. What the known ones cause joins the leak."""
        leak = self.leak
        for axis, state in known.items():
            leak = _strongest(leak, self.links[axis][state])
        kept = [axis for axis in range(len(self.links)) if axis not in known]
        links = tuple(self.links[axis] for axis in kept)
        return NoisyMax(links, leak, tuple(self.strengths[axis] for axis in kept))


@dataclass(frozen=True, eq=False)
class Repeated:
    """A table that depends only on the parents on the axes `used`, of parents of these `sizes`."""

    source: Source
    sizes: tuple[int, ...]
    used: tuple[int, ...]

    def __call__(self) -> FloatArray:
        return spread_over(as_array(self.source), self.used, self.sizes)

    def given(self, known: Mapping[int, int]) -> Source:
        """The table over its other parents, when those on some axes are in known states."""
        inner = {k: known[axis] for k, axis in enumerate(self.used) if axis in known}
        source = given(self.source, inner) if inner else self.source
        kept = [axis for axis in range(len(self.sizes)) if axis not in known]
        used = tuple(k for k, axis in enumerate(kept) if axis in self.used)
        sizes = tuple(self.sizes[axis] for axis in kept)
        return source if len(used) == len(kept) else Repeated(source, sizes, used)


def as_array(source: Source) -> FloatArray:
    """A table in full. `Graph.values` first checks that it is not too large."""
    return source() if callable(source) else source


def given(source: Source, known: Mapping[int, int]) -> Source:
    """A table without the axes of parents whose states are known. A compact one stays compact."""
    if hasattr(source, "given"):
        compact: Source = source.given(known)
        return compact
    return np.asarray(as_array(source)[_index(known)])


def widened(source: Source, sizes: tuple[int, ...], axis: int, size: int) -> Source:
    """A table over parents of those sizes, with a new parent at `axis` that changes nothing."""
    if hasattr(source, "widened"):
        rule: Source = source.widened(axis, size)
        return rule
    if not isinstance(source, Repeated):
        source = Repeated(source, sizes, tuple(range(len(sizes))))
    used = tuple(k + (k >= axis) for k in source.used)
    return Repeated(source.source, (*sizes[:axis], size, *sizes[axis:]), used)


def spread_over(table: FloatArray, axes: Sequence[int], sizes: Sequence[int]) -> FloatArray:
    """A table whose first axes go to `axes` among parents of those sizes, repeated along the rest.

    >>> spread_over(np.array([1.0, 2.0]), [0], [2, 3]).tolist()
    [[1.0, 1.0, 1.0], [2.0, 2.0, 2.0]]
    """
    padded = np.expand_dims(table, tuple(range(len(axes), len(sizes))))
    moved = np.moveaxis(padded, range(len(axes)), axes)
    return np.broadcast_to(moved, (*sizes, *np.shape(table)[len(axes) :]))


def _index(known: Mapping[int, int]) -> tuple[int | slice, ...]:
    return tuple(known.get(axis, slice(None)) for axis in range(max(known, default=-1) + 1))


def _strongest(first: FloatArray, second: FloatArray) -> FloatArray:
    """Sums of products, not differences of cumulative ones, so that 1e-20 survives."""
    return first * (second + _weaker(second)) + _weaker(first) * second


def _weaker(distribution: FloatArray) -> FloatArray:
    """For each state, the probability of the states after it."""
    weaker = np.zeros_like(distribution)
    weaker[..., :-1] = np.cumsum(distribution[..., :0:-1], axis=-1)[..., ::-1]
    return weaker


def require_size(name: str, shape: Sequence[int], parents: int, advice: str) -> None:
    """Refuse a table that is too large to build."""
    if parents > MAX_PARENTS or math.prod(shape) > MAX_ENTRIES:
        raise TooLargeError(
            f"The table of {name} is too large: its {parents:,} parents give it "
            f"{count(math.prod(shape))} entries, and the limits are {MAX_ENTRIES:,} entries and "
            f"{MAX_PARENTS} parents. {advice}"
        )


def count(entries: int) -> str:
    """A whole number for a message, however large.

    >>> count(1024), count(2**2000)
    ('1,024', 'about 1e602')
    """
    return f"{entries:,}" if entries < 10**12 else f"about 1e{round(math.log10(entries))}"


def numbers(given: ArrayLike, shape: tuple[int, ...], name: str) -> FloatArray:
    """A read-only array of that shape, from nested lists, a list of rows or a flat list."""
    try:
        values = np.array(given, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"The table of {name} must hold numbers, in rows of one length.") from None
    size = math.prod(shape)
    if values.shape not in (shape, (size,), (math.prod(shape[:-1]), *shape[-1:])):
        raise InputError(
            f"The table of {name} needs {count(size)} numbers in the shape {shape}, with the "
            f"parents first and the last axis changing fastest. It has the shape {values.shape}."
        )
    if not np.isfinite(values).all():
        raise InputError(f"The table of {name} holds a value that is not a finite number.")
    values.flags.writeable = False
    return values.reshape(shape)


def probabilities(given: ArrayLike, shape: tuple[int, ...], name: str) -> FloatArray:
    """`numbers` whose last axis holds distributions. They are kept as given, rounding and all."""
    values = numbers(given, shape, name)
    outside = values[(values < 0) | (values > 1 + _ROUNDING)]
    if outside.size:
        raise InputError(f"The table of {name} holds {outside[0]:g}. A probability is 0 to 1.")
    sums = values.reshape(-1, shape[-1]).sum(axis=1)
    row = int(abs(sums - 1).argmax())
    fault = f"Row {row + 1} of the table of {name} sums to {sums[row]:.7g}"
    if abs(sums[row] - 1) > TOLERATED:
        raise InputError(f"{fault}. The probabilities of its {shape[-1]} states must sum to 1.")
    if abs(sums[row] - 1) > _ROUNDING:
        warn(f"{fault}. Queries scale each row to sum to 1.")
    return values
