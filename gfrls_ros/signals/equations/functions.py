"""The functions that an expression may call."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import reduce

from gfrls_ros.signals.equations.errors import Place
from gfrls_ros.signals.equations.graph import VARIABLE_TIME, Graph, Node

MAX_PREV = 1000
MAX_DELAY = 60.0

ANGLES = ("roll", "pitch", "yaw")
TURNS = ("rotate", "unrotate")
_OF_ONE = (
    *("sign", "abs", "sqrt", "exp", "log", "log10", "floor", "ceil", "sin", "cos", "tan"),
    *("asin", "acos", "atan", "sinh", "cosh", "tanh", "d", "integral", "held"),
)
# The names of each function's arguments.
SIGNATURES: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(_OF_ONE, ("x",)),
    **dict.fromkeys(("min", "max", "hypot"), ("a", "b")),
    **dict.fromkeys(ANGLES, ("w", "x", "y", "z")),
    **dict.fromkeys(TURNS, ("q", "v")),
    **dict.fromkeys(("lowpass", "highpass"), ("x", "hz")),
    "unwrap": ("x", "period"),
    "atan2": ("y", "x"),
    "clip": ("x", "low", "high"),
    "where": ("condition", "a", "b"),
    "prev": ("x", "k"),
    "delay": ("x", "seconds"),
    "lag": ("x", "tau", "start"),
    "col": ("name",),
}
NUMPY_NAMES = {
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "tan2")},
    **{"minimum": "min", "maximum": "max"},
}
SETTING_RULES: dict[str, tuple[Callable[[float], bool], str]] = {
    "prev": (lambda k: k == int(k) and 0 <= k <= MAX_PREV, f"a whole number from 0 to {MAX_PREV}"),
    "delay": (lambda seconds: 0 <= seconds <= MAX_DELAY, f"from 0 to {MAX_DELAY:g} s"),
    "lag": (lambda tau: tau >= 0, "0 s or more"),
    **dict.fromkeys(("lowpass", "highpass"), (lambda hz: hz > 0, "above 0 Hz")),
}


def check_arguments(function: str, keywords: Sequence[str], place: Place) -> None:
    """Refuse a call with the wrong number of arguments, or with one that is named wrongly."""
    names, count = SIGNATURES[function], len(keywords)
    usage = f"{function}({', '.join(names)})"
    if function == "lag":
        usage = f"lag(x, tau) or {usage}"
    if function in ANGLES:
        usage = f"{function}(quaternion) or {usage}"
    if function in TURNS:
        usage = f"{usage}.x, where v is a field or three values, and q a field or w, x, y, z"
    if not (
        count == len(names)
        or (count == 1 and function in ("prev", "unwrap", *ANGLES))
        or (count == 2 and function == "lag")
        or (count in (4, 5, 7) and function in TURNS)
        or (count > 2 and function in ("min", "max", "hypot"))
    ):
        raise place.error(f"wrong number of arguments. Write {usage}.")
    for position, keyword in enumerate(keywords):
        if keyword and (keyword,) != names[position : position + 1]:
            raise place.error(f"argument {position + 1} is not '{keyword}'. Write {usage}.")


def call(graph: Graph, function: str, arguments: Sequence[Node], last: Place) -> Node:
    """Return the node for a call. `last` is the place of its second argument, for errors."""
    first = arguments[0]
    if function == "lag" and len(arguments) > 2:
        first = _starting_at(graph, first, arguments[2], last)
    if function in SETTING_RULES:
        setting = arguments[1] if len(arguments) > 1 else graph.one
        holds, rule = SETTING_RULES[function]
        subject = f"{SIGNATURES[function][1]} in {function}()"
        may_vary = function in VARIABLE_TIME.values()
        if may_vary and setting.is_steady and setting.has_nonlinear:
            return graph.apply(f"{function}_by", first, setting)
        if setting.op != "constant":
            cure = " To identify it, declare it under model.nonlinear." * may_vary
            raise last.error(
                f"{subject} must be a constant: a number, or a signal that is one.{cure}"
            )
        if not holds(setting.constant):
            raise last.error(f"{subject} is {setting.constant:g}, but must be {rule}.")
        return graph.apply(function, first, constant=setting.constant)
    if function in ("min", "max", "hypot"):
        return reduce(lambda left, right: graph.apply(function, left, right), arguments)
    if function == "clip":
        return graph.apply("min", graph.apply("max", first, arguments[1]), arguments[2])
    if function == "log10":
        return graph.apply("/", graph.apply("log", first), graph.constant(math.log(10)))
    if function == "ceil":
        return graph.apply("negate", graph.apply("floor", graph.apply("negate", first)))
    if function == "unwrap" and len(arguments) > 1:
        if arguments[1].op != "constant" or not arguments[1].constant > 0:
            raise last.error("period in unwrap() must be a constant above 0, such as 65536.")
        scale = graph.constant(2 * math.pi / arguments[1].constant)
        return graph.apply("/", graph.apply("unwrap", graph.apply("*", first, scale)), scale)
    if function in ANGLES:
        return _euler_angle(graph, function, *arguments)
    return graph.apply(function, *arguments)


def _starting_at(graph: Graph, signal: Node, start: Node, place: Place) -> Node:
    """The signal, with `start` in place of its first value."""
    if signal.has_parameter or start.has_parameter:
        raise place.error("a lag with a start cannot hold a parameter. Multiply outside the lag.")
    # This area is 0 at the signal's first value, however late that comes, and positive after it.
    area = graph.apply("integral", graph.apply("+", graph.apply("abs", signal), graph.one))
    change = graph.apply("*", graph.apply("-", signal, start), graph.apply("sign", area))
    return graph.apply("+", start, change)


def turn(graph: Graph, function: str, axis: int, parts: Sequence[Node]) -> Node:
    """One component of a rotated vector. `parts`: any non-zero quaternion w, x, y, z, then v."""

    def times(*factors: Node) -> Node:
        return reduce(lambda left, right: graph.apply("*", left, right), factors)

    def plus(*terms: Node) -> Node:
        return reduce(lambda left, right: graph.apply("+", left, right), terms)

    w, q, v = parts[0], parts[1:4], parts[4:]
    i, j, k = axis, (axis + 1) % 3, (axis + 2) % 3
    forward, backward = ("-", "+") if function == "rotate" else ("+", "-")
    two = graph.constant(2.0)
    own, others = plus(times(w, w), times(q[i], q[i])), plus(times(q[j], q[j]), times(q[k], q[k]))
    row = {
        i: graph.apply("-", own, others),
        j: times(two, graph.apply(forward, times(q[i], q[j]), times(w, q[k]))),
        k: times(two, graph.apply(backward, times(q[i], q[k]), times(w, q[j]))),
    }
    return plus(*(times(graph.apply("/", row[m], plus(own, others)), v[m]) for m in range(3)))


def _euler_angle(graph: Graph, angle: str, w: Node, x: Node, y: Node, z: Node) -> Node:
    """Fixed-axis roll, pitch and yaw, as in REP 103, of a quaternion of any length."""

    def pair(a: Node, b: Node, op: str, c: Node, d: Node) -> Node:
        return graph.apply(op, graph.apply("*", a, b), graph.apply("*", c, d))

    # Dividing by the squared length rejects the all-zero quaternion of an IMU without orientation.
    length = graph.apply("+", pair(w, w, "+", x, x), pair(y, y, "+", z, z))
    if angle == "pitch":
        half_sine = pair(w, y, "-", z, x)
    else:
        axis, other = (x, z) if angle == "roll" else (z, x)
        half_sine = pair(w, axis, "+", y, other)
    sine = graph.apply("/", graph.apply("*", graph.constant(2.0), half_sine), length)
    if angle == "pitch":
        clipped = graph.apply("min", graph.apply("max", sine, graph.constant(-1.0)), graph.one)
        return graph.apply("asin", clipped)
    cosine = graph.apply("-", pair(w, w, "+", other, other), pair(axis, axis, "+", y, y))
    return graph.apply("atan2", sine, graph.apply("/", cosine, length))
