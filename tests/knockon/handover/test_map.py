import math

import numpy as np
import pytest
from matplotlib.colors import to_rgb

import knockon
from builders.models.interface import weathers
from dbn.effort import Effort
from dbn.estimate import Estimate
from knockon.handover.map import frames
from knockon.handover.map.drawing import Drawing
from knockon.handover.map.shades import FILLS, INKS, Shades
from knockon.results.table import shown
from tests import brute


def luminance(colour):
    """As WCAG 2 defines it."""
    parts = [c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in to_rgb(colour)]
    return float(np.dot(parts, (0.2126, 0.7152, 0.0722)))


def test_the_bands_differ_in_lightness_alone_and_their_text_is_legible():
    light = np.array([luminance(fill) for fill in FILLS])
    assert (np.diff(light) < -0.03).all()
    for fill, ink in zip(FILLS, INKS, strict=True):
        dark, bright = sorted([luminance(fill), luminance(ink)])
        assert (bright + 0.05) / (dark + 0.05) >= 4.5


@pytest.mark.parametrize("power", [1, 8, 40, 400])
def test_every_probability_lies_in_the_range_that_the_legend_gives_its_colour(power):
    chances = np.random.default_rng(power).random(200) ** power
    shades = Shades.suiting(chances)
    assert shades.logarithmic == (power > 8)
    for p, band in zip(chances, shades.bands(chances), strict=True):
        text = shades.legend()[band][1].replace("under", "0 to")
        low, *high = map(float, text.split(" to "))
        assert low <= p < high[0] if high else p == 0


def test_the_map_is_to_scale_with_north_up():
    plant = knockon.load("terminal")
    drawing = Drawing(plant)
    metres, length = drawing.ruler()
    (first, origin), *others = zip(plant.units, drawing.discs, strict=True)
    for unit, disc in others:
        on_map = np.array([disc.x - origin.x, origin.y - disc.y, 2 * disc.radius])
        true = (unit.x - first.x, unit.y - first.y, unit.diameter)
        assert on_map * metres / length == pytest.approx(true)


@pytest.mark.parametrize(
    "plant",
    [
        knockon.grid(1, 1),
        knockon.grid(1, 2),
        knockon.grid(7, 3),
        knockon.Plant("ABC", np.zeros((3, 3))),
        knockon.Plant([knockon.Unit(n, x=5e6, y=4e5) for n in "AB"], np.full((2, 2), 20.0)),
        knockon.Plant([knockon.Unit(f"T{k}", x=0, y=1e4 * k) for k in range(3)], np.eye(3)),
    ],
    ids=["one", "two", "grid", "cold", "one spot", "column"],
)
def test_every_unit_is_on_the_map(plant):
    drawing = Drawing(plant)
    for disc in drawing.discs:
        assert 0 < disc.radius <= min(disc.x, disc.y)
        assert disc.x + disc.radius < drawing.width and disc.y + disc.radius < drawing.height
    assert "nan" not in drawing.arrows(plant)


def test_an_arrow_points_from_the_emitter_to_the_receiver():
    units = [knockon.Unit("A", x=0, y=0, diameter=9), knockon.Unit("B", x=30, y=0, diameter=9)]
    plant = knockon.Plant(units, [[0, 1], [40, 0]])
    _, shaft, _ = Drawing(plant).arrows(plant).split("M")
    tail, head = (float(point.split()[0]) for point in shaft.split("L"))
    assert head < tail


def assert_shows(plant, view, expected):
    assert {row.unit: row.probability for row in view.frame.rows} == {
        unit: shown(float(p)) for unit, p in enumerate(expected) if p
    }
    assert f"loss of {shown(float(expected @ plant.column('value')))}," in view.finding


def marginals(plant, origin, step):
    return brute.marginals(brute.final_sets(plant.replace(steps=step), [origin]), len(plant))


@pytest.mark.parametrize("law", ["linear", "cozzani"])
def test_every_frame_is_that_of_brute_force(law):
    plant = brute.random_plant(5, law=law)
    spreads = frames.every_spread(plant, Effort(), rose=False)
    for origin, views in enumerate(spreads.views):
        for step, view in zip(range(4), views, strict=True):
            assert_shows(plant, view, marginals(plant, origin, step))


def test_frames_are_weighted_over_the_rose():
    rose = [knockon.Wind(wind_speed=7, wind_from=d, weight=w) for d, w in (("W", 0.7), ("N", 0.2))]
    plant = knockon.layout("grid", units=4, spacing=30).replace(site=knockon.Site(rose=rose))
    expected = sum(weight * marginals(windy, 1, 2) for weight, windy in weathers(plant, True))
    expected[1] = 1
    assert_shows(plant, frames.every_spread(plant, Effort(), rose=True).views[1][2], expected)
    assert not math.isclose(expected.sum(), marginals(plant, 1, 2).sum(), rel_tol=0.01)


@pytest.mark.parametrize(("most_rows", "kept"), [(10**6, 21), (60, 7), (1, 2)])
def test_too_many_steps_are_thinned_and_each_keeps_its_own_numbers(monkeypatch, most_rows, kept):
    monkeypatch.setattr(frames, "MOST_ROWS", most_rows)
    plant = knockon.Plant("ABC", [[0, 15.2, 0], [15.1, 0, 15.3], [0, 15.4, 0]], steps=60)
    spreads = frames.every_spread(plant, Effort(), rose=False)
    assert spreads.steps == sorted({0, *spreads.steps, 60}) and len(spreads.steps) == kept
    for step, view in zip(spreads.steps, spreads.views[0], strict=True):
        assert_shows(plant, view, marginals(plant, 0, step))


def test_a_unit_that_no_run_reached_is_not_called_safe():
    estimate = Estimate(*np.array([[1, 0, 0], [1, 0, 0], [1, 0.002, 0]]))
    others = frames.frame_of(estimate, "sampled", Shades()).others
    assert "interval of up to 0.002000" in others and "probability 0" not in others


def test_at_fifty_units_every_name_is_legible_and_clear_of_the_others():
    units = [
        knockon.Unit(f"TK-{k + 600}", x=d * 1.6 * (k % 5), y=y + d * 1.6 * (k // 5), diameter=d)
        for d, y, numbers in ((50, 0, range(20)), (11, 300, range(20, 50)))
        for k in numbers
    ]
    units[-1] = knockon.Unit("SP-701", "pressurised", x=250, y=420, diameter=14, bund="B1")
    units[-2] = knockon.Unit("PH-01", x=300, y=420)
    drawing = Drawing(knockon.Plant(units, np.zeros((50, 50))))
    assert min(disc.name.size for disc in drawing.discs) >= 8
    centres = np.array([(d.x + d.name.dx, d.y + d.name.dy) for d in drawing.discs])
    halves = np.array([(0.33 * len(d.text) * d.name.size, d.name.size / 2) for d in drawing.discs])
    overlapping = (abs(centres[:, None] - centres) < halves[:, None] + halves).all(axis=2)
    assert overlapping.sum() == 50
    assert [drawing.corners(d.shape, 5).count(",") for d in drawing.discs[-3:]] == [0, 4, 6]
    assert [wall.text for wall in drawing.walls] == ["B1"]
