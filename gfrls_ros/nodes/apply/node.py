"""The node that writes an estimator's trusted values to other nodes' parameters."""

from __future__ import annotations

import functools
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
from gfrls_ros.nodes.apply import graph, plans, settings, wording
from gfrls_ros.nodes.apply.estimate import LatestEstimate
from gfrls_ros.nodes.apply.owner import Errand, Owner
from gfrls_ros.nodes.apply.target import Target
from gfrls_ros.nodes.arguments import ParameterSource
from gfrls_ros.nodes.console import Console
from gfrls_ros.nodes.qos import declare_overrides
from gfrls_ros.nodes.status import DIAGNOSTICS, DiagnosticsTopic
from gfrls_ros.pipeline import Level
from gfrls_ros.settings.table import plain

TICK = 0.05  # s
_LOOK_PERIOD, _REPORT_PERIOD = 0.2, 1.0  # s
_SURVEY = 1.0  # s after the start, in which a node of the same name may be undiscovered
_DISCOVERY = 3.0  # s after the start, in which a missing node is not yet logged


class ApplyNode(Node):
    """The `gfrls_apply` node. Bad settings raise SettingError. Spin it from one thread."""

    def __init__(self, sources: Sequence[ParameterSource] = (), **keywords: Any) -> None:
        super().__init__(keywords.pop("node_name", "gfrls_apply"), **keywords)
        name = self.get_fully_qualified_name()
        given = parameters.with_passed(self, settings.read_sources(sources, name))
        values = settings.complete(given)
        estimator = self._full_name("estimator", values["estimator"])
        rules = settings.rules(values)
        has_dwell = any(rule.dwell for rule in rules)
        self._estimate = LatestEstimate(self, estimator, values["max_age"], reads_all=has_dwell)
        targets: dict[str, list[Target]] = defaultdict(list)
        for rule in rules:
            owner = self._full_name(f"targets.{rule.name}.node", rule.node)
            self._check(rule, owner, targets[owner])
            targets[owner].append(Target(rule, owner, self._estimate))
        self._owners = [Owner(self, *each, self._estimate) for each in targets.items()]
        self._declare(values)
        parameters.set_sim_time(self, given)
        declare_overrides(self, given, [DIAGNOSTICS])
        self._diagnostics, self._console = DiagnosticsTopic(self), Console(self.get_logger())
        self._born, self._last_look, self._last_report = time.monotonic(), 0.0, 0.0
        self._reported: list[tuple[Any, ...]] = []
        # Separate callback groups, so that answers can arrive while a service awaits them.
        writing = MutuallyExclusiveCallbackGroup()
        for errand in Errand:
            group = MutuallyExclusiveCallbackGroup() if errand is Errand.PREVIEW else writing
            # Python 3.10 does not see the coroutine in a partial of a bound method.
            serve = functools.partial(ApplyNode._serve, self, errand)
            self.create_service(Trigger, f"~/{errand.value}", serve, callback_group=group)
        self.create_timer(TICK, self._tick, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self._set_automatic(values["automatic"])

    @property
    def is_waiting(self) -> bool:
        """Whether the answer of any target's node is due."""
        return any(owner.is_waiting for owner in self._owners)

    def _full_name(self, setting: str, name: str) -> str:
        try:
            return str(self.resolve_topic_name(name, only_expand=True))
        except (RuntimeError, ValueError):
            raise refuse(setting, name, "a node's name, such as /arm/controller") from None

    def _check(self, rule: settings.TargetSettings, owner: str, others: list[Target]) -> None:
        for other in others:
            if other.rule.place == rule.place:
                raise SettingError(
                    f"targets.{other.rule.name} and targets.{rule.name} both write "
                    f"{rule.parameter} of {owner}. Remove one"
                )
        if rule.name == "estimator":
            raise SettingError("targets.estimator has the name of a status. Choose another")
        if settings.PRESENT in rule.formula.names and not rule.resets_estimator:
            self.get_logger().warning(
                f"targets.{rule.name}.value uses {settings.PRESENT}. If it is a correction, set "
                "resets_estimator, or else each write makes the same correction again"
            )

    def _declare(self, values: dict[str, Any]) -> None:
        for name, value in values.items():
            row = settings.find_option(name)
            descriptor = parameters.describe(row, "Is read at the start")
            descriptor.read_only, descriptor.dynamic_typing = not row.live, False
            self.declare_parameter(name, plain(value), descriptor, ignore_override=True)
        self.add_on_set_parameters_callback(self._change)

    def _change(self, changes: list[Parameter]) -> SetParametersResult:
        for change in changes:
            if change.name == "automatic":
                self._set_automatic(change.value)
        return SetParametersResult(successful=True)

    def _set_automatic(self, automatic: bool) -> None:
        for owner in self._owners:
            owner.automatic = automatic
        when = "as they come" if automatic else "only when ~/apply is called"
        self.get_logger().info(f"trusted values of {self._estimate.estimator} are written {when}")

    async def _serve(
        self, errand: Errand, _: Trigger.Request, response: Trigger.Response
    ) -> Trigger.Response:
        lines = []
        if errand is Errand.REVERT and self.get_parameter("automatic").value:
            self.set_parameters([Parameter("automatic", value=False)])
            lines.append("automatic is now false, so that the values stay")
        answers = [Future(executor=self.executor) for _ in self._owners]
        for owner, answer in zip(self._owners, answers, strict=True):
            owner.ask(errand, answer)
        outcomes = [await answer for answer in answers]
        response.success = all(success for success, _ in outcomes)
        response.message = "\n".join([*(line for _, own in outcomes for line in own), *lines])
        return response

    def _tick(self) -> None:
        self._estimate.tick()
        now = time.monotonic()
        if now - self._born < _SURVEY:
            return
        for owner in self._owners:
            owner.tick()
        if now - self._last_look >= _LOOK_PERIOD:
            self._last_look = now
            self._follow_instances()
            self._report(now)

    def _follow_instances(self) -> None:
        # Every node with parameters publishes here, under an id that is new at each start.
        instances = graph.publishers(self, "/parameter_events")
        for owner in self._owners:
            owner.follow_instances([each for name, each in instances if name == owner.name])

    def _report(self, now: float) -> None:
        findings, is_at_rest = [self._estimate.finding()], self._estimate.is_at_rest
        for owner in self._owners:
            plan = plans.following(owner.targets)
            findings += [wording.finding(owner, plan, each, is_at_rest) for each in owner.targets]
        for each in findings if now - self._born > _DISCOVERY else ():
            text = f"{each.name}: {each.message}" if each.level != Level.OK else ""
            self._console.state(each.name, text, warn=True)
        state = [(each.level, each.values.get("writes")) for each in findings]
        if state != self._reported or now - self._last_report >= _REPORT_PERIOD:
            self._reported, self._last_report = state, now
            self._diagnostics.publish(findings)
