"""A plant's network after changes, against the full joint table and against changed plants."""

import itertools
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pyagrum as gum
import pytest

import knockon
from builders.measures import BARRIERS, Action
from builders.models.interface import model_of
from dbn.effort import Effort
from dbn.network.cascaded.answer import on_cascade
from dbn.network.cascaded.core import NoCascade
from dbn.network.meaning import flattened
from knockon import InputError, Plant, Unit
from knockon.options.plant import configure
from tests import brute_states
from tests.brute import random_plant
from tests.dbn.network import brute

PUMP, ON_OFF, UNIT = ["works", "failed"], ["on", "off"], ["fire", "safe"]
ALARM = [[0.9, 0.1], [0.02, 0.98]]


def random_edits(seed):
    """A network of three units over two steps, with two changes of random kinds."""
    rng = np.random.default_rng(seed)
    plant = random_plant(seed, 3, ["linear", "landucci"][seed % 2], steps=2, density=0.9)
    if seed % 5 == 0:
        units = [
            Unit(f"T{k + 1}", x=25.0 * k, y=0, failure=("fire", "explosion")[k == 1], tnt=300)
            for k in range(3)
        ]
        plant = Plant(units, plant.matrix, steps=2)
    network = knockon.dynamic_network(plant, {"T1": 1, "T2": 0.3})

    def table(*parents):
        return rng.dirichlet([1, 1], [len(network[parent].states) for parent in parents])

    def add(name, parents, **time):
        network.add_chance(name, ON_OFF, table(*parents), parents=parents, **time)

    for k, kind in enumerate(rng.choice(10, 2, replace=False)):
        a, b = rng.permutation([name for name in plant.ids if name in network])[:2].tolist()
        name, factors = f"X{k}", {"on": rng.uniform(0, 2)}
        with suppress(InputError):
            if kind == 0:
                add(name, [a])
            elif kind == 1:
                add(name, [a, b], time="terminal")
            elif kind == 2:
                add(name, [])
                network.scale("all", by=name, receives=factors).scale(a, by=name, emits=factors)
            elif kind == 3:
                add(name, [a])
                network.scale(b, by=name, receives=factors, emits={"off": 0.5})
            elif kind == 4:
                add(name, [a])
                network.add_transition(name, table(a, name), previous=name)
            elif kind == 5:
                network.remove(a, state=str(rng.choice(UNIT)))
            elif kind == 6:
                network.add_chance(a, UNIT, table(), replace=True)
                network.add_transition(a, [[1, 0], table()] if seed % 3 else table(a), previous=a)
            elif kind == 7:
                add(name, [])
                network.add_parent(a, name).set_table(f"{a}@0", table(*network[a].parents))
            elif kind == 8:
                add(name, [])
                add(f"{name}a", [name, a], time="terminal")
                add(f"{name}b", [name, b], time="terminal")
            else:
                network.scale(a, by=b, receives={"fire": 0.5})
    return plant, network


@pytest.mark.parametrize("seed", range(1, 25))
def test_query_on_an_edited_network_equals_brute_force(seed):
    _, network = random_edits(seed)
    flat = network.unroll()
    evidence = brute.random_evidence(flat, seed)
    stated = {name: flat[name].states[state] for name, state in evidence.items()}
    names, weight, _ = brute.joint(flat, evidence)
    if not weight.sum():
        with pytest.raises(knockon.ImpossibleEvidenceError):
            knockon.query(network, stated)
        return
    result = knockon.query(network, stated)
    assert result.evidence_probability == pytest.approx(weight.sum(), rel=1e-9)
    for axis, name in enumerate(names):
        expected = np.einsum(weight, range(len(names)), [axis]) / weight.sum()
        np.testing.assert_allclose([*result.posterior[name].values()], expected, 1e-9, 1e-14)


def test_most_of_those_edits_stay_on_the_fast_engine():
    fast = 0
    for seed in range(20):
        flat = random_edits(seed)[1].unroll()
        with suppress(NoCascade):
            fast += bool(on_cascade(flat, {}, list(flat.nodes), Effort()))
    assert fast >= 12


