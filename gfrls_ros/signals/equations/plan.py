"""Decide whether each function runs on messages or on samples, and lay out the programs.

`d`, `unwrap`, `delay` and `held` of one input's fields follow that input's own messages. A tap
reads their results, or plain fields, at the time of a sample. All else runs on the samples.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from gfrls_ros import codes
from gfrls_ros.signals.equations.centring import Centring, as_written, differentiated
from gfrls_ros.signals.equations.gradients import differentiate
from gfrls_ros.signals.equations.graph import (
    MEMORY,
    PER_MESSAGE,
    Code,
    Graph,
    Node,
    assemble,
    reachable,
)
from gfrls_ros.signals.inputs import Field, Input

READINGS = {
    "delay": codes.READ_ALIGNED,
    "in_force": codes.READ_IN_FORCE,
    "in_force_mean": codes.READ_IN_FORCE_MEAN,
    "age": codes.READ_AGE,
}
# These depend on the order of the samples, but not on the time between them.
_UNTIMED = ("prev", "unwrap")


@dataclass(frozen=True)
class InputPlan:
    """An input, and the program from its fields to the columns of its queue."""

    input: Input
    code: Code
    longest_delay: int
    differentiated: tuple[int, ...]  # the places of the fields that stand inside a `d`
    measured: tuple[int, ...]  # those that the equations read other than as a `held` command

    @property
    def fields(self) -> tuple[Field, ...]:
        return tuple(node.field for node in self.code.loads)

    @property
    def witnesses(self) -> Sequence[int]:
        """The indices of the fields whose changes show whether the stamps are right."""
        return self.differentiated or range(len(self.code.loads))

    @property
    def column_keys(self) -> list[bytes]:
        return [node.key for node in self.code.results]


@dataclass(frozen=True)
class Tap:
    """Columns of an input's queue, read `delay` nanoseconds before each sample."""

    source: int
    delay: int
    columns: tuple[int, ...]
    reading: int  # one of READINGS; for an age, plus the order of the values whose age it is


@dataclass(frozen=True)
class Plan:
    """The programs of a model. `code` loads the trigger's fields, and then each tap's columns.

    With non-linear parameters or instruments, `code` gives one row of signals, the interval first,
    in place of φ and y. The `late` program loads those signals and then the non-linear parameters.
    It gives the rows, their derivatives by each non-linear parameter, and the instruments.
    """

    inputs: tuple[InputPlan, ...]
    trigger: int
    taps: tuple[Tap, ...]
    code: Code
    shape: tuple[int, int]
    order: int  # over how many intervals the centred equations reach back
    origins: Mapping[Node, Node]  # maps a rewritten node to the node that the user wrote
    rows: Sequence[Sequence[Node]]  # what is fitted: each equation's regressor, then measurement
    required: int  # how many of the results a sample cannot do without, besides the gate
    late: Code | None
    commanded: tuple[int, ...]  # the rows whose measurement reads no sensor

    @property
    def interpolates(self) -> bool:
        """Whether a `delay` on the samples' time line interpolates."""
        return self.inputs[self.trigger].input.align == "interpolate"

    @property
    def discrete(self) -> bool:
        """Whether an equation is a discrete-time model."""
        return any(node.op == "prev" for node in self._fitted())

    @property
    def timed(self) -> bool:
        """Whether the length of an interval matters to the equations."""
        return any(node.op in MEMORY and node.op not in _UNTIMED for node in self._fitted())

    @property
    def identity(self) -> tuple:
        """The parts of the plan that stay the same when only the gate changes."""
        rows = [node.key for node in self.code.results[:-1]]
        return self.shape, rows, self.inputs[self.trigger].input

    def _fitted(self) -> list[Node]:
        return reachable(node for row in self.rows for node in row)


