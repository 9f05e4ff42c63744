"""Putting nodes in an order in which each comes after its parents."""

from collections.abc import Iterator, Mapping, Sequence

from dbn.errors import InputError, listing


def parents_first(parents: Mapping[str, Sequence[str]]) -> Iterator[str]:
    """The nodes in the given order, except that each comes after its parents."""
    done: set[str] = set()
    for start in parents:
        path = {} if start in done else {start: iter(parents[start])}
        while path:
            name = next(reversed(path))
            parent = next((p for p in path[name] if p not in done), None)
            if parent is None:
                done.add(path.popitem()[0])
                yield name
            elif parent in path:
                cycle = list(path)[list(path).index(parent) :]
                raise InputError(f"The arcs form a cycle through {listing(cycle)}. Remove one.")
            elif parent not in parents:
                raise InputError(f"{name} has the parent {parent!r}, which is no node. Add it.")
            else:
                path[parent] = iter(parents[parent])
