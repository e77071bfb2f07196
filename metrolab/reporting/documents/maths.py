"""Equations as trees of plain data, which the HTML and Typst templates typeset. No user's text becomes markup.

A tree is [kind, ...]: "name" (symbol, subscript), "number", "text", "sign", "row", "frac", "power", "root" (radicand,
index), "fence" (left, right, content) and "call" (name, content).
"""

import ast
from itertools import pairwise
from typing import Any

from metrolab.errors import InputError
from metrolab.models.equations import parse
from metrolab.quantities.unit_format import label
from metrolab.reporting.typesetting import letter_and_index, numbers

Tree = list[Any]

_SIGNS = {ast.Add: "+", ast.Sub: "−", ast.Mult: "·", ast.UAdd: "+", ast.USub: "−"}
_TERMS_A_LINE = 90  # characters of source, roughly


def equation(text: str) -> list[Tree]:
    """The lines of `name = expression`. A long sum or product is broken before a sign."""
    name, expression = text.split(" = ", 1)
    lines, length = [["row", _name(name), ["sign", "="]]], len(name)
    tree = _tree(parse(expression))
    parts = tree[1:] if tree[0] == "row" else [tree]
    is_sum = any(part in (["sign", "+"], ["sign", "−"]) for part in parts[1:])
    breaks = [i for i, part in enumerate(parts) if i and part[0] == "sign" and (part[1] != "·" or not is_sum)]
    terms = [parts[start:end] for start, end in pairwise([0, *breaks, len(parts)])]
    for term in terms:
        pieces = [term] if _width(["row", *term]) <= _TERMS_A_LINE else [[part] for part in term]
        for piece in pieces:
            if piece[0][0] == "sign" and length + _width(["row", *piece]) > _TERMS_A_LINE:
                lines.append(["row"])
                length = 0
            lines[-1] += piece
            length += _width(["row", *piece])
    return lines


def can_be_typeset(text: str) -> bool:
    """A tower of brackets or fractions reads better as it was typed, and would exhaust the templates' recursion."""

    def depth(tree: Tree) -> int:
        return 1 + max((depth(part) for part in tree[1:] if isinstance(part, list)), default=0)

    try:
        return max(map(depth, equation(text))) <= 20
    except InputError:  # the name of a Python function
        return False


def text_of(tree: Tree) -> str:
    return "".join(part if isinstance(part, str) else text_of(part) for part in tree[1:])


def _width(tree: Tree) -> int:
    if tree[0] == "frac":
        return max(_width(tree[1]), _width(tree[2]))
    return sum(len(part) if isinstance(part, str) else _width(part) for part in tree[1:]) + int(tree[0] == "sign")


def _name(name: str) -> Tree:
    if name == "r_over_a":
        return ["fence", "(", ")", ["row", ["name", "r", ""], ["text", "/"], ["name", "a", ""]]]
    return ["name", *letter_and_index(name)]


def _quantity(text: str) -> Tree:
    number, _, unit = text.strip().partition(" ")
    return ["text", f"{numbers(number)} {label(unit)}".strip()]


def _fenced(part: ast.expr, *loose: type) -> Tree:
    operator = getattr(part, "op", None)
    return ["fence", "(", ")", _tree(part)] if isinstance(operator, loose) else _tree(part)


def _row(*parts: Tree) -> Tree:
    return ["row", *(each for part in parts for each in (part[1:] if part[0] == "row" else [part]))]


def _tree(part: ast.expr) -> Tree:
    sums = (ast.Add, ast.Sub, ast.USub, ast.UAdd)
    match part:
        case ast.Name(id=name):
            return _name(name)
        case ast.Constant(value=str(text)):
            return ["fence", "(", ")", _quantity(text)]
        case ast.Constant(value=value):
            digits, _, power = f"{value!r}".removesuffix(".0").partition("e")
            ten = ["power", ["number", "10"], ["number", str(int(power or 0)).replace("-", "−")]]
            return ["fence", "(", ")", _row(["number", digits], ["sign", "×"], ten)] if power else ["number", digits]
        case ast.UnaryOp(op=sign, operand=operand):
            return _row(["sign", _SIGNS[type(sign)]], _fenced(operand, *sums))
        case ast.BinOp(left=left, op=ast.Div(), right=right):
            return ["frac", _tree(left), _tree(right)]
        case ast.BinOp(left=left, op=ast.Pow(), right=right):
            return ["power", _fenced(left, ast.operator, ast.unaryop), _tree(right)]
        case ast.BinOp(left=left, op=operator, right=right):
            first = _fenced(left, ast.Add, ast.Sub) if isinstance(operator, ast.Mult) else _tree(left)
            return _row(first, ["sign", _SIGNS[type(operator)]], _fenced(right, *sums))
        case ast.Call(func=ast.Name(id="sqrt" | "cbrt" as root), args=[argument]):
            return ["root", _tree(argument), "3" if root == "cbrt" else ""]
        case ast.Call(func=ast.Name(id="abs"), args=[argument]):
            return ["fence", "|", "|", _tree(argument)]
    assert isinstance(part, ast.Call) and isinstance(part.func, ast.Name)
    arguments = [
        ["text", a.value] if isinstance(a, ast.Constant) and isinstance(a.value, str) else _tree(a) for a in part.args
    ]
    listed = [each for argument in arguments for each in (["text", ", "], argument)][1:]
    return ["call", _name(part.func.id), ["fence", "(", ")", ["row", *listed]]]
