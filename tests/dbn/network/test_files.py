import re
import subprocess
import sys
import unicodedata
from xml.etree import ElementTree

import numpy as np
import pytest

from dbn.errors import InputError, KnockonError, KnockonWarning, TooLargeError
from dbn.network.files.formats import read, write
from dbn.network.meaning import flattened
from dbn.network.model import Network
from tests.dbn.network.brute import best_utility, random_network

MODEL = """<?xml version="1.0" encoding="UTF-8"?>
<smile version="1.0" id="Pump" numsamples="500">
<nodes>
<cpt id="Wear" dynamic="plate" diagtype="target"><state id="low"/><state id="high" fault="true"/>
  <state id="mid"/><probabilities>0.7 0.1 0.2</probabilities>
  <property id="by">hours</property></cpt>
<decision id="Fix" dynamic="plate"><state id="now"/><state id="later"/></decision>
<noisymax id="Leak" dynamic="plate"><state id="yes"/><state id="no"/><parents>Wear</parents>
  <strengths>1 2 0</strengths><parameters>0.5 0.5 0.25 0.75 0 1 0 1</parameters></noisymax>
<deterministic id="Stop" dynamic="plate"><state id="yes"/><state id="no"/>
  <parents>Fix Leak</parents><resultingstates>yes yes yes no</resultingstates></deterministic>
<utility id="Cost" dynamic="plate"><parents>Stop</parents><utilities>-4 0</utilities></utility>
<mau id="Total" dynamic="terminal"><parents>Cost</parents><weights>2</weights></mau>
</nodes>
<dynamic numslices="3"><cpt id="Wear" order="1"><parents>Fix</parents>
  <probabilities>1 0 1e-17 0.2 0.3 0.5</probabilities></cpt></dynamic>
<extensions><genie version="1.0" name="Pompe à eau"><comment>One\\ntwo</comment>
<node id="Wear"><name>Usure élevée</name><position>1 2 90 40</position><comment>Why</comment></node>
<textbox><caption>Note</caption></textbox></genie></extensions>
</smile>"""

BIF = """network probability_model { property author = "a; b" ; }
// a comment
variable A { type discrete [ 2 ] { yes, no }; property position = (1, 2) ; }
variable B {
  type discrete [ 3 ] { <5, 5-12, >=12 };
}
probability ( A ) { table 0.25, 0.75; }
probability ( B | A ) { (no) 0.1, 0.2, 0.7;
  (yes) 1e-17, 0.5, 0.5; }"""

NET = """net { node_size = (80 40); }
% a comment
node A { label = "node {A}; first"; states = ("yes" "no"); }
node B
{
    states = ("<5" "5 to 12" "(12, 99)");
}
potential (A) { data = (0.25 0.75); }
potential (B | A) { data = ((1e-17 0.5 0.5)  % A = yes
    (0.1 0.2 0.7)); }"""

XMLBIF = """<BIF VERSION="0.3"><NETWORK><NAME>n</NAME>
<VARIABLE TYPE="nature"><NAME>A</NAME><OUTCOME>yes</OUTCOME><OUTCOME>no</OUTCOME></VARIABLE>
<VARIABLE><NAME>B</NAME><OUTCOME>a</OUTCOME><OUTCOME>b</OUTCOME><OUTCOME>c</OUTCOME></VARIABLE>
<DEFINITION><FOR>A</FOR><TABLE>0.25 0.75</TABLE></DEFINITION>
<DEFINITION><FOR>B</FOR><GIVEN>A</GIVEN><TABLE>1e-17 0.5 0.5 0.1 0.2 0.7</TABLE></DEFINITION>
</NETWORK></BIF>"""


@pytest.fixture
def parse(tmp_path):
    def parse(text, encoding="utf-8"):
        (tmp_path / "in.txt").write_bytes(text.encode(encoding))
        return read(tmp_path / "in.txt")

    return parse


