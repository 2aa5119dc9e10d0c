# Every number that the compiled code and Python both need. Python reads them from this module too.

cpdef enum:
    MAX_PARAMETERS = 256
    MAX_ROWS = 256

# What became of a sample or a message: `samples.Status`.
cpdef enum:
    USED, NON_FINITE, BAD_WEIGHTING, INADMISSIBLE_FORGETTING, WRONG_SHAPE, SKIPPED_BY_RULE, OUTLIER
    PAUSED, GATED, WARMING_UP, MISSING_FIELD, STALE_INPUT, UNPAIRED, DUPLICATE_STAMP, LATE, GAP
    QUEUE_FULL, TIME_JUMP, SUPERSEDED, LOST, BUNCHED, CLIPPED, DISTURBED
    STATUSES  # their count

# What happened to time just before a sample: `samples.Break`.
cpdef enum:
    BREAK_GAP = 1
    BREAK_JUMP_BACK = 2
    BREAK_BUNCHED = 4
    BREAK_STILL = 8
    BREAK_SLOW = 16
    BREAK_WRONG_SCALE = 32
    BREAK_CLIPPED = 64

# `inputs.<name>.align`.
cpdef enum:
    HOLD, INTERPOLATE, EXACT

# How a sample reads an input's queue: by its `align`, as the command in force, or as that command's
# mean over the interval. READ_AGE + j reads how far the input's values of order j trail the sample.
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
    DOUBT_DISTURBED = 65536
    DOUBT_UNCONFIRMED = 131072
    DOUBT_TRIVIAL = 262144

# How the model fails to fit: `monitors.doubts.Misfit`.
cpdef enum:
    MISFIT_NONE, MISFIT_TOO_LARGE, MISFIT_SLOW_ERROR, MISFIT_MISSING_TERM, MISFIT_HELD_BACK

# The second fits: `monitors.doubts.Challenger`. BY_SQUARE + j is the fit for column j of φ.
cpdef enum:
    BY_MEASURED_SLOPE, BY_PREDICTED_SLOPE, BY_BEND, BY_CONSTANT, BY_SQUARE
    BY_INSTRUMENTS = -1

# What the residuals say of a change: `monitors.doubts.Unrest`.
cpdef enum:
    UNREST_NONE, UNREST_STIRRING, UNREST_ALARM

# Why the loop asks to be started again: `diagnostics.restarts.Cause`.
cpdef enum:
    RESTART_NONE, RESTART_PARAMETER_JUMP, RESTART_LEFT_PRIOR, RESTART_INSTRUMENTS
    RESTART_LASTING_CHANGE

# A row of results has θ, std, bound and each parameter's doubts, then the single numbers in these
# columns, then e and y.
cpdef enum:
    COLUMN_FACTOR, COLUMN_DOUBTS, COLUMN_UNREST, COLUMN_CONDITIONS, COLUMN_EXCITATION,
    COLUMN_CONSTANTS
    SINGLE_COLUMNS = COLUMN_CONSTANTS + 5


cdef inline double max_magnitude() noexcept nogil:
    """The largest usable number. Above it, squares and products with a covariance may overflow."""
    return 1e100


cdef inline bint is_muted(double variance) noexcept nogil:
    """Whether this entry of a diagonal Γ is the largest allowed, which leaves its row out."""
    return variance == max_magnitude()
