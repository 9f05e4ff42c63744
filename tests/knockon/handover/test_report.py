import re
from dataclasses import replace

import numpy as np
import pytest

import knockon
from dbn.messages import statement_of
from knockon.handover import page
from knockon.handover.wording import for_reader
from knockon.results.table import shown
from tests import brute

CASES = [case.name for case in knockon.cases().cases]


@pytest.mark.parametrize("case", CASES)
def test_every_case_gives_every_analysis_or_says_what_it_lacks(written, case):
    quick = {"runs": 50, "rose": False, "yearly": False} if case in ("terminal", "depot") else {}
    result, text = written(case, max_empty=1, steps=2, **quick)
    for name in ("risk", "assess", "scenarios", "plan", "respond", "chains", "resilience"):
        if result[name] is None:
            assert f"Left out. {statement_of(result.left_out[name])}" in text
        elif name != "plan":
            assert result[name].findings()[0] in text
    assert (result.chains is not None) == (
        case in ("poluyan2019", "kadri2013", "terminal", "depot")
    )
    assert (result.resilience is not None) == (case in ("chen2021", "terminal"))
    opening = text.split(" Contents ")[0]
    assert all(for_reader(note) in opening for note in result.plant.notes)
    assert "supports a qualified assessment and does not replace one" in opening
    assert f"knockon {knockon.__version__}" in text


def test_the_opening_has_the_numbers_of_brute_force(written):
    plant = brute.random_plant(8, size=6).change(emptied=False, fireproofed=False)
    result, text = written(plant, max_empty=1, choose="least-loss")
    losses = [brute.loss(plant, [unit]) for unit in range(6)]
    worst = plant.units[int(np.argmax(losses))]
    after = {n: max(brute.loss(plant.empty([n]), [k]) for k in range(6)) for n in plant.ids}
    best = min(after, key=after.get)
    saved = max(losses) - after[best]
    assert f"most harm? {worst.id} Worst origin: {worst.id}," in text
    assert f"other units adds {shown(max(losses) - worst.value)}." in text
    assert f"protect first? Empty {best} " in text
    assert f"that buy? {100 * saved / max(losses):.0f} % less loss" in text
    assert f"saves {shown(saved)} " in text
    assert "Only emptying was considered, with up to 1 measure in a plan." in result.summary


def test_a_knock_on_loss_too_small_to_change_the_total_is_still_stated(written):
    plant = knockon.Plant("AB", [[0, 2], [0, 0]], law="cozzani", steps=1)
    plant = plant.change(volume=200, threshold=1).change("A", value=20)
    beyond = 10 * brute.chance("cozzani", 2, plant.units[1])
    assert 0 < beyond < 1e-16
    assert f"adds {shown(beyond)}." in written(plant)[1]


