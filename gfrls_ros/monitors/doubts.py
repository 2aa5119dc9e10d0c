"""The reasons for which an estimate is not trusted."""

from enum import IntEnum, IntFlag

from gfrls_ros import codes


class Doubt(IntFlag):
    """What keeps the trusted flag down. None of them: trusted."""

    FALSIFIED = codes.DOUBT_FALSIFIED
    UNEXCITED = codes.DOUBT_UNEXCITED
    MISFIT = codes.DOUBT_MISFIT
    OUTSIDE_LIMITS = codes.DOUBT_OUTSIDE_LIMITS
    UNCERTAIN = codes.DOUBT_UNCERTAIN
    SHORT_MEMORY = codes.DOUBT_SHORT_MEMORY
    SETTLING = codes.DOUBT_SETTLING
    BUNCHED = codes.DOUBT_BUNCHED


class Misfit(IntEnum):
    """How the residuals show that the model is wrong."""

    FITS = codes.MISFIT_NONE
    TOO_LARGE = codes.MISFIT_TOO_LARGE
    SLOW_ERROR = codes.MISFIT_SLOW_ERROR
    MISSING_TERM = codes.MISFIT_MISSING_TERM
    HELD_BACK = codes.MISFIT_HELD_BACK
