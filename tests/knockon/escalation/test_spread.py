import math
import signal
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import knockon
from builders.plant import Plant
from tests import brute

SIX = "khakzad2018-six"


def matrix_of(rows):
    return np.array([list(row.values()) for row in rows])


def likelihood(path, readings, until=math.inf):
    chance = {"fire": (1, 0), "safe": (0, 1), "alarm": (0.9, 0.03), "quiet": (0.1, 0.97)}
    return math.prod(chance[state][j not in path[t]] for j, state, t in readings if t <= until)


@pytest.mark.parametrize("seed", range(40))
def test_every_query_equals_brute_force(seed):
    rng = np.random.default_rng(seed)
    plant = brute.random_plant(
        seed, size=5, law=("linear", "cozzani")[seed % 2], steps=3, density=0.5
    )
    method = ("exact", "bounded")[seed % 3 == 0]
    readings = [
        (int(rng.integers(5)), state, int(rng.integers(4)))
        for state in ("alarm", *rng.choice(["fire", "safe", "quiet"], 2))
    ]
    cooled = plant.cool("T3", 0.4)
    paths = brute.paths([plant, cooled, cooled.empty("T1")], {(0,): 0.5, (1,): 0.2, (4,): 0.3})
    weighted = {path: p * likelihood(path, readings) for path, p in paths.items()}
    total = math.fsum(weighted.values())

    def ask():
        return knockon.spread(
            plant,
            prior={"T1": 5, "T2": 2, "T5": 3},
            observe=[f"T{j + 1}={state}@{t}" for j, state, t in readings],
            false_alarm=0.03,
            miss=0.1,
            intervene="T1=empty@3,T3=cool:0.4@2",
            filtered=True,
            sequence=True,
            method=method,
            precision=1e-200,
        )

    if total == 0:
        with pytest.raises(knockon.ImpossibleEvidenceError, match="impossible"):
            ask()
        return
    result, smoothed = ask(), brute.by_step(weighted, 5)
    np.testing.assert_allclose(matrix_of(result.by_step), smoothed, rtol=1e-9)
    np.testing.assert_allclose(list(result.origin.values()), smoothed[0], rtol=1e-9)
    assert result.evidence_probability == pytest.approx(total, rel=1e-9, abs=0)
    for t, row in enumerate(matrix_of(result.filtered)):
        so_far = {path: p * likelihood(path, readings, t) for path, p in paths.items()}
        np.testing.assert_allclose(row, brute.by_step(so_far, 5)[t], rtol=1e-9)
    counts = np.bincount([len(path[-1]) for path in weighted], list(weighted.values()), 6)
    np.testing.assert_allclose(result.units_lost, counts / total, rtol=1e-9)
    best = max(weighted.values())
    burning = np.cumsum([np.isin(plant.ids, units) for units in result.sequence.by_step], axis=0)
    assert weighted[tuple(frozenset(np.flatnonzero(row)) for row in burning)] == pytest.approx(best)
    assert result.sequence.probability == pytest.approx(best / total, rel=1e-9)
    assert result.sequence.optimal


@pytest.mark.parametrize("seed", range(4))
def test_measures_equal_brute_force(seed):
    plant = brute.random_plant(seed, size=6)
    result = knockon.spread(
        plant, "T1,T2", empty="T3", fireproof="T2,T4", cool="T5=0.3", min_flux=9
    )
    changed = plant.empty("T3").fireproof("T2,T4").cool("T5", 0.3).replace(min_flux=9)
    assert result.expected_loss == pytest.approx(brute.loss(changed, [0, 1]), rel=1e-12)
    assert (result.probability["T2"], result.probability["T4"]) == (1, 0)


def test_renaming_and_reordering_units_changes_nothing():
    plant, order = brute.random_plant(5, size=9, steps=4), np.random.default_rng(1).permutation(9)
    units = [replace(plant.units[i], id=f"vessel {i + 1}") for i in order]
    shuffled = Plant(units, plant.matrix[np.ix_(order, order)], law="linear", steps=4)
    before, after = knockon.spread(plant, "T4"), knockon.spread(shuffled, "vessel 4")
    for name, p in before.probability.items():
        assert after.probability[name.replace("T", "vessel ")] == pytest.approx(p, rel=1e-12)


def test_an_intervention_is_no_observation():
    seen = knockon.spread(SIX, "T1", observe="T3=safe@3")
    done = knockon.spread(SIX, "T1", intervene="T3=fireproof@1")
    assert done.probability == knockon.spread(SIX, "T1", fireproof="T3").probability
    assert done.probability["T3"] == seen.probability["T3"] == 0
    assert seen.by_step[1]["T2"] < done.by_step[1]["T2"] == pytest.approx(1 - 15 / 38)


def test_evidence_too_unlikely_for_a_float_is_still_weighed():
    result = knockon.spread(Plant("AB", [[0, 30], [0, 0]]), "A", steps=2000, observe="B=safe@1999")
    assert result.log_evidence == pytest.approx(1999 * math.log(0.5), rel=1e-12)
    assert result.probability["B"] == pytest.approx(0.5)


