"""The equations on a page of release 0.1.0, as their symbols and operators in the order of reading."""

import ast
import re
from typing import Any

from metrolab.models.equations import parse
from metrolab.symbols import GREEK
from metrolab.verification.pages.proofreading import squashed

_OPERATORS = {ast.Add: "+", ast.UAdd: "+", ast.Sub: "-", ast.USub: "-", ast.Mult: "·", ast.Div: "/", ast.Pow: "^"}
_FENCES = {"sqrt": "√", "cbrt": "∛", "abs": "|"}
_BETWEEN_MATHML_CHILDREN = {"mfrac": "/", "msup": "^"}
_SHORTEST_UNTYPESET = 20  # characters


def is_typeset(equation: str, page: str) -> bool:
    """Return whether the page has the equation typeset. One that is nested very deeply stands as it was typed."""
    if len(equation) < _SHORTEST_UNTYPESET or not re.search(r"[*/]", equation):
        return True
    return squashed(equation) not in squashed(page)


def terms_of_equation(equation: str) -> str:
    """Return the symbols and operators of one of the record's equations, without its brackets."""
    name, _, expression = equation.partition(" = ")
    return f"{_symbol(name)}={_terms(parse(expression))}"


def terms_of_mathml(element: Any) -> str:
    """Return the symbols and operators of a MathML element of the page."""
    children = [terms_of_mathml(child) for child in element]
    if element.tag == "mroot":
        index = children[-1]
        if index == "3":
            index = "∛"
        return index + "".join(children[:-1])
    if element.text == "|" and element.get("form") == "postfix":
        return ""
    between = _BETWEEN_MATHML_CHILDREN.get(element.tag, "")
    terms = (element.text or "") + between.join(children) + (element.tail or "")
    if element.tag == "msqrt":
        return f"√{terms}"
    return terms


def _symbol(name: str) -> str:
    """Return the characters of a name as it was typeset: `rho_1` and `rho1` both become ρ1."""
    base, _, subscript = name.replace("r_over_a", "r/a").partition("_")
    if not subscript:
        letters = base.rstrip("0123456789")
        return GREEK.get(letters, letters) + base.removeprefix(letters)
    letters = GREEK.get(base, base)
    if not letters or len(letters) > 2:  # a word keeps its underscore
        return name
    return letters + GREEK.get(subscript, subscript)


def _terms(node: ast.expr) -> str:
    match node:
        case ast.Name(id=name):
            return _symbol(name)
        case ast.Constant(value=str(text)):
            return text
        case ast.Constant(value=value):
            return re.sub(r"e\+?(-?)0*", r"×10^\1", repr(value).removesuffix(".0"))
        case ast.UnaryOp(op=operator, operand=operand):
            return _OPERATORS[type(operator)] + _terms(operand)
        case ast.BinOp(left=left, op=operator, right=right):
            return _terms(left) + _OPERATORS[type(operator)] + _terms(right)
        case ast.Call(func=ast.Name(id=name), args=arguments):
            return (_FENCES.get(name) or _symbol(name)) + ",".join(map(_terms, arguments))
    return ""
