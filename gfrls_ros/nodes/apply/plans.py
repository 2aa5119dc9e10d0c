"""Plan one write to a node. Its targets change together or not at all."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from gfrls_ros.nodes.apply.estimate import Unusable
from gfrls_ros.nodes.apply.target import Target
from gfrls_ros.pipeline import Level
from gfrls_ros.spelling import listed


@dataclass
class WritePlan:
    """The values to write, and the reason for each target that blocks the write."""

    purpose: str = ""  # what the log adds to each change
    moves: dict[Target, float] = field(default_factory=dict)
    goals: dict[Target, float] = field(default_factory=dict)  # where the moves lead in the end
    obstacles: dict[Target, Unusable] = field(default_factory=dict)

    @property
    def is_due(self) -> bool:
        """Whether there is something to write, and every period allows it now."""
        return bool(self.moves) and not self.obstacles and all(map(Target.is_due, self.moves))

    def hindrance(self, target: Target) -> Unusable | None:
        """What keeps this target from being written: its own obstacle, or another's."""
        if target in self.obstacles or target not in self.moves or not self.obstacles:
            return self.obstacles.get(target)
        others = listed([each.rule.name for each in self.obstacles])
        return Unusable(
            Level.WARN,
            f"the targets on {target.owner} are written together, and {others} cannot be written",
        )


def following(targets: Sequence[Target]) -> WritePlan:
    """Plan a step towards the estimate."""
    return _fill(WritePlan(), targets, Target.goal, Target.step_in_range)


def reverting(targets: Sequence[Target]) -> WritePlan:
    """Plan a step back to the values before the first write, which may be out of range."""
    originals = {each: each.original for each in targets if each.original is not None}
    return _fill(WritePlan(" (revert)"), originals, originals.__getitem__, Target.step)


def falling_back(targets: Sequence[Target]) -> WritePlan:
    """Plan a step towards the fallbacks that are due. A blocked target does not block others."""
    goals = {each: goal for each in targets if (goal := each.due_fallback()) is not None}
    plan = _fill(WritePlan(" (fallback)"), goals, goals.__getitem__, Target.step_in_range)
    plan.obstacles.clear()
    return plan


def _fill(
    plan: WritePlan,
    targets: Iterable[Target],
    goal_of: Callable[[Target], float],
    step: Callable[[Target, float], float],
) -> WritePlan:
    for target in targets:
        try:
            if target.fault:
                raise Unusable(Level.ERROR, target.fault)
            goal = plan.goals[target] = goal_of(target)
            if not target.is_at(value := step(target, goal)):
                plan.moves[target] = value
        except Unusable as obstacle:
            plan.obstacles[target] = obstacle
    return plan
