"""The lifecycle node: a thin shell round the pipeline."""

from __future__ import annotations

import functools
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import scipy.linalg
import scipy.special  # noqa: F401 - loaded now, so that no change of settings waits for SciPy
from lifecycle_msgs.srv import ChangeState
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.lifecycle import LifecycleNode, LifecycleState, TransitionCallbackReturn
from std_srvs.srv import Trigger

from gfrls_ros.arms.options import DESCRIPTION_TOPIC
from gfrls_ros.diagnostics.headlines import flag_line
from gfrls_ros.diagnostics.restarts import Cause, Restart
from gfrls_ros.diagnostics.verdicts import distrust, gravest_label
from gfrls_ros.monitors.doubts import Doubt
from gfrls_ros.nodes import parameters
from gfrls_ros.nodes.arguments import ParameterSource, read_sources
from gfrls_ros.nodes.background import BackgroundJob
from gfrls_ros.nodes.console import Console
from gfrls_ros.nodes.inputs import Inputs
from gfrls_ros.nodes.outputs import TOPICS, ResultTopics
from gfrls_ros.nodes.qos import declare_overrides
from gfrls_ros.nodes.state_keeper import StateKeeper
from gfrls_ros.nodes.status import DIAGNOSTICS, FLAG, DiagnosticsTopic, FlagTopic
from gfrls_ros.nodes.topics import InputTopic, check_input
from gfrls_ros.pipeline import Estimates, Finding, Level, Pipeline, Report, judge
from gfrls_ros.samples import Status
from gfrls_ros.settings import SettingError
from gfrls_ros.settings.table import TABLE
from gfrls_ros.signals import Input
from gfrls_ros.spelling import listed

TICK = 0.05  # s
_DESCRIPTION = Input("urdf", DESCRIPTION_TOPIC, "std_msgs/msg/String", qos="transient_local")
SUCCESS, FAILURE = TransitionCallbackReturn.SUCCESS, TransitionCallbackReturn.FAILURE


