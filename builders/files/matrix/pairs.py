"""A flux matrix in its long form: a row for each fire and unit that receives."""

from dataclasses import MISSING, dataclass
from functools import cache

import numpy as np

from builders.declared import NOT_NEGATIVE, check_numbers, declared
from builders.faults import Faults
from builders.files.matrix.read import FluxMatrix, check_size, check_values
from builders.files.records import built, is_complete, read_rows
from builders.files.tables.columns import Schema
from builders.files.tables.headings import RecordTable, find_table
from builders.files.tables.sheet import Sheet, folded
from builders.files.unit_table import require_few_units
from dbn.messages import Hinted

_SOURCES = "from, fire, origin, emitter, on fire, fire at, burning, source unit, from unit"
_TARGETS = "to, receiver, receptor, exposed, receiving, target unit, to unit"
_FLUXES = "heat flux, radiation, heat radiation, thermal radiation, incident flux, heat, q"


@dataclass(frozen=True)
class PairRow:
    """One row of the long form."""

    source: str = declared(MISSING, "The unit that burns.", aliases=tuple(_SOURCES.split(", ")))
    target: str = declared(MISSING, "The unit that it heats.", aliases=tuple(_TARGETS.split(", ")))
    flux: float = declared(
        0.0, "The flux on the target.", "kW/m2", NOT_NEGATIVE, aliases=tuple(_FLUXES.split(", "))
    )

    def __post_init__(self) -> None:
        check_numbers(self, f"From {self.source} to {self.target}")


@cache
def _schema() -> Schema:
    return Schema(PairRow)


def find_pairs(sheet: Sheet, above: int | None) -> RecordTable | None:
    """The table that has a column of fires and one of receivers, whatever it gives for them."""
    table = find_table(sheet, _schema(), None if above is None else above + 1)
    return table if table and is_complete(table) else None


def read_pairs(table: RecordTable) -> FluxMatrix:
    """The matrix, with the units in the order in which they first burn. Other pairs get no flux."""
    sheet = table.sheet
    names: dict[str, str] = {}
    pairs: dict[tuple[str, str], tuple[float, int]] = {}
    with Faults() as faults:
        rows = read_rows(table, faults)
        for row in sorted(rows.fields.keys() - rows.faulty):
            with faults.noted():
                pair = built(PairRow, rows.fields[row], sheet, row)
                source, target = (
                    names.setdefault(folded(n), n) for n in (pair.source, pair.target)
                )
                earlier, _ = pairs.setdefault((source, target), (pair.flux, row))
                if earlier != pair.flux:
                    raise sheet.error(
                        f"the flux from {source} to {target} is {pair.flux:g} here, and "
                        f"{earlier:g} in an earlier row. Keep one.",
                        row,
                    )
    ids = list(dict.fromkeys([*(source for source, _ in pairs), *names.values()]))
    require_few_units(len(ids), sheet.place())
    index = {name: i for i, name in enumerate(ids)}
    flux = np.zeros((len(ids), len(ids)))
    for (source, target), (value, _) in pairs.items():
        flux[index[source], index[target]] = value

    def place(i: int, j: int) -> str:
        return sheet.place(pairs[ids[i], ids[j]][1])

    check_values(flux, ids, place)
    check_size(flux, place, [rows.units["flux"]], "the heading")
    if not any((target, source) in pairs for source, target in pairs if source != target):
        sheet.warn(
            Hinted(
                "no pair is listed both ways, so fire can spread one way only.",
                "Add the rows for the other way, with 0 for no flux.",
            )
        )
    return FluxMatrix(ids, flux, sheet.place(), lists_every_unit=False)
