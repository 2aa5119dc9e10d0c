"""Write nodes back as expressions."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from gfrls_ros.signals.equations.graph import MEMORY, VARIABLE_TIME, Node, reachable
from gfrls_ros.signals.equations.syntax import MAX_LENGTH, NAME, PRECEDENCE
from gfrls_ros.signals.inputs import TABLE

_ATOM = max(PRECEDENCE.values()) + 1
_SHOWN_AS = {"sample_d": "d", "own_mean": "mean", **VARIABLE_TIME}
_PLAIN_COLUMN = re.compile(rf"{NAME}(\.{NAME}|\[[0-9]+\])*")


def spell(roots: Sequence[Node], labels: Mapping[Node, str]) -> list[str]:
    """Return the text of each root. A node with a label is shown by that alone."""
    texts: dict[Node, tuple[str, int]] = {}
    for node in reachable(roots, lambda node: node not in labels):
        text, precedence = (labels[node], _ATOM) if node in labels else _spell(node, texts)
        # Shared nodes can double the text at every level.
        texts[node] = (text if len(text) <= MAX_LENGTH else text[:MAX_LENGTH] + "...", precedence)
    return [texts[root][0] for root in roots]


def _spell(node: Node, texts: Mapping[Node, tuple[str, int]]) -> tuple[str, int]:
    def operand(position: int, at_least: int) -> str:
        text, precedence = texts[node.arguments[position]]
        return text if precedence >= at_least else f"({text})"

    if node.op == "constant":
        return f"{node.constant:.12g}", PRECEDENCE["negate"] if node.constant < 0 else _ATOM
    if node.op == "nonlinear":
        return node.name, _ATOM
    if node.op == "field":
        path = str(node.field)
        if node.name != TABLE:
            return f"{node.name}.{path}", _ATOM
        return path if _PLAIN_COLUMN.fullmatch(path) else f'col("{path}")', _ATOM
    if node.op == "behind":
        return f"delay({operand(0, 0)}, age({node.arguments[1].arguments[0].name}))", _ATOM
    if node.op in ("in_force", "in_force_mean"):
        text = f"held({operand(0, 0)})"
        text = f"delay({text}, {node.constant:.12g})" if node.constant else text
        return text if node.op == "in_force" else f"mean({text})", _ATOM
    if node.op not in PRECEDENCE:
        name = _SHOWN_AS.get(node.op, node.op)
        count = 1 + (node.op in VARIABLE_TIME) if node.op in MEMORY else len(node.arguments)
        arguments = [operand(position, 0) for position in range(count)]
        if node.arguments[0].op == "in_force_mean" and len(node.arguments) > count:
            arguments[0] = arguments[0].removeprefix("mean(")[:-1]  # how a filter reads a command
        if node.constant and name not in ("d", "mean") and (name, node.constant) != ("prev", 1):
            arguments.append(f"{node.constant:.12g}")
        return f"{name}({', '.join(arguments)})", _ATOM
    own = PRECEDENCE[node.op]
    if node.op == "negate":
        return f"-{operand(0, own)}", own
    if node.op == "**":
        return f"{operand(0, _ATOM)}**{operand(1, _ATOM)}", own
    left = operand(0, own + (own == PRECEDENCE["<"]))
    right = node.arguments[1]
    if node.op in "+-" and right.op == "constant" and texts[right][0].startswith("-"):
        return f"{left} {'+' if node.op == '-' else '-'} {texts[right][0][1:]}", own
    return f"{left} {node.op} {operand(1, own + 1)}", own