@pytest.fixture
def again(tmp_path):
    def again(network, suffix=".xdsl"):
        write(network, tmp_path / f"out{suffix}")
        return read(tmp_path / f"out{suffix}")

    return again


def content(network):
    """Everything that bears on a network's answers."""
    return {
        node.name: (
            (node.kind, node.states, node.parents, node.time, node.previous),
            node.table is not None and network.values(node).tolist(),
            node.transition is not None and network.values(node, later=True).tolist(),
        )
        for node in network
    }


def numbers(network):
    return [network.values(node).tolist() for node in network if node.table is not None]


def mangled(text, rng):
    """The text with one word put in another's place, or a stretch dropped or repeated."""
    words = re.split(r'([<>" (){};,])', text)
    start = rng.integers(len(words))
    end = start + rng.choice([1, 1, 1, 3, 9])
    other = rng.choice([*words, "nan", "-1", "1e999", "\\", "/*", "%", "default", "9" * 30])
    words[start:end] = [[other], [], 2 * words[start:end]][rng.integers(3)]
    return "".join(words)


def test_every_kind_of_node_is_read(parse):
    network = parse(MODEL)
    assert (network.name, network.steps, network.comment) == ("Pompe à eau", 2, "One\ntwo")
    assert network["Usure élevée"].previous == ("Fix",)
    assert network.values(network["Wear"], later=True).tolist() == [[1, 0, 1e-17], [0.2, 0.3, 0.5]]
    assert network.values(network["Leak"])[:, 0].tolist() == [0, 0.5, 0.25]
    assert network.values(network["Stop"])[..., 0].tolist() == [[1, 1], [1, 0]]
    assert (network["Total"].time, network.values(network["Total"]).tolist()) == ("terminal", [2])


def test_a_written_file_keeps_the_model_its_compact_tables_and_its_remarks(parse, again, tmp_path):
    network = parse(MODEL)
    assert content(again(network)) == content(network)
    text = (tmp_path / "out.xdsl").read_text(encoding="utf-8")
    kept = ["<strengths>1 2 0<", "yes yes yes no", 'fault="true"', 'diagtype="target"', "hours"]
    kept += ["Usure élevée", "Why", "Note", r"One\ntwo", 'numsamples="500"', 'numslices="3"']
    assert [part for part in kept if part not in text] == []


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "iso-8859-1"])
def test_the_encoding_makes_no_difference(parse, encoding):
    declared = MODEL.replace("UTF-8", "ISO-8859-1") if encoding == "iso-8859-1" else MODEL
    assert parse(declared.replace("\n", "\r\n"), encoding)["Wear"].label == "Usure élevée"


@pytest.mark.parametrize("suffix", [".xdsl", ".bif", ".xmlbif", ".net"])
def test_floats_survive_every_format_exactly(again, suffix):
    network = random_network(5).add_chance("Rare", ["yes", "no"], [1.2345678901234567e-17, 1])
    assert content(again(network, suffix)) == content(network)


@pytest.mark.parametrize("text", [BIF, NET, XMLBIF], ids=["bif", "net", "xmlbif"])
def test_the_other_formats_are_read_however_they_are_laid_out(parse, text):
    network = parse(text.replace("\n", "\r\n"))
    assert network.values(network["B"]).tolist() == [[1e-17, 0.5, 0.5], [0.1, 0.2, 0.7]]
    assert network["A"].states == ("yes", "no")
    assert text is not NET or network["B"].states == ("<5", "5 to 12", "(12, 99)")


