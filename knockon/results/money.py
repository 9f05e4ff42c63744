"""Amounts of money as a person reads them. JSON and saved tables keep every digit."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from influence.ranking import tied
from knockon.results.table import shown

_SIGNS = {"USD": "$", "EUR": "€", "GBP": "£", "JPY": "¥", "INR": "₹"}
_SCALES = ((1e9, 1e9, " bn"), (1e6, 1e6, " M"), (1e4, 1e3, " k"))
"""From each amount up, the unit in which it is counted."""
_DIGITS, _MOST_DIGITS = 3, 12
_CLOSE = 0.02


@dataclass(frozen=True)
class Money:
    """A format with the currency and about three digits. It serves wherever `shown` takes one.

    Small amounts without a currency are the papers' abstract values, and keep their four digits.

    >>> [Money("USD")(amount) for amount in (265_513_212, 999_600, -48_250.5, 3762.1, 0.5, 0)]
    ['$266 M', '$1.00 M', '-$48.3 k', '$3,760', '$0.500', '$0']
    >>> Money("CHF")(2e9), Money()(49.30429), Money()(265_513_212)
    ('CHF 2.00 bn', '49.30', '266 M')
    """

    currency: str | None = None
    digits: int = _DIGITS

    def __call__(self, amount: float) -> str:
        size = abs(float(amount))
        if not math.isfinite(size):
            return str(amount)
        if self == Money() and size < _SCALES[-1][0]:
            return shown(float(amount))
        return self._signed(amount, *self._scaled(size))

    def tick(self, amount: float, _position: object = None) -> str:
        """The label of a tick on an axis, with just the digits that it has.

        >>> Money("EUR").tick(2.5e8), Money().tick(10.0025)
        ('€250 M', '10.0025')
        """
        number, scale = replace(self, digits=_MOST_DIGITS)._scaled(abs(amount))
        if not scale and 1e3 <= abs(amount) < 1e4:  # An axis with 10 k on it has 5 k, not 5,000.
            number, scale = f"{abs(amount) / 1e3:.9f}", " k"
        return self._signed(
            amount, number.rstrip("0").rstrip(".") if "." in number else number, scale
        )

    def apart(self, amounts: Iterable[float]) -> "Money":
        """This format, with more digits if the usual ones would hide that the amounts differ.

        >>> Money().apart([10.0, 10.0019])(10.0019), Money("USD").apart([2e7, 20_012_300])(2e7)
        ('10.00190', '$20.0000 M')
        """
        amounts = list(amounts)
        low, high = min(amounts, default=0), max(amounts, default=0)
        size = max(abs(low), abs(high))
        if high - low >= _CLOSE * size or tied(low, high):
            return self
        most = _MOST_DIGITS if self.currency is None else 2 * _DIGITS
        hidden = math.floor(math.log10(size)) - math.floor(math.log10(high - low))
        return replace(self, digits=min(_DIGITS + hidden, most))

    def _scaled(self, size: float) -> tuple[str, str]:
        size = float(f"{size:.{self.digits - 1}e}")
        if not 1e-4 <= size < 1e15:
            return f"{size:.{_DIGITS - 1}e}" if size else "0", ""
        unit, name = next(((u, name) for least, u, name in _SCALES if size >= least), (1, ""))
        decimals = max(0, self.digits - 1 - math.floor(math.log10(size / unit)))
        return f"{size / unit:,.{decimals}f}", name

    def _signed(self, amount: float, number: str, scale: str) -> str:
        sign = _SIGNS.get(self.currency or "", self.currency or "")
        return f"{'-' if amount < 0 else ''}{sign}{' ' if sign.isalpha() else ''}{number}{scale}"
