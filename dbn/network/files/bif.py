"""The Bayesian Interchange Format, as JavaBayes, bnlearn, pgmpy and pyAgrum write it.

Each pattern here is matched where the last one ended and never backtracks, so that reading takes
time linear in the text.
"""

import math
import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product

import numpy as np

from dbn.arrays import FloatArray
from dbn.errors import InputError, warn
from dbn.network.files import remarks
from dbn.network.files.common import (
    exact_words,
    floats,
    network_id,
    node_ids,
    require_count,
    state_ids,
)
from dbn.network.files.declared import Definition, Variable, assembled
from dbn.network.graph import Graph
from dbn.network.model import Network
from dbn.network.node import Node

_FORM = "BIF"
_STRING = r'"[^"\n]*+"'
_COMMENT = re.compile(rf"({_STRING})|/\*.*?(?:\*/|\Z)|//(?<!://)[^\n]*", re.DOTALL)
_FLAT = rf'(?:[^"{{}}]++|{_STRING}|")*+'
_BLOCK = re.compile(rf"({_FLAT})\{{({_FLAT}(?:\{{{_FLAT}\}}{_FLAT})*+)\}}")
_KEYWORD = re.compile(r"^[ \t;]*+(network|variable|probability)\b", re.MULTILINE)
_STATEMENT = re.compile(rf'(?:[^";]++|{_STRING}|")++')
_TYPE = re.compile(rf"type\s*+discrete\s*+(?:\[\s*+([0-9]{{1,9}})\s*+\])?\s*+\{{({_FLAT})\}}")
_PLAIN = re.compile(r'(?:[^\s",;|{}()/]|/(?![/*]))+')
"""A name that needs no quotes."""


def read_bif(text: str, stem: str) -> Network:
    """The network in a BIF file."""
    own_id, said = "", []
    variables, definitions = [], []
    for keyword, heading, body in _blocks(_COMMENT.sub(lambda found: found[1] or " ", text)):
        statements, properties = _statements(body)
        if keyword == "network":
            own_id, said = _unquoted(heading), properties
        elif keyword == "variable":
            name = _unquoted(heading)
            variables.append(Variable(name, "chance", _states(name, statements), properties))
        else:
            name, *parents = _family(heading)
            definitions.append(Definition(name, parents, partial(_table, statements), properties))
    return assembled(
        remarks.empty_network(_FORM, stem, own_id, said), _FORM, variables, definitions
    )


def _blocks(text: str) -> Iterator[tuple[str, str, str]]:
    """Each block's keyword, the rest of its heading, and its body."""
    end = 0
    while block := _BLOCK.match(text, end):
        keywords = list(_KEYWORD.finditer(block[1]))
        if not keywords:
            raise InputError(
                f"Cannot read the BIF block {block[1].strip()[:40]!r}. A block is a network, a "
                "variable or a probability."
            )
        _pass_over(block[1][: keywords[-1].start()])
        yield keywords[-1][1], block[1][keywords[-1].end() :].strip(), block[2]
        end = block.end()
    if "{" in text[end:] or "}" in text[end:]:
        raise InputError(f"Cannot read the text at {text[end:].strip()[:40]!r}. Check its braces.")
    _pass_over(text[end:])


def _pass_over(text: str) -> None:
    """The format allows free text between blocks."""
    if text := text.replace(";", " ").strip():
        warn(f"The text {text[:40]!r} stands outside every block, and is passed over.")


def _statements(body: str) -> tuple[list[str], list[str]]:
    """A block's statements, and apart from them its properties."""
    statements, properties = [], []
    for statement in map(str.strip, _STATEMENT.findall(body)):
        if statement.startswith("property"):
            properties.append(statement.removeprefix("property").strip())
        elif statement:
            statements.append(statement)
    return statements, properties


def _unquoted(name: str) -> str:
    return " ".join(name.replace('"', " ").split())


def _names(text: str, expected: int | None = None) -> list[str]:
    """Names between commas, or else between spaces."""
    if '"' not in text:
        names = [name.strip() for name in text.split(",")]
        if len(names) == expected or (expected is None and len(names) > 1):
            return names
    return [_unquoted(name) for name in re.findall(rf'{_STRING}|[^\s,|"]+', text)]


def _family(heading: str) -> list[str]:
    """The node, and then its parents."""
    inner = heading[1:-1]
    names = _names(inner if '"' in inner else inner.replace("|", " ").replace(",", " "), 0)
    if not (heading.startswith("(") and heading.endswith(")") and names):
        raise InputError(f"Cannot read 'probability {heading[:40]}'. Write ( node | parents ).")
    return names


def _states(name: str, statements: Sequence[str]) -> list[str]:
    if statements and re.match(r"type\s+continuous", statements[0]):
        raise InputError(f"{name} is 'continuous', which is not supported. Give it states.")
    found = _TYPE.fullmatch(statements[0]) if len(statements) == 1 else None
    if found is None:
        raise InputError(f"The variable {name} needs one line like: type discrete [2] {{a, b}};")
    size = None if found[1] is None else int(found[1])
    states = _names(found[2], size)
    if size not in (None, len(states)):
        raise InputError(f"{name} declares {size} states and lists {len(states)}. Make them agree.")
    return states


