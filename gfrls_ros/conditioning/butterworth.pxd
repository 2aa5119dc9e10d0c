# The second-order Butterworth low-pass, by the implicit midpoint rule with a prewarped step. Its
# two states, the slope and then the level, keep their meaning when the step changes. On even
# steps it is the usual bilinear design.

from libc.math cimport M_PI, M_SQRT1_2, M_SQRT2, tan


cdef struct Butterworth:
    double band, cross, low
    double correlation  # 1 / Σh²: how many filtered samples count as one independent sample
    bint passes         # the step is half a period of the cutoff or more, so nothing is filtered


cdef inline Butterworth butterworth(double cutoff, double interval) noexcept nogil:
    if cutoff * interval >= 0.5:
        return Butterworth(0, 0, 1, 1, True)
    cdef double warp = tan(M_PI * max(cutoff * interval, 1e-12))
    cdef double scale = 1 / (1 + warp * (warp + M_SQRT2))
    return Butterworth(scale, warp * scale, warp * warp * scale,
                       1 / (scale * warp * (warp + M_SQRT1_2)), False)


cdef inline double smooth(const Butterworth* design, double* state, double value) noexcept nogil:
    """Take the input's mean over a step, return the output's mean, and advance `state`.

    A value counts by the length of its step, so the noise of a difference quotient cancels.
    """
    if design.passes:
        state[0], state[1] = 0, value
        return value
    cdef double drive = value - state[1]
    cdef double band = design.band * state[0] + design.cross * drive
    cdef double low = state[1] + design.cross * state[0] + design.low * drive
    state[0], state[1] = 2 * band - state[0], 2 * low - state[1]
    return low
