"""Compile the `model.*` settings."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence

from gfrls_ros.samples import MAX_PARAMETERS, MAX_ROWS
from gfrls_ros.signals.equations.errors import EquationError, Place
from gfrls_ros.signals.equations.graph import Graph, Node, reachable
from gfrls_ros.signals.equations.linearity import split
from gfrls_ros.signals.equations.nonlinear import (
    MAX_NONLINEAR,
    Range,
    check_ranges,
    split_delays,
)
from gfrls_ros.signals.equations.outputs import Outputs
from gfrls_ros.signals.equations.plan import make_plan
from gfrls_ros.signals.equations.scope import CONSTANTS, Scope, Timed
from gfrls_ros.signals.equations.syntax import NAME, WORDS, parse_equation, parse_expression
from gfrls_ros.signals.inputs import ALIGNMENTS, TABLE, Input, parse_time
from gfrls_ros.signals.model import Model
from gfrls_ros.spelling import nearest, suggestion

DERIVATIVE_KINDS = ("centred", "backward")
MAX_INSTRUMENTS = 16
_FORGOTTEN = 0.02


def compile_model(
    parameters: Sequence[str],
    equations: Sequence[str],
    *,
    signals: Sequence[str] = (),
    outputs: Sequence[str] = (),
    gate: str = "",
    trigger: str = "",
    inputs: Sequence[Input] = (),
    derivatives: str = "centred",
    constants: Mapping[str, float | str] | None = None,
    nonlinear: Mapping[str, Sequence[float]] | None = None,
    instruments: Sequence[str] = (),
    highpass_hz: float = 0.0,
) -> Model:
    """Derive the regressor and the measurement from the equations, or raise EquationError.

    Without `inputs`, the model reads the columns of a table.
    """
    lists = {"parameters": parameters, "equations": equations, "instruments": instruments}
    for setting, texts in {**lists, "signals": signals, "outputs": outputs}.items():
        if isinstance(texts, str) or not all(isinstance(text, str) for text in texts):
            raise EquationError(f"model.{setting} must be a list of texts.")
    _check_parameters(parameters, as_names=bool(equations))
    _check_inputs(inputs)
    if derivatives not in DERIVATIVE_KINDS:
        cure = suggestion(derivatives, DERIVATIVE_KINDS)
        raise EquationError(f"model.derivatives is '{derivatives}'. {cure}")
    ranges = {name: Range(*each) for name, each in (nonlinear or {}).items()}
    _check_additions(parameters, ranges, instruments, has_equations=bool(equations))
    graph, input_names = Graph(), [source.name for source in inputs] or None
    unknowns = {name: graph.nonlinear(name) for name in ranges}
    scope = gate_scope = Scope(graph, parameters, input_names, constants, unknowns)
    signal_names = scope.define("model.signals", signals)
    rows = _rows(scope, equations, parameters)
    # Drop a preset's non-linear parameter, like its constant, if the user's signals do not use it.
    for name in (ranges.keys() - scope.nonlinear_named) & {*signal_names, *(constants or ())}:
        del ranges[name], unknowns[name]
    first_named = scope.inputs_named[0] if scope.inputs_named else ""
    if ranges:
        check_ranges(graph, rows, ranges)
        # The gate uses the starting values: which samples count must not depend on the estimate.
        starts = {name: graph.constant(each.start) for name, each in ranges.items()}
        gate_scope = Scope(graph, parameters, input_names, constants, starts)
        gate_scope.constants_named = scope.constants_named
        gate_scope.define("model.signals", signals)
    condition = _gate(gate_scope, gate, has_equations=bool(rows))
    drivers = [_instrument(scope, index, text) for index, text in enumerate(instruments)]
    helpers = {scope.definition(name): name for name in signal_names}
    derived = _outputs(scope, outputs, parameters, list(unknowns.values()))
    if highpass_hz and not rows:
        raise EquationError("model.highpass_hz needs model.equations. Write them, or remove it.")
    if not rows:
        return Model(
            tuple(parameters),
            derived,
            tuple(inputs),
            constants_read=frozenset(scope.constants_named),
        )

    sources = tuple(inputs) or (Input(TABLE, ""),)
    trigger = _trigger(trigger.strip() or first_named, sources, equations[0])
    _check_optional(sources, trigger, [condition, *(node for row in rows for node in row)])
    *fitted, drivers = (split_delays(graph, row, ranges, trigger) for row in (*rows, drivers))
    if highpass_hz:
        fitted = _high_passed(graph, fitted, parameters, highpass_hz)
        condition = _waiting_for_highpass(graph, condition, highpass_hz)
    centred = derivatives == "centred"
    plan = make_plan(
        graph, fitted, condition, sources, trigger, centred, list(unknowns.values()), drivers
    )
    times = _machine_times(scope.timed, rows)
    read = tuple(part.input for part in plan.inputs)
    return Model(
        tuple(parameters),
        derived,
        tuple(source for source in sources if source not in read),
        read,
        tuple(part.fields for part in plan.inputs),
        plan.trigger,
        plan,
        rows,
        {node: name for node, name in helpers.items() if node.arguments},
        {key: time for key, time in times.items() if isinstance(key, str)},
        {key: time for key, time in times.items() if isinstance(key, Place)},
        frozenset(scope.constants_named),
        ranges,
        tuple(instruments),
    )


def _high_passed(
    graph: Graph, rows: Sequence[Sequence[Node]], parameters: Sequence[str], hz: float
) -> list[list[Node]]:
    passed = [[graph.apply("highpass", node, constant=hz) for node in row] for row in rows]
    for index, name in enumerate(parameters):
        if all(row[index] is graph.zero for row in passed):
            raise EquationError(
                f"model.highpass_hz removes the constant term {name}. Take that out of the model, "
                "or set model.highpass_hz to 0."
            )
    return passed


def _waiting_for_highpass(graph: Graph, gate: Node, hz: float) -> Node:
    """Keep the gate closed until the high-pass has nearly forgotten what it was closed for."""
    is_closed = graph.apply("==", gate, graph.zero)
    left = graph.apply("lag", is_closed, constant=1 / (math.sqrt(2) * math.pi * hz))
    return graph.apply("and", gate, graph.apply("<", left, graph.constant(_FORGOTTEN)))


def _machine_times(timed: Sequence[Timed], rows: list[list[Node]]) -> dict[str | Place, float]:
    """The machine's lags and delays, without delays that compare a signal with its own past."""
    fitted = reachable(node for row in rows for node in row)
    differences = {frozenset(node.arguments) for node in fitted if node.op == "-"}

    def is_span(each: Timed) -> bool:
        measured = reachable((row[-1] for row in rows), lambda node: node is not each.result)
        return each.result.op == "delay" and (
            each.signal in measured or frozenset((each.signal, each.result)) in differences
        )

    spans = {each.written for each in timed if is_span(each)}
    # A lag or delay around a parameter was rebuilt around its column, so `fitted` lacks it.
    return {
        each.written: each.seconds
        for each in timed
        if each.written not in spans and (each.result.has_parameter or each.result in fitted)
    }


