"""Each test runs a copy of the compiling machinery, with two small kernels, in new processes."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import dbn
from dbn import kernel_cache

RULE = """\
from dbn.compiled import inlined
from dbn.constants import (
    THRESHOLD,
)

@inlined
def ignition(flux):
    return 1 - THRESHOLD / flux
"""
SPREAD = """\
from dbn import rule
from dbn.compiled import kernel

@kernel
def spread(flux):
    return rule.ignition(flux)
"""


class Installed:
    def __init__(self, folder):
        self.package = folder / "dbn"
        self.package.mkdir()
        for name in ("compiled.py", "kernel_cache.py"):
            shutil.copy(Path(dbn.__file__).with_name(name), self.package)
        self.write(__init__="", constants="THRESHOLD = 15", rule=RULE, spread=SPREAD, other="")

    def write(self, **modules):
        for name, text in modules.items():
            (self.package / f"{name}.py").write_text(text)
            os.utime(self.package / f"{name}.py", (0, 0))

    def run(self, first=""):
        """The answer, and how many times the run said that it is compiling."""
        program = f"{first}\nfrom dbn.spread import spread\nprint(spread(60.0))"
        environment = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")}
        environment["PYTHONPATH"] = str(self.package.parent)
        command = [sys.executable, "-B", "-P", "-c", program]
        run = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
        assert all("is compiling" in line for line in run.stderr.splitlines())
        return float(run.stdout), len(run.stderr.splitlines())


@pytest.fixture
def installed(tmp_path):
    return Installed(tmp_path)


def test_an_upgrade_of_only_a_helper_gives_the_new_number(installed):
    assert installed.run() == (0.75, 1)
    installed.write(other="x = 1")
    (installed.package / "spread.py").touch()
    assert installed.run() == (0.75, 0)
    installed.write(rule=RULE.replace("1 -", "2 -"))
    assert installed.run() == (1.75, 1)


def test_a_damaged_cache_is_compiled_anew_and_mended(installed):
    installed.run()
    (index,) = installed.package.glob("__pycache__/rule.*.nbi")
    index.write_bytes(index.read_bytes()[:40])
    (code,) = installed.package.glob("__pycache__/spread.*.nbc")
    content = bytearray(code.read_bytes())
    content[len(content) // 4] ^= 1
    code.write_bytes(content)
    assert installed.run() == (0.75, 1)
    assert installed.run("from dbn.rule import ignition; ignition(60.0)") == (0.75, 0)


def test_a_cache_that_cannot_be_written_ends_no_run(installed):
    for name in ("rule.ignition-6", "spread.spread-4"):
        blocked = f"{name}.py{sys.version_info.major}{sys.version_info.minor}.nbi"
        (installed.package / "__pycache__" / blocked).mkdir(parents=True)
    assert installed.run() == (0.75, 1)
    assert not list(installed.package.glob("__pycache__/*.nbc"))


def test_a_constant_two_imports_away_counts(installed, monkeypatch):
    monkeypatch.setattr(kernel_cache, "_ROOT", installed.package.parent)

    def in_a_new_process():
        monkeypatch.setattr(kernel_cache, "_contents_seen", {})
        return kernel_cache.fingerprint(installed.package / "spread.py")

    old = in_a_new_process()
    installed.write(constants="THRESHOLD = 15.5")
    upgraded_while_running = kernel_cache.fingerprint(installed.package / "spread.py")
    assert len({old, upgraded_while_running, in_a_new_process()}) == 3


def test_the_engine_depends_on_the_rule_and_the_view_factors_do_not(monkeypatch):
    def depends_on_rule(source):
        monkeypatch.setattr(kernel_cache, "_contents_seen", {})
        kernel_cache.fingerprint(Path(dbn.__file__).parents[1] / source)
        return any(path.name == "rule.py" for path in kernel_cache._contents_seen)

    assert depends_on_rule("dbn/cascade/kernels/sparse.py")
    assert not depends_on_rule("builders/fire/view.py")
