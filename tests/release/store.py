"""Store the interface and some answers of the installed knockon, as a promise to its users.

Run it from outside the checkout, with the Python that has the release installed:

    python /path/to/tests/release/store.py

It writes ``stored/<version>.json``, to which ``test_release.py`` then holds all later code.
"""

import contextlib
import inspect
import json
import tempfile
from pathlib import Path

import interface
from programs import CALLS, COMMANDS

import knockon


def name_entry(name):
    value = getattr(knockon, name)
    return {"arguments": interface.arguments(value), "bases": interface.bases(name)}


def call_entry(name):
    result = CALLS[name]()
    takes_options = bool(inspect.signature(CALLS[name]).parameters)
    return {
        "options": interface.options(getattr(knockon, name)) if takes_options else [],
        "members": interface.members(result),
        "views": interface.views(result),
    }


def command_entry(line):
    printed = interface.run(line)
    answers = {path: interface.answer(printed, path) for path in COMMANDS[line].split()}
    assert all(answers.values()), line
    return {"keys": sorted(interface.keys(printed)), "answers": answers}


def one_entry_a_line(sections):
    blocks = []
    for title, entries in sections.items():
        lines = (f"  {json.dumps(name)}: {json.dumps(entry)}" for name, entry in entries.items())
        blocks.append(f' "{title}": {{\n' + ",\n".join(lines) + "\n }")
    return "{\n" + ",\n".join(blocks) + "\n}\n"


if __name__ == "__main__":
    target = Path(__file__).resolve().with_name("stored") / f"{knockon.__version__}.json"
    if target.exists():
        raise SystemExit(f"{target} exists, and a release's promise does not change.")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        commands = {line: command_entry(line) for line in COMMANDS}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        calls = {name: call_entry(name) for name in CALLS}
    names = {name: name_entry(name) for name in knockon.__all__}
    sections = {"names": names, "calls": calls, "flags": interface.flags(), "commands": commands}
    target.write_text(one_entry_a_line(sections), encoding="utf-8")
