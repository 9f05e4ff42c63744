"""The small asymmetric plant that these tests write in many ways."""

import warnings
from pathlib import Path

from builders.files.load import load

SAMPLES = Path(__file__).parent / "samples"

IDS = ("A", "B", "C")
FLUX = [[0, 24.8, 9.58], [16, 0, 0], [2.11, 38, 0]]
CLEAN = "id,A,B,C\nA,0,24.8,9.58\nB,16,0,0\nC,2.11,38,0\n"
MATRIX = [[None, *IDS], *([name, *row] for name, row in zip(IDS, FLUX, strict=True))]
UNITS = [["id", "volume", "value"], ["C", 300, 3], ["A", 100, 1], ["B", 200, 2]]


def assert_same(plant, ids=IDS):
    assert plant.ids == tuple(ids)
    assert plant.matrix.tolist() == FLUX


def told(source, read=load, **options):
    """What is read, and the text of each warning."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return read(source, **options), [str(warning.message) for warning in caught]
