"""Read and write the parameters of one target node, and report the outcome."""

from __future__ import annotations

import functools
import math
import time
from collections.abc import Callable, Sequence
from enum import Enum
from typing import Any

from rcl_interfaces.srv import GetParameters, SetParameters, SetParametersAtomically
from rclpy.node import Node
from rclpy.parameter import Parameter, parameter_value_to_python
from rclpy.qos import QoSProfile
from rclpy.task import Future

from gfrls_ros.nodes.apply import graph, plans, wording
from gfrls_ros.nodes.apply.calls import Calls
from gfrls_ros.nodes.apply.estimate import LatestEstimate
from gfrls_ros.nodes.apply.plans import WritePlan
from gfrls_ros.nodes.apply.target import Target

_READ_PERIOD = 1.0  # s
_ANSWERS = 200  # a client's queue, which the answers to all other clients pass through too


class Errand(Enum):
    """What a user may ask for. Each has a service of its name."""

    PREVIEW = "preview"
    APPLY = "apply"
    REVERT = "revert"


class Owner:
    """A node that owns targets. Each write follows a read, which gives the old values and types."""

    def __init__(
        self, node: Node, name: str, targets: Sequence[Target], estimate: LatestEstimate
    ) -> None:
        self._node, self.name, self.targets, self._estimate = node, name, targets, estimate
        self._logger, self._calls = node.get_logger(), Calls()
        self._reader, self._writer, self._joint_writer = (
            node.create_client(kind, f"{name}/{service}", qos_profile=QoSProfile(depth=_ANSWERS))
            for kind, service in (
                (GetParameters, "get_parameters"),
                (SetParameters, "set_parameters"),
                (SetParametersAtomically, "set_parameters_atomically"),
            )
        )
        # rclcpp answers with no value at all if one name is not declared, so each is read alone.
        self._names = list(dict.fromkeys(each.rule.place[0] for each in targets))
        self._askers: dict[Errand, Future] = {}
        self._last_read, self._instance = -math.inf, b""
        self._is_stepping_back = self.automatic = False
        self.restarts, self.last_restart = 0, -math.inf

    @property
    def is_waiting(self) -> bool:
        """Whether an answer of the node is due."""
        return self._calls.is_waiting

    def ask(self, errand: Errand, answer: Future) -> None:
        """Start an errand. `answer` gets whether it succeeded, and a sentence for each target."""
        self._askers[errand] = answer
        if errand is Errand.REVERT:
            self._is_stepping_back = False  # its first step waits for no period
            if all(each.original is None for each in self.targets):
                self._answer(errand, True, wording.reverted)

    def tick(self) -> None:
        """Give up on a late answer, or start what is due."""
        self._calls.tick()
        for target in self.targets:
            target.count_doubt()
        if self._calls.is_waiting:
            return
        if problem := self._absence():
            self._fail(problem)
        elif self._has_work() or time.monotonic() - self._last_read >= _READ_PERIOD:
            self._last_read = time.monotonic()
            requests = [GetParameters.Request(names=[name]) for name in self._names]
            self._calls.send(self._reader, requests, self._on_read)

    def follow_instances(self, instances: Sequence[bytes]) -> None:
        """Take the ids of the running nodes of this name. A single, new id means a restart."""
        if len(instances) != 1:
            return
        if self._instance not in (b"", instances[0]):
            self.restarts += 1
            self.last_restart, self._last_read = time.monotonic(), -math.inf
            for target in self.targets:
                target.original, target.refusal = None, ""
            self._logger.warning(f"{self.name} has restarted")
        self._instance = instances[0]

    def _absence(self) -> str:
        if (count := graph.namesakes(self._node, self.name)) > 1:
            return graph.name_clash(self.name, count)
        if count and self._reader.service_is_ready() and self._writer.service_is_ready():
            return ""
        return (
            f"{self.name} is absent. Start it, or correct targets.{self.targets[0].rule.name}.node"
        )

    def _has_work(self) -> bool:
        if Errand.REVERT not in self._askers or Errand.PREVIEW in self._askers:
            return bool(self._askers) or self._automatic_plan().is_due
        plan = plans.reverting(self.targets)
        return not (self._is_stepping_back and plan.moves and not plan.obstacles) or plan.is_due

    def _automatic_plan(self) -> WritePlan:
        if not self.automatic:
            return WritePlan()
        plan = plans.following(self.targets)
        if plan.obstacles or self._estimate.is_at_rest:
            return plans.falling_back(self.targets)
        return plan

    def _on_read(self, answers: list[Any]) -> None:
        self._estimate.tick()
        if problem := self._absence() if answers else self._silence:
            self._fail(problem)
            return
        read = {
            name: answer.values[0] if answer.values else None
            for name, answer in zip(self._names, answers, strict=True)
        }
        written = {each: each.present for each in self.targets if each.original is not None}
        for target in self.targets:
            target.read(read[target.rule.place[0]])
        plan = plans.following(self.targets)
        for target in set(self.targets) - plan.moves.keys() - plan.obstacles.keys():
            target.refusal = ""
        self._answer(Errand.PREVIEW, not plan.obstacles, functools.partial(wording.preview, plan))
        if Errand.REVERT in self._askers:
            self._revert(read, [each for each in written if not each.is_at(written[each])])
        elif Errand.APPLY in self._askers:
            self._run(Errand.APPLY, plan, read)
        elif (plan := self._automatic_plan()).is_due:
            self._write(None, plan, read)

    def _revert(self, read: dict[str, Any], changed_by_others: list[Target]) -> None:
        plan = plans.reverting(self.targets)
        if self._is_stepping_back and changed_by_others:  # the steps might never end
            problem = f"{changed_by_others[0].label} does not keep the value that was written"
            self._answer(Errand.REVERT, False, lambda _: f"not put back: {problem}")
        elif not plan.moves and not plan.obstacles:
            self._answer(Errand.REVERT, True, wording.reverted)
            for target in self.targets:
                target.original = None
        elif plan.obstacles or plan.is_due or not self._is_stepping_back:
            self._is_stepping_back = True
            self._run(Errand.REVERT, plan, read)

    def _run(self, errand: Errand, plan: WritePlan, read: dict[str, Any]) -> None:
        if plan.moves and not plan.obstacles:
            self._write(errand, plan, read)
        else:
            self._answer(errand, not plan.obstacles, functools.partial(wording.unwritten, plan))

    def _write(self, errand: Errand | None, plan: WritePlan, read: dict[str, Any]) -> None:
        values: dict[str, Any] = {}
        for target, value in plan.moves.items():
            name, index = target.rule.place
            if index is None:
                values[name] = value
            else:
                values.setdefault(name, list(parameter_value_to_python(read[name])))[index] = value
        parameters = [
            Parameter(name, value=each).to_parameter_msg() for name, each in values.items()
        ]
        firsts = [target for target in plan.moves if target.original is None]
        for target in firsts:
            target.original = target.present
        for target in plan.moves:
            target.last_write = time.monotonic()
        # Not every client library has the atomic service, so use it only for several parameters.
        client: Any = self._joint_writer if len(parameters) > 1 else self._writer
        said = {target: wording.change(plan, target) for target in self.targets}
        then = functools.partial(self._on_written, errand, plan, said, firsts)
        self._calls.send(client, [client.srv_type.Request(parameters=parameters)], then)

    def _on_written(
        self,
        errand: Errand | None,
        plan: WritePlan,
        said: dict[Target, str],
        firsts: list[Target],
        answers: list[Any],
    ) -> None:
        if not answers:
            for target in plan.moves:
                self._logger.warning(f"{target.rule.name}: may have changed {said[target]}")
            self._fail(self._silence)
            return
        results = answers[0].results if hasattr(answers[0], "results") else [answers[0].result]
        is_written = bool(results and results[0].successful)
        for target, value in plan.moves.items():
            if is_written:
                said[target] = f"changed {said[target]}"
                self._logger.info(f"{target.rule.name}: {said[target]}")
                target.become(value)
                target.writes, target.refusal = target.writes + 1, ""
            else:
                reason = results[0].reason if results else ""
                said[target] = target.refusal = wording.refusal(plan, said[target], reason)
                target.refusals += 1
        for target in () if is_written else firsts:
            target.original = None
        if errand is Errand.APPLY or (errand and not is_written):
            self._answer(errand, is_written, said.__getitem__)

    @property
    def _silence(self) -> str:
        return f"{self.name} does not answer. Check that it runs"

    def _fail(self, problem: str) -> None:
        for target in self.targets:
            target.fault = problem
        for errand in Errand:
            self._answer(errand, False, lambda _: problem)

    def _answer(self, errand: Errand, success: bool, sentence: Callable[[Target], str]) -> None:
        if (asker := self._askers.pop(errand, None)) is not None:
            lines = [f"{each.rule.name}: {sentence(each)}" for each in self.targets]
            asker.set_result((success, lines))
