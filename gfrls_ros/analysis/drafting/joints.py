"""The named joints of a log."""

from __future__ import annotations

import re
from collections.abc import Sequence

from gfrls_ros.analysis.drafting.draft import Draft, Origin


def joint_constant(name: str) -> str:
    """A joint's name as a constant. One that looks like a number needs quotes."""
    return f'"{name}"' if re.fullmatch(r"(?i)[-+.\de]+|nan|inf|auto|null|unset", name) else name


def speed_of(draft: Draft, name: str, topic: str, joints: Sequence[str], *keys: str) -> None:
    """Differentiate the positions where the velocities are missing."""
    if not set(joints) <= set(draft.catalogue.named_elements("velocity").get(topic, ())):
        for key in keys:
            text = f"{topic} has no velocities, so they come from the positions."
            draft.rewrite(f"{name}.velocity[{key}]", f"d({name}.position[{key}])", Origin.LOG, text)


def moving_joints(draft: Draft) -> dict[str, list[str]]:
    """For each topic, the joints that have a position or a velocity."""
    return draft.catalogue.named_elements("position") | draft.catalogue.named_elements("velocity")
