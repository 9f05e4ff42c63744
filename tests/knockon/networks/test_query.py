"""`query` on general networks, against the full joint table."""

import importlib.util
import itertools
import subprocess
import sys

import numpy as np
import pytest

import knockon
from knockon import ImpossibleEvidenceError, InputError, Network, TooLargeError
from tests.dbn.network import brute

YES_NO = ["yes", "no"]
EXTRA = pytest.mark.skipif(not importlib.util.find_spec("pomegranate"), reason="needs the extra")
ENGINES = ["knockon", "pgmpy", "pyagrum", pytest.param("pomegranate", marks=EXTRA)]


def named(evidence):
    return {name: f"s{state}" for name, state in evidence.items()}


def umbrella():
    network = Network("umbrella", steps=1).add_chance("Rain", YES_NO, [0.5, 0.5], time="temporal")
    network.add_transition("Rain", [[0.7, 0.3], [0.3, 0.7]], previous="Rain")
    return network.add_chance("Umbrella", YES_NO, [[0.9, 0.1], [0.2, 0.8]], parents="Rain")


def inspection():
    """A test for 1 shows a crack 90 % of the time; a repair costs 10 and a burst 100."""
    network = Network("inspection").add_decision("Test", YES_NO)
    network.add_chance("Crack", YES_NO, [0.05, 0.95])
    rows = [[0.9, 0.1], [0, 1], [0, 1], [0, 1]]
    network.add_chance("Found", YES_NO, rows, parents=["Test", "Crack"])
    network.add_decision("Repair", YES_NO, parents="Found")
    network.add_utility("Fee", [-0.5, 0], parents="Test")
    network.add_utility("Damage", [[-10, -10], [-100, 0]], parents=["Repair", "Crack"])
    return network.add_sum("Total", {"Fee": 2, "Damage": 1})


@pytest.mark.parametrize("engine", ["knockon", "pgmpy", "pyagrum"])
def test_posteriors_and_explanations_equal_brute_force(engine):
    impossible = 0
    for seed in range(30):
        network = brute.random_network(seed)
        evidence = brute.random_evidence(network, seed)
        names, weight, _ = brute.joint(network, evidence)
        if not weight.any():
            impossible += 1
            with pytest.raises(ImpossibleEvidenceError):
                knockon.query(network, named(evidence), engine=engine, targets=names[0])
            continue
        result = knockon.query(network, named(evidence), engine=engine, explain=True)
        assert (result.method, result.engine) == ("exact", engine)
        assert result.evidence_probability == pytest.approx(weight.sum(), rel=1e-12)
        for name in names:
            expected = brute.marginal(network, evidence, name)
            np.testing.assert_allclose([*result.posterior[name].values()], expected, rtol=1e-12)
        best = tuple(int(result.explanation.states[name][1:]) for name in names)
        assert weight[best] == pytest.approx(weight.max(), rel=1e-12)
        assert result.explanation.probability == pytest.approx(weight.max() / weight.sum())
    assert impossible > 1


@pytest.mark.parametrize("engine", ENGINES)
def test_later_evidence_reaches_earlier_steps(engine):
    # Russell and Norvig's umbrella world: rain on the first of two days with umbrellas.
    result = knockon.query(umbrella(), "Umbrella@0=yes, umbrella=YES@1", engine=engine)
    assert result.posterior["Rain@0"]["yes"] == pytest.approx(0.3105 / 0.3515, rel=1e-6)
    longer = knockon.query(umbrella(), "Rain@0=yes", targets="Rain", steps=2, engine=engine)
    assert [own["yes"] for own in longer.posterior.values()] == pytest.approx([1, 0.7, 0.58])


@pytest.mark.parametrize("engine", ENGINES)
def test_impossible_evidence_is_an_error_even_far_from_the_target(engine):
    network = Network().add_chance("Apart", YES_NO, [0.3, 0.7]).add_chance("A", YES_NO, [0.4, 0.6])
    for name in "BC":
        network.add_chance(name, YES_NO, np.eye(2), parents="A")
    network.add_chance("Differ", YES_NO, [[0, 1], [1, 0], [1, 0], [0, 1]], parents=["B", "C"])
    for evidence in ("Differ=yes", ["A=yes", "B=no"], ["A=yes", "A=no"]):
        with pytest.raises(ImpossibleEvidenceError, match="impossible"):
            knockon.query(network, evidence, targets="Apart", engine=engine)


