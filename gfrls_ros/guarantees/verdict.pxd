from gfrls_ros.core.buffers cimport Buffer
from gfrls_ros.core.recursion cimport Recursion
from gfrls_ros.guarantees.certificate cimport Certificate
from gfrls_ros.guarantees.excitation cimport Excitation
from gfrls_ros.guarantees.fit cimport Fit
from gfrls_ros.guarantees.uncertainty cimport Uncertainty


cdef class Verdict:
    cdef readonly Py_ssize_t n, worst, outside
    cdef readonly int doubts
    cdef readonly double error, allowed, needed_memory
    cdef long long good
    cdef bint bunched_now
    cdef double bunched_share
    cdef bint has_tolerance
    cdef Buffer tolerance, lower, upper

    cdef void note_stamps(self, bint bunched, double memory) noexcept
    cdef void judge(self, Recursion recursion, Excitation excitation, Uncertainty uncertainty,
                    Fit fit, Certificate certificate, const double* half_widths,
                    bint has_news) noexcept
