cdef class Buffer:
    cdef readonly object array
    cdef double* data
    cdef Py_ssize_t size


cdef Buffer zeros(Py_ssize_t size)
cdef Buffer copy_of(object values, Py_ssize_t size)
