from gfrls_ros.core.buffers cimport Buffer
from gfrls_ros.monitors.monitor cimport Monitor


cdef class Excitation(Monitor):
    cdef readonly bint lost
    cdef readonly Buffer recent, peak
    cdef double least_memory, decay, weight
    cdef Buffer best, fade, scratch, work

    cdef void add_block(self, const double* block, Py_ssize_t samples) noexcept
