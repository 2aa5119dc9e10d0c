# The header of compiled.pyx: what the compiled code of other folders may use.

cimport cython

from gfrls_ros.conditioning.butterworth cimport Butterworth
from gfrls_ros.core.compiled cimport Buffer, Recursion


@cython.final
cdef class LowPass:
    cdef Py_ssize_t size, waiting
    cdef double cutoff, interval, waited, seen, fill, faded, fade
    cdef bint fades, has_last, is_step, is_shut_out
    cdef Butterworth design
    cdef Buffer states, last, sums, stand_in, changes, powers

    cdef void restart(self) noexcept
    cdef void feed(self, const double* rows, double interval, double* filtered) noexcept
    cdef void step(self, const double* rows, double interval, double* filtered) noexcept
    cdef void set_aside(self, const double* rows, double interval) noexcept
    cdef bint make_stand_in(self, const double* following) noexcept
    cdef void drop_waiting(self) noexcept
    cdef bint has_noise(self, Py_ssize_t column) noexcept
    cdef bint is_noisy(self) noexcept
    cdef bint has_leapt(self, const double* rows, double sigma) noexcept


@cython.final
cdef class OutlierGate:
    cdef double lasting
    cdef Buffer history, errors, leverages
    cdef double strikes, strike_leverage, usual_leverage, leverage, excess
    cdef long long since_strike
    cdef bint knows_noise

    cdef void measure(self, Recursion recursion, const double* rows, Py_ssize_t p,
                      const double* weighting, Py_ssize_t weights) noexcept
    cdef double scale(self, Py_ssize_t row) noexcept
    cdef void learn(self, const double* rows, Py_ssize_t n, Py_ssize_t p, const double* weighting,
                    Py_ssize_t weights, double sigma) noexcept
    cdef bint refuses(self, bint is_outlier) noexcept


@cython.final
cdef class Conditioner:
    cdef public double sigma
    cdef public bint has_gate
    cdef double cutoff, period
    cdef double correlation, averaging, unfiltered_correlation, correlation_period, intervals, hold
    cdef int order, closed_for, held_as
    cdef Py_ssize_t rows
    # The filter's restarts and unused samples, which `Deviations.follow_filter` reads and clears.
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
    cdef bint is_lost_in_step(self, Recursion recursion, const double* following) noexcept


cdef inline double usual_period(double period, double interval, double count) noexcept:
    """Update the mean `period` with the count-th `interval`, clipped so a pause hardly counts."""
    if count > 10:
        interval = min(interval, 10 * period)
    return period + (interval - period) / min(count, 100)


cdef class RowNoise:
    cdef readonly Buffer levels
    cdef Buffer squares, counts, means, powers, seen, weighting
    cdef Py_ssize_t rows

    cdef const double* scale(self, const double* rows, Py_ssize_t p, Py_ssize_t n,
                             const double* weighting, Py_ssize_t weights, bint counts) noexcept
    cdef void learn(self, Recursion recursion) noexcept


cdef class Linearisation:
    cdef readonly Py_ssize_t n, m
    cdef readonly Buffer point, low, high, anchor, multipliers, floors, sizes, unswayed
    cdef public bint held, vetted, has_rival
    cdef public double wait, resume_at
    cdef Buffer powers, recent
    cdef double decay, since_review

    cdef bint write_rows(self, const double* results, Py_ssize_t p, double* rows) noexcept
    cdef void remember(self, const double* rows, Py_ssize_t p, double rate) noexcept
    cdef void review(self, const double* theta, const double* std, const double* scales,
                     double correlation) noexcept
    cdef double within(self, Py_ssize_t j, double value) noexcept
    cdef bint has_left(self, Py_ssize_t j, double value, double share) noexcept


cdef class Instruments:
    cdef readonly bint seen
    cdef readonly Buffer strengths
    cdef Py_ssize_t count, n, p, k, targets
    cdef bint present
    cdef double since_review, reviews, decay, weight, squared_weight
    cdef Buffer origins, filters, lags, terms, gram, cross, new_gram, new_cross, coefficients
    cdef Buffer scores, lowest, highest, fitted, rest, explained, reference, sensitivity, \
        moments, widening, work

    cdef void follow(self, const double* values, Conditioner conditioner) noexcept
    cdef void replace(self, double* rows, const double* theta) noexcept
    cdef void follow_update(self, Recursion recursion) noexcept
    cdef void review(self, Recursion recursion, double correlation,
                     double correlation_length) noexcept
    cdef void fit(self, double correlation_length) noexcept
    cdef void measure(self, double correlation_length) noexcept
    cdef void move_reference(self, Recursion recursion) noexcept
    cdef bint is_weak(self, Py_ssize_t i, double share) noexcept
