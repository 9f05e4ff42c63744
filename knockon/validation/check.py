"""One printed value beside the computed one."""

import re
from dataclasses import dataclass

from knockon.results.base import Record

REPRODUCED, DIFFERS, INPUTS_MISSING = "reproduced", "differs", "inputs missing"

INDEPENDENT, CONVENTION, INFERRED, ECHO, STAND_IN = (
    "independent",
    "convention",
    "inferred",
    "echo",
    "stand-in",
)
EVIDENCE = {
    INDEPENDENT: "from the printed inputs and equations alone",
    CONVENTION: "the same, with a convention or a rounding that the paper leaves unsaid",
    INFERRED: "from inputs that were inferred from these very values, so it shows consistency only",
    ECHO: "an input repeated, a plain 0 or 1, or arithmetic on printed values that needs no model",
    STAND_IN: "from inputs of our own, if at all, so it proves nothing",
}
"""What a match is evidence of, the strongest kind first."""


@dataclass(frozen=True, kw_only=True)
class Check(Record):
    """`status` is ``reproduced``, ``differs`` or ``inputs missing``; `why` explains it.

    `evidence` is one of `EVIDENCE`. A `repeat` has the value of an earlier row, as by symmetry.
    """

    where: str
    quantity: str
    printed: str
    computed: float | str | None
    status: str
    why: str = ""
    evidence: str = STAND_IN
    repeat: bool = False


def compared(
    where: str,
    quantity: str,
    printed: str,
    computed: float | str,
    *,
    convention: str = "",
    otherwise: str = "no known cause",
    evidence: str | None = None,
) -> Check:
    """Reproduced if `computed` rounds to the printed digits.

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
        same = abs(computed - value) <= last_digit / 2 * (1 + 1e-9)
    return Check(
        where=where,
        quantity=quantity,
        printed=printed,
        computed=computed if isinstance(computed, str) else float(computed),
        status=REPRODUCED if same else DIFFERS,
        why=convention if same else otherwise,
        evidence=evidence or _evidence(printed, convention),
    )


def _evidence(printed: str, convention: str) -> str:
    if re.fullmatch(r"[0. ]+|1(\.0*)?", printed):
        return ECHO
    return CONVENTION if convention else INDEPENDENT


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
