import os
import subprocess
import sys
from pathlib import Path

import pytest

import knockon


@pytest.mark.parametrize(
    ("own", "arguments"),
    [
        ("dbn.py", ["dbn.py"]),
        ("builders.py", ["-m", "knockon", "cases"]),
        ("influence/__init__.py", ["-c", "import knockon"]),
        ("work/influence.py", ["-c", "import knockon, os; os.chdir('work'); knockon.load"]),
    ],
)
def test_a_file_that_hides_one_of_the_packages_is_named(tmp_path, own, arguments):
    (tmp_path / own).parent.mkdir(exist_ok=True)
    (tmp_path / own).write_text("import knockon")
    run = subprocess.run(
        [sys.executable, *arguments],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(Path(knockon.__file__).parents[1])},
        capture_output=True,
        text=True,
    )
    assert f"{tmp_path / own} hides knockon's own package" in run.stderr.splitlines()[-1]
    assert ("Traceback" in run.stderr) == ("-m" not in arguments)