@pytest.mark.parametrize("seed", range(1, 9))
def test_assess_on_an_edited_network_equals_brute_force(seed):
    plant, network = random_edits(seed)
    losses = {row.id: row.expected_loss for row in knockon.assess(network).units}
    values = {unit.id: unit.value for unit in plant.units if unit.id in network}
    built = network.built.starts
    for origin in values:
        flat = network.unroll()
        for name in values:
            if name == origin or flat[f"{name}@0"].table is built[plant.index(name)]:
                flat.add_chance(f"{name}@0", UNIT, np.eye(2)[int(name != origin)], replace=True)
        expected = sum(v * brute.marginal(flat, {}, f"{n}@2")[0] for n, v in values.items())
        assert losses[origin] == pytest.approx(expected, rel=1e-9)


def pumped(plant, fire=None):
    """A pump that cools T3 and damps T2; and the plants in which it works and fails."""
    network = knockon.dynamic_network(plant, fire).add_chance("Pump", PUMP, [0.9, 0.1])
    network.scale("T3", by="Pump", receives={"works": 0.4})
    network.scale("T2", by="Pump", emits={"works": 0.5, "failed": 1.5})
    matrices = np.array([plant.bare_flux] * 2)
    matrices[0, :, plant.index("T3")] *= 0.4
    matrices[:, plant.index("T2")] *= [[0.5], [1.5]]
    return network, [plant.replace(matrix=matrix) for matrix in matrices]


def mean_loss(plants, fire, **options):
    return [0.9, 0.1] @ np.array([knockon.spread(p, fire, **options).expected_loss for p in plants])