@pytest.mark.parametrize("method", ["exact", "bounded", "sampled"])
@pytest.mark.parametrize(
    ("observe", "culprit"),
    [
        ("T3=fire@1", "T3=fire@1"),
        ("T1=safe@2", "T1=safe@2"),
        ("T2=fire@0", "T2=fire@0"),
        (
            "T2=fire@1,T5=fire@3,T2=safe@2",
            "T2=safe@2 is impossible under this model, given T2=fire",
        ),
        ("T2=safe@2,T4=safe@2,T6=fire@3", "T6=fire@3"),
        ("T2=safe@1,T2=fire@1", "T2=fire@1"),
    ],
)
def test_impossible_evidence_is_named(cli, method, observe, culprit):
    message = cli.error("spread", SIX, "--fire", "T1", "--observe", observe, "--method", method)
    assert "impossible" in message
    assert f"observation {culprit}" in message


def test_a_small_effective_sample_is_reported_and_warned_of():
    unlikely = {"law": "cozzani", "volume": 200, "observe": "T16=fire@6,T1=fire@4"}
    with pytest.warns(knockon.KnockonWarning, match="effective sample size"):
        result = knockon.spread(knockon.grid(4, 4), "T6", steps=6, runs=500, **unlikely)
    assert result.effective_runs < 200 < result.runs


def test_a_large_plant_is_sampled_and_says_so():
    effort = {"precision": 0.01, "memory": 0.02}
    result = knockon.spread(knockon.grid(10, 20), "T110", steps=6, sequence=True, **effort)
    low, high = result.loss_interval
    assert (result.method, result.seed) == ("sampled", 0)
    assert low < result.expected_loss < high
    assert result.interval["T1"] == (0, 0)
    assert f"{result.runs:,} runs" in repr(result)
    assert "Most probable sequence found" in repr(result)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("", "--fire T1"),
        ("--fire T9", "Unknown unit 'T9'"),
        ("--fire T1 --prior uniform", "Leave out --fire"),
        ("--fire T1 --observe T2=alarm@1 --false-alarm 0 --miss T2=0,T3=7", "--miss of T3"),
        ("--fire T1 --observe T2=fire", "T2=fire@3"),
        ("--fire T1 --observe T2=fire@4", "--steps 4"),
        ("--fire T1 --observe T2=smoke@1", "safe, fire, alarm, quiet"),
        ("--fire T1 --observe T2", "Cannot read"),
        ("--fire T1 --observe T2=alarm@1", "--miss"),
        ("--fire T1 --observe T2=alarm@1 --miss 2 --false-alarm 0", "from 0 to 1"),
        ("--fire T1 --miss 0.1", "no reading"),
        ("--fire T1 --intervene T2=cool@1", "cool:0.5"),
        ("--fire T1 --intervene T2=cool:2@1", "from 0 to 1"),
        ("--fire T1 --tnt 5", "--blast"),
        ("--fire T1 --steps 10001", "10,000"),
    ],
)
def test_bad_input_names_its_fix(cli, arguments, words):
    assert words in cli.error("spread", SIX, *arguments.split())


def test_a_probit_without_volumes_names_the_parameter():
    with pytest.raises(knockon.InputError, match="`volume`"):
        knockon.spread(knockon.grid(2, 2), "T1", law="cozzani")


@pytest.mark.parametrize("method", ["exact", "bounded", "sampled"])
@pytest.mark.parametrize(
    "law", [lambda q, u: 1.5, lambda q, u: math.nan, lambda q: 0, lambda q, u: "x"]
)
def test_a_faulty_own_law_is_an_error(law, method):
    with pytest.raises(knockon.InputError, match="The law own"):
        knockon.spread(SIX, "T1", law=law, method=method)


def test_the_json_has_the_promised_keys(cli):
    found = cli.json("spread", SIX, "--fire", "T2", "--method", "sampled", "--seed", 3)
    assert found["by_step"][-1] == found["probability"]
    assert found["model"].keys() >= {"law", "steps", "thresholds"}
    assert found["interval"]["T2"] == [1, 1]
    assert "interval" not in cli.json("spread", SIX, "--fire", "T2")


@pytest.mark.skipif(sys.platform == "win32", reason="a child process cannot be sent Ctrl-C")
@pytest.mark.parametrize(
    "work",
    ["grid(4, 6), 'T1', steps=200, method='exact'", "grid(9, 9), 'T1', runs=10**9, steps=50"],
)
def test_ctrl_c_stops_work_that_would_take_many_minutes(work):
    program = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "from knockon import grid, spread; from dbn.progress import listening\n"
        "with listening(lambda name, done: done > 0 and print(flush=True)):\n"
        f"    spread({work})"
    )
    command = [sys.executable, "-c", program]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        try:
            for _ in range(8):
                child.stdout.readline()
            child.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in child.communicate(timeout=60)[1]
        finally:
            child.kill()


def test_a_blast_is_named_as_the_start():
    assert knockon.spread("chen2021", blast=True, steps=0).start() == "the blast"


def test_events_may_come_as_an_array():
    seen = ["T2=fire@1", "T3=safe@1"]
    assert knockon.spread(SIX, "T1", observe=np.array(seen)).observe == tuple(seen)


def test_numbers_that_would_overflow_are_refused():
    with pytest.raises(knockon.InputError, match="from A to B"):
        Plant("AB", [[0, 1e308], [0, 0]])
    with pytest.raises(knockon.InputError, match="A: value"):
        knockon.Unit("A", value=1e308)
