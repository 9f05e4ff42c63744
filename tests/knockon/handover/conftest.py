import html
import re

import pytest

import knockon
from knockon.handover import page

OF_THE_PROGRAM = re.compile(
    r"`|(?<![\w-])--[a-z]|\b[a-z]+_[a-z]\w*|\w\(\)|knockon[. ][a-z]|\[\[?[a-z]+\]|\bown \(|\bNone\b"
)
"""A parameter, a flag, a key, a call, a command, a section of a plant file, or Python's own."""


@pytest.fixture
def written(tmp_path, monkeypatch):
    """A report and its text, which must not speak of the program. Slow plots are left out."""

    def write(plant, plots=False, **options):
        if not plots:
            monkeypatch.setattr(page, "_picture", lambda result, kind: "")
        result = knockon.report(plant, tmp_path / "r.html", **options)
        markup = (tmp_path / "r.html").read_text(encoding="utf-8")
        assert markup.count('src="data:image/svg') >= 2 * plots
        body = re.sub(r"<(script|style)\b.*?</\1>", "", markup, flags=re.DOTALL)
        text = " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())
        assert OF_THE_PROGRAM.findall(text.replace(str(tmp_path), "")) == []
        return result, text

    return write
