"""Equations as text. They are parsed by Python's grammar, checked against a list of what is allowed, and never run."""

import ast
import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache

from metrolab import limits, numerals
from metrolab.errors import InputError, quoted, suggest
from metrolab.models.arithmetic import OperandError, argument_count, calculate
from metrolab.models.graph import Estimates, Node
from metrolab.models.operations import OPERATIONS
from metrolab.models.python.model import Model
from metrolab.models.semantics import meaning
from metrolab.models.terms import Term
from metrolab.quantities.quantity_text import in_unit, quantity
from metrolab.quantities.units import parse_unit

_OPERATORS = {ast.Add: "add", ast.Sub: "subtract", ast.Mult: "multiply", ast.Div: "divide", ast.Pow: "power"}
_ALLOWED = (ast.BinOp, ast.UnaryOp, ast.Call, ast.Name, ast.Constant, ast.Load, ast.UAdd, ast.USub, *_OPERATORS)
_ALIASES = {
    "abs": "absolute",
    "ln": "log",
    "min": "minimum",
    "max": "maximum",
    "pow": "power",
    "asin": "arcsin",
    "acos": "arccos",
    "atan": "arctan",
    "asinh": "arcsinh",
    "acosh": "arccosh",
    "atanh": "arctanh",
    "atan2": "arctan2",
}
_COMPLEX_FUNCTIONS = {
    "real": "real",
    "imag": "imag",
    "conj": "conjugate",
    "arg": "angle",
    "complex": "complex",
    "polar": "polar",
}
_NUMPY_FUNCTIONS = {name: name for name in OPERATIONS if name not in _OPERATORS.values()}

# The elementary functions that an equation may call, each with the name of its operation.
ELEMENTARY = _NUMPY_FUNCTIONS | _ALIASES | _COMPLEX_FUNCTIONS

# Each term of a sum is one level deeper than the next. These further levels are for the products and calls in a term.
_LEVELS_WITHIN_A_TERM = 20

# A larger integer cannot be converted to a float. It is refused as too large after it is cut down to this.
_LARGEST_FLOAT = 1e308

# A function that takes a name in quotation marks and returns a quantity as text, as reference_tension("benzene") does.
Lookup = Callable[[str], str]


@dataclass(frozen=True)
class SpecialFunction:
    """A function that builds its own nodes, such as a calibration curve or `sd`.

    `build` receives the call, and a function that translates any of the call's arguments into a real term.
    """

    build: Callable[[ast.Call, Callable[[ast.expr], Term]], Term]


Functions = Mapping[str, Model | Lookup | SpecialFunction]


@lru_cache(maxsize=2 * limits.EQUATIONS)
def parse(text: str) -> ast.expr:
    """Return the syntax tree of an expression, or raise an InputError if it is anything but arithmetic."""
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise InputError(
            f"it is longer than {limits.EXPRESSION_CHARACTERS} characters. Split it into several equations."
        )
    if "#" in text:  # Python would silently drop the rest of the line.
        raise InputError("it contains '#'. Put comments outside the quotation marks.")
    line = " ".join(numerals.in_ascii(text).split())
    tree = _syntax_tree(line, text)
    _check_tree(tree, text)
    _restore_names(tree, line)
    return tree


def _syntax_tree(line: str, text: str) -> ast.expr:
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(line, mode="eval").body
    except (SyntaxError, ValueError) as error:
        cause = getattr(error, "msg", error)
        raise InputError(f"{quoted(text)} is not arithmetic ({cause}). Write it as in 2 * pi * r**2.") from None
    except (RecursionError, MemoryError):
        raise _too_deep() from None


def _too_deep() -> InputError:
    return InputError(f"it is nested deeper than {limits.EXPRESSION_DEPTH}. Split it into several equations.")


def _check_tree(tree: ast.expr, text: str) -> None:
    """Check the parts of a tree level by level, which also measures its depth."""
    level: list[ast.AST] = [tree]
    for _ in range(limits.EXPRESSION_DEPTH + _LEVELS_WITHIN_A_TERM):
        children: list[ast.AST] = []
        for part in level:
            _require_allowed(part, text)
            children.extend(ast.iter_child_nodes(part))
        if not children:
            return
        level = children
    raise _too_deep()


def _require_allowed(part: ast.AST, text: str) -> None:
    if isinstance(part, ast.BitXor):
        raise InputError(f"{quoted(text)} uses ^. Write powers with **.")
    if isinstance(part, ast.Tuple):
        raise InputError(f"{quoted(text)} has a stray comma. In equations the decimal mark is a point.")
    if isinstance(part, ast.Constant) and isinstance(part.value, complex):
        raise InputError(f"{quoted(text)} has an imaginary number. Write it as complex(0, {part.value.imag:g}).")
    if not _is_allowed(part):
        raise InputError(
            f"{quoted(text)} is not allowed. Use only numbers, names, + - * / ** and the listed functions."
        )


def _is_allowed(part: ast.AST) -> bool:
    if isinstance(part, ast.Call):
        return isinstance(part.func, ast.Name)
    if isinstance(part, ast.Constant):
        return type(part.value) in (int, float, str)  # isinstance would let True pass
    return isinstance(part, _ALLOWED)


