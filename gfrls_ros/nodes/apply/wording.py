"""What `gfrls_apply` says of a target, in the answers of its services and in its diagnostics."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING

from gfrls_ros.nodes.apply.estimate import Unusable
from gfrls_ros.nodes.apply.plans import WritePlan
from gfrls_ros.nodes.apply.target import Target
from gfrls_ros.pipeline import Finding, Level

if TYPE_CHECKING:
    from gfrls_ros.nodes.apply.owner import Owner

_RESTART_SHOWN = 30.0  # s for which a restart keeps the status at WARN


def change(plan: WritePlan, target: Target) -> str:
    """Describe a target's change, to follow the word "changed", or say that it stays."""
    if target.fault:
        return target.fault
    if target not in plan.moves:
        goal = _proposed(target)
        return f"{target.label} stays {target.present:.6g}" + (
            "" if goal is None else f", for {goal:.6g}"
        )
    text = f"{target.label} from {target.present!r} to {plan.moves[target]!r}"
    if (goal := plan.goals[target]) != plan.moves[target]:
        text += f", as a step towards {goal:.6g}"
    return text + plan.purpose


def unwritten(plan: WritePlan, target: Target) -> str:
    """Describe a target whose plan has an obstacle, or nothing to write."""
    hindrance = plan.hindrance(target)
    return f"not written: {hindrance}" if hindrance else change(plan, target)


def preview(plan: WritePlan, target: Target) -> str:
    """What `~/apply` would do."""
    if hindrance := plan.hindrance(target):
        return f"would not be written: {hindrance}"
    return "would change " * (target in plan.moves) + change(plan, target)


def refusal(plan: WritePlan, described: str, reason: str) -> str:
    """Describe a change that the node has refused."""
    others = ". Nothing on that node was changed" * (len(plan.moves) > 1)
    return f"the change of {described} was refused: {reason or 'no reason given'}{others}"


def reverted(target: Target) -> str:
    """Describe a target after `~/revert`."""
    if target.original is None:
        return f"{target.label} has not been written, so there is nothing to put back"
    return f"{target.label} is back at {target.original!r}"


def finding(owner: Owner, plan: WritePlan, target: Target, is_at_rest: bool) -> Finding:
    """The status of a target, given the plan that follows the estimate."""
    level, message = Level.OK, f"{target.label} is up to date"
    if hindrance := plan.hindrance(target):
        level, message = hindrance.level, f"nothing is written: {hindrance}"
        if owner.automatic and (fallback := _falling_back(target)):
            message = f"{target.label} {fallback}, since {hindrance}"
    elif target in plan.moves:
        follows = owner.automatic and not is_at_rest
        message = f"{target.label} {'follows the estimate' if follows else 'waits for ~/apply'}"
    if target.fault or target.refusal:
        level, message = Level.ERROR, target.fault or target.refusal
    if time.monotonic() - owner.last_restart < _RESTART_SHOWN:
        level = max(level, Level.WARN)
        message += f". {owner.name} has restarted, with its own value"
    values = {
        "node": owner.name,
        "parameter": target.rule.parameter,
        "present": None if target.fault else target.present,
        "proposed": _proposed(target),
        "original": target.original,
        "writes": target.writes,
        "refusals": target.refusals,
        "restarts": owner.restarts,
    }
    return Finding(target.rule.name, level, message, values)


def _falling_back(target: Target) -> str:
    if (goal := target.due_fallback()) is None:
        return ""
    try:
        target.step_in_range(goal)
    except Unusable as problem:
        return f"cannot go back to its fallback ({problem})"
    return f"{'is at' if goal == target.present else 'goes back to'} its fallback, {goal:g}"


def _proposed(target: Target) -> float | None:
    try:
        return target.proposal()
    except Unusable:
        return None
