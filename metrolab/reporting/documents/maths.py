"""Equations as trees of lists and strings, which the HTML and Typst templates typeset. No user's text becomes markup.

A tree is one of these lists:

    ["name", letter, subscript]     ["row", tree, ...]
    ["number", digits]              ["frac", numerator, denominator]
    ["text", text]                  ["power", base, exponent]
    ["sign", operator]              ["root", radicand, index]
    ["call", name, arguments]       ["fence", left bracket, right bracket, tree]
"""

import ast
from typing import Any

from metrolab.errors import InputError
from metrolab.models.equations import parse
from metrolab.quantities.unit_format import label
from metrolab.reporting.typesetting import letter_and_index, numbers

Tree = list[Any]

_SIGNS = {ast.Add: "+", ast.Sub: "−", ast.Mult: "·", ast.UAdd: "+", ast.USub: "−"}
_PLUS_AND_MINUS = (ast.Add, ast.Sub, ast.UAdd, ast.USub)
_LINE_WIDTH = 90  # characters, roughly
_DEEPEST_TREE = 20


def equation(text: str) -> list[Tree]:
    """Return a tree for each line of the equation `name = expression`. A long line is broken before a sign."""
    name, expression = text.split(" = ", 1)
    lines = [["row", _name(name), ["sign", "="]]]
    line_width = len(name)
    for piece in _unbreakable_pieces(_tree(parse(expression))):
        width = _width(["row", *piece])
        if _is_sign(piece[0]) and line_width + width > _LINE_WIDTH:
            lines.append(["row"])
            line_width = 0
        lines[-1] += piece
        line_width += width
    return lines


def can_be_typeset(text: str) -> bool:
    """Return whether an equation parses and is not nested too deeply.

    A tower of brackets or fractions reads better as it was typed, and would exhaust the templates' recursion.
    """
    try:
        lines = equation(text)
    except InputError:  # The right side names a Python function.
        return False
    return max(map(_depth, lines)) <= _DEEPEST_TREE


def text_of(tree: Tree) -> str:
    """Return the characters that a tree prints, in their order."""
    text = ""
    for child in tree[1:]:
        if isinstance(child, str):
            text += child
        else:
            text += text_of(child)
    return text


def _unbreakable_pieces(tree: Tree) -> list[list[Tree]]:
    """Split an expression into its terms, and a term that is longer than a line into its factors and signs."""
    pieces = []
    for term in _terms(_parts(tree)):
        if _width(["row", *term]) <= _LINE_WIDTH:
            pieces.append(term)
        else:
            pieces += [[part] for part in term]
    return pieces


def _terms(parts: list[Tree]) -> list[list[Tree]]:
    """Split a sum before each plus or minus, and any other row before each sign."""
    is_sum = any(part in (["sign", "+"], ["sign", "−"]) for part in parts[1:])
    terms = [[parts[0]]]
    for part in parts[1:]:
        is_inside_a_term = is_sum and part == ["sign", "·"]
        if _is_sign(part) and not is_inside_a_term:
            terms.append([])
        terms[-1].append(part)
    return terms


def _is_sign(tree: Tree) -> bool:
    return bool(tree[0] == "sign")


def _parts(tree: Tree) -> list[Tree]:
    """Return the children of a row. Any other tree is a single part."""
    if tree[0] == "row":
        return tree[1:]
    return [tree]


def _depth(tree: Tree) -> int:
    subtrees = [child for child in tree[1:] if isinstance(child, list)]
    return 1 + max(map(_depth, subtrees), default=0)


def _width(tree: Tree | str) -> int:
    """Estimate how many characters wide a tree is printed."""
    if isinstance(tree, str):
        return len(tree)
    widths = [_width(child) for child in tree[1:]]
    if tree[0] == "frac":
        return max(widths)
    if _is_sign(tree):
        return sum(widths) + 1  # A sign has some space around it.
    return sum(widths)


def _tree(node: ast.expr) -> Tree:
    match node:
        case ast.Name(id=name):
            return _name(name)
        case ast.Constant(value=str(text)):
            return _bracketed(_quantity(text))
        case ast.Constant(value=value):
            return _number(repr(value))
        case ast.UnaryOp(op=sign, operand=operand):
            return _row(["sign", _SIGNS[type(sign)]], _operand(operand, _PLUS_AND_MINUS))
        case ast.BinOp(left=left, op=ast.Div(), right=right):
            return ["frac", _tree(left), _tree(right)]
        case ast.BinOp(left=left, op=ast.Pow(), right=right):
            return ["power", _operand(left, (ast.operator, ast.unaryop)), _tree(right)]
        case ast.BinOp(left=left, op=ast.Mult(), right=right):
            return _row(_operand(left, (ast.Add, ast.Sub)), ["sign", "·"], _operand(right, _PLUS_AND_MINUS))
        case ast.BinOp(left=left, op=operator, right=right):
            return _row(_tree(left), ["sign", _SIGNS[type(operator)]], _operand(right, _PLUS_AND_MINUS))
        case ast.Call(func=ast.Name(id="sqrt"), args=[argument]):
            return ["root", _tree(argument), ""]
        case ast.Call(func=ast.Name(id="cbrt"), args=[argument]):
            return ["root", _tree(argument), "3"]
        case ast.Call(func=ast.Name(id="abs"), args=[argument]):
            return ["fence", "|", "|", _tree(argument)]
        case ast.Call(func=ast.Name(id=function), args=arguments):
            return ["call", _name(function), _bracketed(_argument_list(arguments))]
    raise AssertionError(f"the parser of equations allows no {type(node).__name__}")


def _name(name: str) -> Tree:
    if name == "r_over_a":  # The bubble-pressure formulas are polynomials in this ratio.
        return _bracketed(["row", ["name", "r", ""], ["text", "/"], ["name", "a", ""]])
    return ["name", *letter_and_index(name)]


def _number(text: str) -> Tree:
    digits, _, exponent = text.removesuffix(".0").partition("e")
    if not exponent:
        return ["number", digits]
    power_of_ten = ["power", ["number", "10"], ["number", str(int(exponent)).replace("-", "−")]]
    return _bracketed(_row(["number", digits], ["sign", "×"], power_of_ten))


def _quantity(text: str) -> Tree:
    number, _, unit = text.strip().partition(" ")
    return ["text", f"{numbers(number)} {label(unit)}".strip()]


def _argument_list(arguments: list[ast.expr]) -> Tree:
    parts: list[Tree] = []
    for argument in arguments:
        if parts:
            parts.append(["text", ", "])
        if isinstance(argument, ast.Constant) and isinstance(argument.value, str):
            parts.append(["text", argument.value])
        else:
            parts.append(_tree(argument))
    return ["row", *parts]


def _operand(node: ast.expr, weaker_operators: tuple[type, ...]) -> Tree:
    """Return the tree of an operand, in brackets if it is itself made with one of the weaker operators."""
    if isinstance(node, ast.BinOp | ast.UnaryOp) and isinstance(node.op, weaker_operators):
        return _bracketed(_tree(node))
    return _tree(node)


def _bracketed(tree: Tree) -> Tree:
    return ["fence", "(", ")", tree]


def _row(*trees: Tree) -> Tree:
    """Return the trees side by side in one flat row."""
    row: Tree = ["row"]
    for tree in trees:
        row += _parts(tree)
    return row