def _check_parameters(parameters: Sequence[str], as_names: bool) -> None:
    if not 1 <= len(parameters) <= MAX_PARAMETERS:
        raise EquationError(
            f"model.parameters has {len(parameters)} names, but needs 1 to {MAX_PARAMETERS}."
        )
    for index, name in enumerate(parameters):
        place = Place("model.parameters", index, name, 0, len(name))
        if name in parameters[:index]:
            raise place.error("this name is listed twice.")
        if as_names and not re.fullmatch(NAME, name):
            raise place.error("use letters, digits and underscores, and no digit first.")
        if as_names and (name in WORDS or name in CONSTANTS):
            raise place.error(f"'{name}' has a meaning of its own. Choose another name.")


def _check_additions(
    parameters: Sequence[str],
    ranges: Mapping[str, Range],
    instruments: Sequence[str],
    has_equations: bool,
) -> None:
    for setting, given, most in (
        ("model.nonlinear", ranges, min(MAX_NONLINEAR, MAX_PARAMETERS - len(parameters))),
        ("model.instruments", instruments, MAX_INSTRUMENTS),
    ):
        if given and not has_equations:
            raise EquationError(f"{setting} needs model.equations. Write them, or remove it.")
        if len(given) > most:
            raise EquationError(f"{setting} has {len(given)} entries, but may have {most}.")
    for name in ranges:
        if name in parameters:
            raise EquationError(
                f"'{name}' is in model.nonlinear, so remove it from model.parameters."
            )
        if name in WORDS or name in CONSTANTS:
            raise EquationError(
                f"model.nonlinear.{name}: '{name}' has a meaning of its own. Choose another name."
            )


def _check_optional(inputs: Sequence[Input], trigger: str, needed: Sequence[Node]) -> None:
    read = {trigger}.union(*(node.inputs for node in needed))
    for source in inputs:
        if source.optional and source.name in read:
            raise EquationError(
                f"inputs.{source.name}.optional is for an input that only model.instruments "
                "reads, but the samples need this one. Set it to false."
            )


