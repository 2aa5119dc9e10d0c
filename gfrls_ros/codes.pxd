# Every number that the compiled code and Python both need. Python reads them from this module too.

cpdef enum:
    MAX_PARAMETERS = 256
    MAX_ROWS = 256

# The fate of a sample or a message: `samples.Status`.
cpdef enum:
    USED, NON_FINITE, BAD_WEIGHTING, INADMISSIBLE_FORGETTING, WRONG_SHAPE, SKIPPED_BY_RULE, OUTLIER
    PAUSED, GATED, WARMING_UP, MISSING_FIELD, STALE_INPUT, UNPAIRED, DUPLICATE_STAMP, LATE, GAP
    QUEUE_FULL, TIME_JUMP, SUPERSEDED, LOST, BUNCHED
    STATUSES  # their count

# What happened to time just before a sample: `samples.Break`.
cpdef enum:
    BREAK_GAP = 1
    BREAK_JUMP_BACK = 2
    BREAK_BUNCHED = 4
    BREAK_STILL = 8
    BREAK_SLOW = 16
    BREAK_WRONG_SCALE = 32

# `inputs.<name>.align`.
cpdef enum:
    HOLD, INTERPOLATE, EXACT

# How a sample reads an input's queue: by its alignment, or as a command at a time or over an
# interval. From the last one on: by how long its values of order 0, 1, ... are behind the sample.
cpdef enum:
    READ_ALIGNED, READ_IN_FORCE, READ_IN_FORCE_MEAN, READ_AGE

# The conditions that hold: `guarantees.theorems.Condition`.
cpdef enum:
    CONDITION_A1 = 1
    CONDITION_A2 = 2
    CONDITION_A3 = 4
    CONDITION_A4 = 8

# What keeps the trusted flag down: `monitors.doubts.Doubt`.
cpdef enum:
    DOUBT_FALSIFIED = 1
    DOUBT_UNEXCITED = 2
    DOUBT_MISFIT = 4
    DOUBT_OUTSIDE_LIMITS = 8
    DOUBT_UNCERTAIN = 16
    DOUBT_SHORT_MEMORY = 32
    DOUBT_SETTLING = 64
    DOUBT_BUNCHED = 128
    DOUBT_FROZEN = 256
    DOUBT_CHALLENGED = 512
    DOUBT_WANDERED = 1024
    DOUBT_SLOW_INPUT = 2048
    DOUBT_AT_RANGE_END = 4096
    DOUBT_SEARCHING = 8192
    DOUBT_WEAK_INSTRUMENTS = 16384
    DOUBT_WRONG_SCALE = 32768

# How the model fails to fit: `monitors.doubts.Misfit`.
cpdef enum:
    MISFIT_NONE, MISFIT_TOO_LARGE, MISFIT_SLOW_ERROR, MISFIT_MISSING_TERM, MISFIT_HELD_BACK

# The second fits: `monitors.doubts.Challenger`. From the last one on, one for each column of φ.
cpdef enum:
    BY_MEASURED_SLOPE, BY_PREDICTED_SLOPE, BY_CONSTANT, BY_SQUARE
    BY_INSTRUMENTS = -1

# What the residuals say of a change: `monitors.doubts.Unrest`.
cpdef enum:
    UNREST_NONE, UNREST_STIRRING, UNREST_ALARM

# Why the loop asks to be started again: `diagnostics.restarts.Cause`.
cpdef enum:
    RESTART_NONE, RESTART_PARAMETER_JUMP, RESTART_LEFT_PRIOR, RESTART_INSTRUMENTS

# A row of results has θ, std, bound and each parameter's doubts, then the single numbers in these
# columns, then e and y.
cpdef enum:
    COLUMN_FACTOR, COLUMN_DOUBTS, COLUMN_UNREST, COLUMN_CONDITIONS, COLUMN_EXCITATION, COLUMN_CONSTANTS
    SINGLE_COLUMNS = COLUMN_CONSTANTS + 5


cdef inline double max_magnitude() noexcept nogil:
    """Anything larger is finite, but its square or its product with a covariance is not."""
    return 1e100


cdef inline bint is_muted(double variance) noexcept nogil:
    """The largest variance that a diagonal Γ may have leaves its row out altogether."""
    return variance == max_magnitude()
