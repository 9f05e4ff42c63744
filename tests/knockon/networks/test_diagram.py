import pytest

import knockon
from knockon import InfluenceDiagram
from tests import brute

PLANT = brute.random_plant(11, size=4, steps=2, density=0.9)
PLANS = {
    "as it is": {},
    "drain": {"empty": "T1,T2", "cost": 4},
    "coat and spray": {"fireproof": ["T3"], "cool": {"T4": 0.4}, "cost": 1.5},
}
PLANTS = [PLANT, PLANT.empty("T1,T2"), PLANT.fireproof("T3").cool("T4", 0.4)]
COSTS = [0, 4, 1.5]


def squared(burning):
    return -(len(burning) ** 2) - 7 * ({"T1", "T4"} <= burning)


def own_loss(plant, origins):
    sets = brute.final_sets(plant, origins)
    return -sum(p * squared(set(plant.names(burning))) for burning, p in sets.items())


CASES = [
    ({}, lambda p: max(brute.loss(p, [i]) for i in range(4))),
    ({"attacks": ["T2,T3"]}, lambda p: brute.loss(p, [1, 2])),
    ({"prior": "T1=3,T4=1"}, lambda p: 0.75 * brute.loss(p, [0]) + 0.25 * brute.loss(p, [3])),
    (
        {"attacks": {"T2": 1, ("T1", "T3"): 4}, "values": {"T4": 90}},
        lambda p: sum(
            w * brute.loss(p.change("T4", value=90), fire)
            for w, fire in ((0.2, [1]), (0.8, [0, 2]))
        ),
    ),
    ({"among": "T2,T3", "utility": squared}, lambda p: max(own_loss(p, [1]), own_loss(p, [2]))),
]


@pytest.mark.parametrize(("options", "loss"), CASES)
def test_expected_utilities_equal_brute_force_and_pyagrum(options, loss):
    expected = {n: -loss(p) - cost for n, p, cost in zip(PLANS, PLANTS, COSTS, strict=True)}
    diagram = InfluenceDiagram(PLANT, plans=PLANS, **options)
    decision = diagram.evaluate()
    assert decision.expected_utility == pytest.approx(expected, rel=1e-12)
    assert decision.best.plan == max(expected, key=expected.get)
    solved = knockon.query(diagram.to_network())
    assert solved.alternatives["Plan"] == pytest.approx(expected, rel=1e-10)


def test_a_diagram_saved_for_genie_keeps_its_utilities(tmp_path):
    diagram = InfluenceDiagram(PLANT, plans=PLANS)
    diagram.to_network().save(tmp_path / "plans.xdsl")
    solved = knockon.query(tmp_path / "plans.xdsl")
    assert solved.expected_utility == pytest.approx(diagram.evaluate().best.expected_utility)


def test_by_default_each_unit_is_emptied_at_its_own_price_and_ties_share_a_rank():
    plant = knockon.load("khakzad2018-six").change(empty_cost=1)
    decision = InfluenceDiagram(plant).evaluate()
    assert [row.cost for row in decision.alternatives] == [0, 1, 1, 1, 1, 1, 1]
    assert [row.plan for row in decision.alternatives if row.rank == 1] == ["empty T2", "empty T5"]
    assert decision.findings()[1] == "Tied with it: empty T5."


def test_the_front_of_a_plan_search_can_be_the_alternatives():
    found = knockon.plan(PLANT, max_cool=2, cooling=0.7, cool_cost=2)
    rows = InfluenceDiagram(PLANT, plans=found).evaluate().alternatives
    expected = [-row.worst_loss - row.cost for row in found.front]
    assert len(expected) > 1
    assert [row.expected_utility for row in rows] == pytest.approx(expected)


def test_sampled_utilities_say_when_the_best_is_not_settled():
    plans = {"a": {"cost": 0.01}, "b": {"cost": 0.02}}
    decision = InfluenceDiagram(PLANT, plans=plans, attacks=["T1"], runs=500).evaluate()
    low, high = decision.best.interval
    assert low < -brute.loss(PLANT, [0]) - 0.01 < high
    assert "overlaps those of b" in repr(decision)


def test_the_drawing_names_every_kind_of_node(tmp_path):
    diagram = InfluenceDiagram(PLANT, plans={r"$\bad{$": {}, "other": {"empty": "T1"}})
    labels = [text.get_text().split("\n")[0] for text in diagram.plot().texts]
    assert labels[:7] == ["Plan", "Attack", "Step 0", "Step 1", "Step 2", "Damage", "Cost"]
    diagram.save_plot(tmp_path / "diagram.svg")
    diagram.evaluate().save_plot(tmp_path / "utility.svg")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"plans": {}}, "by name"),
        ({"plans": ["T1"]}, "by name"),
        ({"plans": {"a": "T1"}}, "Cannot read"),
        ({"plans": {"a": {"emtpy": "T1"}}}, "Did you mean 'empty'"),
        ({"plans": {"a": {"empty": "T9"}}}, "Unknown unit"),
        ({"plans": {"a": {"cost": -1}}}, "at least 0"),
        ({"plans": {"a": {"cool": {"T1": 2}}}}, "from 0 to 1"),
        ({"attacks": "T1"}, "as a list"),
        ({"attacks": ["T1", "t1"]}, "each once"),
        ({"attacks": {"T1": 0}}, "above 0"),
        ({"attacks": ["T1"], "size": 1}, "Leave out"),
        ({"size": 5}, "more origins"),
        ({"utility": {"T1": 5}}, "use values"),
        ({"utility": len, "values": {"T1": 5}}, "Give one"),
        ({"utility": len, "runs": 100}, "cannot be sampled"),
        ({"utility": lambda burning: float("nan")}, "finite number"),
        ({"utility": lambda: 0}, "frozenset of names"),
    ],
)
def test_bad_input_gets_a_clear_error(options, message):
    with pytest.raises(knockon.InputError, match=message):
        InfluenceDiagram(PLANT, **options).evaluate()


def test_plans_found_on_another_baseline_are_warned_of():
    found = knockon.plan("khakzad2018-six", empty="T1", max_empty=1)
    with pytest.warns(UserWarning, match="other measures already in force"):
        knockon.InfluenceDiagram("khakzad2018-six", plans=found)
    rows = knockon.InfluenceDiagram(found.plant, plans=found).evaluate().alternatives
    assert [row.expected_loss for row in rows] == pytest.approx([row.loss for row in found.front])