def test_spread_takes_the_edited_network_with_evidence_measures_and_a_prior():
    network, plants = pumped(random_plant(4), "T1")
    network.add_chance("Alarm", ON_OFF, ALARM, parents="T3")
    for start in ({"fire": {"T2": 0.5, "T4": 1}}, {"prior": "uniform"}, {}):
        given = {"intervene": "T2=empty@3", "steps": 4, "filtered": True, **start}
        result = knockon.spread(network, observe="Alarm=on@2, T5=safe@1", **given)
        given |= {"observe": "T3=alarm@2, T5=safe@1", "miss": 0.1, "false_alarm": 0.02}
        each = [
            knockon.spread(plant, **given | ({} if start else {"fire": "T1"})) for plant in plants
        ]
        weights = np.array([0.9, 0.1]) * [one.evidence_probability for one in each]
        assert result.evidence_probability == pytest.approx(weights.sum(), rel=1e-9)
        for numbers in (
            lambda r: r.units_lost,
            lambda r: [*r.by_step[1].values()],
            lambda r: [*r.filtered[2].values(), r.expected_loss],
        ):
            expected = weights @ np.array([*map(numbers, each)]) / weights.sum()
            np.testing.assert_allclose(numbers(result), expected, rtol=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_barriers_and_states_equal_pyagrum_on_the_exported_network(seed, tmp_path):
    plant = brute_states.random_plant(seed)
    knockon.export(plant, tmp_path / "plant.xdsl", fire="T1")
    flat = knockon.read_network(tmp_path / "plant.xdsl").unroll()
    result = knockon.spread(plant, "T1", observe="T2=alarm@2", miss=0.1, false_alarm=0.2)
    model = flat.to_pyagrum()
    inference = gum.LazyPropagation(model)
    burning = [0.9 if state in plant.unit_states.emits else 0.2 for state in flat["T2@2"].states]
    inference.addEvidence("T2@2", burning)
    for step, units in enumerate(result.states_by_step):
        for name, expected in units.items():
            found = dict(
                zip(
                    flat[f"{name}@0"].states,
                    inference.posterior(f"{name}@{step}").tolist(),
                    strict=True,
                )
            )
            assert found == pytest.approx(expected, rel=1e-9, abs=0)
    for row in result.barriers or ():
        name = flat[row.id if row.id in {node.label for node in flat} else f"{row.id}@0"].name
        assert inference.posterior(name)[1] == pytest.approx(row.posterior, rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", range(4))
def test_an_idle_edit_leaves_the_spread_of_barriers_and_states_as_it_was(seed):
    plant = brute_states.random_plant(seed)
    network = knockon.dynamic_network(plant).add_chance("Idle", ON_OFF, [0.5, 0.5])
    network.scale("all", by="Idle", receives={"on": 1})
    given = {"observe": "T2=alarm@2", "miss": 0.1, "false_alarm": 0.2, "cool": "T3=0.1"}
    ours, theirs = (knockon.spread(source, "T1", **given) for source in (network, plant))
    assert ours.expected_loss == pytest.approx(theirs.expected_loss, rel=1e-9)
    assert ours.units_lost == pytest.approx(theirs.units_lost, rel=1e-9)
    assert ours.states["T3"] == pytest.approx(theirs.states["T3"], rel=1e-9)
    for own, other in zip(ours.barriers or (), theirs.barriers or (), strict=True):
        assert (own.prior, own.posterior) == pytest.approx((other.prior, other.posterior), rel=1e-9)


def test_scenarios_and_agreement_take_the_edited_network():
    network, plants = pumped(random_plant(4))
    for row in knockon.scenarios(network, size=2, law="landucci").scenarios:
        expected = mean_loss(plants, row.fire, law="landucci")
        assert row.expected_loss == pytest.approx(expected, rel=1e-9)
    rows = knockon.agreement(network).units
    assert [row.expected_loss for row in rows] == pytest.approx(
        [mean_loss(plants, r.id) for r in rows]
    )


def test_plan_finds_the_best_measures_for_the_edited_network():
    plant = random_plant(4)
    network, plants = pumped(plant)
    best = min(
        max(mean_loss(plants, origin, empty=pair) for origin in plant.ids)
        for pair in itertools.combinations(plant.ids, 2)
    )
    assert knockon.plan(network, max_empty=2).plans[-1].worst_loss == pytest.approx(best, rel=1e-9)


def test_a_plan_may_buy_a_barrier_for_an_edited_network():
    deluge = knockon.Barrier("deluge", ["T3", "T4"], pfd=0.1, cooling=0.6, installed=False, cost=1)
    network, plants = pumped(random_plant(4, size=4).replace(barriers=[deluge]))
    bought = [p.replace(barriers=[replace(deluge, installed=True)]) for p in plants]
    model = model_of(configure(network, {}, takes_network=True))
    both = model.under(Action(BARRIERS, unit, barrier="deluge") for unit in (2, 3))
    assert both.outcome([0], Effort()).loss.value == pytest.approx(mean_loss(bought, "T1"), 1e-9)
    assert mean_loss(bought, "T1") < mean_loss(plants, "T1")


def test_no_proof_assumes_that_measures_help_if_a_fire_can_lower_a_flux():
    network, _ = pumped(random_plant(4))
    network.add_chance("Alarm", ON_OFF, ALARM, parents="T1")
    assert model_of(configure(network, {}, takes_network=True)).monotone
    for by, state in (("Alarm", "on"), ("T1", "fire")):
        fed_back = network.copy().scale("T4", by=by, receives={state: 0.1})
        assert not model_of(configure(fed_back, {}, takes_network=True)).monotone


def test_the_terminal_with_a_pump_and_detectors_is_exact():
    plant = knockon.load("terminal")
    network, plants = pumped(plant, "T6")
    network.add_chance("Alarm", ON_OFF, ALARM, parents="T3")
    links = {name: [[0.5, 0.5], [0, 1]] for name in plant.ids}
    network.add_noisy_max("Smoke", ON_OFF, links, [0.01, 0.99], time="terminal")
    result = knockon.query(network, "Alarm@2=on", steps=2)
    each = [
        knockon.spread(p, "T6", steps=2, observe="T3=alarm@2", miss=0.1, false_alarm=0.02)
        for p in plants
    ]
    weights = np.array([0.9, 0.1]) * [one.evidence_probability for one in each]
    assert result.method == "exact"
    assert result.posterior["Pump"]["works"] == pytest.approx(weights[0] / weights.sum(), rel=1e-9)
    quiet = [0.99 * np.array(one.units_lost) @ 0.5 ** np.arange(len(plant) + 1) for one in each]
    assert result.posterior["Smoke"]["off"] == pytest.approx(weights @ quiet / weights.sum(), 1e-9)


def test_a_sampled_mixture_holds_the_exact_answer():
    network, _ = pumped(random_plant(4), "T1")
    exact = knockon.query(network, "T4@2=fire").posterior
    sampled = knockon.query(network, "T4@2=fire", runs=20_000)
    assert sampled.method == "sampled"
    for name in ("Pump", "T3@3", "T5@1"):
        for state, (low, high) in sampled.interval[name].items():
            assert low <= exact[name][state] <= high < low + 0.1


@pytest.mark.parametrize("time", ["constant", "temporal"])
def test_a_decision_that_scales_a_flux_is_made_as_by_brute_force(time):
    network = knockon.dynamic_network(random_plant(1, 3, steps=2, density=1), "T1")
    if time == "temporal":
        network.add_chance("Alarm", ON_OFF, ALARM, parents="T2")
    network.add_decision("Spray", ON_OFF, parents=["Alarm"] * (time == "temporal"), time=time)
    network.scale(["T2", "T3"], by="Spray", receives={"on": 0.5})
    network.add_utility("Water", [-1, 0], parents="Spray")
    network.add_utility("Loss", [-20, 0], parents="T3", time="terminal")
    expected = brute.best_utility(flattened(network.unroll()), {})
    assert knockon.query(network).expected_utility == pytest.approx(expected, rel=1e-9)
    with pytest.raises(InputError, match=r"decision Spray.*remove\('Spray', state='on'\)"):
        knockon.assess(network)


def test_a_decision_on_the_terminal_needs_no_table():
    plant = knockon.load("terminal").replace(steps=2)
    network = knockon.dynamic_network(plant, "T6").add_decision("Spray", ON_OFF)
    network.scale("all", by="Spray", receives={"on": 0.7})
    for unit in plant.units:
        network.add_utility(f"Loss {unit.id}", [-unit.value, 0], parents=unit.id, time="terminal")
    losses = [knockon.spread(plant.cool(plant.ids, cut), "T6").expected_loss for cut in (0.3, 0)]
    worth = knockon.query(network).alternatives["Spray"]
    assert [-worth[state] for state in ON_OFF] == pytest.approx(losses, rel=1e-9)


def tabled():
    network = knockon.dynamic_network("khakzad2018-six", "T2")
    return network.set_table("T4", network.table("T4").values)


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (lambda n: knockon.plan(n, max_empty=1), "T4 has a table of its own"),
        (lambda n: knockon.assess(n, law="cozzani", volume=200), "T4 has a table of its own"),
        (lambda n: n.scale("T1", by="T2", emits={"fire": 0.5}), "T4 has a table of its own"),
        (lambda n: n.scale("T1", by="T2"), "`receives` or `emits`"),
        (lambda n: n.scale("T1", by="T2", receives={"hot": 2}), "Unknown state of T2"),
        (lambda n: n.scale("T1", by="T2", receives={"fire": -1}), "must be a number"),
        (lambda n: knockon.assess(n, model="static"), "itself the model"),
        (lambda n: knockon.spread(n, sequence=True), "no `sequence`"),
        (lambda n: knockon.spread(n.remove("T1"), "T1"), "T1 was removed"),
        (lambda n: knockon.levels(n, "T2"), "needs a plant, not its network"),
        (lambda n: knockon.assess(n.unroll(), steps=5), "unrolled to step 3"),
        (lambda n: knockon.assess(knockon.Network()), "did not come from dynamic_network"),
    ],
)
def test_what_has_no_meaning_for_an_edited_network_is_refused(use, message):
    with pytest.raises(InputError, match=message):
        use(tabled())
