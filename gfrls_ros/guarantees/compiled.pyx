"""The guarantees' compiled module: the imports that its .pxi files share, then those files."""

import numpy as np

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, NAN, fabs, sqrt

from gfrls_ros.codes cimport CONDITION_A1, CONDITION_A2, CONDITION_A3, CONDITION_A4, MAX_ROWS
from gfrls_ros.core.compiled cimport zeros
from gfrls_ros.core.dense cimport add_scaled, all_within, clear, dot, set_scaled
from gfrls_ros.core.products cimport column_squares, compress_rows
from gfrls_ros.core.square_root cimport root_rows, scaled_sum, write_informations
from gfrls_ros.core.weighting cimport largest_inverse_weight, whiten_transposed
from gfrls_ros.guarantees.gram cimport invert_diagonal

include "responses.pxi"
include "persistence.pxi"
include "conditions.pxi"
include "certificate.pxi"