@pytest.mark.parametrize("engine", ["knockon", "pyagrum"])
def test_soft_evidence_and_interventions_equal_brute_force(engine):
    for seed in range(12):
        network, rng = brute.random_network(seed, zeros=0), np.random.default_rng(seed)
        soft, done, seen = (network[f"X{k}"] for k in rng.permutation(7)[:3])
        likelihood = rng.random(len(soft.states))
        cut = network.copy().set_table(
            done.name, np.broadcast_to(np.eye(len(done.states))[-1], network.shape(done))
        )
        names, weight, _ = brute.joint(cut, {seen.name: 0})
        weight *= likelihood[np.indices(weight.shape)[names.index(soft.name)]]
        evidence, do = {soft.name: likelihood, seen.name: "s0"}, {done.name: done.states[-1]}
        result = knockon.query(network, evidence, do=do, engine=engine, explain=True)
        assert result.evidence_probability == pytest.approx(weight.sum(), rel=1e-12)
        assert result.explanation.probability == pytest.approx(weight.max() / weight.sum())
        assert list(result.posterior) == list(result.explanation.states) == names
        for axis, name in enumerate(names):
            expected = np.einsum(weight, range(7), [axis]) / weight.sum()
            np.testing.assert_allclose([*result.posterior[name].values()], expected, rtol=1e-12)


def test_soft_evidence_and_interventions_reach_a_diagram():
    # Odds of 19 to 1 make a crack as likely as not, and then repairing at once is best.
    assert knockon.query(inspection(), {"Crack": [19, 1]}).expected_utility == pytest.approx(-10)
    assert knockon.query(inspection(), do="Found=no").expected_utility == pytest.approx(-5)
    assert knockon.query(inspection(), do="Repair=yes").expected_utility == pytest.approx(-10)


def test_the_command_takes_soft_evidence_interventions_and_runs(cli, tmp_path):
    umbrella().save(path := tmp_path / "model.xdsl")
    for soft in ("Rain@1=0.8,0.2", "Rain@1=no:1,yes:4"):
        answer = cli.json("query", path, "--evidence", f"{soft},Umbrella@0=no", "--do", "Rain@0=no")
        assert answer["posterior"]["Rain@1"]["yes"] == pytest.approx(0.24 / (0.24 + 0.14))
    text = cli("query", path, "--do", "Umbrella=yes", "--runs", "1000", "--seed", "4").stdout
    assert "Imposed: Umbrella@0=yes, Umbrella@1=yes." in text
    assert "sampled, by knockon; 1 step. 1,000 runs; seed 4." in text


def test_a_log_is_a_list_a_frame_or_a_file(tmp_path):
    import pandas as pd

    files = {
        "lines.txt": "Umbrella@0=yes,\n\nUmbrella@2=no\n",
        "steps.csv": "sep=;\nStep;umbrella;\n2.0;no;\n0;yes;\n",
        "rows.csv": "Umbrella\nyes\n\nno\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-16" if "txt" in name else "utf-8-sig")
    log = {"Umbrella": ["yes", None, "no"]}
    for given in (log, pd.DataFrame(log), *(tmp_path / name for name in files)):
        result = knockon.query(umbrella(), given, steps=2)
        assert result.evidence == {"Umbrella@0": "yes", "Umbrella@2": "no"}
    faults = {"Snow\nyes": "no temporal node", "step,Rain\n0,yes\n0,no": "row 2", "": "is empty"}
    for text, message in {
        **faults,
        "step,Rain\nnoon,yes": "row 1",
        "Rain\n": "no reading",
    }.items():
        (tmp_path / "bad.csv").write_text(text)
        with pytest.raises(InputError, match=message):
            knockon.query(umbrella(), str(tmp_path / "bad.csv"))


