"""The node that joins an estimator to the parameters that follow it."""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.task import Future
from std_srvs.srv import Trigger

from gfrls_ros.core.options import SettingError, refuse
from gfrls_ros.nodes import parameters
from gfrls_ros.nodes.apply import settings
from gfrls_ros.nodes.apply.estimate import LatestEstimate
from gfrls_ros.nodes.apply.target import Target
from gfrls_ros.nodes.arguments import ParameterSource
from gfrls_ros.nodes.console import Console
from gfrls_ros.nodes.qos import declare_overrides
from gfrls_ros.nodes.status import DIAGNOSTICS, DiagnosticsTopic
from gfrls_ros.pipeline import Level

TICK = 0.05  # s
_LOOK_PERIOD, _REPORT_PERIOD = 0.2, 1.0  # s
_DISCOVERY = 3.0  # s after the start, in which a missing node is not yet worth a line


class ApplyNode(Node):
    """Bad settings raise SettingError. Spin it from one thread."""

    def __init__(self, sources: Sequence[ParameterSource] = (), **keywords: Any) -> None:
        super().__init__(keywords.pop("node_name", "gfrls_apply"), **keywords)
        name = self.get_fully_qualified_name()
        given = parameters.with_passed(self, settings.read_sources(sources, name))
        values = settings.complete(given)
        estimator = self._full_name("estimator", values["estimator"])
        self._estimate = LatestEstimate(self, estimator, values["max_age"])
        self._targets: list[Target] = []
        for rule in settings.rules(values):
            self._add_target(rule)
        self._declare(values)
        parameters.set_sim_time(self, given)
        declare_overrides(self, given, [DIAGNOSTICS])
        self._diagnostics, self._console = DiagnosticsTopic(self), Console(self.get_logger())
        self._born, self._last_look, self._last_report = time.monotonic(), 0.0, 0.0
        self._reported: list[tuple[Any, ...]] = []
        # A group of its own, so that the answers that it waits for are served meanwhile.
        group = MutuallyExclusiveCallbackGroup()
        self.create_service(Trigger, "~/apply", self._apply, callback_group=group)
        self.create_timer(TICK, self._tick, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self._set_automatic(values["automatic"])

    def _full_name(self, setting: str, name: str) -> str:
        try:
            return str(self.resolve_topic_name(name, only_expand=True))
        except (RuntimeError, ValueError):
            raise refuse(setting, name, "a node's name, such as /arm/controller") from None

    def _add_target(self, rule: settings.Rule) -> None:
        owner = self._full_name(f"targets.{rule.name}.node", rule.node)
        for other in self._targets:
            if (other.owner, other.rule.parameter) == (owner, rule.parameter):
                raise SettingError(
                    f"targets.{other.rule.name} and targets.{rule.name} both write "
                    f"{rule.parameter} of {owner}. Remove one"
                )
        if rule.name == "estimator":
            raise SettingError("targets.estimator has the name of a status. Choose another")
        self._targets.append(Target(self, rule, owner, self._estimate))

    def _declare(self, values: dict[str, Any]) -> None:
        for name, value in values.items():
            row = settings.find_option(name)
            descriptor = parameters.describe(row, "Is read at the start")
            descriptor.read_only, descriptor.dynamic_typing = not row.live, False
            self.declare_parameter(name, value, descriptor, ignore_override=True)
        self.add_on_set_parameters_callback(self._change)

    def _change(self, changes: list[Parameter]) -> SetParametersResult:
        for change in changes:
            if change.name == "automatic":
                self._set_automatic(change.value)
        return SetParametersResult(successful=True)

    def _set_automatic(self, automatic: bool) -> None:
        for target in self._targets:
            target.automatic = automatic
        when = "as they come" if automatic else "only when ~/apply is called"
        self.get_logger().info(f"trusted values of {self._estimate.estimator} are written {when}")

    async def _apply(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        answers = [Future(executor=self.executor) for _ in self._targets]
        for target, answer in zip(self._targets, answers, strict=True):
            target.ask(answer)
        outcomes = [await answer for answer in answers]
        response.success = all(is_in_place for is_in_place, _ in outcomes)
        response.message = "\n".join(text for _, text in outcomes)
        return response

    def _tick(self) -> None:
        self._estimate.tick()
        for target in self._targets:
            target.tick()
        now = time.monotonic()
        if now - self._last_look >= _LOOK_PERIOD:
            self._last_look = now
            self._follow_instances()
            self._report(now)

    def _follow_instances(self) -> None:
        # Every node with parameters publishes here, under an id that is new at each start.
        instances = defaultdict(set)
        for each in self.get_publishers_info_by_topic("/parameter_events"):
            name = f"{each.node_namespace.rstrip('/')}/{each.node_name}"
            instances[name].add(bytes(each.endpoint_gid))
        for target in self._targets:
            target.follow_instances(instances[target.owner])

    def _report(self, now: float) -> None:
        findings = [self._estimate.finding(), *(target.finding() for target in self._targets)]
        for each in findings if now - self._born > _DISCOVERY else ():
            text = f"{each.name}: {each.message}" if each.level != Level.OK else ""
            self._console.state(each.name, text, warn=True)
        state = [(each.level, each.values.get("writes")) for each in findings]
        if state != self._reported or now - self._last_report >= _REPORT_PERIOD:
            self._reported, self._last_report = state, now
            self._diagnostics.publish(findings)
