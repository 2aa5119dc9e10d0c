"""The reasons for which an estimate is not trusted."""

from dataclasses import dataclass
from enum import IntEnum, IntFlag

from gfrls_ros import codes


class Doubt(IntFlag):
    """The reasons that keep the trusted flag down. With none of them, the estimate is trusted."""

    FALSIFIED = codes.DOUBT_FALSIFIED
    UNEXCITED = codes.DOUBT_UNEXCITED
    MISFIT = codes.DOUBT_MISFIT
    OUTSIDE_LIMITS = codes.DOUBT_OUTSIDE_LIMITS
    UNCERTAIN = codes.DOUBT_UNCERTAIN
    SHORT_MEMORY = codes.DOUBT_SHORT_MEMORY
    SETTLING = codes.DOUBT_SETTLING
    BUNCHED = codes.DOUBT_BUNCHED
    FROZEN = codes.DOUBT_FROZEN
    CHALLENGED = codes.DOUBT_CHALLENGED
    WANDERED = codes.DOUBT_WANDERED
    SLOW_INPUT = codes.DOUBT_SLOW_INPUT
    AT_RANGE_END = codes.DOUBT_AT_RANGE_END
    SEARCHING = codes.DOUBT_SEARCHING
    WEAK_INSTRUMENTS = codes.DOUBT_WEAK_INSTRUMENTS
    WRONG_SCALE = codes.DOUBT_WRONG_SCALE
    DISTURBED = codes.DOUBT_DISTURBED
    UNCONFIRMED = codes.DOUBT_UNCONFIRMED
    TRIVIAL = codes.DOUBT_TRIVIAL


class Misfit(IntEnum):
    """How the residuals show that the model is wrong."""

    FITS = codes.MISFIT_NONE
    TOO_LARGE = codes.MISFIT_TOO_LARGE
    SLOW_ERROR = codes.MISFIT_SLOW_ERROR
    MISSING_TERM = codes.MISFIT_MISSING_TERM
    HELD_BACK = codes.MISFIT_HELD_BACK


class Challenger(IntEnum):
    """The fault that a second fit allows for, and the model does not."""

    NOISE_IN_REGRESSORS = codes.BY_INSTRUMENTS
    TIME_OFFSET = codes.BY_MEASURED_SLOPE
    BEND = codes.BY_BEND
    CONSTANT = codes.BY_CONSTANT
    CURVATURE = codes.BY_SQUARE


class Unrest(IntEnum):
    """How strongly the residuals suggest a change. Most stirrings pass without an alarm."""

    NONE = codes.UNREST_NONE
    STIRRING = codes.UNREST_STIRRING
    ALARM = codes.UNREST_ALARM


@dataclass(frozen=True)
class Grounds:
    """The numbers behind the doubts about one parameter."""

    error: float  # the half-width of the parameter's interval
    tolerance: float
    challenger: Challenger  # with Doubt.CHALLENGED: the second fit that disagrees
    column: int  # the column that the challenger found curved
    coefficient: float  # the size of the challenger's term; in seconds for a time offset
    shift: float  # how far the challenger moves the parameter
    before_rest: float  # with Doubt.WANDERED: the value before the machine came to rest
    flag_ratio: float = 0.0  # `error` divided by what the model's trusted flag allows