class EstimatorNode(LifecycleNode):
    """The estimator. It has a pipeline once configured, and subscribes while active.

    Spin it from one thread. Bad settings raise SettingError. Other keywords go to rclpy's node.
    """

    def __init__(self, sources: Sequence[ParameterSource] = (), **keywords: Any) -> None:
        # Undeclared names reach the parameter callback, which answers with the nearest real one.
        super().__init__(
            keywords.pop("node_name", "gfrls"), allow_undeclared_parameters=True, **keywords
        )
        self._pipeline: Pipeline | None = None
        self._inputs: Inputs | None = None
        self._outputs: ResultTopics | None = None
        self._keeper: StateKeeper | None = None
        self._description: InputTopic | None = None
        self._earlier: Report | None = None
        self._refusal, self._is_active = "", False
        self._last_usable = self._last_report = time.monotonic()
        self._report_is_due = True
        self._console = Console(self.get_logger())
        given = parameters.with_passed(self, read_sources(sources, self.get_fully_qualified_name()))
        declare_overrides(self, given, [FLAG, DIAGNOSTICS, *TOPICS])
        self._flag, self._diagnostics = FlagTopic(self), DiagnosticsTopic(self)
        parameters.declare(self, given, self._apply)
        self._period = self._setting("diagnostics_period")
        for name, act in (
            ("reset", self._reset),
            ("reset_covariance", self._reset_covariance),
            ("save_state", self._save_state),
        ):
            self.create_service(Trigger, f"~/{name}", functools.partial(self._serve, act))
        for service in self.services:
            if service.srv_type is ChangeState:
                service.callback = functools.partial(_refusing_invalid, service.callback)
        # A steady clock, so that silence is noticed while simulated time stands still.
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(TICK, self._tick, clock=steady)
        self._background = BackgroundJob(self, steady)
        if self._setting("autostart") and not (
            self.trigger_configure() == SUCCESS and self.trigger_activate() == SUCCESS
        ):
            raise SettingError(self._refusal or "the node could not configure itself")

    def on_configure(self, state: LifecycleState) -> TransitionCallbackReturn:
        """Check the settings as a whole, build the pipeline, and load any saved state.

        For an arm without a URDF, the pipeline is built when `robot_description` brings one.
        """
        return SUCCESS if self._configure() else FAILURE

    def _configure(self, description: str | None = None) -> bool:
        try:
            settings = parameters.current(self)
            if description is not None:
                settings = settings.described_by(description)
            if settings.model.equations and not settings.inputs:
                raise SettingError(
                    "the equations read a table's columns. For the node, set "
                    "inputs.<name>.topic and write fields as <name>.<field>"
                )
            for source in settings.inputs:
                check_input(self, source)
            if settings.awaits_description:
                self._refusal, self._description = (
                    "",
                    InputTopic(self, _DESCRIPTION, 1, self._describe),
                )
                self.get_logger().info(self._awaited())
                return True
            self._pipeline = Pipeline(settings)
        except SettingError as error:
            self._refusal = str(error)
            self.get_logger().error(self._refusal)
            return False
        self._refusal, self._earlier = "", None
        self._pipeline.on_restart = self._note_restart
        self._outputs = ResultTopics(self, self._pipeline)
        self._keeper = StateKeeper(self._pipeline) if settings.estimator.state_file else None
        if self._keeper and self._keeper.problem:
            self.get_logger().error(self._keeper.problem)
        for note in settings.notes():
            self.get_logger().warning(note)
        return True

    def _describe(self, message: Any, _: dict[str, Any]) -> None:
        if self._pipeline is None and self._configure(message.data) and self._is_active:
            self.on_activate(None)

    def _awaited(self) -> str:
        assert self._description is not None
        return (
            f"waiting for the arm's URDF on {self._description.name}. Start robot_state_publisher, "
            "remap that topic, or start this node with arm.urdf"
        )

    def on_activate(self, state: LifecycleState | None) -> TransitionCallbackReturn:
        """Subscribe. θ and P go on from where they were."""
        self._is_active = True
        if self._pipeline is None:
            return SUCCESS
        self._pipeline.restart_inputs()
        self._inputs = Inputs(self, self._pipeline, self._deliver, self._withdraw)
        self._last_usable, self._report_is_due = time.monotonic(), True
        settings = self._pipeline.settings
        self.get_logger().info(
            f"estimating {listed(settings.names)} with {settings.forgetting.name}"
        )
        return SUCCESS

    def on_deactivate(self, state: LifecycleState | None) -> TransitionCallbackReturn:
        """Unsubscribe, and withdraw the flag, the values and the interval."""
        if self._inputs is not None:
            self._inputs.close()
        self._inputs, self._is_active = None, False
        self._withdraw("the node is not active")
        return SUCCESS

    def on_cleanup(self, state: LifecycleState | None) -> TransitionCallbackReturn:
        """Save the state, and drop the pipeline."""
        self.on_deactivate(state)
        if self._keeper is not None:
            if problem := self._keeper.save():
                self.get_logger().error(problem)
            self._keeper.close()
        if self._outputs is not None:
            self._outputs.close()
        if self._description is not None:
            self._description.close()
        self._pipeline = self._outputs = self._keeper = self._description = None
        return SUCCESS

    on_shutdown = on_error = on_cleanup

    def destroy_node(self) -> None:
        """Clear `~/trusted` and save the state on the way out."""
        if hasattr(self, "_flag"):  # rclpy also destroys a node whose settings were refused
            self.on_cleanup(None)
            self._flag.flush()
        super().destroy_node()

    def describe_parameter(self, name: str) -> ParameterDescriptor:
        """Add the setting's range, from which rqt_reconfigure makes a slider."""
        return parameters.with_range(super().describe_parameter(name))

    def _setting(self, name: str) -> Any:
        return TABLE[name].read(name, self.get_parameter(name).value)

    def _apply(self, changes: dict[str, Any]) -> None:
        if self._pipeline is not None:
            before = self._pipeline.settings
            self._pipeline.change(changes)
            after = self._pipeline.settings
            if self._inputs is not None and after.model.gate != before.model.gate:
                self._inputs.follow_model()
            if self._outputs is not None and after.declared != before.declared:
                self._outputs.withdraw_bound()
            if after.bounds != before.bounds or not after.estimator.enabled:
                self._withdraw_values()
            for note in set(after.notes()) - set(before.notes()):
                self.get_logger().warning(note)
            self._update_trust()
        self._period = changes.get("diagnostics_period", self._period)
        self._report_is_due = True

    def _note_restart(self, restart: Restart) -> None:
        self._console.event(f"reset: {restart.reason}")
        self._report_is_due = True
        if restart.cause is Cause.TIME_JUMP:  # the next sample with a verdict may be far off
            self._withdraw_values()

    def _deliver(self, estimates: Estimates) -> None:
        assert self._pipeline is not None and self._outputs is not None
        statuses = estimates.status.tolist()
        used = [k for k, status in enumerate(statuses) if not status]
        if used or Status.SKIPPED_BY_RULE in statuses:
            self._last_usable = time.monotonic()
        self._outputs.standing.follow(estimates, statuses)
        # Lower the flag before publishing an untrusted estimate, and raise it after a trusted one.
        if self._flag.trusted and not self._pipeline.trusted:
            self._set_trusted(False)
        elif self._flag.trusted and len(used) > 1 and not estimates.trusted.all():
            doubts = Doubt(int(np.bitwise_or.reduce(estimates.doubts)))
            self._set_trusted(False, f"for a few samples: {gravest_label(doubts)}")
        if used:
            self._outputs.publish(estimates, used)
        if not self._flag.trusted:
            self._update_trust()

    def _update_trust(self) -> None:
        pipeline = self._pipeline
        if pipeline is not None and time.monotonic() - self._last_usable > pipeline.timeout:
            pipeline.interrupt()
        trusted = pipeline is not None and self._inputs is not None and pipeline.trusted
        self._set_trusted(trusted)

    def _set_trusted(self, trusted: bool, reason: str = "") -> None:
        if not self._flag.set_trusted(trusted):
            return
        self._report_is_due = True
        if not (trusted or reason) and self._pipeline is not None:
            reason = distrust(self._pipeline.report(time.monotonic() - self._last_usable))
        self._console.state("flag", flag_line(reason), warn=not trusted)

    def _withdraw(self, reason: str) -> None:
        self._set_trusted(False, reason)
        self._report_is_due = True
        self._withdraw_values()
        if self._outputs is not None:
            self._outputs.withdraw_bound()

    def _withdraw_values(self) -> None:
        # Lowering the flag is not enough: it may be down while single values are trusted.
        if self._outputs is not None and self.context.ok():
            self._outputs.standing.withdraw()

    def _tick(self) -> None:
        if self._inputs is not None:
            self._inputs.tick()
            if self._keeper is not None:
                self._keeper.tick()
        if self._outputs is not None:
            self._outputs.tick()
        self._update_trust()
        self._console.catch_up()
        now = time.monotonic()
        if self._report_is_due or now - self._last_report >= self._period - TICK / 2:
            self._last_report, self._report_is_due = now, False
            # A starved node says why in its log, for those who watch no diagnostics.
            if self._diagnostics.has_listeners or not self._flag.trusted:
                self._background.start(self._diagnose(now - self._last_usable))

    def _diagnose(self, idle: float) -> Iterator[None]:
        state = [self._keeper.finding()] if self._keeper else []
        if self._pipeline is None or self._inputs is None:
            reason = self._refusal or (
                self._awaited() if self._is_active else "the node is not active"
            )
            level = Level.ERROR if self._refusal else Level.WARN
            values = {"trusted": False, "reason": reason}
            self._diagnostics.publish(
                [Finding("estimate", level, flag_line(reason), values), *state]
            )
            return
        inputs, earlier, report = self._inputs, self._earlier, self._pipeline.report(idle)
        self._earlier = report
        yield
        problems = inputs.problems(report.stale or not report.used)
        yield
        found = judge(report, problems, earlier)
        found["inputs"].values.update(inputs.notes())
        yield
        is_starved = found["inputs"].level == Level.ERROR
        self._console.state("inputs", found["inputs"].message * is_starved, warn=True)
        # The reason may change while the flag stays down. It may also have risen since the report.
        if report.used and not (report.trusted or self._flag.trusted) and self._inputs is inputs:
            self._console.state("flag", flag_line(distrust(report)), warn=True)
        self._diagnostics.publish([*found.values(), *state])

    def _serve(
        self, act: Callable[[Pipeline], str], _: Trigger.Request, response: Trigger.Response
    ) -> Trigger.Response:
        problem = "the node is not configured" if self._pipeline is None else act(self._pipeline)
        response.success, response.message = not problem, problem or "done"
        return response

    def _reset(self, pipeline: Pipeline) -> str:
        pipeline.reset()
        self._earlier = None
        if self._inputs is not None:
            self._inputs.follow_model()
        self._withdraw("the estimator was reset")
        return ""

    def _reset_covariance(self, pipeline: Pipeline) -> str:
        pipeline.reset_covariance()
        self._console.event("the covariance is reset: ~/reset_covariance was called")
        self._withdraw_values()
        self._update_trust()
        return ""

    def _save_state(self, _: Pipeline) -> str:
        return self._keeper.save() if self._keeper else "set estimator.state_file first"


def _refusing_invalid(change_state: Callable[..., Any], request: Any, response: Any) -> Any:
    """Refuse an invalid lifecycle transition, for which rclpy would raise out of the executor."""
    try:
        return change_state(request, response)
    except RuntimeError:
        response.success = False
        return response
