from gfrls_ros.core.buffers cimport Buffer
from gfrls_ros.core.recursion cimport Recursion


cdef class Excitation:
    cdef readonly Py_ssize_t n, window
    cdef readonly bint measured, exciting, lost
    cdef readonly double lower_bound
    cdef readonly long long last_exciting
    cdef Py_ssize_t stride, blocks, filled
    cdef long long closed
    cdef double least_memory, decay, weight
    cdef Buffer grams, window_gram, recent, best, fade, peak, scratch, work

    cdef bint observe(self, Recursion recursion, long long time) noexcept
    cdef double inverse_diagonal(self, const double* gram) noexcept
    cdef void judge_window(self, Recursion recursion, long long time) noexcept
    cdef void judge_memory(self, const double* block) noexcept
