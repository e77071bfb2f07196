"""Equations as text: parsed by Python's grammar, checked against a whitelist, and never executed."""

import ast
import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache, reduce

from metrolab import limits, numerals
from metrolab.errors import InputError, quoted, suggest
from metrolab.models.complex_numbers import OF_PARTS, Complex, operate, polar
from metrolab.models.graph import Estimates, Node
from metrolab.models.operations import OPERATIONS
from metrolab.models.python.model import Model
from metrolab.models.semantics import meaning
from metrolab.models.terms import Term, term_of
from metrolab.quantities.quantity_text import in_unit, quantity
from metrolab.quantities.units import describe, parse_unit

_OPERATORS = {ast.Add: "add", ast.Sub: "subtract", ast.Mult: "multiply", ast.Div: "divide", ast.Pow: "power"}
_ALLOWED = (ast.BinOp, ast.UnaryOp, ast.Call, ast.Name, ast.Constant, ast.Load, ast.UAdd, ast.USub, *_OPERATORS)
_ALIASES = {"abs": "absolute", "ln": "log", "min": "minimum", "max": "maximum", "pow": "power"}
_ALIASES |= {"a" + name[3:]: name for name in OPERATIONS if name.startswith("arc")}
_ALIASES |= {
    "real": "real",
    "imag": "imag",
    "conj": "conjugate",
    "arg": "angle",
    "complex": "complex",
    "polar": "polar",
}
ELEMENTARY = {name: name for name in OPERATIONS if name not in _OPERATORS.values()} | _ALIASES
_ROOTS = {"sqrt": 1 / 2, "cbrt": 1 / 3, "square": 2, "absolute": 1, "negative": 1, "real": 1, "imag": 1, "conjugate": 1}
_OF_LIKE_QUANTITIES = ("add", "subtract", "minimum", "maximum", "hypot", "arctan2", "complex")
_WITHIN_A_TERM = 20  # levels, so that the longest sum may be one of products and functions

Lookup = Callable[[str], str]  # a name in quotes gives a quantity, as reference_tension("benzene") does


@dataclass(frozen=True)
class SpecialFunction:
    """A function that builds its own nodes from the call, such as a curve or `sd`. It is given the translator."""

    build: Callable[[ast.Call, Callable[[ast.expr], Term]], Term]


Functions = Mapping[str, Model | Lookup | SpecialFunction]


@lru_cache(maxsize=2 * limits.EQUATIONS)
def parse(text: str) -> ast.expr:
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise InputError(
            f"it is longer than {limits.EXPRESSION_CHARACTERS} characters. Split it into several equations."
        )
    too_deep = InputError(f"it is nested deeper than {limits.EXPRESSION_DEPTH}. Split it into several equations.")
    if "#" in text:  # Python would drop the rest without a word
        raise InputError("it contains '#'. Put comments outside the quotation marks.")
    line = " ".join(numerals.in_ascii(text).split())
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            tree = ast.parse(line, mode="eval").body
    except (SyntaxError, ValueError) as error:
        cause = getattr(error, "msg", error)
        raise InputError(f"{quoted(text)} is not arithmetic ({cause}). Write it as in 2 * pi * r**2.") from None
    except (RecursionError, MemoryError):
        raise too_deep from None
    encoded = line.encode()
    level: list[ast.AST] = [tree]
    for _ in range(limits.EXPRESSION_DEPTH + _WITHIN_A_TERM):
        for part in level:
            _require_allowed(part, text)
            if isinstance(part, ast.Name):  # as typed: Python's grammar turns the micro sign into a Greek letter
                part.id = encoded[part.col_offset : part.end_col_offset].decode()
        level = [child for part in level for child in ast.iter_child_nodes(part)]
        if not level:
            return tree
    raise too_deep


def _require_allowed(part: ast.AST, text: str) -> None:
    if isinstance(part, ast.BitXor):
        raise InputError(f"{quoted(text)} uses ^. Write powers with **.")
    if isinstance(part, ast.Tuple):
        raise InputError(f"{quoted(text)} has a stray comma. In equations the decimal mark is a point.")
    if isinstance(part, ast.Constant) and isinstance(part.value, complex):
        raise InputError(f"{quoted(text)} has an imaginary number. Write it as complex(0, {part.value.imag:g}).")
    odd_call = isinstance(part, ast.Call) and not isinstance(part.func, ast.Name)
    odd_constant = isinstance(part, ast.Constant) and type(part.value) not in (int, float, str)
    if not isinstance(part, _ALLOWED) or odd_call or odd_constant:
        raise InputError(
            f"{quoted(text)} is not allowed. Use only numbers, names, + - * / ** and the listed functions."
        )


def names_in(text: str) -> list[str]:
    """The quantities that an expression refers to."""
    parts = list(ast.walk(parse(text)))
    called = [part.func for part in parts if isinstance(part, ast.Call)]
    return list(dict.fromkeys(part.id for part in parts if isinstance(part, ast.Name) and part not in called))


