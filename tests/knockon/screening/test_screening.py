from pathlib import Path

import numpy as np
import pytest
from scipy.stats import spearmanr

import knockon
from knockon.screening.commands import COMMANDS
from knockon.validation.commands import COMMANDS as VALIDATION
from knockon.validation.reproduce import PAPERS

AWKWARD = ("=1+1", "<b>", "[/red]", r"$\bad{$")
FLUX = np.array([[0, 40, 0, 0], [0, 0, 16, 0], [0, 0, 0, 16], [90, 0, 0, 0.0]])


@pytest.mark.parametrize("command", [*COMMANDS, *VALIDATION], ids=lambda command: command.name)
def test_the_example_runs_as_text_and_as_json(cli, command):
    arguments = command.example.split()[1:]
    assert cli(*arguments).exit_code == 0
    assert cli.json(*arguments)


def test_screen_gives_units_and_plant(cli):
    found = cli.json("screen", "khakzad2018-six")
    assert [unit["id"] for unit in found["units"]] == ["T2", "T5", "T1", "T3", "T4", "T6"]
    assert found["units"][0]["out_closeness"] == pytest.approx(5 / 7)
    assert (found["units"][0]["out_degree"], found["plant"]["arcs"]) == (3, 14)
    assert "distance squared" in found["notes"][-1]


def test_screen_has_poluyans_domino_index():
    found = knockon.screen("poluyan2019").to_frame().domino_index.sort_index()
    assert list(found) == pytest.approx([47.3, 70.1, 45.6, 70.1, 92.9, 47.3, 45.6, 47.3], abs=0.3)


def test_screen_needs_no_volumes_but_for_the_path_score():
    found = knockon.screen(knockon.grid(2, 2), law="cozzani")
    assert "path_score" not in found.to_frame()
    assert "`volume`" in found.notes[0]
    with pytest.raises(knockon.InputError, match="`volume`"):
        found.plot("path-score")


def test_agreement_judges_a_metric_by_the_loss_of_each_origin():
    plant = knockon.Plant(tuple("ABCD"), FLUX)
    losses = [knockon.spread(plant, fire=unit).expected_loss for unit in plant.ids]
    own = {"D": 1, "C": -2, "B": 0, "A": 7}
    row = knockon.agreement(plant, metric=own, top=2).metrics[0]
    assert (row.metric, row.first, row.top_overlap) == ("own", ("A",), 1)
    assert row.loss_missed == pytest.approx(losses[3] - losses[0])
    assert row.rank_correlation == pytest.approx(spearmanr([7, 0, -2, 1], losses).statistic)


def test_names_and_functions_can_be_judged_together():
    def emitted(plant):
        return plant.flux.sum(axis=1)

    found = knockon.agreement(FLUX, metric=["Out-Degree", emitted, lambda p: [1, 0, 0, 0], emitted])
    assert [row.metric for row in found.metrics] == ["out_degree", "emitted", "own", "emitted 4"]
    assert [row.finds_worst for row in found.metrics] == [0.25, 1, 0, 1]


def test_sampled_losses_come_with_intervals_and_a_warning_note():
    found = knockon.agreement("khakzad2018-six", runs=200)
    assert found.method == "sampled"
    assert all(u.interval[0] <= u.expected_loss <= u.interval[1] for u in found.units)
    assert "not exact" in found.notes[-1]
    assert "not settled" in found.findings()[1]


@pytest.mark.parametrize(
    ("metric", "message"),
    [
        ("closeness", "Did you mean"),
        ([], "at least one"),
        ({"T1": 1}, "each of the 4 units"),
        (lambda plant: [1, 2, 3, np.nan], "T4 must be a number"),
        (lambda plant: None, "each of the 4 units"),
        (lambda: 1, "called as metric"),
        (np.ones(3), "each of the 4 units"),
        (7, "Unknown metric"),
    ],
)
def test_a_bad_metric_is_refused(metric, message):
    with pytest.raises(knockon.InputError, match=message):
        knockon.agreement(knockon.grid(2, 2), metric=metric)


def test_a_study_is_the_agreement_of_each_layout():
    settings = {"metric": "out_closeness", "steps": 2}
    found = knockon.study(units=7, layouts=6, seed=5, **settings)
    rows = [
        knockon.agreement(knockon.layout(units=7, seed=seed), **settings).metrics[0]
        for seed in range(5, 11)
    ]
    assert [row.loss_missed for row in found.layouts] == [row.loss_missed for row in rows]
    assert found.metrics[0].finds_worst == pytest.approx(np.mean([r.finds_worst for r in rows]))


def test_the_path_score_beats_closeness_on_scattered_plants():
    closeness, path = knockon.study(layouts=60, seed=500, metric="out_closeness,path_score").metrics
    assert closeness.interval[1] < path.interval[0]


def test_a_study_says_when_there_was_nothing_to_find():
    found = knockon.study("grid", units=4, spacing=500, layouts=2)
    assert found.by_chance == 1
    assert "same loss" in found.notes[0]


