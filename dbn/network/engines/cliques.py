"""The order in which exact inference sums out its variables, and the tree of tables that results.

Variables are numbers here, and a factor is known by its scope alone. So the memory and the work
are known before any table is made.
"""

import heapq
import math
import random
from collections.abc import Collection, Iterator, Sequence
from itertools import cycle, islice
from typing import NamedTuple

from dbn import cost

Scope = tuple[int, ...]

HOPELESS = 2**40
"""An order is given up once it needs a table of more numbers than this."""

_MOST_NEIGHBOURS = 40
_MOST_TRIES = 24
_JITTER = 0.5
_PATIENCE = 5


class Clique(NamedTuple):
    """One table of the tree. Its axes are the variables that it sums out, and then those left.

    Attributes:
        variables: In the order of their elimination.
        summed: How many of them are summed out here.
        shape: Their numbers of states.
        parent: The later clique that takes the result, or None if nothing more is summed out.
        factors: The factors that are multiplied in here.
    """

    variables: Scope
    summed: int
    shape: tuple[int, ...]
    parent: int | None
    factors: list[int]


class CliqueTree(NamedTuple):
    """Cliques, children first; the largest's numbers; the work of using and of finding them."""

    cliques: list[Clique]
    largest: int
    work: float
    search: float = 0.0


def clique_tree(
    sizes: Sequence[int],
    scopes: Sequence[Scope],
    steps: Sequence[int] = (),
    spared: Collection[int] = (),
) -> CliqueTree | None:
    """The cheapest tree of a few greedy orders, or None if each is `HOPELESS`.

    More orders are tried while the search has cost much less than the best tree would.

    Args:
        sizes: Each variable's number of states.
        scopes: Each factor's variables.
        steps: In a dynamic network, each factor's step. One order then goes step by step, which
            makes the work linear in the steps.
        spared: Variables that are not summed out. A factor over these alone is in no clique.

    >>> tree = clique_tree([2, 3, 4], [(0,), (0, 1), (1, 2)])
    >>> sorted(sorted(clique.variables) for clique in tree.cliques), tree.largest
    ([[0, 1], [1, 2]], 12)
    """
    if any(len(scope) > _MOST_NEIGHBOURS for scope in scopes):
        return None
    best, search = None, 0.0
    for tries, (stages, weighted, jitter) in enumerate(_heuristics(sizes, scopes, steps, spared)):
        if best and best.work < _PATIENCE * search:
            break
        if search > cost.SEARCH_WORK or (jitter and best is None):
            break
        order = _greedy(sizes, scopes, stages, weighted, random.Random(tries), jitter)
        search += cost.ORDERING * len(sizes)
        if order is not None:
            tree = _tree(sizes, scopes, order)
            best = tree if best is None or tree.work < best.work else best
    return best and best._replace(search=search)


def _heuristics(
    sizes: Sequence[int], scopes: Sequence[Scope], steps: Sequence[int], spared: Collection[int]
) -> Iterator[tuple[list[float], bool, float]]:
    """For each try: the variables' stages, whether arcs are weighted, and the noise on scores."""
    stagings = [[math.inf if variable in spared else 0 for variable in range(len(sizes))]]
    if any(steps):
        by_step = stagings[0].copy()
        for scope, step in zip(scopes, steps, strict=True):
            for variable in scope:
                by_step[variable] = max(by_step[variable], step)
        stagings.insert(0, by_step)
    weightings = (True, False) if len(set(sizes)) > 1 else (False,)
    ways = [(stages, weighted) for weighted in weightings for stages in stagings]
    for tries, way in enumerate(islice(cycle(ways), _MOST_TRIES)):
        yield *way, _JITTER if tries >= len(ways) else 0.0


def _greedy(
    sizes: Sequence[int],
    scopes: Sequence[Scope],
    stages: Sequence[float],
    weighted: bool,
    noise: random.Random,
    jitter: float,
) -> dict[int, set[int]] | None:
    """Each variable with its neighbours when it goes: always the one that adds the fewest arcs.

    This is the minimum-fill rule (Kjaerulff 1990), within each stage. If `weighted`, an arc counts
    for the product of its ends' sizes.
    """
    near: list[set[int]] = [{variable} for variable in range(len(sizes))]
    for scope in scopes:
        for variable in scope:
            near[variable].update(scope)
    size_of = sizes.__getitem__

    def score(variable: int) -> tuple[float, float, float, int]:
        around = near[variable]
        entries = math.prod(map(size_of, around)) if len(around) <= _MOST_NEIGHBOURS else math.inf
        if entries > HOPELESS:
            return stages[variable], math.inf, math.inf, variable
        if weighted:
            fill = sum([sizes[u] * sum(map(size_of, around - near[u])) for u in around])
        else:
            fill = sum([len(around - near[u]) for u in around])
        return stages[variable], fill * (1 + jitter * noise.random()), entries, variable

    scores = [score(variable) for variable in range(len(sizes))]
    queue, order = sorted(scores), {}
    while queue:
        entry = heapq.heappop(queue)
        stage, fill, _, variable = entry
        if entry is not scores[variable] or stage == math.inf:
            continue
        if fill == math.inf:
            return None
        order[variable] = around = near[variable] - {variable}
        changed = set(around)
        for other in around:
            near[other].remove(variable)
        for other in around if fill else ():
            for joined in around - near[other]:
                if joined < other:
                    changed |= near[other] & near[joined]
        for other in around if fill else ():
            near[other] |= around
        for other in changed:
            scores[other] = score(other)
            heapq.heappush(queue, scores[other])
    return order


def _tree(sizes: Sequence[int], scopes: Sequence[Scope], order: dict[int, set[int]]) -> CliqueTree:
    """A variable whose table would be just what another one leaves is summed out with that one."""
    rank = list(range(len(order), len(order) + len(sizes)))
    for k, variable in enumerate(order):
        rank[variable] = k
    earlier: dict[int, Scope] = {}
    parts: list[tuple[Scope, Scope]] = []
    home: dict[int, int] = {}
    for variable, around in order.items():
        summed = (*earlier.get(variable, ()), variable)
        left = tuple(sorted(around, key=rank.__getitem__))
        goes_on = left and left[0] in order and left[0] not in earlier
        if goes_on and len(order[left[0]]) == len(left) - 1:
            earlier[left[0]] = summed
        else:
            home.update(dict.fromkeys(summed, len(parts)))
            parts.append((summed, left))
    cliques = [
        Clique(
            summed + left,
            len(summed),
            tuple(sizes[variable] for variable in summed + left),
            home.get(left[0]) if left else None,
            [],
        )
        for summed, left in parts
    ]
    for factor, scope in enumerate(scopes):
        if (first := min(scope, key=rank.__getitem__)) in home:
            cliques[home[first]].factors.append(factor)
    entries = [math.prod(clique.shape) for clique in cliques]
    # A table is gone through for each of its factors, twice for each child, and to be summed.
    visits = sum(size * (2 + len(c.factors)) for size, c in zip(entries, cliques, strict=True))
    visits += 2 * sum(entries[c.parent] for c in cliques if c.parent is not None)
    work = cost.CLIQUE_ENTRY * visits + cost.FACTOR * len(scopes)
    return CliqueTree(cliques, max(entries, default=0), work)
