from gfrls_ros.conditioning.butterworth cimport Butterworth
from gfrls_ros.core.buffers cimport Buffer


cdef class LowPass:
    cdef Py_ssize_t size, waiting
    cdef double cutoff, interval, waited, seen, fill, faded, fade
    cdef bint fades, has_last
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