def _restore_names(tree: ast.expr, line: str) -> None:
    """Spell each name as it was typed. Python's parser turns the micro sign into a Greek letter, for example."""
    encoded = line.encode()  # The parser's offsets count bytes.
    for part in ast.walk(tree):
        if isinstance(part, ast.Name):
            part.id = encoded[part.col_offset : part.end_col_offset].decode()


def names_in(text: str) -> list[str]:
    """Return the names of the quantities that an expression refers to, each once and without those of functions."""
    parts = list(ast.walk(parse(text)))
    functions = {part.func for part in parts if isinstance(part, ast.Call)}
    names = [part.id for part in parts if isinstance(part, ast.Name) and part not in functions]
    return list(dict.fromkeys(names))


@dataclass(frozen=True)
class Translator:
    """Turns expressions into terms, and checks their dimensions as it goes."""

    terms: Mapping[str, Term]
    functions: Functions
    estimate: Estimates

    def __call__(self, text: str) -> Term:
        """Return the term for an expression."""
        term = self._term(parse(text))
        if term.imaginary:
            self.estimate(term.imaginary)  # This raises if the imaginary part has no finite value.
        return term

    def _real_term(self, part: ast.expr) -> Term:
        term = self._term(part)
        if term.imaginary:
            raise InputError(f"{quoted(ast.unparse(part))} is complex. Take real(), imag() or abs() of it here.")
        return term

    def _term(self, part: ast.expr) -> Term:
        match part:
            case ast.Constant(value=str(text)):
                return _quantity_term(text)
            case ast.Constant(value=int(number) | float(number)):
                return _number_term(numerals.bounded(float(min(number, _LARGEST_FLOAT))))
            case ast.Name(id=name):
                return self._named_term(name)
            case ast.UnaryOp(op=ast.UAdd(), operand=operand):
                return self._term(operand)
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return _calculate("negative", [self._term(operand)], part)
            case ast.BinOp(left=left, op=operator, right=right):
                return _calculate(_OPERATORS[type(operator)], [self._term(left), self._term(right)], part)
            case ast.Call(func=ast.Name(id=name)):
                return self._call(name, part)
        raise AssertionError(f"`parse` allows no {type(part).__name__}")

    def _named_term(self, name: str) -> Term:
        if name in self.terms:
            return self.terms[name]
        if name == "pi":
            return _number_term(math.pi)
        raise InputError(f"{quoted(name)} is neither an input nor an equation. {suggest(name, self.terms)}")

    def _call(self, name: str, call: ast.Call) -> Term:
        if name in self.functions:
            function = self.functions[name]
            if isinstance(function, SpecialFunction):
                return function.build(call, self._real_term)
            if isinstance(function, Model):
                return self._call_model(name, function, call)
            return _call_lookup(name, function, call)
        if name in ELEMENTARY:
            return self._call_elementary(name, call)
        raise InputError(f"there is no function {quoted(name)}. {suggest(name, [*self.functions, *ELEMENTARY])}")

    def _call_elementary(self, name: str, call: ast.Call) -> Term:
        operation = ELEMENTARY[name]
        operands = [self._term(argument) for argument in call.args]
        if operation in ("minimum", "maximum") and len(operands) > 2:
            extreme = operands[0]
            for operand in operands[1:]:
                extreme = _calculate(operation, [extreme, operand], call)
            return extreme
        expected = argument_count(operation)
        if len(operands) != expected:
            raise InputError(f"{name} takes {expected} argument(s), not {len(operands)}. The decimal mark is a point.")
        return _calculate(operation, operands, call)

    def _call_model(self, name: str, model: Model, call: ast.Call) -> Term:
        if len(call.args) != len(model.inputs):
            raise InputError(f"{name} has the wrong number of arguments. Write {name}({', '.join(model.inputs)}).")
        arguments = [self._term(argument) for argument in call.args]
        (result,) = model.apply(arguments, self.estimate).values()
        return result


def _call_lookup(name: str, lookup: Lookup, call: ast.Call) -> Term:
    match call.args:
        case [ast.Constant(value=str(key))]:
            return _quantity_term(lookup(key))
    raise InputError(f"{name} takes one name in quotation marks. Write {name}('...').")


def _number_term(value: float) -> Term:
    no_unit = parse_unit("")
    return Term(Node(constant=value), no_unit.dimension, no_unit)


def _quantity_term(text: str) -> Term:
    """Return the term for a quantity in quotation marks, such as '20 degC'."""
    unit = quantity(text).unit
    si_value = unit.to_si(in_unit(text, unit))
    node = Node(constant=si_value, meaning=meaning.of_quantity(quoted(text), unit, si_value, is_input=False))
    return Term(node, unit.dimension, unit)


def _calculate(operation: str, operands: list[Term], expression: ast.expr) -> Term:
    try:
        return calculate(operation, operands)
    except OperandError as error:
        shown = quoted(ast.unparse(expression))
        raise InputError(f"{shown} {error}. Correct the formula or the units of its inputs.") from None
