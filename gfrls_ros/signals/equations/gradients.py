"""Derivatives of expressions by the parameters in them, carried forward through the graph."""

from __future__ import annotations

from collections.abc import Sequence

from gfrls_ros.signals.equations.graph import MEMORY, VARIABLE_TIME, Graph, Node, reachable

Gradient = dict[Node, Node]  # the derivative by each parameter


def differentiate(graph: Graph, roots: Sequence[Node]) -> tuple[list[Node], list[Gradient]]:
    """Return the roots, rewritten to allow for changing parameters, and their gradients."""
    values: dict[Node, Node] = {}
    found: dict[Node, Gradient] = {}
    for node in reachable(roots):
        arguments = [values[argument] for argument in node.arguments]
        inner = [found[argument] for argument in node.arguments]
        values[node], graph.place = graph.rebuild(node, arguments), node.place
        if not any(inner):
            found[node] = {node: graph.one} if node.op in ("parameter", "nonlinear") else {}
        elif node.op == "unwrap":
            found[node] = inner[0]
        elif node.op in MEMORY:
            values[node], found[node] = _through_memory(graph, node, arguments, inner)
        elif node.op == "where":
            found[node] = {
                by: graph.apply("where", arguments[0], *(g.get(by, graph.zero) for g in inner[1:]))
                for by in {**inner[1], **inner[2]}
            }
        else:
            found[node] = {}
            for position, gradient in enumerate(inner):
                if gradient:
                    _chain(graph, found[node], _partial(graph, values[node], position), gradient)
    return [values[root] for root in roots], [found[root] for root in roots]


def _chain(graph: Graph, total: Gradient, partial: Node, inner: Gradient) -> None:
    for by, slope in inner.items():
        total[by] = graph.apply("+", total.get(by, graph.zero), graph.apply("*", partial, slope))


def _through_memory(
    graph: Graph, node: Node, arguments: list[Node], inner: list[Gradient]
) -> tuple[Node, Gradient]:
    """Differentiate a function with memory, whose past was computed with older parameter values.

    `d` would mistake their change for motion. So it remembers the signal's intercept and slopes.
    """
    time = 1 if node.op in (*VARIABLE_TIME, "behind") else None
    signals = [position for position in range(len(arguments)) if position != time]

    def remember(parts: dict[int, Node]) -> Node:
        given = (parts.get(position, each) for position, each in enumerate(arguments))
        return graph.apply(node.op, *given, constant=node.constant)

    def line(start: Node, op: str, slopes: Gradient) -> Node:
        for by, slope in slopes.items():
            start = graph.apply(op, start, graph.apply("*", by, slope))
        return start

    def by_time(each: Node) -> Node:
        return graph.zero if each.is_steady else graph.apply("by_time", each)

    intercept = remember({k: line(arguments[k], "-", inner[k]) for k in signals})
    gradient = {
        by: remember({k: inner[k].get(by, graph.zero) for k in signals})
        for position in signals
        for by in inner[position]
    }
    value = line(intercept, "+", gradient)
    if node.op in VARIABLE_TIME:
        slopes = {by: by_time(slope) for by, slope in gradient.items()}
        _chain(graph, gradient, line(by_time(intercept), "+", slopes), inner[1])
    return value, gradient


def _partial(graph: Graph, node: Node, position: int) -> Node:
    """The derivative of a node by one of its arguments."""
    apply, one = graph.apply, graph.one
    first, last, own = node.arguments[0], node.arguments[-1], node.arguments[position]
    other = first if position else last

    def square(base: Node) -> Node:
        return apply("*", base, base)

    def negated_if(condition: object, value: Node) -> Node:
        return apply("negate", value) if condition else value

    match node.op:
        case "+":
            return one
        case "-" | "negate":
            return negated_if(position or node.op == "negate", one)
        case "*":
            return other
        case "/":
            return negated_if(position, apply("/", node if position else one, last))
        case "**" if position:
            return apply("*", node, apply("log", apply("where", first, first, one)))
        case "**":
            return apply("*", last, apply("**", first, apply("-", last, one)))
        case "min" | "max":
            return apply("!=" if position else "==", node, first)
        case "abs":
            return apply("sign", own)
        case "sqrt":
            return apply("/", graph.constant(0.5), node)
        case "exp":
            return node
        case "log":
            return apply("/", one, own)
        case "sin" | "sinh" | "cosh":
            return apply({"sin": "cos", "sinh": "cosh", "cosh": "sinh"}[node.op], own)
        case "cos":
            return apply("negate", apply("sin", own))
        case "tan" | "tanh":
            return apply("+" if node.op == "tan" else "-", one, square(node))
        case "asin" | "acos":
            slope = apply("/", one, apply("sqrt", apply("-", one, square(own))))
            return negated_if(node.op == "acos", slope)
        case "atan":
            return apply("/", one, apply("+", one, square(own)))
        case "atan2":
            return negated_if(position, apply("/", other, apply("+", square(first), square(last))))
        case "hypot":
            return apply("/", own, node)
    return graph.zero  # Steps and conditions are flat.