def test_any_name_gets_a_legal_id_and_stays_as_the_label(again, tmp_path):
    names = ["=1+1", "<b>", "Tank 1", "Tank_1", "tank_1", "タンク", "]]>&"]
    network = Network("<i>")
    for name in names:
        network.add_chance(name, ["1 m", "1_m"], [0.25, 0.75])
    back = again(network)
    assert [node.label for node in back] == names
    assert [back["<b>"].state_label(state) for state in back["<b>"].states] == ["1 m", "1_m"]
    ids = [e.get("id") for e in ElementTree.parse(tmp_path / "out.xdsl").iter() if e.get("id")]
    assert all(re.fullmatch("[A-Za-z][A-Za-z0-9_]*", own) for own in ids)
    assert len({node.name.lower() for node in back}) == len(names)
    with pytest.warns(KnockonWarning, match="plain ids"):
        assert [node.label for node in again(network, ".xmlbif")] == names


def test_temporal_nodes_are_drawn_in_the_plate_and_terminal_ones_in_its_margin(parse, again):
    back = again(parse(MODEL).add_chance("Site", ["a", "b"], [1, 0]))
    left, top, right, bottom = back.look.box
    (plate,) = (element for element in back.look.decor if element.tag == "plate")
    inner = left + int(plate.get("leftwidth")), right - int(plate.get("rightwidth"))
    for node in back:
        a, b, c, d = node.look.box
        assert (top <= b and d <= bottom) == (node.time != "constant")
        assert node.time != "temporal" or (inner[0] <= a and c <= inner[1])
        assert node.time != "terminal" or (inner[1] <= a and c <= right)


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (MODEL, "</nodes>", '<equation id="E"/></nodes>', "<equation> node 'E'"),
        (MODEL, "</nodes>", '<maux id="M"/></nodes>', "expression of M"),
        (MODEL, "<weights>", "<expression/><weights>", "<expression> in node Total"),
        (MODEL, 'order="1"', 'order="2"', "order 2"),
        (MODEL, '"terminal"', '"init"', 'dynamic="init"'),
        (MODEL, 'numslices="3"', 'numslices="99999999"', "numslices"),
        (MODEL, "<parents>Wear<", "<parents>Stop<", "cycle through Leak, Stop"),
        (MODEL, "<parents>Wear<", "<parents>Gone<", "'Gone', which is no node"),
        (MODEL, 'id="Fix"', 'id="Wear"', "More than one"),
        (MODEL, "0.7 0.1 0.2", "0.7 0.3", "needs 3 values"),
        (MODEL, "0.7 0.1 0.2", "0,7 0,1 0,2", "decimal point"),
        (MODEL, "0.7 0.1 0.2", "nan 0.1 0.2", "finite"),
        (MODEL, "1 2 0<", "1 1 0<", "<strengths>"),
        (MODEL, "yes yes yes no", "yes yes yes maybe", "'maybe'"),
        (MODEL, "</smile>", "", "broken"),
        (MODEL, "<smile", '<!DOCTYPE smile [<!ENTITY a "b">]><smile', "entities"),
        (MODEL, "Note", "<a>" * 200 + "</a>" * 200, "nests"),
        (BIF, "(no) 0.1", "(yes) 0, 0, 1; (no) 0.1", "two different rows (yes)"),
        (BIF, "type discrete [ 2 ] { yes, no }", "type continuous", "'continuous'"),
        (BIF, "(no) 0.1, 0.2, 0.7;", "", "lacks the row (no)"),
        (BIF, "probability ( A ) { table 0.25, 0.75; }", "", "Check A"),
        (BIF, "0.5; }", "0.5;", "braces"),
        (NET, "node B", "continuous node B", "'continuous node B'"),
        (NET, "0.1 0.2 0.7", "0.1 0.9", "needs 6 values"),
        (XMLBIF, '"nature"', '"real"', "A has the type 'real'"),
        ("id,x,y", "", "", "not an XDSL"),
    ],
    ids=lambda value: value[:12],
)
def test_what_cannot_be_read_is_refused_by_name(parse, text, old, new, message):
    assert old in text
    with pytest.raises(InputError, match=re.escape(message)) as refusal:
        parse(text.replace(old, new, 1))
    assert "in.txt" in str(refusal.value)