def _check_inputs(inputs: Sequence[Input]) -> None:
    names = [source.name for source in inputs]
    for source in inputs:
        setting = f"inputs.{source.name}"
        if names.count(source.name) > 1:
            raise EquationError(f"{setting} is given twice.")
        if not re.fullmatch(NAME, source.name) or source.name in WORDS:
            raise EquationError(
                f"{setting} cannot be named in an equation. Use letters, digits and underscores."
            )
        if source.align not in ALIGNMENTS:
            cure = suggestion(source.align, ALIGNMENTS)
            raise EquationError(f"{setting}.align is '{source.align}'. {cure}")
        if source.max_age is not None and not source.max_age >= 0:
            raise EquationError(f"{setting}.max_age is {source.max_age}, but must be 0 or more.")
        if source.time not in ("auto", "header", "receive"):
            try:
                parse_time(source)
            except ValueError as error:
                raise EquationError(str(error)) from None


def _rows(scope: Scope, equations: Sequence[str], parameters: Sequence[str]) -> list[list[Node]]:
    if len(equations) > MAX_ROWS:
        raise EquationError(f"model.equations has more than {MAX_ROWS} entries.")
    places = [
        Place("model.equations", index, text, 0, len(text)) for index, text in enumerate(equations)
    ]
    rows = []
    for place in places:
        left, right = (scope.build(side) for side in parse_equation(place))
        rows.append(split(scope.graph, left, right, parameters))
    if not rows:
        return rows
    zero = scope.graph.zero
    for index, name in enumerate(parameters):
        if all(row[index] is zero for row in rows):
            cure = "Use it, or remove it."
            if len(parameters) == 1 and rows[0][-1].has_nonlinear:
                cure = "A model needs one linear parameter, such as a gain or an offset."
            if column := nearest(name, scope.columns_named):
                cure = f"Is '{column}', which is read as a column, a misspelling of it?"
            raise Place("model.parameters", index, name, 0, len(name)).error(
                f"'{name}' appears in no equation, or cancels out. {cure}"
            )
    for place, row in zip(places, rows, strict=True):
        if all(column is zero for column in row[:-1]) and not row[-1].has_nonlinear:
            raise place.error("this equation has no parameter. Is it meant for model.signals?")
    if all(row[-1] is zero for row in rows):
        raise places[0].error(
            "every term has a parameter, so all parameters being zero would fit. "
            "Divide by one of them, so that its term becomes the measurement."
        )
    return rows


def _gate(scope: Scope, gate: str, has_equations: bool) -> Node:
    if not gate.strip():
        return scope.graph.one
    place = Place("model.gate", None, gate, 0, len(gate))
    if not has_equations:
        raise place.error("a gate needs model.equations. Ready-made samples have no fields.")
    condition = scope.build(parse_expression(place))
    if condition.has_parameter:
        raise place.error("the gate cannot depend on a parameter. Use the inputs' fields.")
    return condition


def _instrument(scope: Scope, index: int, text: str) -> Node:
    place = Place("model.instruments", index, text, 0, len(text))
    node = scope.build(parse_expression(place))
    if node.has_parameter or not node.inputs:
        raise place.error(
            "an instrument is a signal, such as a setpoint. Use the inputs' fields, and no "
            "parameter."
        )
    return node


def _outputs(
    scope: Scope, outputs: Sequence[str], parameters: Sequence[str], nonlinear: Sequence[Node]
) -> Outputs:
    nodes = {name: scope.definition(name) for name in scope.define("model.outputs", outputs)}
    for name, node in nodes.items():
        if any(name == each.name for each in nonlinear):
            raise scope.place_of(name).error(f"the name '{name}' is taken. Choose another.")
        if node.inputs or node.remembers or any(n.op == "held" for n in reachable([node])):
            cure = ""
            if scope.columns_named and (match := nearest(scope.columns_named[-1], parameters)):
                cure = f" Did you mean '{match}'?"
            raise scope.place_of(name).error(
                "an output may use only parameters, constants and other outputs, "
                f"and no function of time.{cure}"
            )
    return Outputs(scope.graph, [*map(scope.graph.parameter, parameters), *nonlinear], nodes)


def _trigger(name: str, inputs: Sequence[Input], first_equation: str) -> str:
    if not name:
        raise Place("model.equations", 0, first_equation, 0, len(first_equation)).error(
            "no equation reads a field or a column, so nothing would make a sample."
        )
    names = [source.name for source in inputs]
    if name not in names:
        raise Place("model.trigger", None, name, 0, len(name)).error(
            f"there is no input '{name}'. {suggestion(name, names)}"
        )
    return name
