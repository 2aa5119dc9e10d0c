"""Rewrite an equation so that all its terms refer to one instant.

A difference quotient is the mean slope over the last interval, so it is half a sample old. Fitted
beside newer terms, it moves inertia into friction. So a term is averaged over the same interval,
once for each derivative that it lacks. A node's order counts its derivatives plus its averages.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence

from gfrls_ros.signals.equations.graph import DERIVATIVES, MEMORY, Graph, Node, reachable

_FILTERS = ("lag", "lag_by", "integral", "lowpass", "highpass")
# A command is a signal that holds its value between messages. Only these operations change that.
_ENDS_A_COMMAND = MEMORY - {"delay_by"}


def as_written(graph: Graph, roots: Sequence[Node]) -> dict[Node, Node]:
    """Map each node to a copy without `held`, which only matters in a centred equation."""
    plain: dict[Node, Node] = {}
    for node in reachable(roots):
        arguments = [plain[argument] for argument in node.arguments]
        plain[node] = arguments[0] if node.op == "held" else graph.rebuild(node, arguments)
    return plain


class Centring:
    """Centres one equation. `sampled_and_held` names the inputs that are read by `align: hold`.

    Such an input moves in steps, so its `d` is taken between its own messages, not between samples.
    Its other terms are averaged over the same messages, and the terms of other inputs are delayed
    to the same instant.
    """

    def __init__(
        self, graph: Graph, row: Sequence[Node], sampled_and_held: Collection[str]
    ) -> None:
        self._graph, self._stepped = graph, frozenset(sampled_and_held)
        self._orders: dict[Node, int] = {}
        self._commanded: set[Node] = set()  # a command, or a function of one without memory
        self._only_commanded: set[Node] = set()
        self._means: dict[Node, Node] = {}
        nodes = reachable(row)
        self._self_paced = {
            node.inputs for node in nodes if node.op == "d" and self._follows_itself(node)
        }
        self.rewritten: dict[Node, Node] = {}
        for node in nodes:
            graph.place = node.place
            arguments = [self.rewritten[argument] for argument in node.arguments]
            self.rewritten[node] = self._rewrite(node, arguments) if arguments else node
        self.order = max(self._order(self.rewritten[node]) for node in row)
        self.row = [self._raised(self.rewritten[node], self.order) for node in row]
        if len(self._self_paced) == 1:
            self._delay_to(*self._self_paced)

    def _delay_to(self, pacing: frozenset[str]) -> None:
        nodes = reachable(self.row, lambda node: pacing < node.inputs)
        field = next((n for n in reachable(nodes) if n.op == "field" and n.inputs == pacing), None)
        delayed: dict[Node, Node] = {}
        for node in nodes:
            if pacing < node.inputs:
                delayed[node] = self._graph.rebuild(node, [delayed[a] for a in node.arguments])
            elif field and node.inputs and node.inputs != pacing:
                age = self._graph.apply("age", field, constant=float(self._order(node)))
                delayed[node] = self._graph.apply("behind", node, age)
            else:
                delayed[node] = node
        self.row = [delayed[node] for node in self.row]

    def _rewrite(self, node: Node, arguments: list[Node]) -> Node:
        first, order = arguments[0], max(map(self._order, arguments))
        if node.op == "held":
            return self._held(first, 0.0)
        if node.op == "delay" and first in self._only_commanded:
            return self._held(first, node.constant)
        if node.op == "d":
            op = "d" if self._follows_itself(first) else "sample_d"
            return self._make(op, [first], order, order + 1)
        if node.op in _FILTERS:
            # A filter takes its input at the end of the interval, and the mean over it.
            mean = self._mean(first) if first in self._commanded else self._sample_mean(first)
            end = mean if first in self._commanded and node.op != "highpass" else first
            return self._make(node.op, [end, *arguments[1:], mean], node.constant, order)
        return self._make(
            node.op, [self._raised(a, order) for a in arguments], node.constant, order
        )

    def _held(self, root: Node, delay: float) -> Node:
        """The command `root`, as it was in force `delay` seconds ago."""
        if self._order(root):
            return self._make("delay", [root], delay, self._order(root))  # a mean already
        held: dict[Node, Node] = {}
        for node in reachable([root], lambda node: node.op not in _ENDS_A_COMMAND):
            if node.is_steady:
                held[node] = node
            elif node.op == "delay":
                held[node] = self._held(node.arguments[0], delay + node.constant)
            elif node.op == "in_force":
                held[node] = self._make(node.op, node.arguments, delay + node.constant, 0)
            elif node.op == "field" or node.op in _ENDS_A_COMMAND:
                held[node] = self._make("in_force", [node], delay, 0)
            else:
                held[node] = self._make(node.op, [held[a] for a in node.arguments], 0.0, 0)
        return held[root]

    def _raised(self, node: Node, order: int) -> Node:
        while not node.is_steady and self._order(node) < order:
            node = self._mean(node)
        return node

    def _mean(self, root: Node) -> Node:
        """The mean over the last interval. A function of a command takes its arguments' means."""
        means = self._means
        for node in reachable([root], lambda n: n in self._commanded and n.op != "in_force"):
            order = self._order(node)
            if node in means or node.is_steady:
                means.setdefault(node, node)
            elif node.op == "in_force":
                means[node] = self._make("in_force_mean", node.arguments, node.constant, 1)
            elif node in self._commanded:
                means[node] = self._make(node.op, [means[a] for a in node.arguments], 0.0, 1)
            elif node.inputs in self._self_paced and not node.needs_samples:
                means[node] = self._make("own_mean", [node], order, order + 1)
            else:
                means[node] = self._sample_mean(node)
        return means[root]

    def _sample_mean(self, node: Node) -> Node:
        return self._make("mean", [node], self._order(node), self._order(node) + 1)

    def _follows_itself(self, node: Node) -> bool:
        return len(node.inputs) == 1 and node.inputs <= self._stepped and not node.needs_samples

    def _order(self, node: Node) -> int:
        return self._orders.get(node, 0)

    def _make(self, op: str, arguments: Sequence[Node], constant: float, order: int) -> Node:
        node = self._graph.apply(op, *arguments, constant=float(constant))
        if node.is_steady or node in arguments:
            return node
        self._orders[node] = order
        varying = [argument for argument in arguments if not argument.is_steady]
        if op == "in_force" or (
            op not in _ENDS_A_COMMAND and self._commanded.intersection(varying)
        ):
            self._commanded.add(node)
            if op == "in_force" or self._only_commanded.issuperset(varying):
                self._only_commanded.add(node)
        return node


def differentiated(roots: Sequence[Node]) -> set[Node]:
    """The fields of which these nodes take a derivative."""
    slopes = [node for node in reachable(roots) if node.op in DERIVATIVES]
    return {node for node in reachable(slopes) if node.op == "field"}