def test_the_default_engine_loads_no_heavy_library(tmp_path):
    umbrella().unroll().save(path := tmp_path / "model.bif")
    code = f"import sys, knockon; knockon.query({str(path)!r}); print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert not {"pgmpy", "pyagrum", "pandas", "numba", "scipy"} & set(run.stdout.split())


def test_a_diagram_gives_alternatives_policy_and_value_of_information():
    result = knockon.query(inspection(), value_of="Crack")
    assert result.expected_utility == pytest.approx(-1 - 0.045 * 10 - 0.005 * 100)
    assert result.alternatives["Test"] == pytest.approx({"yes": -1.95, "no": -5})
    assert result.alternatives["Repair"] == pytest.approx({"yes": -10, "no": -5})
    assert result.to_dict()["policy"] == {
        "Test": [{"given": {}, "choose": "yes"}],
        "Repair": [
            {"given": {"Found": "yes"}, "choose": "yes"},
            {"given": {"Found": "no"}, "choose": "no"},
        ],
    }
    assert result.posterior["Repair"]["yes"] == pytest.approx(0.045)
    assert result.value_of_information["Crack"].value == pytest.approx(1.95 - 0.5)
    seen = knockon.query(inspection(), {"Test": "yes", "Found": "no"})
    assert seen.expected_utility == pytest.approx(-1 - 100 * 0.005 / 0.955)
    with pytest.raises(ImpossibleEvidenceError):
        knockon.query(inspection(), {"Test": "no", "Found": "yes"})


def test_diagrams_equal_their_decision_trees_rolled_back():
    solved = valued = 0
    # Given the last six as they are, pyAgrum returns a policy that is not the best.
    for seed in [*range(30), 257, 367, 407, 415, 871, 979]:
        network = brute.random_network(seed, 8, 1 + seed % 3)
        evidence = brute.random_evidence(network, seed, 2)
        try:
            result = knockon.query(network, named(evidence))
        except InputError as error:
            is_impossible = isinstance(error, ImpossibleEvidenceError)
            assert seed < 30
            assert brute.best_utility(network, evidence) is None or not is_impossible
            assert is_impossible or "Fix the decision" in str(error)
            continue
        best = brute.best_utility(network, evidence)
        assert result.expected_utility == pytest.approx(best, abs=1e-10)
        for decision, worth in result.alternatives.items():
            for k, utility in enumerate(worth.values()):
                expected = brute.best_utility(network, {**evidence, decision: k})
                assert utility == pytest.approx(expected, abs=1e-10)
        solved += 1
        root = next((n.name for n in network if n.kind == "chance" and not n.parents), None)
        if root and result.alternatives:
            gain = knockon.query(network, named(evidence), value_of=root).value_of_information[root]
            expected = brute.best_utility(network, evidence, {gain.before: root}) - best
            assert gain.value == pytest.approx(expected, abs=1e-10)
            valued += gain.value > 0
    assert solved > 20
    assert valued > 1


def test_pyagrums_own_models_have_the_right_tables():
    from pyagrum.influence_diagram import ShaferShenoyLIMIDInference

    model = inspection().to_pyagrum()
    assert model.cpt("Found")[{"Test": "yes", "Crack": "yes", "Found": "yes"}] == 0.9
    assert model.cpt("Found")[{"Test": "no", "Crack": "yes", "Found": "yes"}] == 0
    solver = ShaferShenoyLIMIDInference(model)
    solver.makeInference()
    assert solver.MEU()["mean"] == pytest.approx(-1.95)


def test_real_files_give_their_known_answers(shared):
    folder = shared / "networks"
    burglary = knockon.read_network(folder / "bn_burglary.xdsl")
    first, second = burglary["Burglary"].states[0], burglary["Earthquake"].states[1]
    for engine in ("knockon", "pgmpy", "pyagrum"):
        result = knockon.query(burglary, {"Burglary": first, "Earthquake": second}, engine=engine)
        assert next(iter(result.posterior["Alarm"].values())) == pytest.approx(0.94, rel=1e-12)
    child = knockon.query(folder / "child.bif", "CO2Report=>=7.5", targets="CO2Report")
    assert child.posterior["CO2Report"] == {"<7.5": 0, ">=7.5": 1}
    for name in ("id_pinball", "id_nba_deterministic", "id_es1_mau"):
        network = knockon.read_network(folder / f"{name}.xdsl")
        assert knockon.query(network).expected_utility == pytest.approx(
            brute.best_utility(network, {})
        )


