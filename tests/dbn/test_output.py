import os
import stat

import pytest

from dbn.errors import InputError
from dbn.output import atomic, note_input, reserve_output, tracked


def write(path, text="new"):
    with atomic(path) as scratch:
        scratch.write_text(text)


@pytest.fixture
def old(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    (path := tmp_path / "old.csv").write_text("old")
    return path


def test_a_failed_write_leaves_the_old_file_and_nothing_else(old):
    with pytest.raises(KeyboardInterrupt), atomic(old) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [path.read_text() for path in old.parent.iterdir()] == ["old"]


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o755])
def test_a_file_keeps_its_mode_and_a_new_one_gets_the_usual_mode(old, mode):
    write("new.csv")
    assert old.with_name("new.csv").stat().st_mode == old.stat().st_mode
    old.chmod(mode)
    write(old)
    assert (stat.S_IMODE(old.stat().st_mode), old.read_text()) == (mode, "new")


@pytest.mark.parametrize("make_link", [os.symlink, os.link])
def test_a_link_is_followed(old, make_link):
    make_link(old, link := old.with_name("link.csv"))
    write(link)
    assert old.read_text() == "new"
    assert link.samefile(old)


def test_a_link_to_no_file_makes_that_file(old):
    (link := old.with_name("link.csv")).symlink_to("later")
    write(link)
    assert (link.is_symlink(), old.with_name("later").read_text()) == (True, "new")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("old.csv", "read-only"),
        (".", "is a folder"),
        ("no/out.csv", "no folder"),
        ("old.csv/out.csv", "Not a directory"),
        ("loop.csv", "symbolic links"),
        ("x" * 300, "too long"),
        ("a\0.csv", "null"),
    ],
)
def test_what_cannot_be_written_is_refused_with_the_reason(old, name, words):
    old.chmod(0o444)
    old.with_name("loop.csv").symlink_to("loop.csv")
    with pytest.raises(InputError, match=words):
        write(name)
    assert old.read_text() == "old"


@pytest.mark.parametrize("name", ["old.csv", "~/old.csv", "here/./old.csv", "soft.csv", "hard.csv"])
@pytest.mark.parametrize("steps", [(note_input, write), (reserve_output, note_input)])
def test_an_input_is_no_output_under_any_name(old, name, steps):
    old.with_name("here").symlink_to(".")
    old.with_name("soft.csv").symlink_to(old)
    old.with_name("hard.csv").hardlink_to(old)
    first, second = steps
    with pytest.raises(InputError, match="is an input"):
        tracked(lambda: (first(old), second(name)))()
    assert old.read_text() == "old"


def test_two_outputs_cannot_share_a_file(old):
    old.with_name("plot.png").symlink_to("table.csv")
    with pytest.raises(InputError, match="Two outputs"):
        tracked(lambda: (reserve_output("table.csv"), reserve_output("plot.png")))()
