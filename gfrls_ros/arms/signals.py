"""The signals that an arm needs of its joints, as a model that the ordinary sampler can run."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from gfrls_ros.arms.dynamics import Dynamics
from gfrls_ros.arms.options import INPUT
from gfrls_ros.signals import Input, Model, compile_model

# A sample has these for each joint in turn, all at one instant, and then a constant.
SIGNALS = ("{q}", "{v}", "d({v})", "d({q})", "d(d({q}))", "{effort}")
JointGroups = Sequence[Sequence[int]]


@dataclass(frozen=True, eq=False)
class JointSignals:
    """The joints' signals. The user's other inputs, signals and constants serve only the gate."""

    dynamics: Dynamics
    effort_delay: float
    inputs: tuple[Input, ...]
    gate: str
    signals: tuple[str, ...]
    constants: Mapping[str, float | str]

    def compile(self, groups: JointGroups) -> Model:
        """Compile a model with an input for each group of joints. The first is the trigger."""
        own = next(each for each in self.inputs if each.name == INPUT)
        names = [group_name(index) for index in range(len(groups))]
        home = {joint: name for name, group in zip(names, groups, strict=True) for joint in group}
        joints = self.dynamics.joints
        columns = [text for k in range(len(joints)) for text in self._columns(home[k], k)]
        parameters = [f"_c{index}" for index in range(len(columns))]
        inputs = [dataclasses.replace(own, name=name, align="interpolate") for name in names]
        return compile_model(
            parameters,
            ["1=" + "+".join(map("{}*{}".format, parameters, columns))],
            signals=self.signals,
            gate=self.gate,
            trigger=INPUT,
            inputs=[*inputs, *(each for each in self.inputs if each is not own)],
            constants={**self.constants, **{f"_j{k}": name for k, name in enumerate(joints)}},
        )

    def _columns(self, source: str, joint: int) -> list[str]:
        def delayed(array: str, seconds: float, wraps: bool = False) -> str:
            field = f"{source}.{array}[_j{joint}]"
            field = f"unwrap({field})" if wraps else field
            return f"delay({field},{seconds!r})" if seconds > 0 else field

        fields = {
            "q": delayed("position", self.effort_delay, not self.dynamics.is_sliding[joint]),
            "v": delayed("velocity", self.effort_delay),
            "effort": delayed("effort", -self.effort_delay),
        }
        return [each.format(**fields) for each in SIGNALS]


def group_name(index: int) -> str:
    """The input that takes a group's messages."""
    return f"{INPUT}__{index + 1}" if index else INPUT
