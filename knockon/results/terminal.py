"""Results and progress in a terminal."""

import io
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from dbn.progress import listening
from knockon.results.table import Table

if TYPE_CHECKING:
    from knockon.results.base import Result

_QUIET_SECONDS = 0.7
_TOP_ROWS = 20
_WIDE = 10_000


def show(
    result: "Result", console: Console, spell: Callable[[str], str] = str, rest: str = "to_frame()"
) -> None:
    """Print a result's findings, tables and notes.

    `spell` writes the parameters that they name, and `rest` says where a long table is whole.
    """
    for finding in result.findings():
        console.print(Text(spell(finding), style="bold"), soft_wrap=True)
    for table in result.shown_tables():
        console.print()
        console.print(Text(table.title, style="italic"), soft_wrap=True)
        _show_table(table, console, rest)
    console.print()
    for line in result.footnotes():
        console.print(Text(spell(line), style="dim"), soft_wrap=True)


def _show_table(table: Table, console: Console, rest: str) -> None:
    cells = table.cells(None if len(table.rows) <= table.whole_up_to else _TOP_ROWS)
    drawn = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    least_width = 0
    for i, (heading, numeric) in enumerate(zip(table.headings(), table.numeric(), strict=True)):
        words = " ".join([heading, *(row[i] for row in cells)]).split()
        longest = max(map(len, words), default=1)
        least_width += longest + 2
        side = "right" if numeric else "left"
        drawn.add_column(Text(heading), justify=side, min_width=longest)  # type: ignore[arg-type]
    for row in cells:
        drawn.add_row(*map(Text, row))
    # A table may run past the edge of a narrow window, but no digit or name is ever cut off.
    usual = console.width
    console.width = usual if least_width <= usual else max(least_width, _WIDE)
    console.print(drawn, crop=False)
    console.width = usual
    if more := len(table.rows) - len(cells):
        console.print(Text(f"{more:,} more rows are in {rest}.", style="dim"), soft_wrap=True)


def as_text(result: "Result") -> str:
    """What `show` prints, without colour."""
    buffer = io.StringIO()
    show(result, Console(file=buffer, width=110, color_system=None, force_jupyter=False))
    return buffer.getvalue().rstrip()


@contextmanager
def progress() -> Iterator[None]:
    """Show a progress bar for any long work inside this block, in a terminal or a notebook."""
    console = Console(stderr=True)
    if not (console.is_terminal or console.is_jupyter):
        yield
        return
    from rich.progress import Progress

    bar = Progress(console=console, transient=True, redirect_stdout=False)
    line = bar.add_task("")
    begun = time.monotonic()

    def update(name: str, fraction: float) -> None:
        bar.update(line, description=name, completed=100 * fraction)
        if time.monotonic() - begun > _QUIET_SECONDS:
            bar.start()

    try:
        with listening(update):
            yield
    finally:
        if bar.live.is_started:
            bar.stop()
