"""The manual's table of what each model honours, against the declarations and the answers."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

import knockon
from builders.honoured import particular
from builders.models import MODELS
from builders.settings.resilience import ResilienceSettings

PAGE = (Path(__file__).parents[2] / "docs/escalation/models.md").read_text(encoding="utf-8")
HEADING, _, *ROWS = (
    [cell.strip() for cell in line.strip("|").split("|")]
    for line in re.search(r"^\| Input \|.*?\n\n", PAGE, re.M | re.S)[0].strip().splitlines()
)
TABLE = {
    name: {model for model, cell in zip(HEADING[1:], row[1:], strict=True) if cell == "yes"}
    for row in ROWS
    for name in re.findall(r"`(\w+)`", row[0])
}

FOAM = knockon.Barrier("foam", "all", pfd=0.5, suppression=0.2)
PLANT = knockon.Plant(
    tuple(
        knockon.Unit(name, volume=500, diameter=10, substance="gasoline", content=900)
        for name in "ABC"
    ),
    [[0, 30, 9], [20, 0, 35], [5, 25, 0]],
    law="landucci",
    barriers=[FOAM],
    resilience=ResilienceSettings(response=12, response_sd=4),
)
GOING_OUT = knockon.States(
    names=["safe", "fire", "out"],
    origin="fire",
    emits={"fire": 1},
    damage={"fire": 1, "out": 1},
    transitions=[("safe", "fire", "law"), ("fire", "out", 0.5)],
)


def clock(**settings):
    return PLANT.replace(resilience=replace(PLANT.resilience, **settings))


def foam(**fields):
    return PLANT.replace(barriers=[replace(FOAM, **fields)])


CHANGED = {
    "linear": PLANT.replace(law="linear"),
    "steps": PLANT.replace(steps=1),
    "states": PLANT.replace(states=GOING_OUT),
    "burn_steps": PLANT.change(burn_steps=1),
    "extinguish": foam(extinguish=0.5),
    "running_failure": foam(running_failure=0.5),
    "minutes": foam(minutes=5),
    "response": clock(response=6),
    "response_sd": clock(response_sd=9),
    "response_pfd": clock(response_pfd=0.3),
    "spray": clock(spray=0.3),
    "burn_out": clock(burn_out=True),
    "time_to_failure": clock(time_to_failure={15: 20, 40: 6}),
    "fireproof_minutes": PLANT.change(fireproof_minutes=5),
    "ignition": PLANT.change(ignition=0.5),
}


def test_the_table_is_what_the_inputs_declare():
    records = (knockon.Plant, knockon.Unit, knockon.Barrier, ResilienceSettings)
    declared = {n: set(one.models) for r in records for n, one in particular(r) if one.models}
    assert HEADING[1:] == list(MODELS)
    assert declared | {"linear": {"dynamic", "static"}} == TABLE
    assert CHANGED.keys() == TABLE.keys()


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("name", CHANGED)
def test_an_input_changes_the_loss_or_is_named_as_unused(name, model):
    before, after = (knockon.scenarios(p, among="A", model=model) for p in (PLANT, CHANGED[name]))
    changes = after.scenarios[0].expected_loss != pytest.approx(before.scenarios[0].expected_loss)
    named = any(re.search(rf"does not use [^;]*\b{name}\b", note) for note in after.notes)
    assert (changes, named) == (model in TABLE[name], model not in TABLE[name])
