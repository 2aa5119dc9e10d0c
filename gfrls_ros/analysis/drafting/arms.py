"""How the presets for an arm are fitted to a log."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from gfrls_ros.analysis.drafting.draft import Draft, Origin, Unsuitable
from gfrls_ros.arms.document import path_of
from gfrls_ros.arms.dynamics import free_joints
from gfrls_ros.arms.options import DESCRIPTION_TOPIC
from gfrls_ros.arms.payload import MASS
from gfrls_ros.arms.urdf import read_robot
from gfrls_ros.replay.feed import raw_samples, with_description
from gfrls_ros.samples import Status
from gfrls_ros.settings import Settings
from gfrls_ros.spelling import listing

# A coupled motor is assumed if it cuts the two joints' squared error to this share or less.
_LEFT_BY_COUPLING = 0.5
_LEAST_SAMPLES, _MOST_SAMPLES = 200, 3000


def arm(draft: Draft) -> None:
    joints, every = _find_arm(draft)
    if joints != every:
        absent = listing(name for name in every if name not in joints)
        text = f"The log has no effort for {absent}, which are taken to stand at zero."
        draft.set("arm.joints", tuple(joints), Origin.LOG, text)
    if len(joints) > 1:
        _find_coupling(draft, *joints[-2:])
    draft.key = []


def arm_payload(draft: Draft) -> None:
    _find_arm(draft)
    if not (baseline := draft.given.get("arm.baseline")):
        raise Unsuitable("it needs the saved state of the empty arm. Give that with --baseline")
    draft.set("arm.baseline", str(Path(baseline).expanduser().absolute()), Origin.LOG, "")
    draft.key, draft.keeps_memory = [MASS], True


def _find_arm(draft: Draft) -> tuple[list[str], list[str]]:
    """Set the URDF and the topic. Return the URDF's joints that the log has, and all of them."""
    positions = draft.catalogue.named_elements("position")
    efforts = {
        topic: set(names) & set(positions[topic])
        for topic, names in draft.catalogue.named_elements("effort").items()
        if topic in positions
    }
    if not efforts:
        raise Unsuitable("no joint has an effort beside its position")
    every = free_joints(read_robot(_find_urdf(draft)))
    if not (most := max(len(names & set(every)) for names in efforts.values())):
        raise Unsuitable(f"the log has none of the URDF's joints, {listing(every)}")
    topics = [topic for topic, names in efforts.items() if len(names & set(every)) == most]
    topic = draft.choose_topic("joints", topics, "")
    return [name for name in every if name in efforts[topic]], every


def _find_urdf(draft: Draft) -> str:
    if address := draft.given.get("arm.urdf"):
        if (path := path_of(address)) and not address.startswith("package://"):
            address = str(path.absolute())
        draft.set("arm.urdf", address, Origin.LOG, "")
    elif not (address := draft.log.first_text(DESCRIPTION_TOPIC)):
        beside = sorted(draft.log.path.absolute().parent.glob("*.urdf"))
        if len(beside) != 1:
            raise Unsuitable(f"the log has no {DESCRIPTION_TOPIC}. Give the URDF with --urdf")
        draft.set("arm.urdf", address := str(beside[0]), Origin.GUESS, "It lies beside the log.")
    return str(address)


def _find_coupling(draft: Draft, before: str, last: str) -> None:
    """Add a motor that turns with the last two joints, as in many wrists, if it fits better."""
    motors = (f"{before} + {last}", f"{before} - {last}")
    settings = with_description(draft.log, Settings(draft.values | {"arm.coupled_motors": motors}))
    blocks = raw_samples(draft.log, settings)
    parts = [each.rows[each.status == Status.USED, -2:] for each in blocks]
    if not parts or len(rows := np.concatenate(parts)) < _LEAST_SAMPLES:
        return
    rows = rows[:: 1 + len(rows) // _MOST_SAMPLES].reshape(-1, rows.shape[2])
    assert settings.arm_model is not None
    owners = [term.owner for term in settings.arm_model.arm.unknowns.terms]
    both = settings.arm_model.arm.dynamics.motor_names[-2:]

    def left_without(*motors: str) -> float:
        columns = rows[:, :-1][:, ~np.isin(owners, motors)]
        fit = np.linalg.lstsq(columns, rows[:, -1], rcond=None)[0]
        return float(np.sum((rows[:, -1] - columns @ fit) ** 2))

    left, motor = min(zip(map(left_without, both[::-1]), motors, strict=True))
    if left < _LEFT_BY_COUPLING * left_without(*both):
        text = "Their efforts are explained far better with a motor that turns with both joints."
        draft.set("arm.coupled_motors", (motor,), Origin.GUESS, text)
