from gfrls_ros.codes cimport MAX_PARAMETERS
from gfrls_ros.conditioning.conditioner cimport Conditioner
from gfrls_ros.conditioning.instruments cimport Instruments
from gfrls_ros.conditioning.linearisation cimport Linearisation
from gfrls_ros.core.buffers cimport Buffer
from gfrls_ros.core.recursion cimport Recursion
from gfrls_ros.guarantees.certificate cimport Certificate
from gfrls_ros.guarantees.persistence cimport Persistence


cdef class Evidence:
    cdef readonly Recursion recursion
    cdef readonly Conditioner conditioner
    cdef readonly Linearisation linearisation
    cdef readonly Instruments instruments
    cdef readonly Persistence persistence
    cdef readonly Certificate certificate
    cdef readonly Buffer half_widths
    cdef int status, breaks
    cdef const double* rows  # the model's own [φ, y], before the low-pass
    cdef double clock  # seconds, as the conditioning counts them

    cdef bint is_certified(self) noexcept
    cdef bint is_instrumented(self) noexcept
    cdef double measurement(self, const double* row) noexcept


cdef class Doubts:
    cdef readonly int raised
    cdef Py_ssize_t n
    cdef int common, earlier
    cdef int own[MAX_PARAMETERS]
    cdef int earlier_own[MAX_PARAMETERS]

    cdef void start(self) noexcept
    cdef void raise_for(self, int doubt, Py_ssize_t parameter) noexcept
    cdef void note_for(self, int doubt, Py_ssize_t parameter) noexcept
    cdef void raise_for_flag(self, int doubt) noexcept
    cdef void raise_for_all(self, int doubt) noexcept


cdef class Monitor:
    cdef readonly Py_ssize_t n

    cdef int observe(self, Evidence step) except -1
    cdef void judge(self, Evidence step, Doubts doubts) noexcept