@dataclass(frozen=True)
class Translator:
    """Turns expressions into terms, checking dimensions as it goes."""

    terms: Mapping[str, Term]
    functions: Functions
    estimate: Estimates

    def __call__(self, text: str) -> Term:
        term = self._term(parse(text))
        if term.imaginary:
            self.estimate(term.imaginary)  # refuses one that has no value
        return term

    def _real_term(self, part: ast.expr) -> Term:
        if (term := self._term(part)).imaginary:
            raise InputError(f"{quoted(ast.unparse(part))} is complex. Take real(), imag() or abs() of it here.")
        return term

    def _term(self, part: ast.expr) -> Term:
        match part:
            case ast.Constant(value=str(text)):
                return _literal(text)
            case ast.Constant(value=int(number) | float(number)):
                return _number(numerals.bounded(float(min(number, 1e308))))
            case ast.Name(id=name) if name in self.terms:
                return self.terms[name]
            case ast.Name(id="pi"):
                return _number(math.pi)
            case ast.Name(id=name):
                raise InputError(f"{quoted(name)} is neither an input nor an equation. {suggest(name, self.terms)}")
            case ast.UnaryOp(op=sign, operand=operand):
                term = self._term(operand)
                return term if isinstance(sign, ast.UAdd) else _operate("negative", [term], part)
            case ast.BinOp(left=left, op=operator, right=right):
                return _operate(_OPERATORS[type(operator)], [self._term(left), self._term(right)], part)
        assert isinstance(part, ast.Call) and isinstance(part.func, ast.Name)
        return self._call(part.func.id, part)

    def _call(self, name: str, call: ast.Call) -> Term:
        if name in ELEMENTARY and name not in self.functions:
            operation, terms = ELEMENTARY[name], [self._term(argument) for argument in call.args]
            if operation in ("minimum", "maximum") and len(terms) > 2:
                return reduce(lambda a, b: _operate(operation, [a, b], call), terms)
            if len(terms) != (count := _arguments_of(operation)):
                raise InputError(f"{name} takes {count} argument(s), not {len(terms)}. The decimal mark is a point.")
            return _operate(operation, terms, call)
        if name not in self.functions:
            raise InputError(f"there is no function {quoted(name)}. {suggest(name, [*self.functions, *ELEMENTARY])}")
        function = self.functions[name]
        if isinstance(function, SpecialFunction):
            return function.build(call, self._real_term)
        if isinstance(function, Model):
            if len(call.args) != len(function.inputs):
                raise InputError(
                    f"{name} has the wrong number of arguments. Write {name}({', '.join(function.inputs)})."
                )
            (result,) = function.apply([self._term(argument) for argument in call.args], self.estimate).values()
            return result
        match call.args:
            case [ast.Constant(value=str(key))]:
                return _literal(function(key))
        raise InputError(f"{name} takes one name in quotation marks. Write {name}('...').")


def _arguments_of(operation: str) -> int:
    if operation in OPERATIONS:
        return len(OPERATIONS[operation].partials or ())
    return 1 if operation in OF_PARTS else 2


def _number(value: float) -> Term:
    return Term(Node(constant=value), parse_unit("").dimension, parse_unit(""))


def _literal(text: str) -> Term:
    unit = quantity(text).unit
    value = unit.to_si(in_unit(text, unit))
    return Term(Node(constant=value, meaning=meaning.given(quoted(text), unit, value, False)), unit.dimension, unit)


def _operate(name: str, terms: list[Term], part: ast.expr) -> Term:
    def refuse(cause: str) -> InputError:
        return InputError(f"{quoted(ast.unparse(part))} {cause}. Correct the formula or the units of its inputs.")

    first, last = terms[0].dimension, terms[-1].dimension
    if name == "complex":  # zero is zero in any unit, as in complex(0, omega*L)
        first, last = (
            (last, last) if terms[0].node.constant == 0 else (first, first if terms[1].node.constant == 0 else last)
        )
    if name in _OF_LIKE_QUANTITIES:
        if first != last:
            raise refuse(f"combines different dimensions, {describe(first)} and {describe(last)}")
        dimension = first / last if name == "arctan2" else first
    elif name in ("multiply", "divide"):
        dimension = first * last if name == "multiply" else first / last
    elif name in _ROOTS or (name == "power" and first and not last):
        exponent = _ROOTS.get(name, None if terms[-1].imaginary else terms[-1].node.constant)
        if exponent is None or abs(exponent) > 100:
            raise refuse(f"raises {describe(first)} to a power that is not a small fixed number")
        dimension = first**exponent
    elif name == "angle":
        dimension = first / first
    elif last:
        raise refuse(f"needs a pure number where it has the dimension of {describe(last)}")
    else:
        dimension = first
    try:
        if name not in ("complex", "polar"):
            return term_of(operate(name, *(term.value for term in terms)), dimension)
        if not any(term.imaginary for term in terms):
            return term_of((polar if name == "polar" else Complex)(terms[0].node, terms[1].node), dimension)
    except TypeError:
        pass
    raise refuse("has a complex argument where it needs a real one")
