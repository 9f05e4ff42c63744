import csv

import pytest

import knockon
from knockon.validation import kadri2013, poluyan2019


def test_poluyan_comes_out_but_for_two_chains_that_tie_with_the_worst():
    checks = poluyan2019.checks()
    statuses = [check.status for check in checks]
    assert statuses == ["reproduced"] * 28 + ["differs"] + ["inputs missing"] * 6
    assert checks[28].computed.count(";") == 5
    assert [check.computed for check in checks[29:31]] == pytest.approx([32.4, 36], rel=0.04)


def test_kadri_has_two_sequences_reproduced_one_misprint_and_a_conditional_radius():
    first, second, third, *rest = kadri2013.checks()
    assert [c.status for c in (first, second, third)] == ["differs", "reproduced", "reproduced"]
    values = [1.1437e-6, 1.0827e-6, 8.7489e-7]
    assert [c.computed for c in (first, second, third)] == pytest.approx(values, rel=1e-4, abs=0)
    assert {check.status for check in rest} == {"inputs missing"}
    assert rest[1].computed == pytest.approx(131.7, abs=0.6)


def test_all_33_chains_of_poluyan_have_the_reference_frequencies(shared):
    text = (shared / "papers/data/poluyan2019_chains_derived.csv").read_text(encoding="utf-8")
    rows = csv.DictReader(text.splitlines())
    expected = {row["chain"]: float(row["frequency_per_year"]) for row in rows}
    found = {"-".join(c.units): c.frequency for c in knockon.chains("poluyan2019", cutoff=0).chains}
    assert found == pytest.approx(expected, rel=1e-4, abs=0)
