"""Where fires seldom spread, sentences and tables must show more than the origin's own value."""

import pytest

import knockon

# Whichever unit burns ignites the other with a chance of 1.23e-5, which adds 1.23e-4 to the loss.
PLANT = knockon.Plant(("A", "B"), [[0, 30], [30, 0]], law=lambda flux, _: 4.1e-7 * flux, steps=1)


@pytest.mark.parametrize(
    ("analysis", "words"),
    [
        (lambda: knockon.spread(PLANT, "A"), "loss of 10.000123, with 1.0000123 of 2 units"),
        (lambda: knockon.levels(PLANT, "A"), "the expected loss is 10.000123."),
        (lambda: knockon.plan(PLANT, budget=3000), "from 10.000123 to 10.000000"),
        (lambda: knockon.sensitivity(PLANT, fire="A"), "lower it is 10.0000984"),
        (lambda: knockon.InfluenceDiagram(PLANT, attacks=["A"]).evaluate(), "-10.000123"),
    ],
    ids=["spread", "levels", "plan", "sensitivity", "diagram"],
)
def test_the_escalation_shows_in_the_digits(analysis, words):
    assert words in repr(analysis())
