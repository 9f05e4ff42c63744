from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import knockon
from dbn.exceedance import Exceedance
from knockon import Barrier, InputError
from tests import brute_clock
from tests.brute_clock import five_tanks, random_plant
from tests.influence.dask_cluster import dask_cluster  # noqa: F401

RESPONSE = {"response": 15, "response_sd": 5, "response_pfd": 0.1}


def area(found):
    losses, frequencies = np.transpose([(row.loss, row.frequency) for row in found.exceedance])
    assert (np.diff(losses) > 0).all()
    assert (np.diff(frequencies) < 0).all()
    return np.diff(losses, prepend=0) @ frequencies


def with_pfd(plant, name, pfd):
    barriers = [replace(b, pfd=pfd) if b.name == name else b for b in plant.barriers]
    return plant.replace(barriers=barriers)


@pytest.fixture(scope="module")
def depot():
    return knockon.risk("depot")


def test_the_five_tanks_with_barriers_give_the_figures_found_by_enumeration():
    found = knockon.risk(five_tanks(), **RESPONSE)
    expected = [3.84297e-5, 1.10749e-4, 1.25713e-4, 6.68015e-5, 3.44897e-5]
    assert [unit.frequency for unit in found.units] == pytest.approx(expected, rel=5e-6)
    assert found.yearly_loss == pytest.approx(3.76182e-3, rel=2e-6)
    assert (found.method, found.direct_yearly_loss) == ("exact", pytest.approx(1.5e-3))
    assert "property alone" in " ".join(found.notes)


def test_five_tanks_whose_links_are_tried_once_under_the_static_model():
    found = knockon.risk(five_tanks().replace(barriers=()), model="static")
    factors = [unit.frequency / unit.own_frequency for unit in found.units]
    assert factors == pytest.approx([2.412354, 2.884766, 3.03125, 2.884766, 2.412354], rel=1e-6)
    assert area(found) == pytest.approx(found.yearly_loss, rel=1e-12)


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_origins_and_the_exceedance_curve_equal_enumeration(seed):
    plant = random_plant(seed, size=4)
    values, by_loss, by_origin = plant.column("value"), Counter(), Counter()
    for i, unit in enumerate(plant.units):
        for lost, chance in brute_clock.final_sets(plant, [i]).items():
            by_loss[values[list(lost)].sum()] += unit.fire_frequency * chance
            by_origin[unit.id] += unit.fire_frequency * chance * values[list(lost)].sum()
    found = knockon.risk(plant)
    assert [row.id for row in found.origins] == [name for name, _ in by_origin.most_common()]
    assert {row.id: row.yearly_loss for row in found.origins} == pytest.approx(by_origin, rel=1e-9)
    at_least = {level: sum(f for loss, f in by_loss.items() if loss >= level) for level in by_loss}
    assert {row.loss: row.frequency for row in found.exceedance} == pytest.approx(
        at_least, rel=1e-9
    )


def test_a_barrier_failed_or_perfect_is_the_plant_with_that_pfd():
    plant = random_plant(0)
    for row in knockon.risk(plant).barriers:
        expected = [knockon.risk(with_pfd(plant, row.name, pfd)).yearly_loss for pfd in (1, 0)]
        assert [row.if_failed, row.if_perfect] == pytest.approx(expected, rel=1e-9)


def test_the_rose_is_the_weighted_sum_of_its_winds(depot):
    plant = knockon.load("depot")
    by_wind = [
        weight * knockon.risk(plant.replace(site=site), no_range=True).yearly_loss
        for weight, site in plant.site.winds()
    ]
    assert depot.yearly_loss == pytest.approx(sum(by_wind), rel=1e-12)
    assert area(depot) == pytest.approx(depot.yearly_loss, rel=1e-12)
    assert sum(unit.yearly_loss for unit in depot.units) == pytest.approx(depot.yearly_loss)
    assert len(depot.origins) == len(depot.units) + 3


@pytest.mark.filterwarnings("ignore:.*engulfs")
def test_the_range_is_over_the_fire_models_that_suit_the_plant(depot):
    other = knockon.risk("depot", fire_model="yellow-book", no_range=True)
    assert [row.name for row in depot.fire_models] == ["solid-flame", "yellow-book"]
    assert depot.yearly_loss_range == pytest.approx((other.yearly_loss, depot.yearly_loss))
    worst, _, barrier, _ = depot.conclusions
    assert (
        worst.dissent
        == {"yellow-book": other.origins[0].id}
        != {"yellow-book": depot.origins[0].id}
    )
    assert barrier.holds
    assert other.barriers[0].name in barrier.statement


