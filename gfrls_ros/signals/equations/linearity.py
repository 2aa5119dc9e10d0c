"""Split an equation that is linear in the parameters into its regressor and measurement."""

from __future__ import annotations

from collections.abc import Sequence

from gfrls_ros.signals.equations.errors import EquationError
from gfrls_ros.signals.equations.graph import LINEAR_MEMORY, Graph, Node, reachable

# Each parameter's coefficient, and under None the terms without a parameter.
Form = dict[str | None, Node]


def split(graph: Graph, left: Node, right: Node, parameters: Sequence[str]) -> list[Node]:
    """Return the regressor's columns and then the measurement."""
    if not right.has_parameter:
        left, right = right, left
    forms: dict[Node, Form] = {}
    for node in reachable((left, right), lambda node: node.has_parameter):
        if node.has_parameter:
            graph.place = node.place
        forms[node] = _form(graph, node, forms)

    def difference(plus: Node, minus: Node, key: str | None) -> Node:
        first, second = (forms[side].get(key, graph.zero) for side in (plus, minus))
        return graph.zero if first is second else graph.apply("-", first, second)

    return [*(difference(right, left, name) for name in parameters), difference(left, right, None)]


def _form(graph: Graph, node: Node, forms: dict[Node, Form]) -> Form:
    if not node.has_parameter:
        return {None: node}
    if node.op == "parameter":
        return {node.name: graph.one}
    op, first, last = node.op, node.arguments[0], node.arguments[-1]
    if op in ("+", "-"):
        total = dict(forms[first])
        for key, term in forms[last].items():
            total[key] = graph.apply(op, total.get(key, graph.zero), term)
        return total
    if op in ("negate", "held") or op in LINEAR_MEMORY:
        return {
            key: graph.apply(op, term, *node.arguments[1:], constant=node.constant)
            for key, term in forms[first].items()
        }
    if op in ("*", "/") and not last.has_parameter:
        return {key: graph.apply(op, term, last) for key, term in forms[first].items()}
    if op == "*" and not first.has_parameter:
        return {key: graph.apply(op, first, term) for key, term in forms[last].items()}
    if op == "where" and not first.has_parameter:
        then, otherwise = forms[node.arguments[1]], forms[last]
        return {
            key: graph.apply(op, first, then.get(key, graph.zero), otherwise.get(key, graph.zero))
            for key in {**then, **otherwise}
        }
    raise _not_linear(node)


def _not_linear(node: Node) -> EquationError:
    cause = {
        "*": "multiplies parameters together",
        "/": "divides by a parameter",
        "**": "has a parameter in a power",
    }.get(node.op, "has a parameter inside a function or a condition")
    return node.place.error(
        f"the equation is not linear in the parameters: this {cause}. Give the combination "
        "a parameter of its own, and recover the original in model.outputs, or move a "
        "parameter from model.parameters to model.nonlinear.<name>: [low, start, high]."
    )
