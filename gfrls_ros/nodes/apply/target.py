"""One number in another node's parameters: its present value, and the next one to write."""

from __future__ import annotations

import math
import time
from typing import Any

from rcl_interfaces.msg import ParameterValue
from rclpy.parameter import Parameter, parameter_value_to_python

from gfrls_ros.nodes.apply.estimate import LatestEstimate, Unusable
from gfrls_ros.nodes.apply.settings import PRESENT, TargetSettings
from gfrls_ros.pipeline import Level

_NUMBERS = (Parameter.Type.DOUBLE, Parameter.Type.INTEGER)
_ARRAYS = (Parameter.Type.DOUBLE_ARRAY, Parameter.Type.INTEGER_ARRAY)


class Target:
    """Decides the next value, which its `Owner` writes. An integer parameter's values are `int`."""

    def __init__(self, rule: TargetSettings, owner: str, estimate: LatestEstimate) -> None:
        self.rule, self.owner, self._estimate = rule, owner, estimate
        self.label = f"{rule.parameter} of {owner}"
        self.present: float | None = None  # as last read or written
        self.original: float | None = None  # before the first write, if there has been one
        self.fault, self.refusal = f"{owner} has not answered yet", ""
        self.writes = self.refusals = 0
        self.last_write = -math.inf
        self._doubted_for, self._last_look, self._is_doubted = 0.0, time.monotonic(), False

    def read(self, value: ParameterValue | None) -> None:
        """Take the parameter's value, or None if it is not declared."""
        name, index = self.rule.place
        kind = Parameter.Type(value.type) if value else Parameter.Type.NOT_SET
        whole: Any = parameter_value_to_python(value) if value else None
        self.fault, of_owner = "", f"{name} of {self.owner}"
        if kind == Parameter.Type.NOT_SET:
            self.fault = f"{self.owner} has no parameter {name}. See `ros2 param list {self.owner}`"
        elif kind not in _NUMBERS + _ARRAYS:
            self.fault = (
                f"{of_owner} is of type {kind.name.lower()}, and only doubles and integers can be "
                "written. Choose another parameter"
            )
        elif kind in _NUMBERS and index is not None:
            self.fault = f"{of_owner} is no array. Leave out [{index}]"
        elif kind in _ARRAYS and index is None:
            self.fault = f"{of_owner} is an array. Name one element, such as {name}[0]"
        elif index is not None and index >= len(whole):
            self.fault = f"{of_owner} has {len(whole)} elements, which count from 0. Mend [{index}]"
        else:
            self.become(whole if index is None else whole[index])

    def become(self, value: float) -> None:
        """Take the new present value, whoever has set it."""
        if self.rule.resets_estimator and self.present is not None and not self.is_at(value):
            self._estimate.reset()
        self.present = value

    def is_at(self, value: float | None) -> bool:
        """Whether this is the present value. NaN matches NaN, which controllers use for unset."""
        return value == self.present or repr(value) == repr(self.present)

    def proposal(self, dwell: float | None = None) -> float:
        """Where the estimate says that the parameter should be. Raises Unusable."""
        rule, snapshot = self.rule, self._estimate.snapshot()
        # If the estimator has a value named `present`, the name means that value.
        is_own = PRESENT in snapshot.parameters | snapshot.outputs
        names = [name for name in rule.formula.names if name != PRESENT or is_own]
        values = self._estimate.values(names or [PRESENT], rule.dwell if dwell is None else dwell)
        present = math.nan if self.present is None else self.present
        value = rule.formula.evaluate({PRESENT: present, **values})
        if not math.isfinite(value):
            raise Unusable(Level.WARN, f"{rule.value} has no finite value")
        for each in (value, self._typed(value)):
            if not self._is_in_range(each):
                raise Unusable(
                    Level.WARN,
                    f"{rule.value} = {each:.6g} is outside {self._range}. Check the estimate "
                    "before you widen that",
                )
        return self._typed(value)

    def goal(self) -> float:
        """The proposal, or the present value if that is near enough. Raises Unusable."""
        goal, present = self.proposal(), self.present
        if present is not None and abs(goal - present) < self.rule.min_change:
            return present
        return goal

    def due_fallback(self) -> float | None:
        """The fallback, if a value has been written and has since been doubted for too long."""
        rule = self.rule
        if rule.fallback is None or self.original is None or self.fault:
            return None
        return self._typed(rule.fallback) if self._doubted_for > rule.fallback_after else None

    def step(self, goal: float) -> float:
        """The next value on the way to the goal. Raises Unusable."""
        present, most = self.present, self.rule.max_step
        if present is None or most is None or self.is_at(goal) or abs(goal - present) <= most:
            return goal
        if isinstance(present, int) and most < 1:
            raise Unusable(Level.ERROR, f"{self.label} is an integer. Raise max_step to 1 or more")
        if not math.isfinite(goal - present):
            raise Unusable(Level.ERROR, f"no step leads from {present} to {goal}. Set it yourself")
        size = int(most) if isinstance(present, int) else most
        value = present + size if goal > present else present - size
        return value if abs(value - present) <= most else math.nextafter(value, present)

    def step_in_range(self, goal: float) -> float:
        """Return `step(goal)`. Raises Unusable if that would move to outside `min` and `max`."""
        if self.is_at(value := self.step(goal)) or self._is_in_range(value):
            return value
        raise Unusable(
            Level.ERROR,
            f"the next step, from {self.present:.6g} to {value:.6g}, would end outside "
            f"{self._range}. Widen that, or set the parameter to a value inside it",
        )

    def is_due(self) -> bool:
        """Whether its period has passed since the last write."""
        return time.monotonic() - self.last_write >= self.rule.period

    def count_doubt(self) -> None:
        """Add up the time in doubt since the value was last usable. Call it often.

        Trust that is too brief for `dwell` adds nothing, and does not start the count again.
        """
        now = time.monotonic()
        elapsed, self._last_look = now - self._last_look, now
        if self.rule.fallback is None:
            return
        was_doubted, self._is_doubted = self._is_doubted, not self._is_usable(0.0)
        if self._is_doubted:
            self._doubted_for += elapsed * was_doubted  # a new doubt may have begun only just now
        elif self._is_usable(self.rule.dwell):
            self._doubted_for = 0.0

    def _is_usable(self, dwell: float) -> bool:
        try:
            self.proposal(dwell)
        except Unusable:
            return False
        return True

    def _typed(self, value: float) -> float:
        return round(value) if isinstance(self.present, int) else value

    def _is_in_range(self, value: float) -> bool:
        is_too_large = isinstance(value, int) and abs(value) >= 2**63
        return self.rule.min <= value <= self.rule.max and not is_too_large

    @property
    def _range(self) -> str:
        return f"its range, from min {self.rule.min:g} to max {self.rule.max:g}"
