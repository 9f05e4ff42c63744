"""Buying barriers, the yearly loss, and what a chosen plan comes with."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import knockon
from builders.fire.site import FIRE_MODELS
from builders.models.static import static_levels
from knockon import Barrier
from tests import brute, brute_models, brute_states

WATER = Barrier("water", pfd=0.1, installed=False, cost=3)
DELUGE = Barrier("deluge", "all", pfd=0.2, cooling=0.7, needs="water", installed=False, cost=2)


def with_deluge_on(plant, units):
    installed = [
        replace(WATER, installed=True),
        replace(DELUGE, units=units or "all", installed=True),
    ]
    return plant.replace(barriers=installed if units else ())


def by_hand(plant, origin, model):
    if model == "dynamic":
        return brute_states.loss(plant, [origin])
    if model == "static":
        return brute_states.loss(plant, [origin], static_levels(plant, [origin]))
    total = 0.0
    for chance, working in brute_states.worlds(plant):
        cooled = [unit for unit in plant.ids if f"deluge on {unit}" in working]
        total += chance * brute_models.loss(plant.cool(cooled, 0.7), (origin,), model)
    return total


@pytest.mark.parametrize("model", ["dynamic", "static", "clock"])
def test_yearly_plans_of_barriers_and_their_supply_equal_brute_force(model):
    plant, fires = brute.random_plant(2, size=4, steps=2, density=0.9), [3e-4, 0, 1e-4, 2e-4]
    table = {
        units: sum(f * by_hand(with_deluge_on(plant, units), i, model) for i, f in enumerate(fires))
        for n in range(3)
        for units in combinations(plant.ids, n)
    }
    result = knockon.plan(
        plant.replace(barriers=[WATER, DELUGE]),
        yearly=True,
        fire_frequency=dict(zip(plant.ids, fires, strict=True)),
        budget=7,
        model=model,
        **brute_models.MODELS[model],
        years=2,
        discount=0.25,
    )
    best, chosen = min(table, key=table.get), result.chosen
    assert (chosen.barriers, chosen.cost) == ({"water": (), "deluge": best}, 3 + 2 * len(best))
    assert chosen.yearly_loss == pytest.approx(table[best], rel=1e-10)
    assert chosen.optimal
    benefit = (table[()] - table[best]) * (0.8 + 0.64)
    assert chosen.benefit_cost == pytest.approx(benefit / chosen.cost, rel=1e-9)
    assert [(line.measure, line.unit, line.cost) for line in result.schedule] == [
        ("water", None, 3),
        *(("deluge", unit, 2) for unit in best),
    ]
    value = {unit.id: unit.value for unit in plant.units}
    for when, loss in (("before", table[()]), ("after", table[best])):
        assert sum(u[when] * value[u.id] for u in result.units) == pytest.approx(loss, rel=1e-10)


def test_the_benefit_of_hses_example():
    # An explosion with a frequency of 1e-5 a year is ruled out for 25 years.
    harm = 20 * 1_336_800 + 40 * 207_200 + 100 * 20_500 + 200 * 300
    units = (
        knockon.Unit("source", value=0, fire_frequency=1e-5, volume=100),
        knockon.Unit("people", value=harm, fire_frequency=0, volume=100),
    )
    wall = Barrier("wall", "people", pfd=0, cooling=1, installed=False, cost=92_835)
    plant = knockon.Plant(units, [[0, 100], [0, 0]], barriers=[wall])
    result = knockon.plan(plant, yearly=True, budget=1e5, years=25, discount=0)
    assert result.chosen.benefit == pytest.approx(9283.5, rel=1e-12)
    assert result.chosen.benefit_cost == pytest.approx(0.1, rel=1e-12)
    assert "No plan that was found saves more property than it costs." in result.findings()


def test_the_yearly_loss_is_that_of_risk_over_the_rose(cli):
    found = cli.json("plan", "depot", "--yearly", "--budget", 25_000)
    risk = knockon.risk("depot", no_range=True)
    assert found["plans"][0]["yearly_loss"] == pytest.approx(risk.yearly_loss, rel=0.01)
    assert {"yearly_loss", "barriers", "benefit_cost"} <= found["chosen"].keys()
    assert list(found["chosen"]["barriers"]) == ["new deluge"]


def test_a_supply_alone_is_bought_if_installed_barriers_wait_for_it():
    plant = brute_states.row_of_tanks(barriers=[WATER, replace(DELUGE, installed=True)])
    assert knockon.plan(plant, budget=3).chosen.barriers == {"water": ()}


def test_the_front_with_its_barriers_becomes_an_influence_diagram():
    plant = brute_states.row_of_tanks(3, barriers=[WATER, DELUGE])
    result = knockon.plan(plant, budget=7)
    rows = knockon.InfluenceDiagram(plant, plans=result).evaluate().alternatives
    assert [row.expected_loss for row in rows] == pytest.approx([row.loss for row in result.front])
    assert len(rows) > 1
    with pytest.raises(knockon.InputError, match="needs 'water'"):
        knockon.InfluenceDiagram(plant, plans={"dry": {"barriers": {"deluge": "T1"}}})


@pytest.mark.parametrize(
    ("barriers", "options", "message"),
    [
        (
            [WATER, replace(DELUGE, cost=None)],
            {"budget": 9},
            "'deluge' is not installed, and has no",
        ),
        ([replace(WATER, cost=None), DELUGE], {}, "'water' is not installed, and has no cost"),
        ([WATER, DELUGE], {"budget": 2}, "cheapest measure costs 3"),
        ([WATER, replace(DELUGE, pfd=None)], {"yearly": True, "fire_frequency": 1}, "Add a pfd"),
        ([], {"max_barriers": 1}, "no barrier to buy"),
        ([], {"yearly": True}, "how often a fire starts"),
        ([], {"years": 5}, "`years` would be ignored without"),
        ([], {"yearly": True, "prior": "uniform"}, "`prior` would be ignored with"),
        ([], {"yearly": True, "discount": 3.5}, "a fraction such as 0.035"),
    ],
)
def test_bad_terms_get_a_clear_error(barriers, options, message):
    with pytest.raises(knockon.InputError, match=message):
        knockon.plan(brute_states.row_of_tanks(barriers=barriers), **options)


def test_prices_and_barriers_that_are_passed_over_are_named_with_advice_that_works():
    plant = brute_states.row_of_tanks(3).change(cool_cost=1, fireproof_cost=5)
    notes = " ".join(knockon.plan(plant, budget=5).notes)
    assert "cool_cost" in notes and "give `cooling`" in notes and "fireproof_cost" not in notes
    assert knockon.plan(plant, budget=2, cooling=0.9).chosen.cool
    notes = " ".join(knockon.plan(plant.replace(barriers=[WATER, DELUGE]), max_fireproof=1).notes)
    assert "give `max_cool` and `cooling`" in notes and "give `max_barriers`" in notes


def test_the_chosen_plan_is_followed_under_each_wind_and_fire_model(tmp_path):
    terminal = knockon.load("terminal")
    plant = terminal.replace(units=terminal.units[:4], steps=2)
    result = knockon.plan(plant, max_fireproof=1, choose="least-loss")
    sites = {str(site.wind): site for _, site in plant.site.winds()}
    sites |= {name: plant.site.overridden(fire_model=name) for name in FIRE_MODELS}
    assert {row.kind for row in result.conditions} == {"wind", "fire model"}
    for row in result.conditions:
        other = plant.replace(site=sites[row.name])
        for loss, each in (
            (row.before, other),
            (row.after, other.fireproof(result.chosen.fireproof)),
        ):
            assert loss == pytest.approx(max(brute.loss(each, (i,)) for i in range(4)))
    assert "under the rose's winds" in result.findings()[1]
    labels = result.plot("map").get_legend().get_texts()
    assert "fireproofed" in [label.get_text() for label in labels]
    result.save_plot(tmp_path / "units.svg", "units")


def test_a_long_front_is_shown_in_few_rows_none_of_them_dominated():
    flux = np.zeros((7, 7))
    flux[0, 1:] = 30
    units = [knockon.Unit(f"T{i}", value=2**i, fireproof_cost=2**i) for i in range(7)]
    result = knockon.plan(knockon.Plant(units, flux, steps=1), budget=126, among="T0")
    shown = result.shown_tables()[0].to_frame()
    assert len(shown) <= 11 < len(result.to_dict()["front"]) == 64
    assert shown.cost.is_monotonic_increasing and shown.worst_loss.is_monotonic_decreasing
    assert shown.cost.iloc[-1] == result.chosen.cost


def test_an_exhaustive_search_is_advised_only_where_it_would_be_accepted():
    small = knockon.plan("khakzad2018-eight", max_empty=2, search="screened")
    large = knockon.plan(knockon.grid(5, 6).replace(steps=1), max_empty=7)
    assert "exhaustive" in small.findings()[-1] and "exhaustive" not in repr(large)


def test_halving_every_chance_of_success_halves_each_plans_loss():
    sure, halved = (knockon.plan("khakzad2018-six", max_empty=2, success=s) for s in (1, 0.5))
    assert [2 * row.loss for row in halved.plans] == pytest.approx([row.loss for row in sure.plans])
