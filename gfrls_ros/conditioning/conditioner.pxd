from gfrls_ros.conditioning.lowpass cimport LowPass
from gfrls_ros.conditioning.outliers cimport OutlierGate
from gfrls_ros.core.recursion cimport Recursion


cdef class Conditioner:
    cdef public double sigma
    cdef public bint has_gate
    cdef double cutoff, period
    cdef double correlation, averaging, unfiltered_correlation, correlation_period, intervals, hold
    cdef int order, closed_for, held_as
    cdef Py_ssize_t rows
    # What the last call did to the filter besides passing a sample on, for those who mirror it.
    cdef bint restarted
    cdef Py_ssize_t unused_steps
    cdef LowPass lowpass
    cdef OutlierGate outliers

    cdef void note_interval(self, double interval) noexcept
    cdef void restart(self) noexcept
    cdef void skip(self, int status) noexcept
    cdef void refused(self, int status) noexcept
    cdef int admit(self, Recursion recursion, int status, double span, const double* rows,
                   Py_ssize_t p, const double* weighting, Py_ssize_t weights) except -1
    cdef void bridge(self, Recursion recursion, const double* rows, Py_ssize_t p,
                     const double* weighting, Py_ssize_t weights, double sigma) noexcept


cdef inline double usual_period(double period, double interval, double count) noexcept:
    """A running mean of intervals with this one, the count-th, which a pause hardly moves."""
    if count > 10:
        interval = min(interval, 10 * period)
    return period + (interval - period) / min(count, 100)
