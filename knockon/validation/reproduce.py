"""`reproduce`: the papers' printed values beside the computed ones."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from importlib import import_module
from typing import TypeVar

from dbn.checks import choice
from dbn.progress import task
from knockon.results.base import Record, Result
from knockon.results.table import SHOWN_ROWS, Table
from knockon.validation.check import (
    CONVENTION,
    DIFFERS,
    ECHO,
    EVIDENCE,
    INDEPENDENT,
    INFERRED,
    INPUTS_MISSING,
    REPRODUCED,
    STAND_IN,
    Check,
)

K = TypeVar("K", bound=Hashable)

PAPERS = ("khakzad2015", "khakzad2018", "poluyan2019", "kadri2013", "chen2021")
_COLUMNS = ("where", "quantity", "printed", "computed", "status", "why", "evidence", "repeat")


@dataclass(frozen=True, kw_only=True)
class Paper(Record):
    """One paper's checks, and how many have each status.

    `distinct` counts the reproduced values that are no repeats, by their kind of evidence.
    """

    paper: str
    citation: str
    reproduced: int
    differs: int
    inputs_missing: int
    distinct: dict[str, int]
    checks: tuple[Check, ...]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Reproduction(Result):
    """One paper is shown value by value; several are summarised. `to_frame()` has every value."""

    papers: tuple[Paper, ...]

    def findings(self) -> list[str]:
        checks = [check for paper in self.papers for check in paper.checks]
        counts = Counter(check.status for check in checks)
        alone, assumed = (
            sum(p.distinct[kind] for p in self.papers) for kind in (INDEPENDENT, CONVENTION)
        )
        return [
            f"Distinct values that come out to the printed digit: {alone} from the printed inputs "
            f"alone, and {assumed} more with a convention that the paper leaves unsaid.",
            f"Of all {len(checks)} printed values, {counts[REPRODUCED]} match if repeats, echoes "
            f"and inferred inputs are counted too; {counts[DIFFERS]} differ and "
            f"{counts[INPUTS_MISSING]} lack their inputs.",
        ]

    def tables(self) -> dict[str, Table]:
        rows = [[p.paper, *(c[key] for key in _COLUMNS)] for p in self.papers for c in p.checks]
        kinds, statuses = (
            (INDEPENDENT, CONVENTION, INFERRED, ECHO),
            ("reproduced", "differs", "inputs_missing"),
        )
        counts = [
            [p.paper, *map(p.distinct.get, kinds), *(p[key] for key in statuses)]
            for p in self.papers
        ]
        return {
            "checks": Table("Printed beside computed", ("paper", *_COLUMNS), rows),
            "summary": Table(
                "Distinct matches by their evidence, and all values by status",
                ("paper", *kinds, *statuses),
                counts,
            ),
        }

    def shown_tables(self) -> list[Table]:
        if len(self.papers) == 1:
            return _value_by_value(self.papers[0])
        exceptions = [_exceptions(paper) for paper in self.papers]
        return [self.tables()["summary"], *(table for table in exceptions if table.rows)]

    def footnotes(self) -> list[str]:
        lines = [f"{paper.paper}: {paper.citation}" for paper in self.papers]
        lines.append("A value is reproduced only if the computed one rounds to its printed digits.")
        lines += [f"Evidence, {kind}: {meaning}." for kind, meaning in EVIDENCE.items()]
        lines.append("A repeat has the value of an earlier row, as by symmetry, and counts once.")
        if len(self.papers) > 1:
            lines.append(f"For every value, name a paper: knockon reproduce {PAPERS[0]}")
        return lines


def reproduce(paper: str | None = None) -> Reproduction:
    """Compute the values that the papers print, and say for each whether it comes out.

    Args:
        paper: ``khakzad2015``, ``khakzad2018``, ``poluyan2019``, ``kadri2013`` or ``chen2021``;
            by default all five.

    >>> check = reproduce("khakzad2018").papers[0].checks[1]
    >>> check.where, check.printed, round(check.computed, 4), check.status
    ('Table 2', '0.714', 0.7143, 'reproduced')
    """
    names = PAPERS if paper is None else (choice(paper, "paper", PAPERS),)
    papers = []
    with task("Reproducing") as report:
        for name in names:
            papers.append(_paper(name))
            report(len(papers) / len(names))
    return Reproduction(papers=tuple(papers))


def _paper(name: str) -> Paper:
    module = import_module(f"knockon.validation.{name}")
    checks = tuple(_with_repeats(module.checks()))
    distinct = Counter(c.evidence for c in checks if c.status == REPRODUCED and not c.repeat)
    counts = Counter(check.status for check in checks)
    return Paper(
        paper=name,
        citation=module.CITATION,
        reproduced=counts[REPRODUCED],
        differs=counts[DIFFERS],
        inputs_missing=counts[INPUTS_MISSING],
        distinct={kind: distinct[kind] for kind in EVIDENCE if kind != STAND_IN},
        checks=checks,
    )


def _with_repeats(checks: Iterable[Check]) -> Iterator[Check]:
    """The checks, each marked if an earlier one has the same printed and computed values."""
    seen = set()
    for check in checks:
        value = f"{check.computed:.9e}" if isinstance(check.computed, float) else check.computed
        repeat = value is not None and (check.printed, value) in seen
        seen.add((check.printed, value))
        yield replace(check, repeat=check.repeat or repeat)


def _grouped(checks: Iterable[Check], key: Callable[[Check], K]) -> dict[K, list[Check]]:
    groups: dict[K, list[Check]] = {}
    for check in checks:
        groups.setdefault(key(check), []).append(check)
    return groups


def _exceptions(paper: Paper) -> Table:
    """The values that are not reproduced, a row for each cause."""
    others = (check for check in paper.checks if check.status != REPRODUCED)
    causes = _grouped(others, lambda check: (check.where, check.status, check.why))
    rows = [
        [where, these[0].quantity if len(these) == 1 else f"{len(these)} values", status, why]
        for (where, status, why), these in causes.items()
    ]
    return Table(f"{paper.paper}: not reproduced", ("where", "quantity", "status", "why"), rows)


def _value_by_value(paper: Paper) -> list[Table]:
    """A table for each of the paper's, and after it the notes that its rows refer to."""
    tables = []
    for where, checks in _grouped(paper.checks, lambda check: check.where).items():
        notes = list(dict.fromkeys(check.why for check in checks if check.why))
        number = {why: str(k) for k, why in enumerate(notes, 1)}
        rows = [
            [
                c.quantity,
                c.printed,
                _like_printed(c),
                c.status,
                "repeat" if c.repeat else c.evidence,
                number.get(c.why),
            ]
            for c in checks
        ]
        for first in range(0, len(rows), SHOWN_ROWS):
            title = f"{where}, continued" if first else where
            columns = ("quantity", "printed", "computed", "status", "evidence", "note")
            tables.append(
                Table(title, columns, rows[first : first + SHOWN_ROWS], whole_up_to=SHOWN_ROWS)
            )
        if notes:
            tables.append(
                Table(f"Notes on {where}", ("note", "why"), [[number[n], n] for n in notes])
            )
    return tables


def _like_printed(check: Check) -> str | None:
    """The computed value in the form of the printed one, with a digit more.

    >>> _like_printed(Check(where="", quantity="", printed="8.3e-5", computed=8.19e-5, status=""))
    '8.19e-05'
    """
    if not isinstance(check.computed, float | int):
        return check.computed
    digits, e, _ = check.printed.lower().partition("e")
    if not digits.strip("+-").replace(",", "").replace(".", "").isdigit():
        return f"{check.computed:.4g}"
    decimals = len(digits.partition(".")[2])
    if not (e or decimals) and check.computed == round(check.computed):
        return f"{check.computed:.0f}"
    return f"{check.computed:{',' * (',' in digits)}.{decimals + 1}{e or 'f'}}"
