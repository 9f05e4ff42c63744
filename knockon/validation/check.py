"""One printed value beside the computed one."""

from dataclasses import dataclass

from knockon.results.base import Record

REPRODUCED, DIFFERS, INPUTS_MISSING = "reproduced", "differs", "inputs missing"


@dataclass(frozen=True, kw_only=True)
class Check(Record):
    """`status` is ``reproduced``, ``differs`` or ``inputs missing``; `why` explains it."""

    where: str
    quantity: str
    printed: str
    computed: float | str | None
    status: str
    why: str = ""


def compared(
    where: str,
    quantity: str,
    printed: str,
    computed: float | str,
    *,
    within: float = 0.0,
    convention: str = "",
    otherwise: str = "no known cause",
) -> Check:
    """Reproduced if `computed` rounds to the printed digits, or is `within` that fraction of them.

    `convention` says what had to be assumed to reproduce the value, and `otherwise` why it
    differs. Text is reproduced if it is equal.

    >>> compared("Table 2", "T2", "0.714", 5 / 7).status
    'reproduced'
    >>> compared("Table 2", "T2", "0.715", 5 / 7).status
    'differs'
    """
    if isinstance(computed, str):
        same = computed == printed
    else:
        digits, _, exponent = printed.replace(",", "").lower().partition("e")
        last_digit = 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))
        value = float(printed.replace(",", ""))
        same = abs(computed - value) <= max(last_digit / 2 * (1 + 1e-9), within * abs(value))
    return Check(
        where=where,
        quantity=quantity,
        printed=printed,
        computed=computed if isinstance(computed, str) else float(computed),
        status=REPRODUCED if same else DIFFERS,
        why=convention if same else otherwise,
    )


def missing(
    where: str, quantity: str, printed: str, why: str, stand_in: float | str | None = None
) -> Check:
    """A value whose inputs the paper does not print, with the value from stand-in inputs if any."""
    return Check(
        where=where,
        quantity=quantity,
        printed=printed,
        computed=stand_in,
        status=INPUTS_MISSING,
        why=why,
    )
