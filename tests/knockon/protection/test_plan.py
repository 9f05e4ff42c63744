import json
from functools import partial

import pytest

import knockon

EIGHT = "khakzad2018-eight"
ORDER = ["T4", "T7", "T5", "T1"]

# For 1 to 4 tanks emptied: the worst loss under the paper's plan, and under the best one.
BEYOND_THE_PAPER = {
    1: ([72.5019, 64.2953, 55.5347, 46.6805], [72.5019, 64.2953, 55.5347, 46.1995]),
    2: ([79.5853, 79.3759, 72.1057, 69.1233], [79.5353, 78.7391, 72.1057, 68.8625]),
}


@pytest.mark.parametrize("size", [1, 2])
def test_the_papers_plans_and_the_best_ones_on_the_eight_tanks(size):
    paper, best = BEYOND_THE_PAPER[size]
    rows = knockon.plan(EIGHT, max_empty=4, size=size, strategy="closeness").plans[1:]
    assert [set(row.empty) for row in rows] == [set(ORDER[:n]) for n in range(1, 5)]
    assert [row.worst_loss for row in rows] == pytest.approx(paper, abs=5e-5)
    assert [row.best.worst_loss for row in rows] == pytest.approx(best, abs=5e-5)
    given_away = [ours - least for ours, least in zip(paper, best, strict=True)]
    assert [row.gives_away for row in rows] == pytest.approx(given_away, abs=1e-4)
    assert [row.optimal for row in rows] == [lost == 0 for lost in given_away]
    assert [row.closeness for row in rows] == pytest.approx([0.610, 0.480, 0.273, 0.174], abs=1e-3)
    assert rows[3].best.empty == ("T3", "T4", "T5", "T7")
    proven = knockon.plan(EIGHT, max_empty=4, size=size).plans
    assert [(len(row.empty), row.optimal) for row in proven] == [(n, True) for n in range(5)]
    assert [row.worst_loss for row in proven[1:]] == pytest.approx(best, abs=5e-5)


def test_the_command_gives_a_row_for_each_size_and_the_chosen_plan(cli):
    found = cli.json("plan", EIGHT, "--max-empty", 2, "--size", 2)
    assert [row["empty"] for row in found["plans"]] == [[], ["T5"], ["T5", "T7"]]
    assert [row["cost"] for row in found["plans"]] == pytest.approx([0, 1000, 2718.2818])
    for row in (*found["plans"], found["chosen"]):
        assert {"empty", "cost", "worst_loss", "worst_fire", "optimal"} <= row.keys()
    assert (found["method"], found["model"]["steps"]) == ("exact", 3)


def test_closeness_says_when_the_budget_stops_it_early():
    plant = knockon.load(EIGHT).change(empty_cost=1).change("T7", empty_cost=9)
    result = knockon.plan(plant, max_empty=2, budget=5, strategy="closeness")
    assert [row.empty for row in result.plans] == [(), ("T4",)]
    assert "cannot buy the next unit" in result.notes[0]


def test_ties_are_listed_in_the_plants_order():
    result = knockon.plan("khakzad2018-six", max_empty=1)
    nothing, one = result.plans
    assert [nothing.worst_fire, *nothing.tied_fires] == [("T2",), ("T5",)]
    assert [one.empty, *(tie.empty for tie in one.ties)] == [("T2",), ("T5",)]
    assert [tie.empty for tie in result.choice.ties] == [("T2",)]
    assert result.findings()[1].startswith("The rule rates as highly: empty T2.")
    assert "Tied with it: empty T5." in repr(knockon.plan("khakzad2018-six", budget=1000))


def test_measures_in_force_are_the_baseline_and_cost_nothing():
    rows = knockon.plan(EIGHT, empty="T4", max_empty=1).plans
    assert [(row.empty, row.cost) for row in rows] == [((), 0), (("T7",), 1000)]
    assert [row.worst_loss for row in rows] == pytest.approx([72.5019, 64.2953], abs=5e-5)


@pytest.mark.parametrize(
    ("options", "count"),
    [
        ({}, 3),
        ({"scale": "cost=1,loss=1"}, 0),
        ({"scale": {"cost": 1e9, "loss": 1}}, 4),
        ({"budget": 3000}, 2),
        ({"weights": "cost=1,loss=20"}, 4),
        ({"ahp": "cost/loss=9"}, 1),
        ({"choose": "electre", "weights": "cost=1,loss=2"}, 3),
        ({"weights": "cost=1,loss=1,measures=50"}, 0),
        ({"cost": lambda n: 5.0, "choose": "least-loss"}, 4),
    ],
)
def test_the_choice_follows_the_stated_preference(options, count):
    assert knockon.plan(EIGHT, max_empty=4, **options).chosen.count == count


