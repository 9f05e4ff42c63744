"""The report in a real Chromium."""

import re

import numpy as np
import pytest

import knockon
from knockon.results.table import shown

HOSTILE = ("=1+1", "<b>", "</script><img src=x onerror=alert(1)>", r"$\bad{$", "{{7*7}}\"'&amp;")


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports")
    flux = np.random.default_rng(1).uniform(5, 40, (5, 5))
    hostile = knockon.Plant(HOSTILE, flux, name="</title><i>", notes=("<!--<script>",))
    reports = {
        "terminal": ("terminal", {"rose": False, "yearly": False}),
        "depot": ("depot", {"runs": 100, "no_range": True, "revision": HOSTILE[2] + "</style>"}),
        "probit": ("khakzad2015", {}),
        "hostile": (hostile, {}),
        "large": (knockon.grid(10, 20), {"runs": 200, "steps": 2}),
    }
    for name, (plant, options) in reports.items():
        knockon.report(plant, folder / f"{name}.html", max_empty=1, **options)
    return folder


@pytest.fixture
def visit(browser, files):
    """Opens a report. Any error, dialog or request beyond the file itself fails the test."""
    contexts, trouble = [], []

    def opened(name, **settings):
        url = (files / f"{name}.html").as_uri()
        contexts.append(browser.new_context(offline=True, **settings))
        page = contexts[-1].new_page()
        page.on("request", lambda r: r.url.startswith((url, "data:")) or trouble.append(r.url))
        # What the page's own policy blocks makes no request, but a message.
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(str(error)))
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        page.goto(url)
        return page

    yield opened
    for context in contexts:
        context.close()
    assert trouble == []


def listed(page):
    rows = page.locator(".knockon-chances tbody tr")
    return dict(rows.evaluate_all("r => r.map(t => [0, 1].map(k => t.cells[k].textContent))"))


def as_shown(probability):
    return {name: shown(p) for name, p in probability.items() if p}


def tank(page, name):
    return page.get_by_role("radio", name=re.compile(f"^{name}:"))


def fill(page, name):
    return tank(page, name).locator(".disc").get_attribute("fill")


def test_a_click_and_the_slider_show_the_spread_from_that_tank(visit):
    page, expected = visit("terminal"), knockon.spread("terminal", fire="T10")
    tank(page, "T10").click()
    assert listed(page) == as_shown(expected.probability)
    assert shown(expected.expected_loss) in page.get_by_role("status").inner_text()
    assert fill(page, "T7") != "#ffffff"
    for step in (1, 0):
        page.get_by_role("slider", name="Step").fill(str(step))
        assert listed(page) == as_shown(expected.by_step[step])
    assert (fill(page, "T7"), fill(page, "T10")) == ("#ffffff", "#800026")


def test_the_keyboard_alone_reaches_the_controls_and_walks_the_map(visit):
    page = visit("terminal")
    page.get_by_role("combobox", name="Origin").focus()
    for key in ("Tab", "ArrowLeft", "Tab", "Tab", "Tab"):
        page.keyboard.press(key)
    walked = []
    for key in ("ArrowRight", "ArrowUp", "ArrowUp", "ArrowLeft"):
        page.keyboard.press(key)
        walked.append(page.locator(":focus").get_attribute("data-name"))
    assert walked == ["T7", "T2", "T2", "T1"]
    assert tank(page, "T1").is_checked()
    assert page.get_by_role("status").inner_text().startswith("From T1, by step 2:")
    page.keyboard.press("Tab")
    assert page.locator(".unit:focus").count() == 0


def test_it_reads_without_javascript_as_it_opens_with_it(visit):
    plain, scripted = visit("terminal", java_script_enabled=False), visit("terminal")
    for part in ("#findings", "#spread-finding", ".side", ".knockon-map", "#method"):
        texts = [page.locator(part).text_content() for page in (plain, scripted)]
        assert re.sub(r"\s", "", texts[0]) == re.sub(r"\s", "", texts[1])
    assert plain.locator(".knockon-map").is_visible()
    assert not plain.locator("#step").is_visible()


def test_names_stay_text(visit):
    page = visit("hostile")
    for i, name in enumerate(HOSTILE):
        page.get_by_role("radio").nth(i).click()
        assert page.get_by_role("status").inner_text().startswith(f"From {name}, by step 3")
        assert listed(page)[name] == "1"
    assert page.title() == "Domino effects: </title><i>"
    assert page.locator("b, i, img:not(.plot)").count() == 0
    assert page.locator("img").evaluate_all("all => all.map(i => i.naturalWidth > 0)") == [True] * 3


def test_tiny_probabilities_keep_their_digits_and_differ_in_colour(visit):
    page = visit("probit")
    tank(page, "T6").click()
    assert listed(page) == as_shown(knockon.spread("khakzad2015", fire="T6").probability)
    assert "e-15" in tank(page, "T7").locator(".value").text_content()
    assert len({fill(page, name) for name in ("T6", "T5", "T1", "T7")} - {"#ffffff"}) == 4


def test_each_of_200_tanks_can_be_chosen_and_enlarged(visit):
    page = visit("large")
    assert page.get_by_role("radio").count() == 200
    tank(page, "T200").click()
    expected = knockon.spread(knockon.grid(10, 20), fire="T200", runs=200, steps=2)
    assert listed(page) == as_shown(expected.probability)
    assert shown(expected.interval["T199"]) in page.locator(".knockon-chances").inner_text()
    assert page.locator("#spread-method").inner_text().startswith("Sampled, with 200 runs.")
    disc, whole = tank(page, "T200").locator(".disc"), page.locator(".knockon-map")
    before = whole.bounding_box()
    page.get_by_role("button", name="Zoom in").click()
    after, frame = disc.bounding_box(), page.locator("#viewport").bounding_box()
    assert whole.bounding_box()["width"] == pytest.approx(2 * before["width"], abs=1)
    assert frame["x"] < after["x"] < frame["x"] + frame["width"]
    assert frame["y"] < after["y"] < frame["y"] + frame["height"]


@pytest.mark.parametrize("name", ["depot", "hostile", "large"])
def test_nothing_runs_off_a_phone_or_a_printed_page(visit, name):
    page = visit(name, viewport={"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.set_viewport_size({"width": 680, "height": 990})  # A4 within its margins
    page.emulate_media(media="print")
    assert page.evaluate("document.documentElement.scrollWidth") <= 680
    assert not page.locator(".controls").is_visible()
    assert 4 <= len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4"))) <= 50


def test_a_bund_is_an_origin_and_lies_under_its_tanks(visit):
    page = visit("depot")
    tank(page, "T5").click()
    assert page.get_by_role("status").inner_text().startswith("From T5, in the end")
    tank(page, "North").locator(".disc").click()
    assert page.get_by_role("status").inner_text().startswith("From North, in the end")
    assert not page.locator("#step").is_visible()


def test_printed_it_has_every_row(visit):
    page = visit("large")
    page.emulate_media(media="print")
    assert page.locator("tbody tr").count() == page.locator("tbody tr:visible").count() > 800
    cut = "all => all.filter(box => box.scrollHeight > box.clientHeight + 1).length"
    assert page.locator(".scroll").evaluate_all(cut) == 0


def test_everything_that_a_screen_reader_meets_has_a_name(visit):
    tree = visit("terminal").locator("body").aria_snapshot()
    roles = "img|button|slider|combobox|radio|radiogroup|group|link|heading"
    found = re.findall(rf"^\s*- '?({roles})\b( \")?", tree, re.MULTILINE)
    assert {role for role, _ in found} == set(roles.split("|"))
    assert [role for role, named in found if not named] == []
