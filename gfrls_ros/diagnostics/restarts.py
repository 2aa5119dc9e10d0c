"""Why the estimator has started again."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum


class Cause(Enum):
    """The value is the explanation. The status and the summary show the name in lower case."""

    RESET = "~/reset was called, or reset() in Python"
    LOADED = "a saved state was loaded"
    TIME_JUMP = (
        "time jumped back, as in a looped bag or a restarted simulator. To keep the estimate then, "
        "set timing.reset_on_jump to false"
    )
    PARAMETER_JUMP = "{} jumped, and estimator.restart_on names it"
    LASTING_CHANGE = (
        "the samples contradicted the estimate for longer than estimator.longest_disturbance, so "
        "their own fit took over"
    )
    LEFT_PRIOR = "{} proved far from its starting value, which is now held less firmly"
    INSTRUMENTS = "the instruments had their first value, and feedback may have biased the past"
    SEARCH = "a search found better values for {}, and the recent samples were run again there"


@dataclass(frozen=True)
class Restart:
    """One start from θ₀ or from a saved state, other than the first."""

    cause: Cause
    sample: int  # how many samples had come before it, dropped ones included
    names: str = ""  # the parameters that caused the restart

    @property
    def key(self) -> str:
        """The cause's name in lower case, such as `time_jump`."""
        return self.cause.name.lower()

    @property
    def reason(self) -> str:
        """A clause that can follow "because"."""
        return str(self.cause.value.format(self.names))