def test_a_study_states_the_wind_that_its_layouts_share():
    weather = knockon.study(units=3, layouts=1, wind_speed=8).model.weather
    assert weather.startswith("wind 8 m/s from a drawn direction")


def test_compare_says_when_intervals_overlap():
    six = knockon.load("khakzad2018-six")
    plants = {"as_is": six, "sprayed": six.cool("T1", 0.01), "safe": six.replace(steps=1)}
    found = knockon.compare(plants, runs=200)
    assert "the intervals of as_is, sprayed overlap" in found.findings()[1]
    assert found.tables()["units"].headings() == ["id", *plants]


def test_compare_sets_laws_side_by_side(cli):
    found = cli.json("compare", "khakzad2015", "--laws", "linear,landucci", "--steps", 2)
    for variant, law in zip(found["variants"], ("linear", "landucci"), strict=True):
        loss = knockon.spread("khakzad2015", fire="T6", law=law, steps=2).expected_loss
        assert (variant["name"], variant["model"]["law"]) == (law, law)
        assert variant["worst_fire"] == ["T6", "T8"]
        assert (variant["worst_loss"], variant["worst_knock_on"]) == pytest.approx(
            (loss, loss - 10)
        )


def test_compare_finds_the_triangle_more_vulnerable_and_repeats_the_caveat():
    found = knockon.compare(["khakzad2015-rectangle", "khakzad2015-triangle"])
    assert "largest in khakzad2015-triangle" in found.findings()[0]
    assert "inferred" in found.notes[0]


def test_compare_keeps_like_names_apart_and_points_out_unlike_settings():
    found = knockon.compare([knockon.grid(2, 2), knockon.grid(2, 2).replace(steps=1)])
    assert list(found.to_frame("units")) == ["grid(2, 2) (1)", "grid(2, 2) (2)"]
    assert "`steps`" in found.notes[0]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("screen khakzad2015 --lengths metres", "hops, flux"),
        ("screen khakzad2015 --closeness x", "harmonic"),
        ("agreement khakzad2015 --top 0", "top"),
        ("study --layouts 1000000", "100,000"),
        ("study ring", "scattered"),
        ("study --units 60 --steps 12 --layouts 1 --memory 0.01", "Lower --units"),
        ("compare khakzad2015", "two plants"),
        ("compare khakzad2015 --laws linear,cozzani --law linear", "not both"),
        ("reproduce khakzad2019", "Did you mean"),
    ],
)
def test_bad_input_names_the_fix(cli, command, message):
    assert message in cli.error(*command.split())


def test_every_plot_is_drawn_with_awkward_names(tmp_path):
    plant = knockon.Plant(AWKWARD, FLUX, name=AWKWARD[3])
    results = [
        knockon.screen(plant),
        knockon.agreement(plant),
        knockon.compare({AWKWARD[3]: plant, AWKWARD[1]: plant.empty(["<b>"])}),
        knockon.study(units=5, layouts=2),
    ]
    for result in results:
        assert "<b>" not in result._repr_html_()
        for kind in result.plots:
            result.save_plot(tmp_path / "plot.svg", kind)
            assert (tmp_path / "plot.svg").stat().st_size > 5000


def test_reproduce_shows_every_value_of_one_paper():
    found = knockon.reproduce("khakzad2015")
    paper = found.papers[0]
    assert (paper.reproduced, paper.differs, paper.inputs_missing) == (141, 17, 0)
    lines = [" ".join(line.split()) for line in repr(found).splitlines()]
    assert "P(T1 | fire at T5) 4.03e-7 4.030e-07 reproduced convention 1" in lines
    assert sum(" reproduced " in f"{line} " for line in lines[2:-8]) == 141


def test_reproduce_summarises_all_papers_and_explains_every_exception():
    found = knockon.reproduce()
    assert [paper.paper for paper in found.papers] == list(PAPERS)
    others = found.to_frame().query("status != 'reproduced'")
    assert set(others.why) == {row[-1] for t in found.shown_tables()[1:] for row in t.rows}
    assert "" not in set(others.why)
    page = (Path(__file__).parents[3] / "docs/validation/validation.md").read_text(encoding="utf-8")
    for p in found.papers:
        counts = (*p.distinct.values(), p.reproduced, p.differs, p.inputs_missing)
        assert f"| `{p.paper}` | {' | '.join(map(str, counts))} |" in page


def test_compare_runs_every_combination_of_fire_models_and_models():
    plant = knockon.layout("grid", units=4).change(volume=3000).replace(law="landucci")
    found = knockon.compare(
        plant, fire_models="solid-flame,yellow-book", models=["static", "clock"]
    )
    assert [variant.name for variant in found.variants][1:3] == [
        "solid-flame, clock",
        "yellow-book, static",
    ]
    alone = knockon.assess(plant, fire_model="yellow-book", model="static")
    assert found.variants[2].worst_loss == pytest.approx(alone.units[0].expected_loss)
    with pytest.raises(knockon.InputError, match="given flux matrix"):
        knockon.compare("khakzad2015", fire_models="all")
