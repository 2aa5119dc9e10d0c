"""One parameter of another node: read it, decide, write it, and know what became of that."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.client import Client
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.task import Future

from gfrls_ros.nodes.apply.estimate import LatestEstimate, Unusable
from gfrls_ros.nodes.apply.settings import Rule
from gfrls_ros.pipeline import Finding, Level

_ANSWER_WITHIN = 2.0  # s
_READ_PERIOD = 1.0  # s
_RESTART_SHOWN = 30.0  # s for which a restart keeps the status at WARN


class _Request(NamedTuple):
    client: Client
    future: Future
    sent: float
    change: str  # of a write


class Target:
    """Each write follows a read, which gives the old value and the type, and shows it is alive."""

    def __init__(self, node: Node, rule: Rule, owner: str, estimate: LatestEstimate) -> None:
        self._logger, self.rule, self.owner, self._estimate = (
            node.get_logger(),
            rule,
            owner,
            estimate,
        )
        self._reader = node.create_client(GetParameters, f"{owner}/get_parameters")
        self._writer = node.create_client(SetParameters, f"{owner}/set_parameters")
        self.automatic = False
        self._request: _Request | None = None
        self._askers: list[Future] = []
        self._present: float | None = None
        self._fault, self._refusal = f"{owner} has not answered yet", ""
        self._last_read = self._last_write = self._last_restart = -math.inf
        self._instances: set[bytes] = set()
        self._writes = self._refusals = self._restarts = 0

    def ask(self, answer: Future) -> None:
        """Write once if that is allowed. `answer` gets whether it is in place, and a sentence."""
        self._askers.append(answer)

    def tick(self) -> None:
        """Give up on a late answer, or start what is due."""
        now, request = time.monotonic(), self._request
        if request is not None:
            if now - request.sent > _ANSWER_WITHIN:
                self._request = None
                request.client.remove_pending_request(request.future)
                self._fail(f"{self.owner} does not answer. Check that it runs")
                if request.change:
                    self._logger.warning(f"{self.rule.name}: may have changed {request.change}")
        elif not (self._reader.service_is_ready() and self._writer.service_is_ready()):
            self._fail(
                f"{self.owner} is absent. Start it, or correct targets.{self.rule.name}.node"
            )
        elif self._askers or now - self._last_read >= _READ_PERIOD or self._has_news():
            self._last_read = now
            self._call(
                self._reader, GetParameters.Request(names=[self.rule.parameter]), self._on_read
            )

    def follow_instances(self, instances: set[bytes]) -> None:
        """Take the ids of the running nodes of the owner's name. A new one is a restart."""
        if self._instances and instances - self._instances:
            self._restarts += 1
            self._last_restart, self._last_read = time.monotonic(), -math.inf
            self._present, self._refusal = None, ""
            self._logger.warning(f"{self.rule.name}: {self.owner} has restarted")
        self._instances = instances or self._instances

    def finding(self) -> Finding:
        """For the diagnostics."""
        level, proposed = Level.OK, None
        try:
            proposed = self._proposal()
            message = "is up to date"
            if self._differs(proposed):
                message = "follows the estimate" if self.automatic else "waits for ~/apply"
            message = f"{self.rule.parameter} of {self.owner} {message}"
        except Unusable as problem:
            level, message = problem.level, f"nothing is written: {problem}"
        if self._fault or self._refusal:
            level, message = Level.ERROR, self._fault or self._refusal
        if time.monotonic() - self._last_restart < _RESTART_SHOWN:
            level = max(level, Level.WARN)
            message += f". {self.owner} has restarted, with its own value"
        values = {
            "node": self.owner,
            "parameter": self.rule.parameter,
            "present": self._present,
            "proposed": proposed,
            "writes": self._writes,
            "refusals": self._refusals,
            "restarts": self._restarts,
        }
        return Finding(self.rule.name, level, message, values)

    def _proposal(self) -> float:
        """The value to write, in the parameter's own type."""
        rule, value = self.rule, self._estimate.value(self.rule)
        if not math.isfinite(value):
            raise Unusable(Level.WARN, f"{rule.value} has no finite value")
        typed = round(value) if isinstance(self._present, int) else value
        is_too_large = isinstance(typed, int) and abs(typed) >= 2**63
        for each in (value, typed):
            if is_too_large or not rule.min <= each <= rule.max:
                raise Unusable(
                    Level.WARN,
                    f"{rule.value} = {each:.6g} is outside its range, from min {rule.min:g} to "
                    f"max {rule.max:g}. Check the estimate before you widen that",
                )
        return typed

    def _differs(self, value: float) -> bool:
        present = self._present
        return present is None or not (
            value == present or abs(value - present) < self.rule.min_change
        )

    def _is_due(self) -> bool:
        return self.automatic and time.monotonic() - self._last_write >= self.rule.period

    def _has_news(self) -> bool:
        try:
            return not self._fault and self._is_due() and self._differs(self._proposal())
        except Unusable:
            return False

    def _call(
        self, client: Client, request: Any, then: Callable[[Any], None], change: str = ""
    ) -> None:
        future = client.call_async(request)
        pending = self._request = _Request(client, future, time.monotonic(), change)

        def on_answer(_: Future) -> None:
            if self._request is pending:
                self._request = None
                then(future.result())

        future.add_done_callback(on_answer)

    def _on_read(self, answer: GetParameters.Response) -> None:
        name = self.rule.parameter
        # rclcpp answers with no value at all for a name that is not declared.
        kind = Parameter.Type(answer.values[0].type) if answer.values else Parameter.Type.NOT_SET
        if kind == Parameter.Type.NOT_SET:
            self._fail(f"{self.owner} has no parameter {name}. See `ros2 param list {self.owner}`")
            return
        if kind not in (Parameter.Type.DOUBLE, Parameter.Type.INTEGER):
            self._fail(
                f"{name} of {self.owner} is of type {kind.name.lower()}, and only a double or an "
                "integer can be written. Choose another parameter"
            )
            return
        old = self._present = getattr(answer.values[0], f"{kind.name.lower()}_value")
        self._fault = ""
        try:
            new = self._proposal()
        except Unusable as problem:
            self._answer(False, f"not written: {problem}")
            return
        if not self._differs(new):
            self._refusal = ""
            self._answer(True, f"{name} of {self.owner} stays {old:.6g}, for {new:.6g}")
        elif self._askers or self._is_due():
            self._write(old, new)

    def _write(self, old: float, new: float) -> None:
        change = f"{self.rule.parameter} of {self.owner} from {old!r} to {new!r}"

        def on_written(answer: SetParameters.Response) -> None:
            result = answer.results[0] if answer.results else None
            if result is not None and result.successful:
                self._present, self._refusal, self._writes = new, "", self._writes + 1
                self._logger.info(f"{self.rule.name}: changed {change}")
                self._answer(True, f"changed {change}")
            else:
                reason = result.reason if result else ""
                self._refusals += 1
                self._refusal = f"the change of {change} was refused: {reason or 'no reason given'}"
                self._answer(False, self._refusal)

        self._last_write = time.monotonic()
        parameters = [Parameter(self.rule.parameter, value=new).to_parameter_msg()]
        self._call(self._writer, SetParameters.Request(parameters=parameters), on_written, change)

    def _fail(self, problem: str) -> None:
        self._present, self._fault = None, problem
        self._answer(False, problem)

    def _answer(self, is_in_place: bool, text: str) -> None:
        askers, self._askers = self._askers, []
        for asker in askers:
            asker.set_result((is_in_place, f"{self.rule.name}: {text}"))
