"""A measurement model as a graph of operations on numbers in SI units.

Units are checked once, while the graph is built. The same graph then serves the estimate, the derivatives and every
Monte Carlo trial.
"""

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from metrolab.errors import InputError

Array = NDArray[np.float64]
Number = Any  # a float, an array, a pint quantity, or the tracer that stands in for them

_RANDOM_POINTS = 16  # how many points `Estimates.around` adds to those on the axes


@dataclass(frozen=True, eq=False)
class Operation:
    """A function of arrays that gives NaN outside its domain.

    `partials` holds its derivative by each argument, and is None for a black box. `explain` takes arguments that are
    outside the domain, and returns the cause and the remedy. A `slow` operation loops over its elements in Python.
    """

    name: str
    function: Callable[..., Any]
    partials: tuple[Callable[..., Any], ...] | None = None
    explain: Callable[..., str] | None = None
    slow: bool = False

    def __call__(self, *arguments: Number) -> Number:
        """Apply the operation inside a Python model. The arguments must be dimensionless."""
        numbers = [_without_unit(argument) for argument in arguments]
        for number in numbers:
            if hasattr(number, "traced"):
                return number.traced(self, numbers)
        return self.function(*numbers)


def _without_unit(number: Number) -> Number:
    if hasattr(number, "m_as"):
        return number.m_as("")
    return number


@dataclass(frozen=True, eq=False, repr=False)
class Node:
    """An operation on other nodes, a named input, or a constant."""

    operation: Operation | None = None
    arguments: tuple["Node", ...] = ()
    name: str | None = None
    constant: float | None = None
    meaning: Any = None  # a `Meaning`, if the node was declared with a unit

    @property
    def is_bare_number(self) -> bool:
        """Whether the node is a constant that was written without a unit."""
        return self.constant is not None and self.meaning is None


def apply(operation: Operation, *arguments: Node) -> Node:
    """Return the node for an operation on these arguments. An operation on bare numbers becomes a constant."""
    if operation.partials and all(node.is_bare_number for node in arguments):
        constants = [np.float64(node.constant) for node in arguments]
        with np.errstate(all="ignore"):
            value = float(operation.function(*constants))
        if np.isfinite(value):
            return Node(constant=value)
    return Node(operation, arguments)


def in_order(results: Iterable[Node], known: Container[Node] = ()) -> list[Node]:
    """Return the results and every node that they depend on, each after its arguments.

    The search stops at the `known` nodes, which are left out. It does not recurse, since a graph may be deep.
    """
    ordered: dict[Node, None] = {}
    stack = [node for node in results if node not in known]
    stack.reverse()
    while stack:
        missing = [node for node in stack[-1].arguments if node not in ordered and node not in known]
        if missing:
            stack.extend(reversed(missing))
        else:
            ordered[stack.pop()] = None
    return list(ordered)


def inputs_of(*results: Node) -> set[str]:
    """Return the names of the inputs that these results depend on."""
    return {node.name for node in in_order(results) if node.name is not None}


def substitute(result: Node, replacements: Mapping[Node, Node]) -> Node:
    """Return `result` with some of its nodes replaced. What does not depend on them is shared with the original."""
    rebuilt = dict(replacements)
    for node in in_order([result], known=replacements):
        arguments = tuple(rebuilt[argument] for argument in node.arguments)
        if arguments == node.arguments:
            rebuilt[node] = node
        else:
            rebuilt[node] = replace(node, arguments=arguments)
    return rebuilt[result]


