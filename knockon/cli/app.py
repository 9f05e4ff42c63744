"""Building the command line from the descriptions of its commands, and running it."""

import gc
import inspect
import json
import sys
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Annotated, Any

import typer

import knockon
from dbn.checks import choice
from dbn.errors import InputError, KnockonError, KnockonWarning
from dbn.output import reserve_output, tracked
from knockon.cli.help import command_in_sections, group_by_topic
from knockon.cli.process import BAD_INPUT, INTERRUPTED, ending_cleanly, tell
from knockon.cli.spelling import as_flags
from knockon.cli.topics import TOPICS
from knockon.options.command import Command, Flag, section
from knockon.options.suffixes import PLOTS, TABLES, check_suffix

_WITHOUT_A_COMMAND = ("--help", "-h", "--version")


def commands_of(topic: str) -> list[Command]:
    """A topic's commands. Each one that takes a plant gets ``--column``."""
    from knockon.options.flags import COLUMN, PLANT

    return [
        replace(command, flags=(*command.flags, COLUMN))
        if any(flag.name == PLANT.name for flag in command.flags)
        else command
        for command in import_module(f"knockon.{topic}.commands").COMMANDS
    ]


def _display_flags(command: Command) -> tuple[Flag, ...]:
    flags = [Flag("json", bool, "Print JSON alone, at full precision.")]
    if command.tables and all(flag.name != "output" for flag in command.flags):
        flags += [
            Flag("output", str, "Save as .csv or .xlsx.", "FILE", spellings=("--output", "-o")),
            Flag("table", str, "Which table a .csv file gets; the first by default.", "NAME"),
        ]
    if command.plots:
        flags.append(Flag("plot", str, "Save a plot as .png, .svg or .pdf.", "FILE"))
    if len(command.plots) > 1:
        flags.append(Flag("plot_kind", str, f"Which plot: {', '.join(command.plots)}.", "KIND"))
    return section("Output", *flags)


def _parameter(flag: Flag) -> inspect.Parameter:
    if flag.positional:
        info = typer.Argument(help=flag.help, metavar=flag.metavar, show_default=False)
    else:
        spellings = flag.spellings or (flag.spelling,)
        info = typer.Option(*spellings, help=flag.help, metavar=flag.metavar, show_default=False)
    return inspect.Parameter(
        flag.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=inspect.Parameter.empty if flag.required else None,
        annotation=Annotated[flag.kind if flag.required else flag.kind | None, info],
    )


def _callback(command: Command) -> Callable[..., None]:
    display_flags = _display_flags(command)

    def call(**values: Any) -> None:
        display = {flag.name: values.pop(flag.name) for flag in display_flags}
        given = {name: value for name, value in values.items() if value not in (None, [])}
        if "columns" in given:
            from builders.files.load import WithColumns

            given["plant"] = WithColumns(given["plant"], given.pop("columns"))
        arguments = [given.pop(f.name) for f in command.flags if f.positional and f.name in given]
        _run(command, arguments, given, display)

    parameters = map(_parameter, (*command.flags, *display_flags))
    call.__signature__ = inspect.Signature(list(parameters))  # type: ignore[attr-defined]
    call.__annotations__ = {}
    return call


def _run(
    command: Command, arguments: list[Any], given: dict[str, Any], display: dict[str, Any]
) -> None:
    from rich.console import Console

    from knockon.results.terminal import progress, show

    spell = as_flags((*command.flags, *_display_flags(command)))
    try:
        with warnings.catch_warnings(), progress():
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", KnockonWarning)
            warnings.showwarning = partial(_print_warning, spell, set())
            result = _answer_and_save(command, arguments, given, display)
    except KnockonError as error:
        tell(f"Error: {spell(str(error))}")
        raise typer.Exit(BAD_INPUT) from None
    except MemoryError:
        tell("Error: this machine ran out of memory. Try a lower --memory.")
        raise typer.Exit(BAD_INPUT) from None
    except KeyboardInterrupt:
        tell("Interrupted.")
        raise typer.Exit(INTERRUPTED) from None
    if display["json"]:
        values = result.to_dict()
        if "notes" in values:
            values["notes"] = [spell(note) for note in values["notes"]]
        print(json.dumps(values, allow_nan=False))
    else:
        rest = "--json and --output FILE.xlsx" if "table" in display else "--json"
        show(result, Console(width=None if sys.stdout.isatty() else 120), spell, rest)


@tracked
def _answer_and_save(
    command: Command, arguments: list[Any], given: dict[str, Any], display: dict[str, Any]
) -> Any:
    _check_display(command, display)
    result = getattr(knockon, command.name)(*arguments, **given)
    if display.get("output"):
        result.save(display["output"], display["table"])
    if display.get("plot"):
        result.save_plot(display["plot"], display.get("plot_kind"))
    return result


def _check_display(command: Command, display: dict[str, Any]) -> None:
    """Refuse a bad output before the calculation, which may be long."""
    if display.get("table") and not display.get("output"):
        raise InputError("--table picks the table to save. Add --output FILE.csv.")
    if display.get("plot_kind") and not display.get("plot"):
        raise InputError("--plot-kind picks the plot to save. Add --plot FILE.png.")
    if display.get("plot_kind"):
        choice(display["plot_kind"], "plot", command.plots)
    for name, suffixes in (("output", TABLES), ("plot", PLOTS)):
        if display.get(name) is not None:
            reserve_output(display[name])
            check_suffix(display[name], suffixes)


def _print_warning(
    spell: Callable[[str], str],
    printed: set[str],
    message: object,
    *details: object,
    **named: object,
) -> None:
    if (text := str(message)) not in printed:
        printed.add(text)
        tell(f"Warning: {spell(text)}")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"knockon {knockon.__version__}")
        raise typer.Exit


def _needed(arguments: Sequence[str] | None) -> list[tuple[Command, str]]:
    """The commands that the arguments can reach, with their summaries."""
    first = None if arguments is None else next(iter(arguments), "--help")
    if first in _WITHOUT_A_COMMAND:
        return []
    named = [folder for folder, topic in TOPICS.items() if first in topic.summaries]
    return [
        (command, TOPICS[folder].summaries[command.name])
        for folder in named or TOPICS
        for command in commands_of(folder)
        if command.name == first or not named
    ]


def build(arguments: Sequence[str] | None = None) -> typer.Typer:
    """The application. Given the arguments, it has only the command they name, to start sooner."""
    app = typer.Typer(
        cls=group_by_topic(TOPICS.values()),
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
    )

    @app.callback(epilog="\b\nExample:\n  knockon assess khakzad2018-six")
    def root(
        version: Annotated[
            bool, typer.Option("--version", callback=_print_version, help="Show the version.")
        ] = False,
    ) -> None:
        """Domino effects in process plants: how far a fire spreads, and what to protect."""

    for command, summary in _needed(arguments):
        epilog = f"\b\nExample:\n  {command.example}"
        kind = command_in_sections((*command.flags, *_display_flags(command)))
        app.command(command.name, cls=kind, help=summary, epilog=epilog)(_callback(command))
    return app


def main() -> None:
    """Run the command that the process's arguments name."""
    # Most of a short run is imports, whose objects never become garbage. Not searching them for
    # cycles, on the way or at exit, saves a good part of the start-up.
    gc.set_threshold(200_000)
    try:
        with ending_cleanly():
            build(sys.argv[1:])(prog_name="knockon")
    finally:
        gc.freeze()