@pytest.mark.parametrize(
    ("network", "options", "message"),
    [
        (umbrella, {"evidence": "Rain=yes"}, "Rain@0 to Rain@1"),
        (umbrella, {"evidence": "Rain@5=yes"}, "past the last step, 1"),
        (umbrella, {"evidence": "Rain@1=maybe"}, "Choose from: yes, no"),
        (umbrella, {"evidence": "Rain@1"}, "X=state"),
        (umbrella, {"evidence": 3}, "X=state"),
        (umbrella, {"targets": "Snow"}, "Unknown node"),
        (umbrella, {"targets": []}, "at least one"),
        (umbrella, {"engine": "genie"}, "pgmpy, pyagrum, pomegranate"),
        (umbrella, {"memory": 0}, "memory must be"),
        (umbrella, {"value_of": "Rain@0"}, "Drop `value_of`"),
        (umbrella, {"method": "bounded"}, "no bounds"),
        (umbrella, {"engine": "pgmpy", "runs": 100}, "always exact. Drop `runs`"),
        (umbrella, {"engine": "pomegranate", "method": "exact"}, "Drop `method`"),
        (umbrella, {"evidence": {"Rain@0": [0.5]}}, "for each of its states"),
        (umbrella, {"evidence": {"Rain@0": {"yes": 0.5}}}, "for each of its states"),
        (umbrella, {"evidence": "Rain@0=-1,2"}, "a weight of 0 or more"),
        (umbrella, {"evidence": "Rain@0=0,0"}, "one above 0"),
        (umbrella, {"evidence": "Rain@0=1,2,Rain@0=2,1"}, "two likelihoods"),
        (umbrella, {"evidence": {"Rain": {"yes": 1, "no": 2}}}, "name a step"),
        (umbrella, {"evidence": {"Rain": ["yes"] * 3}}, "past the last step"),
        (umbrella, {"do": "Rain=yes,Rain@1=no"}, "two states"),
        (umbrella, {"do": "Rain=yes", "evidence": "Rain@1=no"}, "impossible"),
        (inspection, {"method": "sampled"}, "always exact. Drop `method`"),
        (inspection, {"filtered": True}, "Drop `filtered`"),
        (inspection, {"evidence": "Test=1,2"}, "no soft evidence"),
        (inspection, {"evidence": "Found=1,2"}, "soft evidence on Found depends on the decision"),
        (inspection, {"steps": 2}, "no temporal nodes"),
        (inspection, {"engine": "pgmpy"}, "Drop `engine`"),
        (inspection, {"explain": True}, "Drop `explain`"),
        (inspection, {"evidence": "Found=yes"}, "`evidence='Test=yes'`"),
        (inspection, {"evidence": "Fee=1"}, "no states"),
        (inspection, {"value_of": "Test"}, "no chance node"),
        (Network, {}, "Add one"),
        (lambda: "missing.xdsl", {}, "Cannot read missing.xdsl"),
        (lambda: 3, {}, "path of a network file"),
    ],
)
def test_a_wrong_question_is_refused_with_its_fix(network, options, message):
    with pytest.raises(InputError, match=message):
        knockon.query(network(), **options)


@pytest.mark.parametrize("engine", [None, "pgmpy", "pyagrum"])
def test_a_question_past_the_memory_budget_is_refused(engine):
    network = Network()
    for k in range(40):
        network.add_chance(f"X{k}", YES_NO, [0.4, 0.6])
    for a, b in itertools.combinations(range(40), 2):
        rows = [[0.1, 0.9], [0.2, 0.8], [0.3, 0.7], [0.5, 0.5]]
        network.add_chance(f"Y{a} {b}", YES_NO, rows, parents=[f"X{a}", f"X{b}"])
    evidence = {name: "no" for name in network.nodes if name[0] == "Y"}
    with pytest.raises(TooLargeError, match="memory budget"):
        knockon.query(network, evidence, targets="X0", engine=engine, method="exact")


