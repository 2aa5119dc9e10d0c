"""Messages about an arm. They name joints and `arm.*` settings, and never an equation."""

from __future__ import annotations

from collections.abc import Sequence

from gfrls_ros.arms.arm import Arm
from gfrls_ros.arms.identifiable import formulas
from gfrls_ros.monitors.doubts import Challenger, Doubt, Grounds
from gfrls_ros.signals.traits import Case
from gfrls_ros.spelling import listed

_FRICTION = ("viscous", "coulomb")
_LONGEST_DELAY = 0.1  # s; a longer apparent delay has some other cause
_MOVE = "in both directions, at several speeds, and with the other joints in varied poses"


def outline(arm: Arm, topic: str) -> list[str]:
    """The lines of `gfrls check`."""
    lines = ["", f"Joints, on {topic}: {', '.join(arm.dynamics.joints)}"]
    if link := arm.unknowns.payload_link:
        return [*lines, f"The payload is on {link}, and in its frame."]
    sums = formulas(arm.dynamics, arm.combinations)
    lines += ["", "The efforts show these only as sums. Each link here is all that moves with it."]
    return [*lines, *(f"  {name} = {formula}" for name, formula in sums.items())]


def reason(arm: Arm, case: Case) -> str:
    """The reason for a doubt, or "" if the usual one serves."""
    match case.doubt:
        case Doubt.WRONG_SCALE:
            complaints = (each.wrong_scale for each in case.inputs if each.wrong_scale)
            return next(
                complaints, "the efforts seemed for a while to be in another unit. Reset it"
            )
        case Doubt.UNEXCITED:
            return _more_motion(
                arm, case, case.indices, "some parameters do not show in the efforts"
            )
        case Doubt.UNCERTAIN if case.lowers_flag:
            loose = [i for i, each in enumerate(case.grounds) if each.flag_ratio > 1]
            found = "some parameters are still too uncertain"
            return _more_motion(arm, case, loose or case.indices, found)
        case Doubt.UNCERTAIN if not arm.options.finds_payload:
            return (
                "the parameters that are too uncertain alone hardly change the efforts, or offset "
                "each other. That is usual for an arm: use the model as a whole"
            )
        case Doubt.MISFIT:
            return f"the model does not fit the efforts. {_suspects(arm)}"
        case Doubt.CHALLENGED if case.challenge:
            return _challenged(arm, *case.challenge)
    return ""


def _joints_of(arm: Arm, case: Case, indices: Sequence[int]) -> list[str]:
    """The joints that must move for these parameters to show, in the arm's order."""
    terms = [arm.unknowns.terms[i] for i in indices]
    # A joint that stands still hides its own friction, and blurs the links before it too.
    idle = [
        term
        for i, term in zip(indices, terms, strict=True)
        if term.part in _FRICTION and Doubt.UNEXCITED in case.concerns[i]
    ]
    own = [term for term in idle if term.owner in arm.dynamics.joints]
    named = {joint for term in own or idle or terms for joint in term.joints}
    return [joint for joint in arm.dynamics.joints if joint in named]


def _more_motion(arm: Arm, case: Case, indices: Sequence[int], found: str) -> str:
    joints = _joints_of(arm, case, indices)
    needs, them = ("needs", "it") if len(joints) == 1 else ("need", "them")
    return f"{listed(joints, len(joints))} {needs} more motion: {found}. Move {them} {_MOVE}"


def _suspects(arm: Arm) -> str:
    if arm.options.finds_payload:
        return "Check that the arm touches nothing, and record arm.baseline again in this workspace"
    return (
        "Check arm.effort_gain, arm.gravity and arm.coupled_motors, and that the arm touches "
        "nothing and keeps its load"
    )


def _challenged(arm: Arm, grounds: Grounds, moves: str) -> str:
    if grounds.challenger == Challenger.TIME_OFFSET and abs(grounds.coefficient) < _LONGEST_DELAY:
        delay = arm.options.effort_delay - grounds.coefficient
        return (
            f"the efforts are about {abs(1000 * grounds.coefficient):.2g} ms "
            f"{'ahead of' if grounds.coefficient > 0 else 'behind'} the motion, {moves}. Set "
            f"arm.effort_delay to {delay:.2g}"
        )
    if grounds.challenger == Challenger.NOISE_IN_REGRESSORS:
        return (
            f"the motion holds noise or vibration, {moves}. Lower model.lowpass_hz, or move the "
            "arm more briskly"
        )
    term = arm.unknowns.terms[max(grounds.column, 0)]
    if grounds.challenger == Challenger.CURVATURE and term.part in _FRICTION:
        return (
            f"the friction of {term.owner} is no straight line of its speed, {moves}. Record at "
            "the speeds at which the arm works, or raise arm.least_speed"
        )
    return f"the efforts hold something that the model lacks, {moves}. {_suspects(arm)}"
