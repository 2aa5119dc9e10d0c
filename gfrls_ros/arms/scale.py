"""Check the unit and the sign of the efforts.

Efforts in another unit than N m fit just as well, but make every mass wrong. So each joint's effort
is compared with what the URDF's links need. The sign needs no URDF, since friction opposes motion.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gfrls_ros.arms.options import ArmOptions
from gfrls_ros.arms.sums import Products
from gfrls_ros.samples import Floats
from gfrls_ros.spelling import listing

_PLAUSIBLE = (0.5, 2.0)  # a URDF's masses are taken to be right within these ratios
# The size is judged only on joints whose link effort is at least this share of the largest. On the
# others, a tool that the URDF lacks may cause most of the effort.
_WELL_KNOWN = 0.2
_SUGGESTED = 0.03  # from this share on, a gain is worth suggesting
_LEAST_FRICTION = 0.3  # the sign is judged if friction is this share of the effort's spread
_SIGMAS = 3.0
_LEAST_SAMPLES, _CORRELATION_LENGTH = 40, 10
_ONE, _ACCELERATION, _LINKS, _SIGN, _SPEED, _EFFORT = range(_WIDTH := 6)


class EffortScale:
    """Checks the efforts. The size check is off for a payload, or with `arm.effort_gain` set."""

    def __init__(self, joints: Sequence[str], options: ArmOptions) -> None:
        self._joints = np.array(joints)
        self._checks_size = options.effort_gain is None and not options.finds_payload
        self._products, self._ones = Products(len(joints), _WIDTH), np.ones(len(joints))
        self._sums = self._products.sums
        self.complaint = ""

    def add(self, moves: np.ndarray, *signals: Floats) -> None:
        """Add a sample. `signals`: acceleration, link effort, speed's sign, speed and effort."""
        if self._products.add(moves, self._ones, *signals):
            with np.errstate(all="ignore"):
                self.complaint = self._silence() or self._size() or self._sign()

    def _slopes(self, of: int, beside: Sequence[int]) -> tuple[Floats, Floats, Floats]:
        """Regress each joint's effort on the signal `of`, after removing the signals `beside`.

        Returns the slopes, their error margins, and the RMS of what remains of that signal.
        """
        sums, counts = self._sums.copy(), self._sums[:, _ONE, _ONE]
        for k in beside:
            pivots = sums[:, k, k] + 1e-9 * self._sums[:, k, k] + 1e-300
            sums -= sums[:, :, k, None] * sums[:, None, k, :] / pivots[:, None, None]
        own = sums[:, of, of]
        shows = (counts >= _LEAST_SAMPLES) & (own > 1e-3 * self._sums[:, of, of])
        slopes = np.where(shows, sums[:, of, _EFFORT] / own, np.nan)
        left = np.abs(sums[:, _EFFORT, _EFFORT] / own - slopes**2)
        errors = _SIGMAS * np.sqrt(left * _CORRELATION_LENGTH / counts)
        return slopes, errors, np.where(shows, np.sqrt(own / counts), 0)

    def _silence(self) -> str:
        moved = self._sums[:, _ONE, _ONE] >= _LEAST_SAMPLES
        if not (silent := moved & (self._sums[:, _EFFORT, _EFFORT] == 0)).any():
            return ""
        return (
            f"the effort of {listing(self._joints[silent])} is always 0. Have the driver publish "
            "it, or name the other joints in arm.joints"
        )

    def _size(self) -> str:
        if not self._checks_size:
            return ""
        ratios, errors, sizes = self._slopes(_LINKS, (_ONE, _ACCELERATION, _SIGN, _SPEED))
        is_known = sizes >= _WELL_KNOWN * sizes.max()
        is_wrong = is_known & (
            (ratios + errors < _PLAUSIBLE[0]) | (ratios - errors > _PLAUSIBLE[1])
        )
        if not is_wrong.any():
            return ""
        main = (sizes * is_wrong).argmax()
        found = (
            f"the effort of {self._joints[main]} is {ratios[main]:.2g} times what the URDF needs"
        )
        if (is_known & (np.abs(ratios) > _PLAUSIBLE[0]) & (np.abs(ratios) < _PLAUSIBLE[1])).any():
            return (
                f"{found}. Check arm.gravity. Then give the unit and the sign of each joint's "
                "effort in arm.effort_gain"
            )
        gains = [
            f"{1 / ratios[k]:.2g} for {self._joints[k]}"
            for k in np.flatnonzero((sizes >= _SUGGESTED * sizes.max()) & (errors < np.abs(ratios)))
        ]
        return (
            f"{found}, so it may be in amperes. Set arm.effort_gain to the N m in one unit"
            + f": the URDF suggests {', '.join(gains)}" * bool(gains)
            + ". If the efforts are right and the URDF is not, set it to 1"
        )

    def _sign(self) -> str:
        slopes, errors, sizes = self._slopes(_SIGN, (_ONE, _ACCELERATION, _LINKS))
        means = self._sums[:, _ONE, _EFFORT] / self._sums[:, _ONE, _ONE]
        spreads = np.sqrt(self._sums[:, _EFFORT, _EFFORT] / self._sums[:, _ONE, _ONE] - means**2)
        if not (pushes := (slopes + errors) * sizes < -_LEAST_FRICTION * spreads).any():
            return ""
        return (
            f"the friction of {listing(self._joints[pushes])} drives the motion instead of "
            "opposing it. Reverse the sign of that effort with arm.effort_gain"
        )
