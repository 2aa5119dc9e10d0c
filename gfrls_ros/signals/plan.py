"""Decide on whose time line each function runs, and lay out the programs.

`d`, `unwrap` and `delay` of one input's fields follow that input's own messages. A tap reads
their results, or plain fields, at the time of a sample. All else runs on the samples.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from gfrls_ros.signals.graph import PER_MESSAGE, Code, Graph, Node, assemble, reachable
from gfrls_ros.signals.inputs import Field, Input


@dataclass(frozen=True)
class InputPlan:
    """An input, and the program from its fields to the columns of its queue."""

    input: Input
    code: Code
    longest_delay: int

    @property
    def fields(self) -> tuple[Field, ...]:
        return tuple(node.field for node in self.code.loads)

    @property
    def column_keys(self) -> list[bytes]:
        return [node.key for node in self.code.results]


@dataclass(frozen=True)
class Tap:
    """Columns of an input's queue, read `delay` nanoseconds before each sample."""

    source: int
    delay: int
    columns: tuple[int, ...]


@dataclass(frozen=True)
class Plan:
    """The samples' program loads the trigger's fields, and then each tap's columns."""

    inputs: tuple[InputPlan, ...]
    trigger: int
    taps: tuple[Tap, ...]
    code: Code
    shape: tuple[int, int]

    @property
    def interpolates(self) -> bool:
        """Whether a `delay` on the samples' time line interpolates."""
        return self.inputs[self.trigger].input.align == "interpolate"

    @property
    def identity(self) -> tuple:
        """What a change of the gate leaves as it is."""
        rows = [node.key for node in self.code.results[:-1]]
        return self.shape, rows, self.inputs[self.trigger].input


def make_plan(
    graph: Graph, rows: Sequence[Sequence[Node]], gate: Node, inputs: Sequence[Input], trigger: str
) -> Plan:
    """Plan the rows and the gate for those of the inputs that they, or the trigger, need."""
    results = _spread_derivatives(graph, [*(node for row in rows for node in row), gate], trigger)
    everything = reachable(results)
    tapped = [
        node
        for node in reachable(results, lambda node: not _is_tapped(node, trigger))
        if _is_tapped(node, trigger)
    ]
    parts: list[InputPlan] = []
    taps: list[Tap] = []
    loads: list[Node] = []
    for source in inputs:
        fields = [node for node in everything if node.op == "field" and node.name == source.name]
        if source.name == trigger:
            trigger_index = len(parts)
            parts.append(InputPlan(source, assemble(fields, fields), 0))
            loads[:0] = fields
        elif fields:
            reads = {node: _read_of(node) for node in tapped if source.name in node.inputs}
            columns = list(dict.fromkeys(column for column, _ in reads.values()))
            delays = sorted({delay for _, delay in reads.values()})
            for delay in delays:
                group = [node for node, (_, own) in reads.items() if own == delay]
                loads += group
                positions = tuple(columns.index(reads[node][0]) for node in group)
                taps.append(Tap(len(parts), delay, positions))
            parts.append(InputPlan(source, assemble(fields, columns), delays[-1]))
    shape = (len(rows), len(rows[0]))
    return Plan(tuple(parts), trigger_index, tuple(taps), assemble(loads, results), shape)


def _follows_one_input(node: Node, trigger: str) -> bool:
    return len(node.inputs) == 1 and trigger not in node.inputs and not node.needs_samples


def _is_tapped(node: Node, trigger: str) -> bool:
    if node.op == "delay":
        return _follows_one_input(node.arguments[0], trigger)
    return (node.op == "field" or node.op in PER_MESSAGE) and _follows_one_input(node, trigger)


def _read_of(node: Node) -> tuple[Node, int]:
    return (node.arguments[0], round(node.constant * 1e9)) if node.op == "delay" else (node, 0)


def _spread_derivatives(graph: Graph, roots: list[Node], trigger: str) -> list[Node]:
    """Turn d(a.x - b.x) into d(a.x) - d(b.x), so that no held value is differenced."""

    def spreads(node: Node) -> bool:
        if node.inputs <= {trigger} or _follows_one_input(node, trigger):
            return False
        if node.op in ("*", "/"):
            factors = node.arguments if node.op == "*" else node.arguments[1:]
            return any(factor.op == "constant" for factor in factors)
        return node.op in ("+", "-", "negate", "delay", "prev")

    def derivative(root: Node) -> Node:
        slopes: dict[Node, Node] = {}
        for node in reachable([root], spreads):
            if spreads(node):
                scaled = node.op in ("*", "/")
                arguments = (
                    part if scaled and part.op == "constant" else slopes[part]
                    for part in node.arguments
                )
                slopes[node] = graph.apply(node.op, *arguments, constant=node.constant)
            else:
                slopes[node] = graph.apply("d", node)
        return slopes[root]

    rebuilt: dict[Node, Node] = {}
    for node in reachable(roots):
        arguments = tuple(rebuilt[argument] for argument in node.arguments)
        graph.place = node.place
        if node.op == "d":
            rebuilt[node] = derivative(arguments[0])
        elif arguments == node.arguments:
            rebuilt[node] = node
        else:
            rebuilt[node] = graph.apply(node.op, *arguments, constant=node.constant)
    return [rebuilt[root] for root in roots]
