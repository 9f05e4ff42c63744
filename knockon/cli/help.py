"""Help pages in sections: the commands by topic, and a command's rarer flags apart."""

from collections.abc import Iterable, Mapping
from typing import Any

from typer.core import TyperCommand, TyperGroup

from knockon.cli.topics import Topic
from knockon.options.command import MAIN, Flag

Rows = list[tuple[str, str]]


def _write(formatter: Any, sections: Mapping[str, Rows]) -> None:
    for heading, rows in sections.items():
        if rows:
            with formatter.section(heading):
                formatter.write_dl(rows)


def group_by_topic(topics: Iterable[Topic]) -> type[TyperGroup]:
    """The class of an application that lists the commands under their topics."""

    class Group(TyperGroup):
        def format_commands(self, ctx: Any, formatter: Any) -> None:
            _write(formatter, {topic.heading: list(topic.summaries.items()) for topic in topics})

    return Group


def command_in_sections(flags: Iterable[Flag]) -> type[TyperCommand]:
    """The class of a command that lists these flags under their sections."""
    headings = {flag.name: "Arguments" if flag.positional else flag.section for flag in flags}

    class Sectioned(TyperCommand):
        def format_options(self, ctx: Any, formatter: Any) -> None:
            sections: dict[str, Rows] = {"Arguments": [], MAIN: []}
            for parameter in self.get_params(ctx):
                if row := parameter.get_help_record(ctx):
                    sections.setdefault(headings.get(parameter.name or "", MAIN), []).append(row)
            _write(formatter, sections)

    return Sectioned
