from gfrls_ros.core.buffers cimport Buffer
from gfrls_ros.monitors.monitor cimport Monitor
from gfrls_ros.monitors.precision cimport Precision


cdef class Shift(Monitor):
    cdef bint found, is_complete
    cdef double size
    cdef Precision precision
    cdef Buffer products, powers, usual, counts
    cdef tuple watched
