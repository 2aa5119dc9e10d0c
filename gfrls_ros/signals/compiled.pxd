# The header of compiled.pyx: what other compiled modules may use.


cdef class LateProgram:
    cdef Py_ssize_t load_count, result_count
    cdef object program

    cdef int resume(self, const double* signals, const double* known, Py_ssize_t count,
                    double* results) except -1
