"""The report as a study to hand in. `written` scans each page for flags and parameters."""

from dataclasses import replace

import pytest

import knockon
from knockon.results.money import Money
from tests.brute_states import FOUR_STATES, THREE_BARRIERS, row_of_tanks

RESPONSE = {"response": 15, "response_sd": 5}


def part(text, start, end):
    return text.rsplit(start, 1)[1].split(end)[0]


@pytest.fixture
def pair():
    """A heats B, and no response ever succeeds: 1e-3 (3 M + 2 M) + 2e-3 (2 M) = 9,000 a year."""
    units = [
        knockon.Unit("A", volume=500, value=3e6, fire_frequency=1e-3),
        knockon.Unit("B", volume=500, value=2e6, fire_frequency=2e-3),
    ]
    plant = knockon.Plant(units, [[0, 40], [5, 0]], currency="USD")
    return plant.replace(resilience=replace(plant.resilience, response=10, response_pfd=1))


def test_it_leads_with_the_yearly_loss_what_to_buy_and_what_that_saves(written, pair):
    plant = pair.change(fireproof_cost=20_000)
    result, text = written(
        plant, plots=True, budget=30_000, author="A. N. Author", revision="B", date="1 May"
    )
    assert "Author A. N. Author Revision B Date 1 May" in text
    order = (
        "What do fires cost? $9,000 a year",
        "What to buy? Fireproof B",
        "What does that save? $2,000 a year",
        "comes to $50.0 k, or 2.5 times its cost: in property alone, it pays",
        "Where does a fire do most harm? A",
        "1 The yearly loss",
        "Schedule of the chosen plan",
        "before and after",
        "Screening ranks the origins",
    )
    places = [text.index(words) for words in order]
    assert places == sorted(places)
    assert {each.model.name for each in (result.risk, result.plan, result.assess)} == {"clock"}
    assert "Dynamic network" not in text and "each step" not in text


def test_prices_are_used_without_being_asked_for_and_the_best_buy_is_named(written, pair):
    result, _ = written(pair.change(fireproof_cost=20_000), weights="cost=9,loss=1")
    assert result.plan.chosen.count == 0
    assert (
        "The greatest saving net of cost, $30.0 k, is to fireproof B, for $20.0 k."
        in result.summary
    )


@pytest.mark.parametrize("options", [{}, {"yearly": False}, {"budget": 5_000}])
def test_the_papers_cost_is_not_offered_as_a_price_beside_real_money(written, pair, options):
    result, text = written(pair, **options)
    assert "No price was stated" in text and ("It is no price." in text) == bool(options)
    assert result.risk is None or result.plan.chosen.empty == ("A",)
    assert not any(words in text for words in ("$1,000", "1000 exp", "its cost:", "a cost of"))


def test_the_papers_cost_stands_beside_the_papers_values(written):
    _, text = written("khakzad2018-six", max_empty=1)
    assert "1,000" in text and "No cost was stated" in text.split(" Contents ")[0]


def test_a_search_without_proof_does_not_stand_under_exact(written):
    result, text = written(knockon.grid(3, 4), steps=1, max_empty=4, search="screened")
    assert result.plan.method == "exact" and not result.plan.plans[-1].optimal
    assert "What to protect Search without proof" in text
    assert "Method: exact" not in part(text, "4 What to protect", "5 Screening")
    assert "What to protect Exact" in written("khakzad2018-six", max_empty=1)[1]


def test_the_pre_plans_are_those_of_respond_and_state_the_crews_effect(written, pair):
    result, text = written(pair, crews=1, suppression=0.7, cooling=0.25)
    alone = knockon.respond(pair, model="clock", crews=1, suppression=0.7, cooling=0.25)
    assert result.respond.to_dict() == alone.to_dict()
    assert "A A none $5.00 M $3.00 M $2.00 M yes" in text and "A crew removes 70 %" in text
    assert "their effect on a fire were not stated" in written(pair)[1]


def test_the_whole_rose_and_every_suitable_fire_model_are_used(written):
    rose = [knockon.Wind(wind_speed=7, wind_from=d, weight=w) for d, w in (("W", 3), ("N", 1))]
    plant = knockon.layout("grid", units=4, spacing=30)
    plant = plant.replace(site=knockon.Site(rose=rose), law=None, steps=3)
    result, text = written(plant, fire_frequency=1e-4, max_empty=1, **RESPONSE)
    alone = knockon.assess(plant, rose=True, model="clock", **RESPONSE)
    assert result.assess.units == alone.units and "W 7 m/s 270 7 75.0%" in text
    low, high = map(Money(), result.risk.yearly_loss_range)
    assert f"it ranges from {low} to {high}" in text and "Smoke hides 80 %" in text


@pytest.mark.parametrize(
    ("options", "shown", "absent"),
    [
        ({"law": "linear"}, ["dynamic Bayesian", "the linear law"], ["ln t", "by levels"]),
        ({"model": "static", "law": "cozzani"}, ["by levels", "1.847 ln"], ["each step"]),
        ({"model": "clock"}, ["in minutes", "1.13 ln", "Nobody fights"], ["Φ", "Bayesian"]),
        ({"model": "clock", "time_to_failure": "15=20,40=6"}, ["15: 20, 40: 6"], ["1.13"]),
        ({"law": lambda flux, unit: 0.5}, ["a function of the author's own"], ["lambda", "Φ"]),
        ({"states": FOUR_STATES}, ["heated safe 0.2", "safe heated by the law"], ["to the end"]),
        ({"burn_steps": 1, **RESPONSE}, ["A fire that is out", "does not use"], ["to the end"]),
    ],
)
def test_the_equations_are_those_of_the_model_and_the_law(written, options, shown, absent):
    _, text = written(row_of_tanks().replace(barriers=THREE_BARRIERS), max_empty=1, **options)
    assert [words for words in shown if words not in text] == []
    assert [words for words in absent if words in text] == []
    assert "foam T2, T3 0.1 fire water 0.5 yes" in text


def test_warnings_about_a_spreadsheet_reach_the_reader_without_their_advice(written, tmp_path):
    (tmp_path / "farm.csv").write_text(
        "id,x,y,diameter,substance,value,frequency,bund,colour\n"
        "A,0,0,20,gasoline,1234567,1e-3,B1,red\nB,25,0,20,diesel,,1e-3,B1,red\nP,12,30,,,5,0,,red\n"
    )
    with pytest.warns(knockon.KnockonWarning):
        _, text = written(tmp_path / "farm.csv", volume=3000, max_empty=1, **RESPONSE)
    for statement in ("no value for B", "no diameter for P", "No bund fire", "1.234567 M"):
        assert statement in text
    assert not any(advice in text for advice in ("Fill in", "fill in", "Add a", "Begin a"))


def test_a_yearly_loss_that_cannot_be_had_costs_only_its_section(written, pair):
    result, text = written(pair.change("B", volume=None))
    assert result.risk is None and "Left out. The plant lacks volumes for B." in text
    assert text.index("Where does a fire do most harm?") < text.index("What to protect first?")


def test_a_plan_against_several_fires_stands_beside_the_yearly_loss(written, pair):
    result, _ = written(pair, size=2)
    assert result.risk.yearly_loss == pytest.approx(9_000) and result.plan.size == 2
    assert result.plan.chosen.yearly_loss is None
