import html

import pytest

import knockon
from knockon.results.table import shown
from tests import brute


def widgets_in(widget):
    yield widget
    for child in getattr(widget, "children", ()):
        yield from widgets_in(child)


def markup(view):
    return "".join(w.value for w in widgets_in(view) if type(w).__name__ == "HTML")


def click(view, unit):
    next(w for w in widgets_in(view) if getattr(w, "tooltip", None) == unit).click()


def test_each_control_changes_the_loss_as_brute_force_says():
    plant = brute.random_plant(3, size=6).change(emptied=False, fireproofed=False)
    first, second, third, fourth = plant.ids[:4]
    view, losses = knockon.explore(plant, first), []
    changes = [
        ("fire", (first, second), lambda p: p),
        ("empty", (third,), lambda p: p.empty([third])),
        ("fireproof", (fourth,), lambda p: p.fireproof([fourth])),
        ("steps", 2, lambda p: p.replace(steps=2)),
        ("law", "landucci", lambda p: p.replace(law="landucci")),
    ]
    for name, value, change in changes:
        getattr(view.controls, name).value = value
        plant = change(plant)
        losses.append(brute.loss(plant, [0, 1]))
        assert view.result.expected_loss == pytest.approx(losses[-1], rel=1e-10)
        assert view.plant.units == plant.units
        assert f"an expected loss of {shown(losses[-1])}," in markup(view)
    assert len(set(losses)) == len(changes)


def test_the_result_is_that_of_spread():
    view = knockon.explore("kadri2013", "TK2", steps=2)
    assert view.result.to_dict() == knockon.spread("kadri2013", "TK2", steps=2).to_dict()


def test_the_wind_changes_computed_fluxes_and_is_not_offered_for_given_ones():
    view = knockon.explore("terminal", "T6")
    before = view.result.expected_loss
    view.controls.wind_from.value, view.controls.wind_speed.value = 90, 9
    windy = knockon.spread("terminal", "T6", wind_from=90, wind_speed=9)
    assert view.result.expected_loss == pytest.approx(windy.expected_loss, rel=1e-12)
    assert abs(view.result.expected_loss - before) > 1
    assert "wind 9 m/s from 90°" in markup(view)
    assert knockon.explore("khakzad2018-six").controls.wind_speed is None


def test_a_click_toggles_the_unit_in_the_chosen_list_and_the_saving_is_stated():
    view = knockon.explore("khakzad2018-six", "T2")
    view.controls.click.value = "fireproof"
    click(view, "T5")
    assert view.result.model.fireproof == ("T5",)
    plant = knockon.load("khakzad2018-six")
    for steps in (3, 2):
        view.controls.steps.value, plant = steps, plant.replace(steps=steps)
        old, new = brute.loss(plant, [1]), brute.loss(plant.fireproof("T5"), [1])
        assert f"That is {shown(old - new)} less than the {shown(old)} before" in markup(view)
    click(view, "T5")
    assert view.result.model.fireproof is None
    assert "That is" not in markup(view)


def test_measures_that_the_plant_came_with_can_be_lifted():
    view = knockon.explore("khakzad2018-six", "T2", empty="T5")
    assert view.controls.empty.value == ("T5",)
    view.controls.empty.value = ()
    assert view.result.expected_loss == pytest.approx(49.3043, abs=1e-4)
    assert "more than the" in markup(view)


@pytest.mark.parametrize(
    ("control", "wrong", "message"),
    [("law", "cozzani", "has no volume"), ("fire", (), "Pick at least one origin")],
)
def test_an_error_replaces_the_numbers_until_it_is_mended(control, wrong, message):
    view = knockon.explore(knockon.load("khakzad2018-six").change(volume=None, diameter=None), "T2")
    control = getattr(view.controls, control)
    right, control.value = control.value, wrong
    assert view.result is None
    assert message in view.error and message in markup(view) and message in repr(view)
    assert "49.30" not in markup(view) and 'knockon-chances"' not in markup(view)
    control.value = right
    assert view.error is None and "49.30" in markup(view)


def test_an_own_law_stays_on_offer():
    def coin(flux, unit):
        return 0.5

    view = knockon.explore(knockon.grid(1, 2), "T1", law=coin, steps=1)
    view.controls.law.value = "linear"
    assert view.result.probability["T2"] == pytest.approx(1 - 15 / 38)
    view.controls.law.value = "own (coin)"
    assert view.result.probability["T2"] == pytest.approx(0.5)


def test_a_large_fire_is_sampled_and_says_so():
    view = knockon.explore(knockon.grid(10, 10), "T45", steps=1, precision=0.02)
    assert "Method: exact." in markup(view)
    view.controls.steps.value = 8
    assert "Method: sampled." in markup(view)
    assert shown(view.result.loss_interval) in markup(view)
    assert shown(view.result.interval["T41"]) in markup(view)


def test_names_stay_text():
    names = ("<b>", "</style><i>", "a,b")
    view = knockon.explore(knockon.Plant(names, knockon.grid(1, 3).matrix), ["<b>"])
    click(view, "a,b")
    assert view.result.fire == ("<b>", "a,b")
    assert "<b>" not in markup(view) and "<i>" not in markup(view)
    assert html.escape("</style><i>") in markup(view)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fire": "T999"}, "Unknown unit"),
        ({"step": 3}, "Did you mean 'steps'"),
        ({"steps": 10_000}, "up to 500 steps"),
    ],
)
def test_wrong_arguments_are_refused_at_once(options, message):
    with pytest.raises(knockon.KnockonError, match=message):
        knockon.explore(knockon.grid(10, 20), **options)


def test_a_bund_can_be_an_origin_but_takes_no_measure():
    view = knockon.explore("depot", "North", runs=50)
    assert (
        markup(view).count('class="unit pool') == 3 and "North" not in view.controls.empty.options
    )
    view.controls.click.value = "fireproof"
    for name in ("North", "T9"):
        view.controls.toggle(name)
    assert view.controls.fireproof.value == ("T9",) and "than the €" in markup(view)
