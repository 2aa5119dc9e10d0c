"""The core's compiled module: the imports that its .pxi files share, then those files."""

import numpy as np

from cpython.buffer cimport PyBUF_RECORDS_RO, PyBuffer_Release, PyObject_GetBuffer
from libc.math cimport exp, fabs, pow, sqrt
from libc.string cimport memcpy

from gfrls_ros.codes cimport *
from gfrls_ros.core.arrays cimport matrix_of, start_of, vector_of
from gfrls_ros.core.dense cimport add_scaled, all_within, clear, dot, orthogonalise_rows, set_scaled
from gfrls_ros.core.products cimport add_four_outers
from gfrls_ros.core.square_root cimport (
    add_prior, add_row, centre_on, copy_square_root, covariance_trace, factorise, root_rows,
    root_solve, root_times, scale_information, scaled_sum, set_diagonal, shrink, solve_theta,
    solve_upper, variance_period, write_informations, write_variances,
)
from gfrls_ros.core.weighting cimport decompose_weighting, whiten

include "buffers.pxi"
include "outer_sum.pxi"
include "scales.pxi"
include "methods.pxi"
include "resetting.pxi"
include "rules.pxi"
include "recursion.pxi"
include "feed.pxi"
