from itertools import combinations

import numpy as np
import pytest

import knockon
from knockon.results.money import Money


def crowded_site():
    """Large tanks, a tight block of small ones with long tags, spheres and a pump house."""
    units = [
        knockon.Unit(
            f"TK-1{i:02}",
            x=90.0 * (i % 7),
            y=200 + 90.0 * (i // 7),
            diameter=55,
            value=2e7 + i * 1e6,
        )
        for i in range(21)
    ]
    units += [
        knockon.Unit(
            f"TK-6{i:02}", x=18.0 * (i % 5), y=18.0 * (i // 5), diameter=10, value=1e6 + i * 1e5
        )
        for i in range(25)
    ]
    units += [
        knockon.Unit(f"SP-70{i}", "pressurised", x=300 + 30.0 * i, y=0, diameter=14)
        for i in range(3)
    ]
    units.append(knockon.Unit("PH-01", x=500, y=0))
    places = np.array([(unit.x, unit.y) for unit in units])
    apart = np.linalg.norm(places[:, None] - places, axis=2) + np.eye(50)
    flux = 60 * np.array([unit.diameter or 0 for unit in units])[:, None] ** 2 / apart**2
    return knockon.Plant(tuple(units), flux, law="linear", steps=1, currency="USD")


@pytest.mark.parametrize("kind", ["map", "graph"])
def test_every_tag_of_fifty_is_legible(kind):
    plant = crowded_site()
    ax = knockon.spread(plant, fire="TK-100").plot(kind)
    ax.figure.draw_without_rendering()
    tags = [text for text in ax.texts if text.get_text() in plant.ids and text.get_visible()]
    assert len(tags) == 50
    assert min(text.get_fontsize() for text in tags) >= 6
    boxes = [text.get_window_extent() for text in tags]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    keys = {text.get_text() for text in ax.get_legend().get_texts()}
    assert keys >= {"tank", "sphere or pressure vessel", "equipment"}


def test_money_has_its_currency_for_a_reader_and_every_digit_in_json():
    result = knockon.assess(crowded_site())
    loss = result.to_dict()["units"][0]["expected_loss"]
    assert loss != round(loss)
    assert f"${loss / 1e6:.3g} M" in result.findings()[0]
    assert "30 more rows are in to_frame()" in repr(result)
    ax = result.plot("loss")
    ax.figure.draw_without_rendering()
    assert not ax.xaxis.get_offset_text().get_text()
    assert len(ax.get_yticklabels()) == 50


def test_an_amount_reads_back_within_half_a_per_cent():
    for amount in np.geomspace(1.234e-3, 9.9951e13, 200):
        number, _, scale = Money("EUR")(amount).removeprefix("€").partition(" ")
        factor = {"": 1, "k": 1e3, "M": 1e6, "bn": 1e9}[scale]
        assert float(number.replace(",", "")) * factor == pytest.approx(amount, rel=5e-3)