def test_the_distances_are_those_of_the_stated_scale():
    result = knockon.plan(EIGHT, max_empty=2, cost=[3000, 4000], scale="cost=1000,loss=2")
    by_hand = [(79.3006 - 64.2953) / 2, (3**2 + ((72.5019 - 64.2953) / 2) ** 2) ** 0.5, 4]
    assert [row.score for row in result.front] == pytest.approx(by_hand, abs=1e-4)
    assert result.choice.utopia == pytest.approx({"cost": 0, "loss": 64.2953}, abs=1e-4)
    assert result.choice.nadir == pytest.approx({"cost": 4000, "loss": 79.3006}, abs=1e-4)


def test_a_budget_alone_buys_the_measures_that_the_units_put_a_price_on():
    plant = knockon.load("khakzad2018-six").change(empty_cost=7, fireproof_cost=0.1)
    chosen = knockon.plan(plant, budget=0.3, among="T2").chosen
    assert (chosen.empty, chosen.fireproof, chosen.worst_loss) == ((), ("T1", "T3", "T5"), 10)
    assert knockon.plan(plant, budget=7, among="T2", max_empty=2).chosen.empty == ("T2",)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--budget 999", "impossible: the cheapest measure costs 1,000"),
        ("--budget -1", "--budget must be"),
        ("--budget nan", "--budget must be"),
        ("--keep T9", "Unknown unit 'T9'"),
        ("--among T9", "Unknown unit 'T9'"),
        ("--size 9", "more origins than the 8"),
        ("--size 0", "at least 1"),
        ("--max-empty 9", "at most 8"),
        ("--max-empty 8 --keep T1", "at most 7"),
        ("--max-empty -1", "whole number"),
        ("--keep T1 --empty T1", "already emptied"),
        ("--keep T1 --max-fireproof 1", "Add --max-empty"),
        ("--max-cool 1", "--cooling 0.5"),
        ("--max-cool 1 --cooling 50", "at most 1"),
        ("--cooling 0.5", "ignored"),
        ("--fireproof-cost 5", "ignored"),
        ("--empty-cost T1=5", "no empty_cost for T2"),
        ("--empty-cost cheap", "must be a number"),
        ("--empty-cost 5 --max-empty 1 --max-fireproof 1", "no fireproof_cost"),
        ("--empty-cost 5 --cost 1,2,3", "Give one"),
        ("--empty-cost 1e308", "from 0 to"),
        ("--cost 500", "needs 3 numbers"),
        ("--cost 5,3,1", "falls"),
        ("--strategy closeness --max-empty 1 --max-fireproof 1", "one kind"),
        ("--strategy worst", "Unknown strategy"),
        ("--search exhaustive --runs 100", "cannot prove"),
        ("--rose", "given flux matrix"),
    ],
)
def test_bad_input_gets_a_clear_error(cli, flags, message):
    assert message in cli.error("plan", EIGHT, *flags.split())


def test_searches_past_the_limits_are_refused_at_once():
    with pytest.raises(knockon.TooLargeError, match="too many plans"):
        knockon.plan(knockon.grid(10, 20), max_empty=5, search="exhaustive")
    with pytest.raises(knockon.TooLargeError, match="limit is 100"):
        knockon.plan(knockon.grid(10, 20), empty_cost=1, budget=150)


def test_a_lone_unit_and_zero_steps_leave_nothing_to_gain():
    for plant in (knockon.grid(1, 1), knockon.grid(1, 3).replace(steps=0)):
        result = knockon.plan(plant)
        assert [(row.empty, row.worst_loss) for row in result.front] == [((), 10)]
        json.dumps(result.to_dict(), allow_nan=False)


def test_plots_mark_utopia_and_nadir_and_keep_names_as_text(tmp_path):
    plant = knockon.Plant((r"$\bad{$", "<b>", "=1+1"), [[0, 40, 30], [20, 0, 0], [0, 16, 0]])
    result = knockon.plan(plant, max_empty=2, strategy="closeness")
    marks = {line.get_label(): line.get_xydata()[0].tolist() for line in result.plot().lines}
    assert marks["utopia"] == list(result.choice.utopia.values())
    assert marks["nadir"] == list(result.choice.nadir.values())
    result.save_plot(tmp_path / "losses.svg", "losses")
    assert "<b>" not in result._repr_html_()


def test_a_cluster_gives_the_same_plans_responses_and_utilities():
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    plant = knockon.load(EIGHT).replace(law=lambda flux, unit: min(1, flux / 90), steps=2)
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, scheduler_kwargs=quiet, **loopback
    ) as cluster:
        for analysis in (
            partial(knockon.plan, plant, max_empty=1),
            partial(knockon.sensitivity, plant, fire="T1", evaluate=1),
            knockon.InfluenceDiagram(plant, attacks=["T1"]).evaluate,
        ):
            assert analysis(scheduler=cluster.scheduler_address).to_dict() == analysis().to_dict()
