from gfrls_ros.conditioning.conditioner cimport Conditioner
from gfrls_ros.core.buffers cimport Buffer
from gfrls_ros.core.recursion cimport Recursion
from gfrls_ros.guarantees.colour cimport Colour
from gfrls_ros.guarantees.spread cimport Spread


cdef class Uncertainty:
    cdef readonly Py_ssize_t n, rows
    cdef readonly bint known, changing, moving, informative
    cdef readonly long long changes
    cdef readonly double widening, memory, correlation, count
    cdef bint prior_is_guess
    cdef double cusum, jump, since_change, leverage, steps, measurement_peak, guess_size, averaging
    cdef Spread prior, unit, noisy
    cdef Buffer initial, std, extra, slow, fast, calm, seen, sizes, expected, guessed, ones
    cdef Buffer motion, moved, colours, work

    cdef int follow_filter(self, Conditioner conditioner) except -1
    cdef void observe(self, Recursion recursion, Conditioner conditioner) noexcept
    cdef void size_guess(self, Recursion recursion) noexcept
    cdef void learn_noise(self, Recursion recursion) noexcept
    cdef void watch_for_change(self, double surprise, double excess, double usual) noexcept
    cdef void add_known_errors(self, Recursion recursion) noexcept
    cdef void write_covariance(self, double* matrix) noexcept
