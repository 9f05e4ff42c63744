import csv
import io
import os
import warnings

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from builders.files.load import load
from dbn.errors import KnockonError, KnockonWarning
from tests.builders.files.plants import CLEAN, MATRIX

EXAMPLES = int(os.environ.get("KNOCKON_FUZZ_EXAMPLES", 100))
fuzz = settings(
    max_examples=EXAMPLES,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)

CELLS = st.sampled_from(
    [
        *("", "A", "B", "a", "id", "x", "value", "kind", "emptied", "cooling (%)", "Total", "-"),
        *("0", "1", "2", "1,5", "1.500", "-1", "1e999", "²", "5 kW/m2", "W/m2", "m", "€5", "#N/A"),
        *("to", "(", "()", "(W/m2)", "A (W/m2)", '"', "'", "'=", "\u200b", "Note: a"),
        *("from", "flux", "in feet", "(ft)", "Unit", "bbl", "D", "H", "*", "¹", "sphere", "x 10"),
    ]
)
KEYS = st.sampled_from(
    [
        *("format", "matrix", "units", "law", "steps", "notes", "name", "defaults", "site", "id"),
        *("file", "x", "defaults.kind", "defaults.value", "site.rose", "site.fuels", "blast.tnt"),
        *("site.wind_from", "chains.classes", "resilience.response", "resilience.reserve", "zones"),
    ]
)
VALUES = st.recursive(
    st.sampled_from(
        ['"A"', '""', '"5 m"', '"a.toml"', "0", "1", "-1.5", "nan", "inf", "true", "2020-01-01"]
    )
    | st.just("9" * 400),
    lambda inner: (
        st.lists(inner, max_size=3).map(lambda items: f"[{', '.join(items)}]")
        | st.dictionaries(KEYS, inner, max_size=2).map(
            lambda table: "{" + ", ".join(f"{k} = {v}" for k, v in table.items()) + "}"
        )
    ),
    max_leaves=5,
)


def loads_or_is_refused(path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", KnockonWarning)
        try:
            assert len(load(path)) > 0
        except KnockonError as error:
            assert path.name in str(error)


@fuzz
@given(st.sampled_from([b"", b"\xff\xfe", b"PK\x03\x04", b"sep=", b"units"]), st.binary())
def test_any_bytes_give_a_plant_or_our_error(write, start, data):
    loads_or_is_refused(write(start + data))


@fuzz
@given(st.lists(st.lists(CELLS, max_size=4), max_size=5), st.sampled_from(",;\t "))
def test_any_cells_give_a_plant_or_our_error(write, rows, separator):
    loads_or_is_refused(write("\n".join(map(separator.join, rows))))


@fuzz
@given(
    st.sampled_from([CLEAN, "id,x,value\nA,1,2\nB,3,4\n", "0,1\n2,0\n"]),
    st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4), CELLS), max_size=5),
)
def test_any_edits_of_a_table_give_a_plant_or_our_error(write, text, edits):
    rows = [line.split(",") for line in text.split("\n")]
    for row, column, cell in edits:
        rows[row % len(rows)][column : column + 1] = [cell]
    loads_or_is_refused(write("\n".join(map(";".join, rows))))


@fuzz
@given(st.dictionaries(KEYS, VALUES, max_size=3))
def test_any_keys_give_a_plant_or_our_error(write, table):
    lines = (f"{key} = {value}" for key, value in {"units": '["A"]', **table}.items())
    loads_or_is_refused(write("\n".join(lines), "a.toml"))


def test_a_damaged_workbook_gives_a_plant_or_our_error(write, book):
    data, random = book(Flux=MATRIX).read_bytes(), np.random.default_rng(0)
    for at in random.integers(len(data), size=EXAMPLES // 2):
        loads_or_is_refused(write(data[:at] + random.bytes(2) + data[at + 2 :]))


@pytest.mark.parametrize("seed", range(24))
def test_a_shuffled_matrix_is_read_to_the_last_digit(write, seed):
    random = np.random.default_rng(seed)
    size = random.integers(4, 12)
    flux = random.uniform(0, 90, (size, size)) * (random.random((size, size)) < 0.7)
    np.fill_diagonal(flux, 0)
    ids = [f"{['T', 'Tank ', ''][seed % 3]}{n}" for n in random.permutation(900)[:size]]
    order = random.permutation(size)
    separator, mark = [",.", ";,", "\t,", ",,"][seed % 4]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator)
    writer.writerow(["", *(ids[j] for j in order)])
    for name, row in zip(ids, flux[:, order].tolist(), strict=True):
        writer.writerow([name, *(repr(q).replace(".", mark) if q else "" for q in row)])
    plant = load(write(text.getvalue()))
    assert plant.ids == tuple(ids)
    assert (plant.matrix == flux).all()
