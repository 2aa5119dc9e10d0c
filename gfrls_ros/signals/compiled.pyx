"""The compiled module of `signals`: the imports that its included files share."""

import sys
from collections import Counter, deque, namedtuple
from itertools import islice
from operator import attrgetter

import numpy as np

cimport cython
from cpython.bytearray cimport PyByteArray_AS_STRING, PyByteArray_Resize
from libc cimport math
from libc.math cimport INFINITY, NAN, fabs, llrint
from libc.stdint cimport INT64_MAX, INT64_MIN, int64_t, uint8_t
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memcpy

from gfrls_ros.codes cimport *
from gfrls_ros.conditioning.butterworth cimport Butterworth, butterworth, smooth
from gfrls_ros.conditioning.stillness cimport Stillness, follow_value, has_stopped, is_clipped
from gfrls_ros.core.arrays cimport integers_of, matrix_of, start_of, vector_of
from gfrls_ros.core.compiled cimport Buffer, copy_of, zeros
from gfrls_ros.core.dense cimport all_within

from gfrls_ros.core import matrices
from gfrls_ros.core.options import DEFINITE, FACTOR, SettingError
from gfrls_ros.samples import MAX_STAMP, SampleBlock, Status
from gfrls_ros.signals.inputs import ALIGNMENTS, InputReport
from gfrls_ros.signals.ready_made.pace import Pace
from gfrls_ros.signals.ready_made.rhythm import Rhythm, rhythm_of, unnumbered_rhythm

include "ring.pxi"
include "equations/operations.pxi"
include "equations/program.pxi"
include "equations/filters.pxi"
include "equations/histories.pxi"
include "equations/late_program.pxi"
include "timing/clocks.pxi"
include "timing/laps.pxi"
include "timing/bunches.pxi"
include "timing/stream.pxi"
include "timing/assembler.pxi"
include "timing/intake.pxi"
include "ready_made/gathering.pxi"
include "ready_made/pairing.pxi"
include "ready_made/topics.pxi"
