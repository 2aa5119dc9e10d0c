"""Resolve the names in parsed expressions, and build their nodes."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from gfrls_ros.signals.equations import functions
from gfrls_ros.signals.equations.errors import Place
from gfrls_ros.signals.equations.graph import Graph, Node
from gfrls_ros.signals.equations.syntax import MAX_NESTING, ByConstant, Step, Term, parse_equation
from gfrls_ros.signals.inputs import TABLE, ByName, Field
from gfrls_ros.spelling import suggestion

MAX_DEFINITIONS = 256
CONSTANTS = {"pi": math.pi, "π": math.pi, "true": 1.0, "false": 0.0, "True": 1.0, "False": 0.0}


@dataclass(frozen=True)
class _Operand:
    term: Term
    node: Node | None  # None for a text in quotes
    compared: Node | None = None  # the right side of a comparison, which the next may continue


@dataclass(frozen=True)
class Timed:
    """A `lag` or a `delay` with a fixed time. `written`: the time's name, or a number's place."""

    written: str | Place
    seconds: float
    signal: Node
    result: Node


class Scope:
    """The names of one model. With `inputs` None, any unknown name is a column of a table.

    `nonlinear` gives the node that stands for each non-linear parameter.
    """

    def __init__(
        self,
        graph: Graph,
        parameters: Sequence[str],
        inputs: Sequence[str] | None,
        constants: Mapping[str, float | str] | None = None,
        nonlinear: Mapping[str, Node] | None = None,
    ) -> None:
        self.graph = graph
        self.inputs_named: list[str] = []  # in the order in which they are written
        self.columns_named: list[str] = []
        self.constants_named: set[str] = set()
        self.timed: list[Timed] = []
        self._constants = constants or {}
        self.nonlinear_named: set[str] = set()
        self._nonlinear = {} if nonlinear is None else nonlinear
        self._parameters = parameters
        self._inputs = inputs
        self._definitions: dict[str, list[Term]] = {}
        self._resolved: dict[str, Node] = {}
        self._resolving: list[str] = []

    def define(self, setting: str, texts: Sequence[str]) -> list[str]:
        """Take in entries of the form `name = expression`, and return their names."""
        if len(texts) > MAX_DEFINITIONS:
            raise Place(setting, MAX_DEFINITIONS, texts[MAX_DEFINITIONS]).error(
                f"there are more than {MAX_DEFINITIONS} entries."
            )
        names = []
        for index, text in enumerate(texts):
            left, right = parse_equation(Place(setting, index, text))
            name, place = left[-1].text, left[-1].place
            if len(left) > 1 or left[0].kind != "name" or left[0].steps:
                raise place.error("the left side must be one new name, as in track = 1 / k.")
            if name in (*self._parameters, *self._definitions, *(self._inputs or ()), *CONSTANTS):
                raise place.error(f"the name '{name}' is taken. Choose another.")
            self._definitions[name] = right
            names.append(name)
        return names

    def definition(self, name: str, used_at: Place | None = None) -> Node:
        """Return the node of a helper signal or an output."""
        if name not in self._resolved:
            place = used_at or self.place_of(name)
            if name in self._resolving:
                cycle = " -> ".join([*self._resolving[self._resolving.index(name) :], name])
                cure = f' For the column of this name, write col("{name}").'
                raise place.error(
                    f"'{name}' is defined by itself ({cycle}).{'' if self._inputs else cure}"
                )
            if len(self._resolving) >= MAX_NESTING:
                raise place.error(f"signals are nested more than {MAX_NESTING} deep.")
            self._resolving.append(name)
            self._resolved[name] = self.build(self._definitions[name])
            self._resolving.pop()
        return self._resolved[name]

    def place_of(self, name: str) -> Place:
        """Return where the expression of a helper signal or an output stands."""
        return self._definitions[name][-1].place

    def build(self, terms: Sequence[Term]) -> Node:
        """Return the node of an expression."""
        stack: list[_Operand] = []
        for term in terms:
            split = len(stack) - len(term.keywords)
            stack[split:] = [self._operand(term, stack[split:])]
        return self._number(stack[0])

    def _operand(self, term: Term, operands: list[_Operand]) -> _Operand:
        graph = self.graph
        graph.place = term.place
        if term.kind == "text":
            return _Operand(term, None)
        if term.kind == "number":
            return _Operand(term, graph.constant(float(term.text)))
        if term.kind == "name":
            return _Operand(term, self._name(term))
        if term.kind == "call":
            return _Operand(term, self._call(term, operands))
        nodes = [self._number(operand) for operand in operands]
        if term.kind == "chain" and operands[0].compared:
            link = self._operator(term.text, [operands[0].compared, nodes[1]])
            return _Operand(term, graph.apply("and", nodes[0], link), nodes[1])
        return _Operand(term, self._operator(term.text, nodes), nodes[-1])

    def _operator(self, symbol: str, nodes: list[Node]) -> Node:
        if symbol == "not":
            return self.graph.apply("==", nodes[0], self.graph.zero)
        if symbol in (">", ">="):
            return self.graph.apply(symbol.replace(">", "<"), *reversed(nodes))
        return self.graph.apply(symbol, *nodes)

    def _number(self, operand: _Operand) -> Node:
        node, place = operand.node, operand.term.place
        if node is None:
            raise place.error('a text is not a number. For a column, write col("...").')
        if node.op == "field" and not node.field.steps:
            raise place.error(f"'{node.name}' is an input. Add a field, as in {node.name}.data.")
        return node

    def _name(self, term: Term) -> Node:
        name, steps = term.text, tuple(map(self._step, term.steps))
        if self._inputs and name in self._inputs and (steps or name not in self._parameters):
            self.inputs_named.append(name)
            return self.graph.field(name, Field(steps))
        if name in self._definitions and (self._inputs or not steps):
            node = self.definition(name, term.place)
            self.graph.place = term.place
            return self._member(node, steps, term.place) if steps else node
        if not steps and name in self._parameters:
            return self.graph.parameter(name)
        if not steps and name in self._nonlinear:
            self.nonlinear_named.add(name)
            return self._nonlinear[name]
        if not steps and name in self._constants:
            self.constants_named.add(name)
            if isinstance(value := self._constants[name], str):
                raise term.place.error(
                    f"model.constants.{name} is the text {value[:60]!r}, but a number is needed "
                    "here. Write it without a unit, and with a decimal point."
                )
            return self.graph.constant(value)
        if not steps and name in CONSTANTS:
            return self.graph.constant(CONSTANTS[name])
        if self._inputs is None:
            return self._column(str(Field((name, *steps))))
        place = term.place.at(term.place.start, term.place.start + len(name))
        if steps:
            raise place.error(f"there is no input '{name}'. {suggestion(name, self._inputs)}")
        known = [*self._parameters, *self._definitions, *self._constants, *self._inputs, "pi"]
        known += self._nonlinear
        raise place.error(f"'{name}' is no parameter, signal or input. {suggestion(name, known)}")

    def _step(self, step: Step) -> str | int | ByName:
        if not isinstance(step, ByConstant):
            return step
        name, value = step.name, self._constants.get(step.name)
        if name in self._definitions:
            node = self.definition(name, step.place)
            value = node.constant if node.op == "constant" else math.nan
        elif value is None:
            raise step.place.error(
                f"there is no constant '{name}'. Set model.constants.{name}, or give "
                "a name in quotes. "
                'A column with brackets in its name is col("weight[g]").'
            )
        else:
            self.constants_named.add(name)
        if isinstance(value, str):
            return ByName(value.strip('"'))
        if not (abs(value) < 1e9 and float(value).is_integer()):
            raise step.place.error(f"'{name}' must be a name, or a whole number for an index.")
        return int(value)

    def _column(self, name: str) -> Node:
        self.inputs_named.append(TABLE)
        self.columns_named.append(name)
        return self.graph.field(TABLE, Field((name,)))

    def _member(self, node: Node | None, steps: tuple, place: Place) -> Node:
        if node is None or node.op != "field":
            raise place.error(f"this is not a field of a message, so it has no {Field(steps)}.")
        path = Field((*node.field.steps, *steps))
        return self.graph.field(node.name, path) if self._inputs else self._column(str(path))

    def _call(self, term: Term, operands: list[_Operand]) -> Node:
        function = functions.NUMPY_NAMES.get(term.text, term.text)
        if function not in functions.SIGNATURES:
            cure = suggestion(function, functions.SIGNATURES)
            if function in self._parameters or function in self._definitions:
                cure = f"To multiply, write {function} * (...)."
            place = replace(term.place, end=term.place.start + len(function))
            raise place.error(f"there is no function '{function}'. {cure}")
        functions.check_arguments(function, term.keywords, term.place)
        last = operands[1] if function == "lag" else operands[-1]
        if function in functions.TURNS:
            return self._turn(function, term, operands)
        if term.steps:
            raise term.place.error(f"{function}() gives one number, which has no parts.")
        if function == "col":
            if self._inputs:
                raise term.place.error("col() is for a model without inputs. Write input.field.")
            if last.node is not None or not last.term.text:
                raise last.term.place.error('give the name in quotes, as in col("weight[g]").')
            return self._column(last.term.text)
        if function in functions.ANGLES and len(operands) == 1:
            nodes = self._parts(operands, "wxyz")
        else:
            nodes = [self._number(operand) for operand in operands]
        node = functions.call(self.graph, function, nodes, last.term.place)
        if function in ("lag", "delay") and nodes[1].op == "constant":
            if last.term.kind == "name" and last.term.text not in CONSTANTS:
                self.timed.append(Timed(last.term.text, nodes[1].constant, nodes[0], node))
            elif last.term.kind == "number":
                self.timed.append(Timed(last.term.place, nodes[1].constant, nodes[0], node))
        return node

    def _turn(self, function: str, term: Term, operands: list[_Operand]) -> Node:
        if term.steps not in (("x",), ("y",), ("z",)):
            raise term.place.error(f"{function}() gives a vector. Add .x, .y or .z after it.")
        split = 1 if len(operands) in (2, 4) else 4
        parts = self._parts(operands[:split], "wxyz") + self._parts(operands[split:], "xyz")
        return functions.turn(self.graph, function, "xyz".index(str(term.steps[0])), parts)

    def _parts(self, operands: list[_Operand], axes: str) -> list[Node]:
        """The components of a quaternion or a vector, given as one field or one by one."""
        if len(operands) > 1:
            return [self._number(operand) for operand in operands]
        return [self._member(operands[0].node, (axis,), operands[0].term.place) for axis in axes]
