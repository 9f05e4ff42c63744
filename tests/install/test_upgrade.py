"""knockon as pip installs it, from its first run on. Each run here compiles, so this is slow."""

import json
import os
import signal
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
RULE = "dbn/cascade/kernels/rule.py"
LINEAR_LAW = "(load - law[THRESHOLD, j]) / load"


class Environment:
    """A virtual environment that borrows this one's libraries, but not its knockon."""

    def __init__(self, folder):
        self.folder, self.python = folder, folder / "bin" / "python"
        venv.create(folder, symlinks=True)
        (packages,) = folder.glob("lib/*/site-packages")
        (packages / "libraries.pth").write_text(sysconfig.get_path("purelib"))
        (folder / "two.csv").write_text(",A,B\nA,0,60\nB,1,0\n")
        self.variables = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("NUMBA_", "PYTHON"))
        }

    def install(self, version, law=LINEAR_LAW):
        wheel = self.folder / f"knockon-{version}-py3-none-any.whl"
        about = f"knockon-{version}.dist-info"
        with zipfile.ZipFile(wheel, "w") as archive:
            for package in ("dbn", "builders", "influence", "knockon"):
                for path in (ROOT / package).rglob("*.*"):
                    name = path.relative_to(ROOT).as_posix()
                    if name == RULE:
                        archive.writestr(name, path.read_text().replace(LINEAR_LAW, law))
                    elif "__pycache__" not in name:
                        archive.write(path, name)
            metadata = f"Metadata-Version: 2.1\nName: knockon\nVersion: {version}\n"
            archive.writestr(f"{about}/METADATA", metadata)
            archive.writestr(f"{about}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
            archive.writestr(f"{about}/RECORD", "")
        pip = [self.python, "-m", "pip", "install", "-q", "-U", "--no-index", "--no-compile"]
        subprocess.run([*pip, wheel], env=self.variables, cwd=self.folder, check=True)

    def start(self):
        words = "-m knockon spread two.csv --fire A --steps 1 --json"
        return subprocess.Popen(
            [self.python, *words.split()],
            env=self.variables,
            cwd=self.folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )

    def spread(self):
        """The chance that B burns, and how many times the run said that it is compiling."""
        output, errors = self.start().communicate()
        return json.loads(output)["probability"]["B"], errors.count("is compiling")


@pytest.fixture
def installed(tmp_path):
    if sys.platform == "win32":
        pytest.skip("the environment's layout and the signal are those of POSIX")
    environment = Environment(tmp_path / "environment")
    environment.install("1")
    return environment


def test_an_upgrade_that_changes_only_the_rule_gives_the_new_number(installed):
    assert installed.spread() == (pytest.approx(1 - 15 / 60), 1)
    assert installed.spread() == (pytest.approx(1 - 15 / 60), 0)
    installed.install("2", law=f"0.5 * {LINEAR_LAW}")
    assert list(installed.folder.rglob("dense.*.nbc")), "pip leaves the compiled code behind"
    assert installed.spread() == (pytest.approx((1 - 15 / 60) / 2), 1)


def test_an_interrupt_while_compiling_gives_130(installed):
    with installed.start() as run:
        assert "is compiling" in run.stderr.readline()
        run.send_signal(signal.SIGINT)
        assert (run.wait(), run.stdout.read(), run.stderr.read()) == (130, "", "Interrupted.\n")
