# NumPy arrays as pointers. A typed memoryview would add 20,000 lines of C to each module.

from cpython.buffer cimport (
    PyBUF_C_CONTIGUOUS, PyBUF_FORMAT, PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer,
)
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport strchr


cdef inline void* numbers_of(array, const char* formats, Py_ssize_t size, int dimensions,
                             Py_ssize_t* shape, bint writable) except? NULL:
    """Return a pointer into a C-contiguous array. The caller must keep the array alive.

    shape: the length that each dimension must have. An entry of −1 receives the actual length.
    """
    cdef Py_buffer view
    cdef int i
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT | PyBUF_WRITABLE * writable)
    cdef void* data = view.buf
    cdef bint fits = (view.ndim == dimensions and view.itemsize == size and view.format[1] == 0
                      and strchr(formats, view.format[0]) != NULL)
    for i in range(dimensions if fits else 0):
        fits &= shape[i] in (-1, view.shape[i])
        shape[i] = view.shape[i]
    PyBuffer_Release(&view)
    if not fits:
        raise ValueError("a block's arrays differ in shape or type, or one is not aligned")
    return data


cdef inline double* vector_of(array, Py_ssize_t* count) except? NULL:
    return <double*>numbers_of(array, b"d", sizeof(double), 1, count, False)


cdef inline double* matrix_of(array, int dimensions, Py_ssize_t* shape) except? NULL:
    return <double*>numbers_of(array, b"d", sizeof(double), dimensions, shape, False)


cdef inline int64_t* integers_of(array, Py_ssize_t* count) except? NULL:
    return <int64_t*>numbers_of(array, b"lq", sizeof(int64_t), 1, count, False)


cdef inline uint8_t* codes_of(array, Py_ssize_t* count, bint writable) except? NULL:
    return <uint8_t*>numbers_of(array, b"B", 1, 1, count, writable)


cdef inline void* start_of(array) except? NULL:
    """The start of an array that was just made here, and so needs no check. NULL for None."""
    cdef Py_buffer view
    if array is None:
        return NULL
    PyObject_GetBuffer(array, &view, PyBUF_WRITABLE)
    cdef void* data = view.buf
    PyBuffer_Release(&view)
    return data
