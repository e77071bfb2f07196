"""The terms of a sum with their signs, in the text of the equations and in the graph."""

import ast
from collections.abc import Mapping

from metrolab.models.graph import Node

_MOST_STEPS = 1000  # This ends the search in equations that go round in a circle, which are refused later.
_SIGNS_OF_ARGUMENTS = {"add": (1, 1), "subtract": (1, -1), "negative": (-1,), "unchanged": (1,)}


def signs_in_sum(name: str, equations: Mapping[str, str]) -> dict[str, int]:
    """Return how often a quantity adds each input, such as {"a": 1, "b": -1}.

    A term that is no input, such as a product, stands under a key that no input can have.
    """
    signs: dict[str, int] = {}
    pending: list[tuple[ast.expr, int]] = [(ast.Name(name), 1)]
    for step in range(_MOST_STEPS):
        if not pending:
            return signs
        expression, sign = pending.pop()
        match expression:
            case ast.Name(term) if term in equations:
                try:
                    pending.append((ast.parse(" ".join(equations[term].split()), mode="eval").body, sign))
                except (SyntaxError, ValueError, RecursionError, MemoryError):  # It is reported with the equation.
                    return {}
            case ast.Name(term):
                signs[term] = signs.get(term, 0) + sign
            case ast.BinOp(left, ast.Add(), right):
                pending += [(left, sign), (right, sign)]
            case ast.BinOp(left, ast.Sub(), right):
                pending += [(left, sign), (right, -sign)]
            case ast.UnaryOp(ast.USub(), operand):
                pending.append((operand, -sign))
            case _:
                signs[f"term {step}"] = sign
    return {}


def signed_terms(total: Node) -> list[tuple[Node, int]]:
    """Return the nodes that a node adds up, each with its sign. A node that is no sum is its own only term."""
    terms: list[tuple[Node, int]] = []
    pending = [(total, 1)]
    for _ in range(_MOST_STEPS):
        if not pending:
            return terms
        node, sign = pending.pop()
        if node.operation and node.operation.name in _SIGNS_OF_ARGUMENTS:
            signs = _SIGNS_OF_ARGUMENTS[node.operation.name]
            pending += [(argument, sign * inner) for argument, inner in zip(node.arguments, signs, strict=True)]
        else:
            terms.append((node, sign))
    return [(total, 1)]
