"""The monitors' compiled module: the imports that its .pxi files share, then those files."""

from types import SimpleNamespace

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs, hypot, pow, round, sqrt

from gfrls_ros.codes cimport *
from gfrls_ros.conditioning.butterworth cimport smooth
from gfrls_ros.conditioning.stillness cimport Stillness, follow_value
from gfrls_ros.core.compiled cimport OuterSum, copy_of, size_for, zeros
from gfrls_ros.core.dense cimport (
    add_scaled, add_squares, all_within, clear, dot, invert, set_scaled,
)
from gfrls_ros.core.products cimport (
    CHUNK, add_outer, add_rows, column_squares, compress_rows, times,
)
from gfrls_ros.core.square_root cimport (
    add_row, copy_square_root, root_solve, root_times, scale_information, solve_theta, variance,
    variance_period, write_variances,
)
from gfrls_ros.core.vectors cimport Four, Unshared, four_of, wide_void
from gfrls_ros.core.weighting cimport whiten
from gfrls_ros.guarantees.gram cimport invert_diagonal
from gfrls_ros.monitors.thresholds cimport *

include "monitor.pxi"
include "whiteness.pxi"
include "change.pxi"
include "error_covariance.pxi"
include "swings.pxi"
include "deviations.pxi"
include "excitation.pxi"
include "fit.pxi"
include "marks.pxi"
include "contradiction.pxi"
include "limits.pxi"
include "precision.pxi"
include "memory.pxi"
include "window.pxi"
include "rest.pxi"
include "challengers.pxi"
include "frozen.pxi"
include "trivial.pxi"
include "disturbance.pxi"
include "confirmation.pxi"
include "convergence.pxi"
include "strength.pxi"
include "shift.pxi"
include "trust.pxi"

# The constants of `thresholds.pxd` that Python code needs.
thresholds = SimpleNamespace(
    ADVISED_MEMORY=ADVISED_MEMORY,
    BRIEF_MEMORY=BRIEF_MEMORY,
    CALM_RATIO=CALM_RATIO,
    CALM_RELAX=CALM_RELAX,
    CALM_SECONDS=CALM_SECONDS,
    CHALLENGE_SHARE=CHALLENGE_SHARE,
    CHALLENGE_SIGMAS=CHALLENGE_SIGMAS,
    CONSTANT=CONSTANT,
    CURVE_SHARE=CURVE_SHARE,
    DEFAULT_SHARE=DEFAULT_SHARE,
    DISTINCT=DISTINCT,
    DISTINCT_SLOPE=DISTINCT_SLOPE,
    DISTINCT_TERM=DISTINCT_TERM,
    EXPLAINS_SHARE=EXPLAINS_SHARE,
    HELD_BACK_SHARE=HELD_BACK_SHARE,
    LARGEST_SLOPE_TERM=LARGEST_SLOPE_TERM,
    LOST_RATIO=LOST_RATIO,
    ONE_SIZE=ONE_SIZE,
    MARKED_SHARE=MARKED_SHARE,
    MODEL_CHALLENGE_RATIO=MODEL_CHALLENGE_RATIO,
    MODEL_CHALLENGE_SHARE=MODEL_CHALLENGE_SHARE,
    OFFSETTING_SHARE=OFFSETTING_SHARE,
    PART=PART,
    RISING_SHARE=RISING_SHARE,
    SIGMAS_95=SIGMAS_95,
    SLOW_SHARE=SLOW_SHARE,
    STRAIGHT_SHARE=STRAIGHT_SHARE,
    TRIVIAL_FIT=TRIVIAL_FIT,
    ZERO_TOLERANCES=ZERO_TOLERANCES,
)