def test_an_outsize_table_is_refused_before_it_is_built(parse):
    names, states = [f"P{k}" for k in range(60)], '<state id="a"/><state id="b"/>'
    roots = "".join(
        f'<cpt id="{n}">{states}<probabilities>1 0</probabilities></cpt>' for n in names
    )
    child = f'<cpt id="C">{states}<parents>{" ".join(names)}</parents></cpt>'
    bif = "".join(f"variable {n} {{ type discrete [2] {{a, b}}; }}" for n in [*names, "C"])
    bif += "".join(f"probability ({n}) {{ table 1, 0; }}" for n in names)
    for text in (
        f"<smile><nodes>{roots}{child}</nodes></smile>",
        f"{bif} probability (C | {', '.join(names)}) {{ }}",
    ):
        with pytest.raises(TooLargeError, match="60 parents"):
            parse(text)


@pytest.mark.filterwarnings("ignore::dbn.errors.KnockonWarning")
@pytest.mark.parametrize(
    ("text", "suffix"),
    [(MODEL, ".xdsl"), (BIF, ".bif"), (NET, ".net"), (XMLBIF, ".xmlbif")],
    ids=range(4),
)
def test_a_mangled_file_is_read_and_saved_or_refused_with_our_own_error(parse, again, text, suffix):
    rng, read_count = np.random.default_rng(0), 0
    for _ in range(200):
        try:
            network = parse(mangled(text, rng))
        except KnockonError:
            continue
        read_count += 1
        assert numbers(again(network, suffix).unroll()) == numbers(network.unroll())
    assert read_count > 10


def test_formats_without_time_or_decisions_refuse_them(parse, tmp_path):
    with pytest.raises(InputError, match=r"Save it as \.xdsl"):
        write(parse(MODEL), tmp_path / "out.bif")
    assert not (tmp_path / "out.bif").exists()


@pytest.mark.filterwarnings("ignore::dbn.errors.KnockonWarning")
def test_every_real_file_opens_with_all_its_nodes_and_survives(shared, again):
    paths = sorted((shared / "networks").iterdir())
    assert len(paths) >= 13
    for path in paths:
        network = read(path)
        if path.suffix == ".xdsl":
            assert list(network.nodes) == [
                e.get("id") for e in ElementTree.parse(path).find("nodes")
            ]
            back = again(network)
            assert content(back) == content(network)
            assert [n.look.box for n in back] == [n.look.box for n in network]
            assert back.steps == network.steps
        else:
            assert len(network) == path.read_text(encoding="utf-8").count("variable ")
            for node, own in zip(network, back := again(network), strict=True):
                assert tuple(map(own.state_label, own.states)) == node.states
                assert own.parents == node.parents
                assert np.array_equal(back.values(own), network.values(node))


def test_our_unrolling_has_the_tables_of_genies(shared):
    ours = read(shared / "networks" / "did_es2.xdsl").unroll()
    theirs = read(shared / "networks" / "did_es2_unrolled.xdsl")
    assert len(ours) == len(theirs)

    def twin(name):
        return name.replace("@0", "").replace("@", "_")

    for node in ours:
        other = theirs[twin(node.name)]
        assert other.states == node.states
        if node.kind == "sum":
            assert set(other.parents) == set(map(twin, node.parents))
        # GeNIe's unrolling turns each decision into a chance node with even odds.
        if node.kind != "decision":
            assert node.kind == "sum" or other.parents == tuple(map(twin, node.parents))
            assert np.array_equal(ours.values(node), theirs.values(other))