class Program:
    """The nodes behind some results, in an order in which they can be evaluated.

    `results`, `arguments` and `expiring` hold positions in `nodes`. For each node, `expiring` lists the arguments that
    are not needed after it.
    """

    def __init__(self, results: Sequence[Node]) -> None:
        self.nodes = in_order(results)
        positions = {node: position for position, node in enumerate(self.nodes)}
        self.results = [positions[node] for node in results]
        self.arguments: list[list[int]] = []
        for node in self.nodes:
            self.arguments.append([positions[argument] for argument in node.arguments])
        self.expiring = self._expiring_arguments()
        operations = [node.operation for node in self.nodes if node.operation]
        self.differentiable = all(operation.partials for operation in operations)
        self.slow = any(operation.slow for operation in operations)

    def _expiring_arguments(self) -> list[list[int]]:
        last_use = {}
        for position, arguments in enumerate(self.arguments):
            for argument in arguments:
                last_use[argument] = position
        for result in self.results:
            last_use[result] = len(self.nodes)

        expiring = []
        for position, arguments in enumerate(self.arguments):
            distinct = dict.fromkeys(arguments)
            expiring.append([argument for argument in distinct if last_use[argument] == position])
        return expiring

    def __call__(self, inputs: Mapping[str, Any]) -> list[Any]:
        """Return the value of each result. The inputs may be numbers or arrays."""
        values = self.every_value(inputs)
        return [values[position] for position in self.results]

    def every_value(self, inputs: Mapping[str, Any]) -> list[Any]:
        """Return the value of every node, in the order of `nodes`."""
        values: list[Any] = []
        with np.errstate(all="ignore"):
            for node, arguments in zip(self.nodes, self.arguments, strict=True):
                if node.operation:
                    operands = [values[argument] for argument in arguments]
                    values.append(node.operation.function(*operands))
                elif node.name is None:
                    values.append(np.float64(node.constant))
                else:
                    # Indexing with () turns an array of no dimensions into a scalar, and leaves any other as it is.
                    values.append(np.asarray(inputs[node.name], np.float64)[()])
        return values

    def consume(self, draw: Callable[[str], Any]) -> list[Any]:
        """Return the value of each result, taking each input from `draw` when it is first needed.

        Arrays that are no longer needed are overwritten, which keeps the work within the processor's cache.
        """
        values: list[Any] = []
        with np.errstate(all="ignore"):
            for node, arguments, expiring in zip(self.nodes, self.arguments, self.expiring, strict=True):
                if node.operation:
                    operands = [values[argument] for argument in arguments]
                    spent = [values[argument] for argument in expiring]
                    values.append(_call_in_place(node.operation.function, operands, spent))
                elif node.name is None:
                    values.append(np.float64(node.constant))
                else:
                    values.append(draw(node.name))
                for argument in expiring:
                    values[argument] = None
        return [values[position] for position in self.results]


def _call_in_place(function: Callable[..., Any], operands: list[Any], spent: list[Any]) -> Any:
    """Call a function, and have it write its result into one of the `spent` arrays if it can."""
    if isinstance(function, np.ufunc):
        for operand in spent:
            if getattr(operand, "ndim", 0) > 0:
                return function(*operands, out=operand)
    return function(*operands)


class Estimates:
    """The values of the nodes at the estimates of the inputs."""

    def __init__(self) -> None:
        self.values: dict[Node, Any] = {}
        self.inputs: dict[str, tuple[float, float]] = {}  # the estimate and its standard uncertainty

    def input(self, name: str, value: float, u: float = 0.0, meaning: Any = None) -> Node:
        """Add an input with its estimate and standard uncertainty in SI units, and return its node."""
        node = Node(name=name, meaning=meaning)
        self.values[node] = np.float64(value)
        self.inputs[name] = (value, u)
        return node

    def around(self, nodes: Sequence[Node], reach: float) -> Array:
        """Return the values of the nodes at points around the estimates, with a row a node and a column a point.

        The first point is the estimates themselves. Then each input in turn is moved up, and down, by `reach` times its
        standard uncertainty. The last points are seeded random ones within that reach.
        """
        names = sorted(inputs_of(*nodes))
        centre = np.zeros((len(names), 1))
        along_axes = np.eye(len(names))
        scattered = np.random.default_rng(0).uniform(-1, 1, (len(names), _RANDOM_POINTS))
        steps = reach * np.hstack([centre, along_axes, -along_axes, scattered])
        point_count = steps.shape[1]

        inputs = {}
        for name, row in zip(names, steps, strict=True):
            value, u = self.inputs[name]
            inputs[name] = value + u * row
        rows = [np.broadcast_to(row, point_count) for row in Program(nodes)(inputs)]
        return np.array(rows).reshape(len(nodes), point_count)

    def __call__(self, result: Node) -> float:
        """Return the estimate of a node, or raise an InputError that says why it has no finite one."""
        for node in in_order([result], known=self.values):
            self.values[node] = self._compute(node)
        return float(self.values[result])

    def _compute(self, node: Node) -> Any:
        if node.operation is None:
            return np.float64(node.constant)
        operands = [self.values[argument] for argument in node.arguments]
        with np.errstate(all="ignore"):
            value = node.operation.function(*operands)
        if np.isfinite(value).all():
            return value
        if node.operation.explain:
            raise InputError(node.operation.explain(*operands))
        shown = ", ".join(f"{operand:.6g}" for operand in operands)
        raise InputError(f"{node.operation.name}({shown}) has no finite value. Check the estimates and their units.")