def test_work_of_minutes_is_refused_at_once():
    pump = Network("watch").add_chance("Wear", YES_NO, [0.1, 0.9], time="temporal")
    pump.add_chance("Noise", YES_NO, [[0.7, 0.3], [0.2, 0.8]], parents="Wear")
    pump.add_decision("Fix", YES_NO, parents="Noise")
    rows = [[0.1, 0.9], [0.9, 0.1], [0.1, 0.9], [0.2, 0.8]]
    pump.add_transition("Wear", rows, previous=["Wear", "Fix"])
    pump.add_utility("Cost", [[-9, -8], [-1, 0]], parents=["Wear", "Fix"])
    with pytest.raises(TooLargeError, match=r"minutes or more.*fewer `steps`.*`memory=\d+`"):
        knockon.query(pump, steps=10)
    with pytest.raises(TooLargeError, match=r"minutes or more.*Leave out `engine`"):
        knockon.query(umbrella(), steps=400, engine="pgmpy")


def test_text_and_plots_show_a_files_labels_and_json_keeps_its_ids(tmp_path):
    plant = knockon.Plant(("Tank 1", "T-2"), [[0, 60], [0, 0]])
    knockon.export(plant, tmp_path / "plant.xdsl", fire="Tank 1")
    result = knockon.query(tmp_path / "plant.xdsl", "T-2@2=fire", explain=True, engine="pyagrum")
    assert result.posterior["T_2@1"]["fire"] == pytest.approx(0.75 / (1 - 0.25**2))
    assert result.to_dict()["labels"]["T_2@1"] == "T-2@1"
    assert "Given T-2@2=fire" in repr(result)
    assert "T_2" not in repr(result)
    assert "T-2@1" in result.to_frame("posterior")["label"].tolist()
    assert result.plot("time").lines[1].get_label() == "T-2=fire"
    knockon.export(plant, tmp_path / "plan.xdsl", as_="diagram")
    assert "empty Tank 1" in repr(knockon.query(tmp_path / "plan.xdsl"))


def test_without_the_extra_the_message_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "pomegranate", None)
    with pytest.raises(knockon.MissingExtraError, match=r'pip install "\.\[pomegranate\]"'):
        knockon.query(umbrella(), engine="pomegranate")


def test_the_command_answers_in_text_json_and_pictures(cli, tmp_path):
    path = tmp_path / "model.xdsl"
    umbrella().save(path)
    answer = cli.json("query", path, "--evidence", "Rain@0=no", "--evidence", "Umbrella@1=yes")
    assert answer["posterior"]["Rain@1"]["yes"] == pytest.approx(0.27 / 0.41)
    assert (answer["method"], answer["engine"], answer["steps"]) == ("exact", "knockon", 1)
    assert "impossible" in cli.error("query", path, "--evidence=Rain@0=no", "--evidence=Rain@0=yes")
    run = cli("query", path, "--plot", tmp_path / "time.svg", "--plot-kind", "time")
    assert "Posterior at each step" in run.stdout
    assert (tmp_path / "time.svg").stat().st_size > 0
    inspection().save(path)
    text = cli("query", path, "--value-of", "Crack").stdout
    assert "expected utility is -1.950" in text
    assert "Knowing Crack before Test is worth 1.450" in text


def test_awkward_names_stay_text_in_tables_and_plots():
    names = ["=1+1", "<b>", "[/red]", r"$\bad{$"]
    network = Network(names[3], steps=1).add_chance(names[0], names, [0.25] * 4, time="temporal")
    network.add_transition(names[0], np.eye(4), previous=names[0])
    for name in names[1:]:
        network.add_chance(name, names, np.eye(4), parents=names[0])
    result = knockon.query(network, "=1+1@0==1+1", engine="pyagrum")
    assert result.posterior["<b>@1"]["=1+1"] == 1
    for shown in (result, network, network.table("<b>")):
        assert "<b>" not in shown._repr_html_()
        assert "[/red]" in repr(shown)
    for ax in (network.plot(), *map(result.plot, result.plots)):
        ax.figure.canvas.draw()
    assert {"=1+1", "<b>"} <= {text.get_text() for text in network.plot().texts}
