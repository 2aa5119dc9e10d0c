from gfrls_ros.core.buffers cimport Buffer
from gfrls_ros.core.step cimport Step


cdef class Method:
    cdef readonly Py_ssize_t n
    cdef readonly Buffer state

    cdef int forget(self, Step* step) except -1
    cdef void commit(self, Step* step) noexcept
