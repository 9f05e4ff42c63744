import numpy as np
import pytest

from dbn.errors import InputError
from dbn.network.model import Network
from tests.dbn.network.brute import joint, marginal, random_network
from tests.dbn.network.test_model import YES_NO, weather


def compact():
    network = Network().add_chance("A", YES_NO, [0.3, 0.7]).add_chance("B", list("xyz"), [1, 0, 0])
    rng = np.random.default_rng(0)
    links = {"A": rng.dirichlet([1] * 3, 2), "B": rng.dirichlet([1] * 3, 3)}
    network.add_noisy_max("Y", ["high", "low", "off"], links, rng.dirichlet([1] * 3))
    return network.add_chance("Late", YES_NO, [0.4, 0.6]).add_parent("Y", "Late")


@pytest.mark.parametrize("network", [compact(), *map(random_network, range(6))])
def test_removing_a_node_is_forcing_its_state(network):
    for node in network:
        forced = np.arange(len(node.states)) == len(node.states) - 1
        done = network.copy().add_chance(node.name, node.states, forced, replace=True)
        less = network.copy().remove(node.name, state=node.states[-1])
        assert list(less.nodes) == [name for name in network.nodes if name != node.name]
        for name in less.nodes:
            np.testing.assert_allclose(marginal(less, {}, name), marginal(done, {}, name), 1e-12)


def test_a_node_may_be_replaced_by_one_with_later_parents_or_by_a_decision():
    network = Network().add_chance("Leak", YES_NO, [0.5, 0.5])
    network.add_chance("Alarm", YES_NO, [[0.9, 0.1], [0.2, 0.8]], parents="Leak")
    network.add_chance("Wear", YES_NO, [0.25, 0.75])
    network.add_chance("Leak", YES_NO, [[0.4, 0.6], [0, 1]], parents="Wear", replace=True)
    assert list(network.nodes) == ["Wear", "Leak", "Alarm"]
    assert marginal(network, {}, "Alarm")[0] == pytest.approx(0.1 * 0.9 + 0.9 * 0.2)
    assert network.add_decision("Leak", YES_NO, replace=True)["Alarm"].parents == ("Leak",)


def test_a_temporal_node_takes_a_constant_parent_that_was_added_after_it():
    network = Network(steps=2).add_chance("Fire", YES_NO, [0.5, 0.5], time="temporal")
    network.add_transition("Fire", [[1, 0], [0, 1]], previous="Fire")
    network.add_chance("Pump", ["works", "failed"], [0.9, 0.1])
    network.add_parent("Fire", "Pump", [[0.2, 0.8], [0, 1], [1, 0], [0, 1]])
    flat = network.unroll()
    assert (flat["Fire@0"].parents, flat["Fire@1"].parents) == ((), ("Pump", "Fire@0"))
    assert marginal(flat, {}, "Fire@2")[0] == pytest.approx(0.5 * (0.9 * 0.2**2 + 0.1))


def test_a_transition_outlives_its_only_earlier_parent():
    network = weather().add_chance("Mud", YES_NO, [0.5, 0.5], time="temporal")
    network.add_transition("Mud", [[0.9, 0.1], [0.2, 0.8]], previous="Rain")
    flat = network.remove("Rain", state="no").unroll()
    assert [marginal(flat, {}, f"Mud@{k}")[0] for k in range(3)] == pytest.approx([0.5, 0.2, 0.2])


def test_a_removed_utility_leaves_its_sum_and_decisions_keep_their_order():
    network = Network().add_chance("X", YES_NO, [0.5, 0.5])
    network.add_decision("First", YES_NO).add_decision("Second", YES_NO).add_parent("X", "Second")
    assert list(network.nodes) == ["First", "Second", "X"]
    network.add_utility("U", [1, 2], parents="X").add_utility("V", [3, 4], parents="X")
    network.add_sum("Total", {"U": 2, "V": 5}).remove("U")
    assert network.values(network["Total"]).tolist() == [5]
    assert joint(network, {})[2][0, 0].tolist() == [3, 4]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda n: n.remove("Rain"), "Crop, Flood depend on Rain.*`state='no'`"),
        (lambda n: n.remove("Rain", state="dry"), "Unknown state"),
        (lambda n: n.add_chance("Rain", ["no", "yes"], [1, 0], replace=True), "keep its states"),
        (lambda n: n.add_chance("Snow", YES_NO, [1, 0], replace=True), "Unknown node"),
        (
            lambda n: n.add_decision("Place", ["coast", "desert"], time="terminal", replace=True),
            "Place cannot",
        ),
        (lambda n: n.add_decision("Flood", YES_NO, parents="Flood", replace=True), "cycle"),
        (lambda n: n.add_parent("Place", "Rain"), "Rain cannot"),
        (lambda n: n.add_parent("Rain", "Place"), "already"),
        (lambda n: n.add_parent("Flood", "Place", [1, 0]), "needs 8 numbers"),
    ],
)
def test_a_wrong_change_is_refused_and_changes_nothing(change, message):
    network = weather()
    before = list(network)
    with pytest.raises(InputError, match=message):
        change(network)
    assert list(network) == before
