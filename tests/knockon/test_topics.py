"""The list of commands that `knockon --help` shows without loading them."""

import subprocess
import sys

from knockon.cli.app import commands_of
from knockon.cli.topics import TOPICS


def test_each_topic_lists_just_the_commands_of_its_folder():
    for folder, topic in TOPICS.items():
        assert list(topic.summaries) == [command.name for command in commands_of(folder)]


def test_the_main_help_loads_no_calculation():
    command = [sys.executable, "-X", "importtime", "-m", "knockon", "--help"]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "What burns, and when?" in run.stdout
    assert "numpy" not in run.stderr
    assert "builders" not in run.stderr
