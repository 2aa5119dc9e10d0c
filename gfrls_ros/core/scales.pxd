from gfrls_ros.core.buffers cimport Buffer


cdef class Scales:
    cdef readonly Buffer peaks, sizes
    cdef readonly bint adapts
    cdef Py_ssize_t n
    cdef bint settled
    cdef Buffer widening, wanted

    cdef bint meet(self, const double* rows, Py_ssize_t p, double variance) noexcept
    cdef void take_back(self) noexcept
    cdef bint follow(self, const double* rows, Py_ssize_t p) noexcept
    cdef void adopt_wanted(self) noexcept


cdef inline double size_for(double peak) noexcept:
    """From 1/16 up, the default P₀ is wide enough as it is. The floor keeps 1 / size² finite."""
    return max(peak, 1e-40) if 0 < peak < 0.0625 else 1
