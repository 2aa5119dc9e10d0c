"""The conditioning's compiled module: the imports that its .pxi files share, then those files."""

import numpy as np

from libc.math cimport M_PI, exp, fabs, isnan, sqrt

from gfrls_ros.codes cimport *
from gfrls_ros.conditioning.butterworth cimport butterworth, smooth
from gfrls_ros.core.arrays cimport matrix_of, start_of, vector_of
from gfrls_ros.core.compiled cimport copy_of, zeros
from gfrls_ros.core.dense cimport add_scaled, all_within, clear, dot, invert, set_scaled
from gfrls_ros.core.square_root cimport centre_on, factorise, root_solve, solve_upper
from gfrls_ros.core.weighting cimport decompose_weighting, row_weight, whiten

include "lowpass.pxi"
include "outliers.pxi"
include "conditioner.pxi"
include "noise.pxi"
include "linearisation.pxi"
include "instruments.pxi"
