"""No command or function writes over its input, or ends in a traceback when it cannot write."""

import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import knockon
from knockon import InputError

FILES = {
    "flux.csv": ",A,B\nA,0,60\nB,1,0\n",
    "units.csv": "id,x,y,diameter,height,substance\nA,0,0,20,10,diesel\nB,40,0,20,10,diesel\n",
    "rose.csv": "wind_from,wind_speed,weight\n0,5,1\n90,5,1\n",
    "classes.csv": "kind,above,damage_state,release_class,ignition\natmospheric,15,DS2,LOC3,0.2\n",
    "plant.toml": 'units = "units.csv"\n[site]\nrose = "rose.csv"\n',
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)
    for suffix in ("html", "png", "xdsl"):
        Path(f"link.{suffix}").symlink_to("flux.csv")
    yield
    assert {name: (tmp_path / name).read_text() for name in FILES} == FILES


@pytest.mark.parametrize(
    "line",
    [
        "heat flux.csv -o ./flux.csv",
        "heat plant.toml -o units.csv",
        "heat . -o rose.csv",
        "winds units.csv --wind-rose rose.csv -o rose.csv",
        "chains flux.csv --frequency 1e-4 --classes classes.csv -o classes.csv",
        "compare units.csv flux.csv -o flux.csv",
        "assess flux.csv --plot link.png",
        "report flux.csv -o link.html",
        "export flux.csv --fire A -o link.xdsl",
    ],
)
def test_a_command_refuses_to_write_over_its_input(cli, line):
    assert "is an input" in cli.error(*line.split())


@pytest.mark.parametrize("output", ["flux.csv", "out.txt", "missing/out.csv"])
def test_a_bad_output_is_refused_before_the_calculation(cli, output):
    assert output in cli.error("spread", "flux.csv", "--fire", "no such unit", "-o", output)


@pytest.mark.parametrize(
    "write",
    [
        lambda: knockon.heat("flux.csv").save("flux.csv"),
        lambda: knockon.heat(knockon.load("plant.toml").cool("B", 0.5)).save("rose.csv"),
        lambda: knockon.screen(knockon.load("flux.csv")).save_plot("link.png"),
        lambda: knockon.compare([knockon.load("flux.csv"), "units.csv"]).save("flux.csv"),
        lambda: knockon.winds("units.csv", wind_rose="rose.csv").save("rose.csv"),
        lambda: knockon.report(knockon.load("flux.csv"), "link.html"),
        lambda: knockon.dynamic_network("flux.csv", fire="A").save("link.xdsl"),
        lambda: knockon.InfluenceDiagram("flux.csv").evaluate().save("flux.csv"),
        lambda: knockon.InfluenceDiagram("flux.csv").save_plot("link.png"),
    ],
)
def test_so_does_a_function_long_after_the_input_was_read(write):
    with pytest.raises(InputError, match="is an input"):
        write()


def test_an_edited_network_may_be_saved_to_its_own_file():
    knockon.export("flux.csv", "two.xdsl", fire="A")
    network = knockon.read_network("two.xdsl").add_chance("Rain", ["yes", "no"], [0.1, 0.9])
    network.save("two.xdsl")
    assert "Rain" in knockon.read_network("two.xdsl")


def test_a_file_of_evidence_is_an_input(cli):
    knockon.export("flux.csv", "two.xdsl", fire="A")
    Path("seen.csv").write_text("B@1=safe\n")
    assert "is an input" in cli.error(
        "query", "two.xdsl", "--evidence", "seen.csv", "-o", "seen.csv"
    )
    assert Path("seen.csv").read_text() == "B@1=safe\n"


def test_a_file_that_another_analysis_read_may_be_written():
    shutil.copy("flux.csv", "out.csv")
    knockon.heat("out.csv")
    knockon.heat("flux.csv", cool={"B": 0.5}).save("out.csv")
    assert knockon.load("out.csv").flux[0, 1] == 30


def test_a_public_function_can_be_sent_to_another_process():
    assert pickle.loads(pickle.dumps(knockon.heat)) is knockon.heat


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and a shell")
@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("knockon cases >/dev/full", "No space left"),
        ("knockon --version >&-", "standard output"),
        ("ulimit -f 1; knockon heat khakzad2018-six -o out.xlsx", "File too large"),
        ("ulimit -f 1; knockon heat khakzad2018-six --plot out.pdf", "File too large"),
    ],
)
def test_a_write_that_fails_gives_one_line(line, words):
    line = line.replace(
        "knockon", f"PYTHONPATH='{Path(knockon.__file__).parents[1]}' $0 -Bm knockon"
    )
    run = subprocess.run(["sh", "-c", line, sys.executable], capture_output=True, text=True)
    (message,) = run.stderr.splitlines()
    assert (run.returncode, words in message) == (2, True)
    assert not list(Path().glob("out.*"))
