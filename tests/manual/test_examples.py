"""The example in each command's help runs, with every output that the command offers."""

import shlex

import pytest

import knockon
from knockon.cli.app import commands_of
from knockon.cli.topics import TOPICS

COMMANDS = [command for topic in TOPICS for command in commands_of(topic)]


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.name)
def test_the_example_runs(command, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    *before, last = (shlex.split(line)[1:] for line in command.example.splitlines())
    for words in before:
        assert cli(*words).exit_code == 0
    help_text = cli(command.name, "--help").stdout
    assert command.example.splitlines()[0] in help_text
    assert last[0] == command.name
    assert command.name in knockon.__all__
    files = {"--output": "table.xlsx"} if "--table" in help_text else {}
    files |= {"--plot": "plot.svg"} if command.plots else {}
    files = {flag: name for flag, name in files.items() if flag not in last}
    assert cli.json(*last, *(word for pair in files.items() for word in pair))
    assert all((tmp_path / name).stat().st_size > 1000 for name in files.values())
