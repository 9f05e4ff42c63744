"""A program written against any stored release keeps working. See ``store.py``."""

import json
from pathlib import Path

import pytest

import knockon
from tests.release import interface
from tests.release.programs import CALLS

RELEASES = {
    path.stem: json.loads(path.read_text(encoding="utf-8"))
    for path in sorted(Path(__file__).with_name("stored").glob("*.json"))
}


def each(section):
    cases = [
        pytest.param(name, entry, id=f"{version} {name}")
        for version, release in RELEASES.items()
        for name, entry in release[section].items()
    ]
    assert cases
    return pytest.mark.parametrize(("name", "stored"), cases)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def flags():
    return interface.flags()


def assert_takes_the_same_calls(now, stored, name):
    assert now["positional"][: len(stored["positional"])] == stored["positional"], name
    assert not set(stored["keyword"]) - {*now["positional"], *now["keyword"]}, name
    assert not set(now["required"]) - set(stored["required"]), name


def but_for_rounding(value):
    return pytest.approx(value, rel=1e-9, abs=1e-14) if isinstance(value, float) else value


@each("names")
def test_a_public_name_keeps_its_arguments(name, stored):
    assert name in knockon.__all__
    now = interface.arguments(getattr(knockon, name))
    assert_takes_the_same_calls(now, stored["arguments"], name)
    assert not set(stored["bases"]) - set(interface.bases(name))


@each("calls")
def test_a_call_takes_its_options_and_its_result_keeps_its_members(name, stored):
    result = CALLS[name](**dict.fromkeys(stored["options"]))
    members = interface.members(result)
    assert not stored["members"].keys() - members.keys()
    for member, arguments in stored["members"].items():
        if arguments:
            assert_takes_the_same_calls(members[member], arguments, member)
    assert not set(stored["views"]) - set(interface.views(result))


@each("flags")
def test_a_command_keeps_its_flags(name, stored, flags):
    now = flags[name]
    assert not stored["flags"].keys() - now["flags"].keys()
    for spelling, takes in stored["flags"].items():
        assert now["flags"][spelling] in {takes, "values" if takes == "value" else takes}, spelling
    assert len(now["arguments"]) >= len(stored["arguments"])
    assert not set(now["required"]) - set(stored["required"])


@each("commands")
def test_a_command_keeps_its_json_keys_and_its_answers(name, stored):
    printed = interface.run(name)
    assert not set(stored["keys"]) - interface.keys(printed)
    for path, values in stored["answers"].items():
        assert interface.answer(printed, path) == list(map(but_for_rounding, values)), path
