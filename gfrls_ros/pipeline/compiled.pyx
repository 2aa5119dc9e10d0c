"""The compiled module of `pipeline`: the imports that its included file needs."""

import numpy as np

cimport cython
from libc.math cimport NAN, fabs, floor, isnan
from libc.stdint cimport int64_t, uint8_t

from gfrls_ros.codes cimport *
from gfrls_ros.conditioning.compiled cimport (
    Conditioner, Instruments, Linearisation, RowNoise, usual_period,
)
from gfrls_ros.core.arrays cimport codes_of, integers_of, matrix_of, start_of, vector_of
from gfrls_ros.core.compiled cimport Buffer, Recursion, copy_of, zeros
from gfrls_ros.core.dense cimport all_within, clear, set_scaled
from gfrls_ros.guarantees.compiled cimport Certificate, Conditions, Persistence
from gfrls_ros.monitors.compiled cimport (
    Deviations, Disturbance, Evidence, Excitation, Fit, Shift, Trust,
)
from gfrls_ros.monitors.thresholds cimport LEAST_STALE, STALE_PERIODS
from gfrls_ros.signals.compiled cimport LateProgram

include "loop.pxi"
