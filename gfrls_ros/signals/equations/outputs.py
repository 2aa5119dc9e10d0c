"""Results derived from the parameters, such as `track = 1 / k`, and their derivatives."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from gfrls_ros.samples import Floats
from gfrls_ros.signals.compiled import Program
from gfrls_ros.signals.equations.gradients import differentiate
from gfrls_ros.signals.equations.graph import Graph, Node, assemble


class Outputs:
    """The `model.outputs`. A value that does not exist, such as 1/0, is NaN.

    An output that needs a non-linear parameter is NaN too, if the estimate leaves those out.
    """

    def __init__(self, graph: Graph, parameters: Sequence[Node], nodes: Mapping[str, Node]) -> None:
        self.names = tuple(nodes)
        self._parameter_count = len(parameters)
        self._linear = sum(each.op == "parameter" for each in parameters)
        _, gradients = differentiate(graph, list(nodes.values()))
        slopes = [gradient.get(each, graph.zero) for gradient in gradients for each in parameters]
        self._values = Program(assemble(parameters, [*nodes.values()]))
        self._with_jacobian = Program(assemble(parameters, [*nodes.values(), *slopes]))

    def values(self, theta: Sequence[float] | Floats) -> list[float]:
        """Return the m outputs for one estimate."""
        if len(theta) == self._linear < self._parameter_count:
            theta = [*theta, *[np.nan] * (self._parameter_count - self._linear)]
        return self._values.evaluate(theta)

    def evaluate(self, thetas: ArrayLike) -> tuple[Floats, Floats]:
        """Return the values (K, m) and the Jacobians (K, m, n) for K estimates (K, n)."""
        if (lacking := self._parameter_count - self._linear) and np.shape(thetas)[
            -1
        ] == self._linear:
            values, jacobian = self.evaluate(
                np.pad(np.asarray(thetas, float), ((0, 0), (0, lacking)), constant_values=np.nan)
            )
            return values, jacobian[..., : self._linear]
        results, count = self._with_jacobian.evaluate_rows(thetas), len(self.names)
        values = results[:, :count].copy()
        jacobian = results[:, count:].reshape(len(results), count, self._parameter_count).copy()
        jacobian[np.isnan(values)] = np.nan
        return values, jacobian