def test_the_command_passes_on_the_flags_and_prints_the_results(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(page, "_picture", lambda result, kind: "")
    shared = ("khakzad2018-eight", "--steps", 2, "--fireproof", "T3", "--size", 3)
    terms = ("--max-cool", 1, "--cooling", 0.5, "--cool-cost", 7)
    found = cli.json("report", *shared, *terms, "-o", tmp_path / "r.HTM")
    assert found["plan"] == cli.json("plan", *shared, *terms)
    assert found["scenarios"] == cli.json("scenarios", *shared, "--top", 10)
    assert found["method"] == "exact"
    assert sorted(found["left_out"]) == ["chains", "resilience", "respond", "risk"]
    assert "Only cooling was considered, with up to 1 measure in a plan." in found["summary"]
    assert [file.name for file in tmp_path.iterdir()] == ["r.HTM"]


def test_the_command_has_a_flag_for_every_option():
    from knockon.handover.commands import COMMANDS
    from knockon.handover.request import ReportOptions
    from knockon.protection.commands import COMMANDS as PROTECTION
    from knockon.yearly.commands import COMMANDS as YEARLY

    of = {c.name: {flag.name for flag in c.flags} for c in (*COMMANDS, *PROTECTION, *YEARLY)}
    flags = of["report"]
    assert (of["risk"] | of["plan"]) - flags == {"mixed", "days"}
    assert flags | {"barriers", "states"} == {
        "plant",
        "output",
        "rose",
        "scheduler",
        *ReportOptions.__annotations__,
    }


def test_sampled_numbers_come_with_their_intervals_and_without_hints_at_flags(written):
    result, text = written("khakzad2018-six", runs=300, seed=4)
    assert result.method == "sampled"
    assert shown(result.assess.units[0].interval) in result.summary[0]
    assert "not settled" in result.summary[1] and not re.search(
        "--|optimal", " ".join(result.summary)
    )
    assert "Sampled, with 300 runs." in text and "Method: exact" not in text


def test_a_warning_reaches_both_the_author_and_the_reader(written):
    with pytest.warns(knockon.KnockonWarning, match="`wind_speed`") as warned:
        _, text = written("khakzad2018-six", wind_speed=3, wind_from=90)
    assert len(warned) == 1 and "which wind speed, wind from cannot change" in text


def test_gaps_in_a_column_are_named_and_a_refusal_costs_only_its_section(written):
    plant = knockon.grid(2, 2).change("T1,T4", frequency=1e-4)
    plant = plant.change(volume=100, rebuild_days=9).change("T1", failure_probability=0.1)
    assert written(plant)[0].left_out["resilience"].startswith("The plant lacks a response time")
    result, _ = written(plant.replace(resilience=replace(plant.resilience, response=15)))
    assert "frequencies for T2, T3. Give the column frequency." in result.left_out["chains"]
    assert re.search("could not be worked out.*failure_probability", result.left_out["resilience"])


@pytest.mark.parametrize(
    ("plant", "options"),
    [
        (knockon.grid(1, 1), {}),
        (knockon.Plant(("罐一", r"$\bad{$"), np.zeros((2, 2))).change(value=0, frequency=1e-4), {}),
        (knockon.grid(1, 2), {"steps": 0, "empty": "T1,T2"}),
    ],
    ids=["one unit", "no heat and no value", "no step"],
)
def test_a_plant_in_which_nothing_spreads_is_reported_as_that(written, plant, options):
    _, text = written(plant, plots=not options, **options)
    assert "adds 0." in text and "No plan that was evaluated lowers the loss." in text


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("-o", "r.pdf"), "End the name with .html"),
        (("-o", "absent/r.html"), "there is no folder"),
        (("-o", "r.html", "--keep", "T9"), "Unknown unit"),
        (("-o", "r.html", "--crews", 2), "--suppression 0.6 and --crew-cooling 0.3"),
        (("-o", "r.html", "--suppression", 0.5), "Add --crews"),
        (("-o", "r.html", "--crews", 1, "--cooling", 0.5, "--max-cool", 1), "--crew-cooling"),
        (("-o", "r.html", "--years", 10), "fire_frequency"),
        (("-o", "r.html", "--author", " "), "--author must be text"),
        (("-o", "r.html", "--rose"), "Drop --rose"),
        (("-o", "r.html", "--size", 7), "--size 7"),
        (("-o", "r.html", "--steps", 10_000), "up to 1,666 steps"),
    ],
)
def test_bad_input_names_the_fix_and_leaves_the_old_file(
    cli, tmp_path, monkeypatch, flags, message
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "r.html").write_text("old")
    assert message in cli.error("report", "khakzad2018-six", *flags)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_wrong_calls_are_refused(tmp_path):
    with pytest.raises(knockon.TooLargeError, match="one area at a time"):
        knockon.report(knockon.grid(40, 50), tmp_path / "r.html")
    with pytest.raises(knockon.InputError, match="Name the file"):
        knockon.report("khakzad2018-six")
    with pytest.raises(knockon.InputError, match="Did you mean 'max_empty'"):
        knockon.report("khakzad2018-six", tmp_path / "r.html", maxempty=1)
