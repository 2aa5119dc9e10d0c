"""Non-linear parameters: their ranges, and the lags and delays that depend on them."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gfrls_ros.signals.compiled import Program
from gfrls_ros.signals.equations.errors import EquationError
from gfrls_ros.signals.equations.functions import SETTING_RULES, SIGNATURES
from gfrls_ros.signals.equations.gradients import differentiate
from gfrls_ros.signals.equations.graph import VARIABLE_TIME, Graph, Node, assemble, reachable

MAX_NONLINEAR = 8


class Range(NamedTuple):
    """`model.nonlinear.<name>`."""

    low: float
    start: float
    high: float


def times_of(rows: Sequence[Sequence[Node]]) -> dict[Node, str]:
    """Map each time that depends on a non-linear parameter to its function, `lag` or `delay`."""
    nodes = reachable(node for row in rows for node in row)
    return {each.arguments[1]: VARIABLE_TIME[each.op] for each in nodes if each.op in VARIABLE_TIME}


def check_ranges(graph: Graph, rows: Sequence[Sequence[Node]], ranges: Mapping[str, Range]) -> None:
    """Refuse a parameter that cannot be found, or whose range holds an impossible time."""
    _, gradients = differentiate(graph, [node for row in rows for node in row])
    for name in ranges:
        if all(each.get(graph.nonlinear(name), graph.zero) is graph.zero for each in gradients):
            raise EquationError(
                f"model.nonlinear.{name} changes no equation smoothly, so it cannot be found. "
                "Use it outside conditions, sign() and floor(), or set it to []."
            )
    for time, function in times_of(rows).items():
        leaves = [node for node in reachable([time]) if node.op == "nonlinear"]
        program, (holds, rule) = Program(assemble(leaves, [time])), SETTING_RULES[function]
        for corner in itertools.product(*(ranges[leaf.name] for leaf in leaves)):
            if not holds(seconds := program.evaluate(corner)[0]):
                raise EquationError(
                    f"Within the range of model.nonlinear.{leaves[0].name}, "
                    f"{SIGNATURES[function][1]} in {function}() comes to {seconds:g}, but must be "
                    f"{rule}. Narrow the range."
                )


def split_delays(
    graph: Graph, row: Sequence[Node], ranges: Mapping[str, Range], trigger: str
) -> list[Node]:
    """Split each identified delay of a non-trigger input into its range's low end and the rest.

    The fixed part reads that input's own messages, so their order of arrival does not matter.
    """
    rebuilt: dict[Node, Node] = {}
    for node in reachable(row):
        arguments = [rebuilt[argument] for argument in node.arguments]
        if node.op == "delay_by":
            signal, time = arguments
            is_own = len(signal.inputs) == 1 and not signal.needs_samples
            if time.op == "nonlinear" and is_own and trigger not in signal.inputs:
                least = ranges[time.name].low
                arguments = [
                    graph.apply("delay", signal, constant=least),
                    graph.apply("-", time, graph.constant(least)),
                ]
        rebuilt[node] = graph.rebuild(node, arguments)
    return [rebuilt[node] for node in row]
