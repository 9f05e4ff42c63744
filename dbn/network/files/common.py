"""What the formats share: legal ids, exact numbers, and limits."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence

import numpy as np

from dbn.arrays import FloatArray
from dbn.errors import InputError, TooLargeError
from dbn.network.graph import MAX_NODES, Graph
from dbn.network.node import Node
from dbn.network.order import parents_first
from dbn.network.tables import NoisyMax, count

MOST_ENTRIES = {"XDSL": 2**22, "XMLBIF": 2**22, "NET": 2**21, "BIF": 2**20}
"""Numbers in a written file, to stay within the 100 MB that can be read back.

A number takes up to 23 bytes. NET adds brackets to each row, and BIF the parents' states.
"""

_LEGAL = re.compile(r"[A-Za-z][A-Za-z0-9_]*")


def legal_ids(names: Iterable[str], prefix: str, keep: Container[str] = ()) -> dict[str, str]:
    """An id for each name. Legal names and those in `keep` stay; no new ids differ by case alone.

    >>> list(legal_ids(["Tank 1", "Tank_1", "2", "Réservoir@3"], "N").values())
    ['Tank_1_2', 'Tank_1', 'N2', 'Reservoir_3']
    """
    names = list(names)
    ids = {name: name for name in names if name in keep}
    taken = {name.lower() for name in ids}
    tried: Counter[str] = Counter()
    for name in sorted(names, key=lambda name: not _LEGAL.fullmatch(name)):
        if name in ids:
            continue
        letters = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
        stem = re.sub(r"[^A-Za-z0-9_]+", "_", "".join(letters))
        stem = candidate = stem if _LEGAL.fullmatch(stem) else prefix + stem
        while candidate.lower() in taken:
            tried[stem] += 1
            candidate = f"{stem}_{tried[stem] + 1}"
        taken.add(candidate.lower())
        ids[name] = candidate
    return {name: ids[name] for name in names}


def node_ids(network: Graph, form: str) -> dict[str, str]:
    """Each node's id in a file. One that came from a file of that format is kept as it was."""
    read = {node.look.ids[0] for node in network if node.look.form == form}
    # XDSL separates a node's parents with spaces.
    keep = {name for name in read if form != "XDSL" or " " not in name}
    return legal_ids(network.nodes, "N", keep)


def state_ids(node: Node, form: str) -> list[str]:
    """The ids of a node's states in a file; see `node_ids`."""
    keep = set(node.look.ids[1:]) if node.look.form == form else set()
    return list(legal_ids(node.states, "S", keep).values())


def network_id(network: Graph, form: str) -> str:
    """The network's id in a file; see `node_ids`."""
    if network.look.form == form and network.look.ids:
        return network.look.ids[0]
    return legal_ids([network.name], "N")[network.name]


def exact_words(values: FloatArray) -> list[str]:
    """The shortest decimals that read back as the same floats."""
    return [repr(value).removesuffix(".0") for value in values.ravel().tolist()]


def exact_text(values: FloatArray) -> str:
    """`exact_words`, between spaces."""
    return " ".join(exact_words(values))


def floats(words: Sequence[str], size: int, where: str) -> FloatArray:
    """That many numbers; `where` names their place in the file."""
    require_count(words, size, where)
    try:
        return np.fromiter(map(float, words), float, size)
    except ValueError as error:
        word = str(error).partition(": ")[2]
        raise InputError(f"{where} holds {word:.40}. Write numbers with a decimal point.") from None


def require_count(words: Sequence[str], size: int, where: str) -> None:
    """Refuse a list of another length."""
    if len(words) != size:
        raise InputError(
            f"{where} needs {size:,} values for its parents and states, and has {len(words):,}."
        )


def require_writable(network: Graph, form: str) -> None:
    """Refuse, before any table is built, a file that would be too large to open again."""
    entries = 0
    for node in network:
        for later, source in ((False, node.table), (True, node.transition)):
            if isinstance(source, NoisyMax) and form == "XDSL":
                continue
            if source is not None:
                network.require_table(node, later)
                entries += math.prod(network.shape(node, later))
    if entries > MOST_ENTRIES[form]:
        raise TooLargeError(
            f"The tables of {network.name} are too large for a file: they hold {count(entries)} "
            f"numbers, and the limit for {form} is {MOST_ENTRIES[form]:,}. {network.advice}"
        )


def reading_order(parents: Mapping[str, Sequence[str]]) -> list[str]:
    """The nodes in the file's order, except that each comes after its parents."""
    if len(parents) > MAX_NODES:
        raise TooLargeError(f"A network holds at most {MAX_NODES:,} nodes. Use a smaller one.")
    if not parents:
        raise InputError("The file holds no nodes. Check that it is complete.")
    return list(parents_first(parents))
