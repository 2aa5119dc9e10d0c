# A second-order Butterworth low-pass as a trapezoidal state-variable filter, whose two states
# keep their meaning when the step changes.

from libc.math cimport M_PI, M_SQRT1_2, M_SQRT2, tan


cdef struct Butterworth:
    double band, cross, low
    double correlation  # 1 / Σh²: how many filtered samples carry the news of one


cdef inline Butterworth butterworth(double cutoff, double interval) noexcept nogil:
    cdef double warp = tan(M_PI * min(max(cutoff * interval, 1e-9), 0.49))
    cdef double scale = 1 / (1 + warp * (warp + M_SQRT2))
    return Butterworth(scale, warp * scale, warp * warp * scale,
                       1 / (scale * warp * (warp + M_SQRT1_2)))


cdef inline double smooth(const Butterworth* design, double* state, double value) noexcept nogil:
    cdef double drive = value - state[1]
    cdef double band = design.band * state[0] + design.cross * drive
    cdef double low = state[1] + design.cross * state[0] + design.low * drive
    state[0], state[1] = 2 * band - state[0], 2 * low - state[1]
    return low
