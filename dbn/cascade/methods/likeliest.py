"""The most probable history of a cascade, by a pruned Viterbi search."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from dbn.arrays import BoolArray, IntArray
from dbn.cascade.methods.forward import UNCOUNTED
from dbn.cascade.methods.sparse import Listed, Sparse
from dbn.cascade.packing import to_flags
from dbn.cascade.process import ReducedCascade
from dbn.cost import SEARCH_WORK, WorkBudget
from dbn.errors import TooLargeError

_BEAMS = (1.0, 0.2, 0.05, 1e-2, 1e-4, 1e-8, 1e-16, 1e-32, 0.0)


class History(NamedTuple):
    """The nodes on at each time, and the log of the probability of that and the evidence."""

    on: BoolArray
    log_probability: float
    proven: bool


def likeliest(problem: ReducedCascade, memory: float) -> History:
    """The best history; not `proven` if only a beam search could be afforded.

    A history only loses probability as it goes on. Once any whole one is known, a search that
    drops just the beginnings already less probable than it cannot miss the best.
    """
    best, beams = None, Sparse(problem, WorkBudget(SEARCH_WORK, memory))
    with suppress(TooLargeError):
        for beam in _BEAMS:
            found = _search(beams, beam, -math.inf)
            if best and (found is None or found.log_probability <= best.log_probability):
                break
            best = found
    if best is None:
        raise TooLargeError(
            "No sequence that agrees with the evidence was found among the likely ones. "
            "Use fewer `steps`, or leave out `sequence`."
        )
    least = best.log_probability - 1e-9 * (1 + abs(best.log_probability))
    with suppress(TooLargeError):
        proven = _search(Sparse(problem, WorkBudget(SEARCH_WORK, memory)), 0.0, least)
        return (proven or best)._replace(proven=True)
    return best


def _search(stepper: Sparse, beam: float, least: float) -> History | None:
    """Keep the beginnings within a factor `beam` of the best, and above ``exp(least)``."""
    problem = stepper.problem
    listed, log_unit, held = stepper.first(), problem.log_scale, 0
    trail: list[tuple[Listed, IntArray]] = []
    for step in range(len(problem.rules)):
        likelihood = stepper.totals(listed, step, UNCOUNTED)[1]
        weighted = Listed(listed.sets, listed.mass * likelihood)
        later, source = _best_moves(stepper, weighted, step, 0.0, branching=False)
        if not (top := later.mass.max(initial=0)):
            return None
        if step + 1 < len(problem.rules):
            floor = max(beam * top, math.exp(min(0, least - log_unit)))
            later, source = _best_moves(stepper, weighted, step, min(floor, top), branching=True)
        trail.append((listed, source))
        held += listed.sets.nbytes + listed.mass.nbytes + source.nbytes
        stepper.budget.hold(3 * held)
        listed, log_unit = Listed(later.sets, later.mass / top), log_unit + math.log(top)
    place = int(listed.mass.argmax())
    sets, log_probability = [listed.sets[place]], log_unit + math.log(listed.mass[place])
    for earlier, source in reversed(trail):
        place = source[place]
        sets.append(earlier.sets[place])
    on = problem.widened(to_flags(np.array(sets[::-1]), len(problem.nodes)).astype(float)) > 0
    return History(on, log_probability, proven=False)


def _best_moves(
    stepper: Sparse, listed: Listed, step: int, floor: float, branching: bool
) -> tuple[Listed, IntArray]:
    """Each successor with the mass of its best way in, and the set that this way comes from."""
    index, source = stepper.index_after(listed), np.empty(0, np.int64)
    for batch, _ in stepper.moves(listed, step, floor, index, branching):
        mass = listed.mass[batch.source] * batch.chance
        np.maximum.at(index.mass, batch.target, mass)
        if len(source) < len(index.mass):
            source = np.resize(source, len(index.mass))
        wins = mass == index.mass[batch.target]
        source[batch.target[wins]] = batch.source[wins]
    return index.listed(), source
