"""Expressions as a graph in which equal subexpressions are one node.

A filter that is named twice therefore runs once, and helper signals cost nothing to reuse.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from hashlib import blake2b

from gfrls_ros.samples import MAX_MAGNITUDE
from gfrls_ros.signals.compiled import fold
from gfrls_ros.signals.equations.errors import Place
from gfrls_ros.signals.inputs import Field

MAX_NODES = 20_000

# A `lag` and a `delay` whose time, their second argument, depends on a non-linear parameter.
VARIABLE_TIME: dict[str, str] = {"lag_by": "lag", "delay_by": "delay"}
LINEAR_MEMORY = frozenset(
    ("d", "integral", "prev", "delay", "lag", "lowpass", "highpass", *VARIABLE_TIME)
)
# These come from centring. `d` and `own_mean` run on one input's messages where they can, and
# `sample_d` and `mean` run on the samples. `in_force` and `in_force_mean` read a command.
# `behind` delays its first argument by its second, which is the `age` of an input's latest value.
CENTRED = frozenset(("sample_d", "mean", "own_mean", "in_force", "in_force_mean", "behind", "age"))
MEMORY = LINEAR_MEMORY | CENTRED | {"unwrap"}
# These can run on one input's own messages. The others with memory run on the samples.
PER_MESSAGE = frozenset(("d", "own_mean", "unwrap"))
DERIVATIVES = frozenset(("d", "sample_d"))


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class Node:
    """A constant, a parameter of either kind, a field, or an operation on earlier nodes."""

    op: str
    arguments: tuple[Node, ...]
    constant: float  # the value of a constant, or the setting of a function such as `lag`
    name: str  # of a parameter, or of a field's input
    field: Field
    key: bytes  # the same for the same expression in any graph
    serial: int
    place: Place  # where it was first written
    inputs: frozenset[str]
    has_parameter: bool
    remembers: bool
    needs_samples: bool
    has_nonlinear: bool

    @property
    def is_steady(self) -> bool:
        """Whether this is made of constants and non-linear parameters alone."""
        return not (self.inputs or self.remembers or self.has_parameter)

    def equals(self, value: float) -> bool:
        """Whether this node is a constant with the given value."""
        return self.op == "constant" and self.constant == value


@dataclass(frozen=True)
class Code:
    """What a Program runs: given the loads, the steps in order yield the results."""

    loads: tuple[Node, ...]
    steps: tuple[Node, ...]
    results: tuple[Node, ...]


def reachable(roots: Iterable[Node], enter: Callable[[Node], bool] = lambda _: True) -> list[Node]:
    """List the roots and all they need, arguments first. Descend only where `enter` is true."""
    found = set(roots)
    unvisited = list(found)
    while unvisited:
        node = unvisited.pop()
        if enter(node):
            unvisited.extend(set(node.arguments) - found)
            found.update(node.arguments)
    return sorted(found, key=lambda node: node.serial)


def assemble(loads: Sequence[Node], results: Sequence[Node]) -> Code:
    """Order the steps that lead from the loads to the results."""
    given = set(loads)
    needed = reachable(results, lambda node: node not in given)
    return Code(tuple(loads), tuple(node for node in needed if node not in given), tuple(results))


class Graph:
    """Makes nodes, and simplifies as it goes. Errors point at `place`."""

    def __init__(self) -> None:
        self.place = Place("model.equations", None, "")
        self._nodes: dict[bytes, Node] = {}
        self.zero, self.one = self.constant(0.0), self.constant(1.0)

    def constant(self, value: float) -> Node:
        if not abs(value) <= MAX_MAGNITUDE:
            raise self.place.error(f"this is not a finite number below {MAX_MAGNITUDE:g}.")
        return self._intern("constant", constant=value + 0.0)

    def parameter(self, name: str) -> Node:
        return self._intern("parameter", name=name)

    def nonlinear(self, name: str) -> Node:
        return self._intern("nonlinear", name=name)

    def interval(self) -> Node:
        """The seconds since the last sample, or −1 where there is none."""
        return self._intern("interval")

    def field(self, source: str, field: Field) -> Node:
        return self._intern("field", name=source, field=field)

    def apply(self, op: str, *arguments: Node, constant: float = 0.0) -> Node:
        first, last = arguments[0], arguments[-1]
        if op == "held":
            if first.is_steady:
                return first
        elif op in MEMORY:
            if op in ("prev", "delay", "lag") and constant < 1e-9:
                return first
            if first.is_steady and (op != "integral" or first is self.zero):
                return self.zero if op in DERIVATIVES or op == "highpass" else first
        elif op == "where":
            if first.op == "constant" or arguments[1] is last:
                return arguments[1] if first.constant else last
        elif all(argument.op == "constant" for argument in arguments):
            return self.constant(fold(op, *(argument.constant for argument in arguments)))
        elif simpler := self._simplify(op, first, last):
            return simpler
        return self._intern(op, arguments, constant)

    def rebuild(self, node: Node, arguments: Sequence[Node]) -> Node:
        """The same operation on other arguments."""
        if tuple(arguments) == node.arguments:
            return node
        self.place = node.place
        return self.apply(node.op, *arguments, constant=node.constant)

    def _simplify(self, op: str, first: Node, last: Node) -> Node | None:
        if op == "/" and last is self.zero:
            raise self.place.error("this divides by zero.")
        if op == "negate" and first.op == "negate":
            return first.arguments[0]
        if op in ("+", "-") and last is self.zero:
            return first
        if op in ("+", "-") and first is self.zero:
            return last if op == "+" else self.apply("negate", last)
        if op in ("+", "-") and last.op == "negate":
            return self._intern("-" if op == "+" else "+", (first, *last.arguments))
        if op in ("*", "/") and self.zero in (first, last):
            return self.zero
        if op in ("*", "/", "**") and last is self.one:
            return first
        if op == "*" and first is self.one:
            return last
        if op == "*" and (first.equals(-1) or last.equals(-1)):
            return self.apply("negate", last if first.equals(-1) else first)
        return None

    def _intern(
        self,
        op: str,
        arguments: tuple[Node, ...] = (),
        constant: float = 0.0,
        name: str = "",
        field: Field = Field(()),  # noqa: B008 (frozen)
    ) -> Node:
        identity = ascii((op, constant, name, field.steps)).encode()
        key = blake2b(identity + b"".join(node.key for node in arguments), digest_size=16).digest()
        if key not in self._nodes:
            if len(self._nodes) >= MAX_NODES:
                raise self.place.error(
                    f"the model expands to more than {MAX_NODES} operations. Simplify it."
                )
            own_input = frozenset([name] if op == "field" else [])
            self._nodes[key] = Node(
                op,
                arguments,
                constant,
                name,
                field,
                key,
                serial=len(self._nodes),
                place=self.place,
                inputs=own_input.union(*(node.inputs for node in arguments)),
                has_parameter=op == "parameter" or any(node.has_parameter for node in arguments),
                remembers=op in MEMORY or any(node.remembers for node in arguments),
                needs_samples=(op in MEMORY and op not in PER_MESSAGE)
                or any(node.needs_samples or node.has_nonlinear for node in arguments),
                has_nonlinear=op == "nonlinear" or any(node.has_nonlinear for node in arguments),
            )
        return self._nodes[key]
