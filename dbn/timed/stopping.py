"""The random time at which the process is stopped. A node due at that very time still fails."""

import math
from dataclasses import dataclass

import numpy as np

from dbn.arrays import FloatArray

_SMALLEST = 2.0**-54


@dataclass(frozen=True)
class Lognormal:
    """A lognormal time, by the mean and the standard deviation of the time itself.

    >>> round(Lognormal(15, 5).mu, 5), round(Lognormal(15, 5).sigma, 5)
    (2.65537, 0.32459)
    """

    mean: float
    sd: float

    @property
    def sigma(self) -> float:
        """The standard deviation of the time's logarithm."""
        return max(math.sqrt(math.log1p((self.sd / self.mean) ** 2)), 1e-300)

    @property
    def mu(self) -> float:
        """The mean of the time's logarithm."""
        return math.log(self.mean) - self.sigma**2 / 2

    @property
    def support(self) -> tuple[float, float]:
        """The earliest and the latest time."""
        return 0.0, math.inf

    def tails(self, times: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The chances of stopping before each time and of not doing so, each to full precision."""
        from scipy.special import ndtr

        with np.errstate(divide="ignore", over="ignore"):
            z = (np.log(times) - self.mu) / self.sigma
        small = ndtr(-np.abs(z))
        return np.where(z < 0, small, 1 - small), np.where(z < 0, 1 - small, small)

    def quantile(self, fractions: FloatArray) -> FloatArray:
        """The times before which these fractions of all stops fall."""
        from scipy.special import ndtri

        return np.exp(self.mu + self.sigma * ndtri(np.maximum(fractions, _SMALLEST)))


@dataclass(frozen=True)
class OneOf:
    """One of some equally likely times. With one time it is certain."""

    times: tuple[float, ...]

    @property
    def support(self) -> tuple[float, float]:
        """The earliest and the latest time."""
        return min(self.times), max(self.times)

    def tails(self, times: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The chances of stopping before each time and of not doing so."""
        earlier = np.searchsorted(np.sort(self.times), times)
        return earlier / len(self.times), (len(self.times) - earlier) / len(self.times)

    def quantile(self, fractions: FloatArray) -> FloatArray:
        """The times before which these fractions of all stops fall."""
        return np.sort(self.times)[(fractions * len(self.times)).astype(np.int64)]


@dataclass(frozen=True)
class Stop:
    """The process is stopped at a random `time`, unless, with the chance `never`, it is not."""

    time: Lognormal | OneOf
    never: float = 0.0

    @property
    def support(self) -> tuple[float, float]:
        """The earliest and the latest time."""
        earliest, latest = self.time.support
        return math.inf if self.never == 1 else earliest, math.inf if self.never else latest

    def tails(self, times: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The chances of stopping before each time and of not doing so. Nothing lasts for ever."""
        before, after = self.time.tails(times)
        if not self.never:
            return before, after
        never = self.never * np.isfinite(times)
        return before * (1 - never), after * (1 - never) + never

    def quantile(self, fractions: FloatArray) -> FloatArray:
        """The times before which these fractions of all runs are stopped."""
        if not self.never:
            return self.time.quantile(fractions)
        stopped = fractions < 1 - self.never
        times = np.full(len(fractions), math.inf)
        times[stopped] = self.time.quantile(fractions[stopped] / (1 - self.never))
        return times


NEVER = Stop(OneOf((0.0,)), never=1.0)


def between(stop: Stop, times: FloatArray) -> FloatArray:
    """The chance of stopping at or after each time and before the next in its ascending row."""
    before, after = stop.tails(times)
    # Subtract in whichever tail is the smaller, so that rare outcomes keep their digits.
    return np.where(before[..., 1:] < 0.5, np.diff(before), -np.diff(after))
