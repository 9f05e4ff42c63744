"""Every example of the manual runs and prints what its page shows, and every link leads on."""

import re
import shlex
from pathlib import Path

import pytest

from knockon.cli.topics import TOPICS

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"(?:<!-- file: (\S+) -->\n)?^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def not_printed(shown, printed):
    """The lines of a page's output that are no printed line, even with some words left out."""

    def abridges(short, line):
        words = iter(line.replace(",", " ").split())
        return all(word in words for word in short.replace(",", " ").split() if word != "...")

    lines = (line for line in shown.splitlines() if line.strip("─"))
    return [short for short in lines if not any(abridges(short, x) for x in printed.splitlines())]


@each_page
@pytest.mark.filterwarnings("ignore::dbn.errors.KnockonWarning")
def test_the_examples_run(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page.read_text(encoding="utf-8")
    names, printed = {}, ""
    for saved_as, language, code in BLOCK.findall(text):
        if saved_as := saved_as or "".join(re.findall(r"\A# file: (\S+)", code)):
            Path(saved_as).parent.mkdir(parents=True, exist_ok=True)
            Path(saved_as).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "sh":
            printed = ""
            for line in code.replace("\\\n", " ").splitlines():
                if line.startswith("knockon "):
                    run = cli(*shlex.split(line, comments=True)[1:])
                    assert run.exit_code == 0, f"{line}\n{run.stderr}"
                    printed += run.stdout
        elif language == "text" and f"```\n\n```text\n{code}" in text:
            assert not_printed(code, printed) == [], printed


def anchors(page):
    text = BLOCK.sub("", page.read_text(encoding="utf-8"))
    headings = re.findall(r"^#+ (.*)", text, re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_the_links_lead_somewhere(page):
    text = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    paths = [page.relative_to(ROOT).as_posix() for page in PAGES[2:]]
    assert [path for path in paths if f"({path})" not in readme] == []


def test_the_chapters_are_the_topics():
    rows = re.findall(r"^\| (.*?) \| (\[.*)", PAGES[0].read_text(encoding="utf-8"), re.MULTILINE)
    chapters = [(heading, set(re.findall(r"\(docs/(\w+)/", links))) for heading, links in rows]
    assert chapters == [(topic.heading, {folder}) for folder, topic in TOPICS.items()]
