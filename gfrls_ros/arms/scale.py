"""Whether the efforts are in N m. In another unit they fit just as well, with every mass wrong.

Only the URDF can tell: each joint's effort is compared with what the URDF's links would need.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gfrls_ros.samples import Floats

_PLAUSIBLE = (0.5, 2.0)  # a URDF's masses are taken to be right within these ratios
_SIGMAS = 3.0
_JUDGE_EVERY, _LEAST_SAMPLES, _SAMPLES_PER_NEWS = 25, 40, 10
_WIDTH = 6


class EffortScale:
    """The joint on which the links weigh the most decides, since a URDF is best known there."""

    def __init__(self, joints: Sequence[str]) -> None:
        self._joints, self._count = joints, 0
        # Sums of the products of 1, acceleration, speed, sign, the links' effort and the effort.
        self._sums = np.zeros((len(joints), _WIDTH, _WIDTH))
        self.complaint = ""

    def add(self, signals: Floats) -> bool:
        """Take those six for each joint, or zeros at rest. Return whether they look wrong."""
        self._sums += signals[:, :, None] * signals[:, None, :]
        self._count += 1
        if self._count % _JUDGE_EVERY == 0:
            with np.errstate(all="ignore"):
                self.complaint = self._judge()
        return bool(self.complaint)

    def _judge(self) -> str:
        sums, counts = self._sums.copy(), self._sums[:, 0, 0]
        for k in range(_WIDTH - 2):  # take out what the motor and the friction explain
            pivots = sums[:, k, k] + 1e-9 * self._sums[:, k, k] + 1e-300
            sums -= sums[:, :, k, None] * sums[:, None, k, :] / pivots[:, None, None]
        links, both, effort = sums[:, -2, -2], sums[:, -2, -1], sums[:, -1, -1]
        ratios = both / links
        errors = _SIGMAS * np.sqrt(np.abs(effort / links - ratios**2) * _SAMPLES_PER_NEWS / counts)
        shows = (counts >= _LEAST_SAMPLES) & (links > 1e-4 * self._sums[:, -2, -2])
        main = int(np.where(shows, links, 0).argmax())
        ratio, error = ratios[main], errors[main]
        if not shows[main] or not (ratio + error < _PLAUSIBLE[0] or ratio - error > _PLAUSIBLE[1]):
            return ""
        if not self._sums[main, -1, -1]:
            return f"the effort of {self._joints[main]} is always 0. Have the driver publish it"
        gains = [
            f"{1 / ratios[k]:.2g} for {name}"
            for k, name in enumerate(self._joints)
            if k == main or (shows[k] and errors[k] < abs(ratios[k]) / 2)
        ]
        return (
            f"the effort of {self._joints[main]} is {ratio:.2g} times what the URDF's links need, "
            "so it may be in amperes or another unit. Set arm.effort_gain to the N m in one unit; "
            f"the URDF suggests {', '.join(gains)}. If the efforts are right, check arm.gravity "
            "and set arm.effort_gain to 1"
        )