@pytest.mark.filterwarnings("ignore::dbn.errors.KnockonWarning")
@pytest.mark.parametrize("suffix", [".xdsl", ".bif", ".xmlbif", ".net"])
def test_whatever_is_written_is_read_back_with_its_names(again, suffix):
    words = "Anode node property default table probability variable potential net class label"
    words = [*words.split(), *"\"'\\;{}()|=,%<&é1 ", "//", "/*", "\\n", "\\u003b", "タ", "e\u0301"]
    rng = np.random.default_rng(1)

    def names(count):
        drawn = ("".join(rng.choice(words, rng.integers(1, 4))).strip() for _ in range(3 * count))
        return list(filter(None, dict.fromkeys(drawn)))[:count]

    for _ in range(15):
        network = Network(names(1)[0], comment="\n".join(names(2)))
        for name in names(4):
            states, parents = names(2), list(network.nodes)[-2:]
            shape = [len(network[parent].states) for parent in parents]
            network.add_chance(
                name, states, rng.dirichlet([1] * len(states), shape), parents=parents
            )
        back = again(again(network, suffix), suffix)
        assert numbers(back) == numbers(network)
        assert composed(back.comment) == composed(network.comment)
        for node, own in zip(network, back, strict=True):
            assert own.label == composed(node.name)
            assert [*map(own.state_label, own.states)] == [*map(composed, node.states)]


def composed(text):
    return unicodedata.normalize("NFC", text)


def test_what_changes_no_number_survives_a_save(parse, again, tmp_path):
    parts = {
        '<state id="mid"/>': '<state id="élevé" target="true"/><intervals>0 1 2 3</intervals>',
        "<parents>Wear<": "<pointvalues>1 0</pointvalues><parents>Wear<",
        "<strengths>1 2 0</strengths>": "",
        "<extensions>": '<cases><case name="c"><evidence node="Fix" state="now"/></case></cases>'
        '<algparams><epis n="1"/></algparams><extensions>',
        "<textbox>": '<submodel id="Part"><name>A part</name><position>5 5 60 30</position>'
        '<node id="Leak"><position>7 8 70 80</position></node></submodel><textbox>',
    }
    text = MODEL.replace(' dynamic="plate"', "").replace(' dynamic="terminal"', "")
    text = re.sub("<dynamic.*</dynamic>", "", text, flags=re.DOTALL)
    for old, new in parts.items():
        text = text.replace(old, new, 1)
    back = again(parse(text))
    assert back["Wear"].states == ("low", "high", "élevé")
    assert back.values(back["Leak"])[:, 0].tolist() == [0.5, 0.25, 0]
    root = ElementTree.parse(tmp_path / "out.xdsl")
    assert root.findtext(".//submodel[@id='Part']/node[@id='Leak']/position") == "7 8 70 80"
    assert root.findtext(".//genie/node[@id='Wear']/position") == "1 2 90 40"
    assert root.findtext("nodes/cpt/intervals") == "0 1 2 3"
    kept = ["nodes/noisymax/pointvalues", "algparams/epis", ".//state[@target]", ".//evidence"]
    assert [path for path in kept if root.find(path) is None] == []
    again(back.remove("Fix", state="now"))
    assert ElementTree.parse(tmp_path / "out.xdsl").find(".//evidence") is None


def test_an_unknown_part_of_the_model_is_kept_with_a_warning(parse):
    with pytest.warns(KnockonWarning, match="<observationcost>, the attribute 'evidence'"):
        parse(
            MODEL.replace("</nodes>", "</nodes><observationcost/>").replace("diagtype", "evidence")
        )


def test_a_default_row_stands_for_those_left_out(parse):
    network = parse(BIF.replace("(no) 0.1", "default 0.1"))
    assert network.values(network["B"]).tolist() == [[1e-17, 0.5, 0.5], [0.1, 0.2, 0.7]]


def test_hugins_intervals_name_blank_states_and_its_counts_are_scaled(parse, again):
    blank = 'states = ("" ""); subtype = interval; state_values = (0 5 10);'
    text = NET.replace('states = ("yes" "no");', blank).replace("0.25 0.75", "10 30")
    with pytest.warns(KnockonWarning, match="sums to 40"):
        network = again(parse(text), ".net")
    assert network["A"].states == ("0-5", "5-10")
    assert network.values(network["A"]).tolist() == [0.25, 0.75]
    assert "state_values = (0 5 10)" in network["A"].look.remarks


