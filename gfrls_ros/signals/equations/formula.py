"""An expression in named numbers alone, such as `track / 0.160`."""

from __future__ import annotations

from collections.abc import Mapping

from gfrls_ros.signals.equations.errors import Place
from gfrls_ros.signals.equations.graph import Graph, reachable
from gfrls_ros.signals.equations.outputs import Outputs
from gfrls_ros.signals.equations.scope import CONSTANTS, Scope
from gfrls_ros.signals.equations.syntax import parse_expression


class Formula:
    """A formula and the `names` that it reads. Bad text raises EquationError, citing `setting`."""

    def __init__(self, setting: str, text: str) -> None:
        place = Place(setting, None, text, 0, len(text))
        terms = parse_expression(place)
        written = (term.text for term in terms if term.kind == "name")
        self.names = tuple(dict.fromkeys(name for name in written if name not in CONSTANTS))
        graph = Graph()
        node = Scope(graph, self.names, None).build(terms)
        if node.inputs or node.remembers or any(each.op == "held" for each in reachable([node])):
            raise place.error("use only parameters, outputs and numbers, and no function of time.")
        if not node.has_parameter:
            raise place.error("this uses no parameter or output of the estimator.")
        self._program = Outputs(graph, [*map(graph.parameter, self.names)], {"value": node})

    def evaluate(self, values: Mapping[str, float]) -> float:
        """Return the formula's value, or NaN if it is undefined, as 1/0 is."""
        return self._program.values([values[name] for name in self.names])[0]
