"""Finding where the equations use a line, which they spell out as a + b·x or as (y − a)/b."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from metrolab.budgeting.curves.calibration import Axes
from metrolab.models.graph import Node, in_order
from metrolab.models.terms import Term


@dataclass(frozen=True)
class LineUses:
    """The nodes of the graph that a line is applied to."""

    x_nodes: list[Node]  # from which it gives a y
    y_nodes: list[Node]  # from which it gives an x


def with_intercept(terms: Collection[Term], intercept: Node, slope: Node) -> LineUses:
    """Return each x in a + b·x, and each y in y − a provided that something is divided by b."""
    graph = in_order(term.node for term in terms)
    added_to_intercept = _partners(intercept, _operands(graph, "add"))
    products = [pair for pair in _operands(graph, "multiply") if _is_operands_of_any(pair, added_to_intercept)]
    y_nodes = []
    if any(slope in in_order([divisor]) for _, divisor in _operands(graph, "divide")):
        y_nodes = [y for y, subtracted in _operands(graph, "subtract") if subtracted is intercept]
    return LineUses(x_nodes=_partners(slope, products), y_nodes=y_nodes)


def through_origin(terms: Collection[Term], slope: Node, axes: Axes) -> LineUses:
    """Return each x in b·x and each y in y/b, where these are named quantities with the dimension of their axis."""
    graph = in_order(term.node for term in terms)
    like_x = {term.node for term in terms if term.dimension == axes.x.dimension}
    like_y = {term.node for term in terms if term.dimension == axes.y.dimension}
    x_nodes = [x for x in _partners(slope, _operands(graph, "multiply")) if x is not slope and x in like_x]
    y_nodes = [y for y, divisor in _operands(graph, "divide") if divisor is slope and y in like_y]
    return LineUses(x_nodes=x_nodes, y_nodes=y_nodes)


def _operands(graph: Sequence[Node], operation_name: str) -> list[tuple[Node, ...]]:
    return [node.arguments for node in graph if node.operation and node.operation.name == operation_name]


def _is_operands_of_any(pair: tuple[Node, ...], nodes: Sequence[Node]) -> bool:
    return any(node.arguments == pair for node in nodes)


def _partners(node: Node, pairs: Sequence[tuple[Node, ...]]) -> list[Node]:
    """Return the other operand of each pair that holds this node."""
    partners = []
    for first, second in pairs:
        if second is node:
            partners.append(first)
        elif first is node:
            partners.append(second)
    return partners