@pytest.mark.parametrize("suffix", [".xmlbif", ".net"])
@pytest.mark.parametrize("seed", range(4))
def test_a_diagram_keeps_its_best_utility_in_xmlbif_and_net(again, suffix, seed):
    diagram = random_network(seed, decisions=2)
    assert best_utility(again(diagram, suffix), {}) == pytest.approx(best_utility(diagram, {}))


@pytest.mark.parametrize("suffix", [".bif", ".xmlbif", ".net"])
def test_pyagrum_reads_our_files_and_we_read_its(suffix, tmp_path):
    import pyagrum

    network = Network().add_chance("A", ["x", "y"], [0.25, 0.75])
    network.add_chance("B", ["u", "v", "w"], [[0.5, 0.25, 0.25], [0, 0.125, 0.875]], parents="A")
    network.add_chance("C", ["p", "q"], [[k / 8, 1 - k / 8] for k in range(6)], parents=["B", "A"])
    write(network, tmp_path / f"ours{suffix}")
    theirs = suffix.replace("xmlbif", "bifxml")
    model = pyagrum.loadBN(str((tmp_path / f"ours{suffix}").rename(tmp_path / f"in{theirs}")))
    assert model.cpt("C")[{"A": "x", "B": "w"}].tolist() == [0.5, 0.5]
    pyagrum.saveBN(model, str(tmp_path / f"theirs{theirs}"))
    back = read(tmp_path / f"theirs{theirs}")
    table = back.values(back["C"]).transpose([*map(back["C"].parents.index, "BA"), 2])
    assert table.tolist() == network.values(network["C"]).tolist()


WORTH = """<smile><nodes>
<cpt id="Leak" dynamic="plate"><state id="yes"/><state id="no"/>
  <probabilities>0.1 0.9</probabilities></cpt>
<utility id="A" dynamic="plate"><parents>Leak</parents><utilities>-3 1</utilities></utility>
<utility id="B" dynamic="terminal"><parents>Leak</parents><utilities>50 2</utilities></utility>
<maux id="Total" dynamic="terminal"><parents>A B</parents><expression>{}</expression></maux>
</nodes><dynamic numslices="2"/></smile>"""


@pytest.mark.parametrize(
    ("expression", "worth"),
    [
        ("A+B", lambda a, b: a + b),
        ("A * B", lambda a, b: a * b),
        ("-2.5*(A - 1)*A + 3 - A/B/4", lambda a, b: -2.5 * (a - 1) * a + 3 - a / b / 4),
    ],
)
def test_an_expression_of_utilities_holds_for_each_outcome(parse, again, expression, worth):
    outcomes = [(0.1, -3, 50), (0.9, 1, 2)]
    expected = sum(p * q * worth(a + c, b) for p, a, _ in outcomes for q, c, b in outcomes)
    network = flattened(again(parse(WORTH.format(expression))).unroll())
    assert best_utility(network, {}) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("expression", ["__import__('os')", "Max(A, B)", "A**B", "(A", "A B", ""])
def test_any_other_expression_is_refused(parse, expression):
    with pytest.raises(InputError, match="expression of Total"):
        parse(WORTH.format(expression))


def test_reading_imports_no_heavy_library(tmp_path):
    for k, text in enumerate([MODEL, BIF, NET, XMLBIF]):
        (tmp_path / f"{k}.txt").write_text(text, encoding="utf-8")
    program = (
        "import sys, knockon; [*map(knockon.read_network, sys.argv[1:])];"
        "assert not {'pgmpy', 'pyagrum', 'pandas', 'numba', 'scipy'} & sys.modules.keys()"
    )
    assert subprocess.run([sys.executable, "-c", program, *tmp_path.iterdir()]).returncode == 0