def _table(statements: Sequence[str], network: Network, node: Node) -> FloatArray:
    """The table from its rows, a ``default`` row for those left out, or a whole ``table``."""
    where, size = f"The table of {node.name}", len(node.states)
    states = [network.nodes[parent].states for parent in node.parents]
    positions = [{state: k for k, state in enumerate(own)} for own in states]
    total = math.prod(map(len, states))
    # Most files list every row and spell its states in this way, which is quicker to look up.
    keys = map(", ".join, product(*states)) if total <= len(statements) else ()
    usual = {key: row for row, key in enumerate(keys)}
    # The default row is kept after the last.
    rows: list[int] = []
    words: list[str] = []
    for statement in statements:
        if statement[0] == "(":
            key, _, numbers = statement[1:].rpartition(")")
            rows.append(usual[key] if key in usual else _row(key, positions, where))
        elif statement.startswith("default"):
            numbers = statement.removeprefix("default")
            rows.append(total)
        elif statement.startswith("table"):
            # In a whole table, the node's own state changes slowest.
            whole = statement.removeprefix("table").replace(",", " ").split()
            require_count(whole, total * size, where)
            rows += range(total)
            words += (word for row in range(total) for word in whole[row::total])
            continue
        else:
            raise InputError(f"{where} holds {statement[:40]!r}, which is no row. Correct it.")
        row = numbers.replace(",", " ").split()
        if len(row) != size:
            raise InputError(f"{where} needs {size} numbers in the row {statement[:60]!r}.")
        words += row
    given = floats(words, len(words), where).reshape(-1, size)
    return _filled(rows, given, states, where)


def _row(key: str, positions: Sequence[dict[str, int]], where: str) -> int:
    row = 0
    try:
        for state, position in zip(_names(key, len(positions)), positions, strict=True):
            row = row * len(position) + position[state]
    except (KeyError, ValueError):
        raise InputError(
            f"{where} has a row for ({key[:60]}). Name one declared state of each parent, in order."
        ) from None
    return row


def _filled(
    rows: list[int], given: FloatArray, states: Sequence[Sequence[str]], where: str
) -> FloatArray:
    shape = tuple(map(len, states))
    total = math.prod(shape)

    def named(row: int) -> str:
        if row == total:
            return "default"
        at = map(int, np.unravel_index(row, shape))
        return f"({', '.join(own[k] for own, k in zip(states, at, strict=True))})"

    table = np.zeros((total + 1, given.shape[1]))
    table[rows] = given
    listed = set(rows)
    if len(listed) < len(rows) and (clash := (table[rows] != given).any(axis=1)).any():
        raise InputError(f"{where} has two different rows {named(rows[clash.argmax()])}. Keep one.")
    if len(listed - {total}) < total:
        missing = np.setdiff1d(np.arange(total), rows)
        if total not in listed:
            raise InputError(f"{where} lacks the row {named(missing[0])}. Add it.")
        table[missing] = table[total]
    return table[:total]


def bif_text(network: Graph) -> str:
    """A Bayesian network as the text of a BIF file."""
    ids = node_ids(network, _FORM)
    said = remarks.of_nodes(network, _FORM, ids)
    states = {node.name: list(map(_quoted, state_ids(node, _FORM))) for node in network}
    own_id = network_id(network, _FORM)
    heading = f'network "{own_id}"' if own_id == "network" else f"network {_quoted(own_id)}"
    lines = _block(heading, [], remarks.of_network(network, _FORM))
    for node in network:
        listed = f"type discrete [ {len(node.states)} ] {{ {', '.join(states[node.name])} }}"
        lines += _block(f"variable {_quoted(ids[node.name])}", [listed], said[node.name])
    for node in network:
        family = _quoted(ids[node.name])
        keys = iter(["table"])
        if node.parents:
            family += " | " + ", ".join(_quoted(ids[parent]) for parent in node.parents)
            keys = (f"({', '.join(key)})" for key in product(*(states[p] for p in node.parents)))
        words, size = exact_words(network.values(node)), len(node.states)
        rows = [
            f"{key} {', '.join(words[k * size : (k + 1) * size])}" for k, key in enumerate(keys)
        ]
        lines += _block(f"probability ( {family} )", rows, remarks.of_table(node, _FORM))
    return "\n".join(lines) + "\n"


def _block(heading: str, statements: Sequence[str], properties: Sequence[str]) -> list[str]:
    lines = [*statements, *(f"property {text}" for text in properties)]
    return [f"{heading} {{", *(f"  {line};" for line in lines), "}"]


def _quoted(name: str) -> str:
    return name if _PLAIN.fullmatch(name) else f'"{name}"'