@pytest.mark.parametrize("model", ["clock", "dynamic"])
def test_a_sampled_curve_has_the_yearly_loss_as_its_area(model):
    values = np.random.default_rng(0).uniform(1, 50, 16)
    units = [knockon.Unit(f"T{i}", volume=900, value=v) for i, v in enumerate(values)]
    plant = knockon.Plant(units, np.random.default_rng(1).uniform(0, 19, (16, 16)))
    if model == "clock":
        plant = plant.replace(barriers=[Barrier("deluge", "all", pfd=0.4, cooling=0.4)])
    found = knockon.risk(plant, model=model, fire_frequency=1e-4, runs=4000, **RESPONSE)
    assert (found.method, found.runs) == ("sampled", 4000)
    assert "averaged" in " ".join(found.notes)
    assert area(found) == pytest.approx(found.yearly_loss, rel=1e-9)


def test_the_precision_is_met_and_the_interval_holds_the_exact_loss(depot):
    found = knockon.risk("depot", method="sampled", precision=0.02, no_range=True)
    low, high = found.interval
    assert found.method == "sampled"
    assert low < depot.yearly_loss < high <= low + 0.04 * found.yearly_loss


def test_a_curve_that_sampling_made_rise_is_levelled_with_its_area_kept():
    curve = Exceedance(np.array([1.0, 2, 4]), np.array([0.7, -0.1, 0.4]))
    assert np.concatenate(curve.points()) == pytest.approx([1, 4, 1, (0.3 + 2 * 0.4) / 3])


def test_releases_stand_in_for_fires_and_the_result_says_so():
    plant = five_tanks().change("T1", fire_frequency=None, frequency=1e-3)
    found = knockon.risk(plant)
    assert found.units[0].own_frequency == pytest.approx(2e-4)
    assert "ignition of 0.2: T1" in " ".join(found.notes)


@pytest.mark.parametrize(
    ("plant", "message"),
    [
        (five_tanks().change("T4", fire_frequency=None), "at T4. Add the column 'fire_frequency'"),
        (with_pfd(five_tanks(), "fire water", None), "none for 'fire water'. Add a pfd"),
        (five_tanks().change(fire_frequency=0), "every frequency is 0"),
        (
            five_tanks().change("T1", bund="B").replace(bunds=[knockon.Bund("B", 900)]),
            "starts in B. Give each bund a fire_frequency",
        ),
    ],
)
def test_what_is_missing_is_named(plant, message):
    with pytest.raises(InputError, match=message):
        knockon.risk(plant)


@pytest.mark.parametrize("kind", ["exceedance", "map", "contributions"])
def test_each_plot_is_drawn(depot, kind, tmp_path):
    depot.save_plot(tmp_path / "plot.svg", kind)
    assert "How often" in (text := (tmp_path / "plot.svg").read_text()) or "accounts" in text


def test_units_damaged_in_part_lose_just_that_part():
    states = knockon.States(
        names=["safe", "scorched", "fire"],
        origin="fire",
        emits={"fire": 1},
        damage={"scorched": 0.25, "fire": 1},
        transitions=[("safe", "scorched", "law")],
    )
    plant = knockon.Plant(("A", "B"), [[0, 60], [0, 0]], steps=1, states=states, model="dynamic")
    found = knockon.risk(plant, fire_frequency={"A": 0.01, "B": 0})
    assert (found.units[1].frequency, found.units[1].yearly_loss) == pytest.approx(
        (0.0075, 0.01875)
    )
    assert area(found) == pytest.approx(found.yearly_loss) == pytest.approx(0.11875)


def test_a_cluster_gives_the_same_answer(dask_cluster):  # noqa: F811
    options = {"runs": 600, "no_range": True, "time_to_failure": "15=20,40=6"}
    remote = knockon.risk("depot", scheduler=dask_cluster.scheduler_address, **options)
    assert remote.to_dict() == knockon.risk("depot", **options).to_dict()