def make_plan(
    graph: Graph,
    rows: Sequence[Sequence[Node]],
    gate: Node,
    inputs: Sequence[Input],
    trigger: str,
    centred: bool,
    nonlinear: Sequence[Node] = (),
    instruments: Sequence[Node] = (),
) -> Plan:
    """Plan the rows, the instruments and the gate, on the inputs that they or the trigger need."""
    stepped = [each.name for each in inputs if each.align == "hold" and each.name != trigger]
    results: list[Node] = []
    origins: dict[Node, Node] = {}
    order = 0
    for row in (*rows, *([each] for each in instruments), [gate]):
        # An equation with prev is a discrete-time model already.
        if centred and len(row) > 1 and all(node.op != "prev" for node in reachable(row)):
            first = _spread_derivatives(graph, row, trigger)
            centring = Centring(graph, [first[node] for node in row], stepped)
            second, order = centring.rewritten, max(order, centring.order)
            results += centring.row
        else:
            first = as_written(graph, row)
            second = _spread_derivatives(graph, [first[node] for node in row], trigger)
            results += [second[first[node]] for node in row]
        origins |= {second[new]: old for old, new in first.items() if new in second}
    shape = count, width = len(rows), len(rows[0])
    fitted = [tuple(results[width * k : width * (k + 1)]) for k in range(count)]
    required, late = count * width, None
    sloped = differentiated(results[:required])
    if nonlinear or instruments:
        optional = {each.name for each in inputs if each.optional}
        signals = sorted(_known_parts(results[:-1]), key=lambda node: bool(node.inputs & optional))
        signals.insert(0, graph.interval())
        late = _late_code(graph, signals, nonlinear, results[:required], results[required:-1])
        required = sum(not node.inputs & optional for node in signals)
        shape, results = (1, len(signals)), [*signals, results[-1]]
    everything = reachable(results)
    unheld = _measured(node for row in rows for node in row)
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
        inside_d = tuple(place for place, node in enumerate(fields) if node in sloped)
        measured = tuple(place for place, node in enumerate(fields) if node in unheld)
        if source.name == trigger:
            trigger_index = len(parts)
            parts.append(InputPlan(source, assemble(fields, fields), 0, inside_d, measured))
            loads[:0] = fields
        elif fields:
            reads = {node: _read_of(node) for node in tapped if source.name in node.inputs}
            columns = list(dict.fromkeys(column for column, _ in reads.values()))
            ways = sorted({way for _, way in reads.values()})
            for way in ways:
                group = [node for node, (_, own) in reads.items() if own == way]
                loads += group
                positions = tuple(columns.index(reads[node][0]) for node in group)
                taps.append(Tap(len(parts), way[0], positions, way[1]))
            code = assemble(fields, columns)
            parts.append(InputPlan(source, code, ways[-1][0], inside_d, measured))
    code = assemble(loads, results)
    return Plan(
        tuple(parts),
        trigger_index,
        tuple(taps),
        code,
        shape,
        order,
        origins,
        fitted,
        required,
        late,
        tuple(k for k, row in enumerate(rows) if not _measured(row[-1:])),
    )


def _measured(roots: Iterable[Node]) -> set[Node]:
    """The fields that the roots read other than as a `held` command."""
    return {node for node in reachable(roots, lambda node: node.op != "held") if node.op == "field"}


def _known_parts(roots: Sequence[Node]) -> list[Node]:
    """The largest subexpressions of the roots that depend on no non-linear parameter."""
    nodes = reachable(roots, lambda node: node.has_nonlinear)
    return [node for node in nodes if not node.has_nonlinear and node.op != "constant"]


def _late_code(
    graph: Graph,
    signals: Sequence[Node],
    nonlinear: Sequence[Node],
    cells: Sequence[Node],
    instruments: Sequence[Node],
) -> Code:
    values, gradients = differentiate(graph, cells)
    slopes = [gradient.get(each, graph.zero) for each in nonlinear for gradient in gradients]
    return assemble([*signals, *nonlinear], [*values, *slopes, *instruments])


def _follows_one_input(node: Node, trigger: str) -> bool:
    return len(node.inputs) == 1 and trigger not in node.inputs and not node.needs_samples


def _is_tapped(node: Node, trigger: str) -> bool:
    if node.op in READINGS:
        return _follows_one_input(node.arguments[0], trigger)
    return (node.op == "field" or node.op in PER_MESSAGE) and _follows_one_input(node, trigger)


def _read_of(node: Node) -> tuple[Node, tuple[int, int]]:
    """The queue's column, and the delay and the way in which it is read."""
    if node.op == "age":
        return node.arguments[0], (0, READINGS["age"] + int(node.constant))
    if node.op in READINGS:
        return node.arguments[0], (round(node.constant * 1e9), READINGS[node.op])
    return node, (0, READINGS["delay"])


def _spread_derivatives(graph: Graph, roots: Sequence[Node], trigger: str) -> dict[Node, Node]:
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
        arguments = [rebuilt[argument] for argument in node.arguments]
        graph.place = node.place
        rebuilt[node] = (
            derivative(arguments[0]) if node.op == "d" else graph.rebuild(node, arguments)
        )
    return rebuilt
