"""Results derived from the parameters, such as `track = 1 / k`, and their derivatives."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from gfrls_ros.samples import Floats
from gfrls_ros.signals.equations.graph import Graph, Node, assemble, reachable
from gfrls_ros.signals.equations.program import Program


class Outputs:
    """The `model.outputs`. A value that does not exist, such as 1/0, is NaN."""

    def __init__(self, graph: Graph, parameters: Sequence[str], nodes: Mapping[str, Node]) -> None:
        self.names = tuple(nodes)
        self._parameter_count = len(parameters)
        loads = [graph.parameter(name) for name in parameters]
        gradients = _gradients(graph, list(nodes.values()))
        slopes = [gradient.get(name, graph.zero) for gradient in gradients for name in parameters]
        self._values = Program(assemble(loads, [*nodes.values()]))
        self._with_jacobian = Program(assemble(loads, [*nodes.values(), *slopes]))

    def values(self, theta: Sequence[float] | Floats) -> list[float]:
        """Return the m outputs for one estimate."""
        return self._values.evaluate(theta)

    def evaluate(self, thetas: ArrayLike) -> tuple[Floats, Floats]:
        """Return the values (K, m) and the Jacobians (K, m, n) for K estimates (K, n)."""
        results, count = self._with_jacobian.evaluate_rows(thetas), len(self.names)
        values = results[:, :count].copy()
        jacobian = results[:, count:].reshape(len(results), count, self._parameter_count).copy()
        jacobian[np.isnan(values)] = np.nan
        return values, jacobian


def _gradients(graph: Graph, roots: list[Node]) -> list[dict[str, Node]]:
    found: dict[Node, dict[str, Node]] = {}
    for node in reachable(roots):
        gradient = found[node] = {node.name: graph.one} if node.op == "parameter" else {}
        graph.place = node.place
        if node.op == "where":
            condition, then, otherwise = node.arguments
            for name in {**found[then], **found[otherwise]}:
                branches = (found[branch].get(name, graph.zero) for branch in (then, otherwise))
                gradient[name] = graph.apply("where", condition, *branches)
            continue
        for position, argument in enumerate(node.arguments):
            if found[argument]:
                partial = _partial(graph, node, position)
                for name, inner in found[argument].items():
                    term = graph.apply("*", partial, inner)
                    gradient[name] = graph.apply("+", gradient.get(name, graph.zero), term)
    return [found[root] for root in roots]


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
            return graph.zero if first is graph.zero else apply("*", node, apply("log", first))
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
