from gfrls_ros.core.buffers cimport Buffer
from gfrls_ros.monitors.monitor cimport Monitor
from gfrls_ros.monitors.precision cimport Precision
from gfrls_ros.monitors.window cimport Window


cdef class Rest(Monitor):
    cdef readonly Buffer anchors
    cdef Buffer best, resting
    cdef long long fits
    cdef Window window
    cdef Precision precision
