from gfrls_ros.conditioning.conditioner cimport Conditioner
from gfrls_ros.core.buffers cimport Buffer
from gfrls_ros.core.recursion cimport Recursion
from gfrls_ros.monitors.change cimport Change
from gfrls_ros.monitors.error_covariance cimport ErrorCovariance
from gfrls_ros.monitors.monitor cimport Monitor


cdef class Deviations(Monitor):
    cdef public double least_widening
    cdef readonly Py_ssize_t rows
    cdef readonly bint known, alarmed, moving, informative
    cdef readonly long long changes
    cdef readonly double widening, memory, correlation, count
    cdef bint prior_is_guess
    cdef double cusum, recovery, leverage, steps, measurement_peak, guess_size, averaging
    cdef Change change
    cdef ErrorCovariance prior, unit, noisy
    cdef readonly Buffer std
    cdef Buffer initial, extra, slow, fast, calm, seen, sizes, expected, guessed, ones
    cdef Buffer motion, floors, residuals, block_sums, work, factors

    cdef int follow_filter(self, Conditioner conditioner) except -1
    cdef double samples_per_news(self) noexcept
    cdef double noise_factor(self) noexcept
    cdef void add_prior_error(self, double* variances) noexcept
    cdef void size_guess(self, Recursion recursion) noexcept
    cdef void learn_noise(self, Recursion recursion) noexcept
    cdef void watch_for_change(self, Recursion recursion, double surprise) noexcept
    cdef int unrest(self) noexcept
    cdef void add_known_errors(self, Recursion recursion) noexcept
    cdef void write_covariance(self, double* matrix) noexcept
