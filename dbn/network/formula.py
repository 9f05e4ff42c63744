"""Utilities combined by sums and products, as in GeNIe's MAU expressions.

A formula holds for each outcome: the worth of ``A*B`` is the expectation of the product.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from dbn.arrays import FloatArray
from dbn.errors import InputError
from dbn.network.graph import Graph
from dbn.network.tables import require_size, spread_over

Token = int | float | str
"""A parent's position, a number, or an operator or bracket."""

Terms = dict[tuple[str, ...], FloatArray]
"""A utility as a sum of tables, each under the names of the nodes on its axes."""

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_WORD = re.compile(rf"{_NUMBER}(?!\w)|\w+|\S")
_NEGATE = "negate"
_PRECEDENCE = {"(": 0, "+": 1, "-": 1, "*": 2, "/": 2, _NEGATE: 3}


@dataclass(frozen=True)
class Formula:
    """An expression of a node's parents with numbers, ``+ - * /`` and brackets.

    >>> Formula.parse("2*(A + B)", ["A", "B"], "Total").text(["x", "y"])
    '2*(x+y)'
    """

    tokens: tuple[Token, ...]

    @classmethod
    def parse(cls, text: str, parents: Sequence[str], owner: str) -> "Formula":
        """The formula in a text, which is checked and never run."""
        position = {name: k for k, name in enumerate(parents)}
        tokens: list[Token] = []
        for word in _WORD.findall(text):
            if word in position:
                tokens.append(position[word])
            elif re.fullmatch(_NUMBER, word) and math.isfinite(float(word)):
                tokens.append(float(word))
            elif word in "+-*/()":
                tokens.append(word)
            else:
                raise InputError(
                    f"{word!r:.40} in the expression of {owner} is not supported. Use the "
                    "utilities that are its parents, numbers, + - * / and brackets."
                )
        list(_postfix(tokens, owner))
        return cls(tuple(tokens))

    def __call__(self) -> FloatArray:
        raise InputError("An expression of utilities has no table. Ask for those of its parents.")

    def text(self, parents: Sequence[str]) -> str:
        """The expression with these names for the parents."""
        return "".join(
            parents[token] if isinstance(token, int) else str(token).removesuffix(".0")
            for token in self.tokens
        )

    def with_sums(self, counts: Sequence[int]) -> "Formula":
        """The formula in which parent k has become the sum of ``counts[k]`` parents in a row."""
        starts = np.cumsum([0, *counts]).tolist()
        tokens: list[Token] = []
        for token in self.tokens:
            if isinstance(token, int):
                added = [t for k in range(starts[token], starts[token + 1]) for t in ("+", k)][1:]
                tokens += ["(", *added, ")"] if counts[token] > 1 else added
            else:
                tokens.append(token)
        return Formula(tuple(tokens))


def utility_terms(network: Graph) -> dict[str, Terms]:
    """The terms of each formula in a network, and of each utility and sum that feeds one."""
    wanted = network.ancestors(node.name for node in network if isinstance(node.table, Formula))
    terms: dict[str, Terms] = {}
    with np.errstate(all="ignore"):
        for node in network:
            if node.name not in wanted or not node.is_value:
                continue
            if node.kind == "utility":
                terms[node.name] = {node.parents: network.values(node)}
            elif isinstance(node.table, Formula):
                given = [terms[parent] for parent in node.parents]
                terms[node.name] = _evaluated(node.table, given, node.name)
            else:
                terms[node.name] = {}
                for parent, weight in zip(node.parents, network.values(node), strict=True):
                    _add(terms[node.name], terms[parent], weight)
    return terms


def _postfix(tokens: Sequence[Token], owner: str) -> Iterator[Token]:
    """Each operator after its operands, by Dijkstra's shunting yard."""
    fault = InputError(f"The expression of {owner} is malformed. Check its operators and brackets.")
    waiting: list[str] = []
    wants_operand = True
    for token in tokens:
        if not isinstance(token, str):
            if not wants_operand:
                raise fault
            wants_operand = False
            yield token
        elif wants_operand:
            if token not in "(+-":
                raise fault
            if token != "+":
                waiting.append(_NEGATE if token == "-" else token)
        elif token == "(":
            raise fault
        else:
            while waiting and _PRECEDENCE[waiting[-1]] >= _PRECEDENCE.get(token, 1):
                yield waiting.pop()
            if token != ")":
                waiting.append(token)
                wants_operand = True
            elif waiting:
                waiting.pop()
            else:
                raise fault
    if wants_operand or "(" in waiting:
        raise fault
    yield from reversed(waiting)


def _evaluated(formula: Formula, parents: Sequence[Terms], owner: str) -> Terms:
    stack: list[Terms] = []
    for token in _postfix(formula.tokens, owner):
        if isinstance(token, int):
            stack.append(dict(parents[token]))
        elif isinstance(token, float):
            stack.append({(): np.array(token)})
        elif token == _NEGATE:
            stack.append({names: -table for names, table in stack.pop().items()})
        elif token in "+-":
            right = stack.pop()
            _add(stack[-1], right, 1.0 if token == "+" else -1.0)
        else:
            right = stack.pop()
            stack.append(_product(stack.pop(), right, token == "/", owner))
    return stack[0]


def _add(total: Terms, terms: Terms, weight: float) -> None:
    for names, table in terms.items():
        total[names] = total.get(names, 0.0) + weight * table


def _product(left: Terms, right: Terms, divide: bool, owner: str) -> Terms:
    """Each term on the left times, or over, the whole of the right, which keeps tables small."""
    if not divide and not any(left):
        left, right = right, left
    product: Terms = {}
    for own, table in left.items():
        sizes = dict(zip(own, np.shape(table), strict=True))
        for names, other in right.items():
            sizes.update(zip(names, np.shape(other), strict=True))
        require_size(owner, list(sizes.values()), len(sizes), "Multiply fewer utilities.")
        factor = sum((_spread(other, names, sizes) for names, other in right.items()), np.zeros(()))
        if divide and not factor.all():
            raise InputError(f"The expression of {owner} divides by a utility that can be 0.")
        table = _spread(table, own, sizes)
        _add(product, {tuple(sizes): table / factor if divide else table * factor}, 1.0)
    return product


def _spread(table: FloatArray, names: Sequence[str], sizes: dict[str, int]) -> FloatArray:
    return spread_over(table, list(map(list(sizes).index, names)), list(sizes.values()))
