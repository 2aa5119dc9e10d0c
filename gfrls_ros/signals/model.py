"""The interface that a model offers to the rest of the package."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from gfrls_ros.samples import Floats
from gfrls_ros.signals.equations.errors import Place
from gfrls_ros.signals.equations.graph import Node, reachable
from gfrls_ros.signals.equations.nonlinear import Range, times_of
from gfrls_ros.signals.equations.outputs import Outputs
from gfrls_ros.signals.equations.plan import Plan
from gfrls_ros.signals.equations.printing import spell
from gfrls_ros.signals.inputs import Field, Input, Timing
from gfrls_ros.signals.source import MessageSampler
from gfrls_ros.signals.timing.sampler import Sampler
from gfrls_ros.signals.traits import Case, Plots, Prior


@dataclass(frozen=True, eq=False)
class Model:
    """A compiled model. It holds no state, so any number of samplers may share it.

    This class serves equations and ready-made samples. Another kind of model, such as an arm,
    overrides what it does differently, so that nothing else needs to know its kind.
    """

    # This kind's result files, each with a pattern that identifies a file written by a replay.
    file_marks: ClassVar[Mapping[str, bytes]] = {}
    suggests_bounds: ClassVar[bool] = True
    checks_scale: ClassVar[bool] = False  # whether the sampler flags a y in the wrong unit

    parameters: tuple[str, ...]
    outputs: Outputs
    unused_inputs: tuple[Input, ...]
    inputs: tuple[Input, ...] = ()  # those that the equations, the gate or the trigger read
    fields: tuple[tuple[Field, ...], ...] = ()  # of each input
    trigger: int = 0
    plan: Plan | None = field(default=None, repr=False)
    _equations: Sequence[Sequence[Node]] = field(default=(), repr=False)
    _labels: Mapping[Node, str] = field(default_factory=dict, repr=False)
    _named_times: Mapping[str, float] = field(default_factory=dict, repr=False)
    _literal_times: Mapping[Place, float] = field(default_factory=dict, repr=False)
    constants_read: frozenset[str] = frozenset()
    nonlinear: Mapping[str, Range] = field(default_factory=dict)
    instruments: tuple[str, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        """All that is estimated: the parameters, then the non-linear ones."""
        return (*self.parameters, *self.nonlinear)

    def nonlinear_times(self) -> dict[str, str]:
        """Map each non-linear parameter that is itself a time to its function, `lag` or `delay`."""
        times = times_of(self._equations)
        return {time.name: kind for time, kind in times.items() if time.op == "nonlinear"}

    @property
    def identity(self) -> list[list[bytes]]:
        """A key that is equal for two models whose equations expand alike, however spelt."""
        return [[node.key for node in row] for row in self._equations]

    @property
    def rows(self) -> int:
        """The number of equations, p. It is 0 where samples arrive ready-made."""
        return len(self._equations)

    def describe(self) -> list[tuple[str, list[str]]]:
        """Return, for each equation, the measurement and the regressor's columns as text."""
        spelt = [spell(row, self._labels) for row in self._equations]
        return [(texts[-1], texts[:-1]) for texts in spelt]

    def describe_fitted(self) -> list[tuple[str, list[str]]]:
        """As `describe`, after centring: `mean(x)` is x averaged over the last interval."""
        if self.plan is None:
            return []
        # Keep a helper signal's name only if centring left it unchanged, or it hides an average.
        labels = {
            node: self._labels[written]
            for node, written in self.plan.origins.items()
            if written in self._labels and spell([node], {}) == spell([written], {})
        }
        spelt = [spell(row, labels) for row in self.plan.rows]
        return [(texts[-1], texts[:-1]) for texts in spelt]

    def sides(self) -> tuple[list[str], list[str]]:
        """The signals that y is made of, and the others in φ, as the equations name them."""

        def signals(roots: list[Node]) -> dict[str, set[Node]]:
            reached = reachable(roots, lambda node: node not in self._labels)
            return {
                spell([node], self._labels)[0]: fields
                for node in reached
                if node.op == "field" or node in self._labels
                if (fields := {each for each in reachable([node]) if each.op == "field"})
            }

        left = signals([row[-1] for row in self._equations])
        right = signals([node for row in self._equations for node in row[:-1]])
        measured = set().union(*left.values())
        return list(left), [name for name, fields in right.items() if not fields <= measured]

    @property
    def order(self) -> int:
        """Over how many intervals the centred equations reach back. 0 without a derivative."""
        return self.plan.order if self.plan else 0

    def time_constants(self) -> dict[str, float]:
        """Return the constants and helper signals that give a lag or a delay of the machine."""
        return dict(self._named_times)

    def literal_time_constants(self) -> dict[Place, float]:
        """Return the times of `lag` and `delay` that are written as numbers, by their place."""
        return dict(self._literal_times)

    def sampler(self, timing: Timing) -> MessageSampler | None:
        """A new sampler for the model's messages, or None if its samples arrive ready-made."""
        return None if self.plan is None else Sampler(self, timing)

    @property
    def prior(self) -> Prior:
        """What the model knows of its parameters before the first sample."""
        return Prior()

    @property
    def stored_identity(self) -> dict[str, Any]:
        """What a state file must hold beside the `model.*` settings to give θ its meaning."""
        return {}

    def difference(self, saved: Mapping[str, Any], ours: Mapping[str, Any]) -> str:
        """How the `model` of a state file differs from ours, as a phrase, or "" if it does not."""
        from gfrls_ros.signals.equations import identity  # it compiles models itself

        return identity.phrase(identity.differing_key(saved, ours), saved, ours)

    def explain(self, case: Case) -> str:
        """The model's own reason for a doubt, or "" if the usual one serves."""
        return ""

    def outline(self) -> list[str]:
        """The lines that `gfrls check` prints in place of the equations, if there are any."""
        return []

    @property
    def plots(self) -> Plots:
        """How the report shows the model."""
        return Plots()

    @property
    def input_files(self) -> list[str | os.PathLike[str]]:
        """The files that the model was made from, which no result may replace."""
        return []

    def result_files(self, theta: Floats, root: Floats, trusted: bool) -> dict[str, bytes]:
        """Each file of `file_marks`: its contents by name. rootᵀ root is θ's inverse covariance."""
        return {}
