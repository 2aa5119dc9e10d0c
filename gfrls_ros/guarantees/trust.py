"""The reasons for which an estimate is not trusted."""

from enum import IntEnum, IntFlag


class Doubt(IntFlag):
    """What keeps the trusted flag down. None of them: trusted."""

    FALSIFIED = 1
    UNEXCITED = 2
    MISFIT = 4
    OUTSIDE_LIMITS = 8
    UNCERTAIN = 16
    SHORT_MEMORY = 32
    SETTLING = 64
    BUNCHED = 128


class Misfit(IntEnum):
    """How the residuals show that the model is wrong."""

    FITS = 0
    TOO_LARGE = 1
    SLOW_ERROR = 2
    MISSING_TERM = 3
    HELD_BACK = 4
