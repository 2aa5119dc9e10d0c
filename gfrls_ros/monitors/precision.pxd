from gfrls_ros.core.buffers cimport Buffer
from gfrls_ros.monitors.deviations cimport Deviations
from gfrls_ros.monitors.excitation cimport Excitation
from gfrls_ros.monitors.fit cimport Fit
from gfrls_ros.monitors.monitor cimport Evidence, Monitor


cdef class Precision(Monitor):
    cdef readonly Py_ssize_t worst
    cdef readonly double error, allowed
    cdef bint has_tolerance
    cdef Buffer own_ratios, flag_tolerance, given
    cdef readonly Buffer errors, tolerance, ratios
    cdef Deviations deviations
    cdef Fit fit
    cdef Excitation excitation

    cdef void choose_tolerances(self, Evidence step) noexcept
