from dataclasses import replace

import numpy as np
import pytest

from builders.blast.escalation import overpressure_matrix
from builders.models.chains.propagation import BASES, propagation
from builders.settings.chains import ChainSettings, EffectiveDistance
from influence.chains.domino import domino_index, representative
from knockon import KnockonWarning, Plant, Site, Unit, load


def tank(name, x, y, **fields):
    sizes = {"diameter": 16, "height": 9, "substance": "gasoline"}
    return Unit(name, x=x, y=y, **sizes | fields)


def moved(plant, graph, source, target):
    """The two units alone, the target at its effective distance."""
    a, b = plant.units[source], plant.units[target]
    stretch = graph.effective[source, target] / graph.distance[source, target]
    there = replace(b, x=a.x + stretch * (b.x - a.x), y=a.y + stretch * (b.y - a.y))
    return plant.replace(units=(a, there))


def test_a_target_at_its_effective_distance_gets_its_threshold():
    units = (
        tank("A", 0, 0),
        tank("B", 27, 4, diameter=9, cooling=0.2),
        tank("C", -5, 30, threshold=0.8),
    )
    plant = Plant(units, site=Site(wind_speed=4, wind_from=250))
    graph = propagation(plant)
    assert graph.arcs.sum() >= 3
    assert ((graph.factors > 0) == (plant.flux > plant.thresholds)).all()
    for i, j in np.argwhere(graph.arcs):
        assert moved(plant, graph, i, j).flux[0, 1] == pytest.approx(plant.thresholds[j], 1e-6)


def test_a_target_at_the_effective_distance_of_a_blast_gets_its_threshold():
    plant = Plant(
        (tank("A", 0, 0, failure="explosion", tnt=9000), tank("B", 60, 30, blast_class="small"))
    )
    graph = propagation(plant)
    assert graph.arcs.tolist() == [[False, True], [False, False]]
    assert BASES[graph.basis[0, 1]] == "blast"
    assert overpressure_matrix(moved(plant, graph, 0, 1))[0, 1] == pytest.approx(37)


def test_a_bare_matrix_is_taken_to_fall_with_the_square_of_the_distance():
    plant = Plant(tuple("ABC"), np.array([[0, 60, 15], [0, 0, 240], [3, 0, 0]]))
    assert domino_index(plant) == pytest.approx([50, 125, 75])
    assert domino_index(plant.change(x=3, y=3)) == pytest.approx([50, 125, 75])
    assert domino_index(plant.cool("C", 0.75)) == pytest.approx([50, 100, 50])
    assert domino_index(plant.fireproof("B")) == pytest.approx([0, 75, 75])
    assert domino_index(plant.empty("B")) == pytest.approx([50, 50, 0])
    assert domino_index(plant.change(threshold=0)) == pytest.approx([300, 200, 300])


def test_stated_distances_serve_only_their_own_threshold_and_source():
    plant = load("poluyan2019")
    own = EffectiveDistance(towards=270, distance=50, source="T5")
    plant = plant.replace(chains=replace(plant.chains, distances=(own, *plant.chains.distances)))
    factors = propagation(plant.change("T2", threshold=6.2)).factors
    assert factors[4, 3] == 50
    assert factors[5, 4] == pytest.approx(100 * 7.4 / 32.4)
    assert factors[4, 1] == pytest.approx(100 * (1 - (6.2 / 24.8) ** 0.5))


def test_a_stated_distance_that_contradicts_the_flux_warns():
    wrong = ChainSettings(distances=(EffectiveDistance(towards=90, distance=30, source="T1"),))
    with pytest.warns(KnockonWarning, match="T1 > T2"):
        assert propagation(load("poluyan2019").replace(chains=wrong)).factors[0, 1] == 0


def test_the_representative_chain_skips_a_top_unit_that_is_out_of_reach():
    arcs = np.zeros((5, 5), dtype=bool)
    arcs[[0, 1, 2, 2, 3], [1, 2, 3, 4, 2]] = True
    index = np.array([90.0, 20, 70, 30, 40])
    assert np.ravel(representative(arcs, index, np.array([1]))).tolist() == [2, 4]
    assert np.ravel(representative(arcs, index, np.arange(5))).tolist() == [0, 1]
