"""Feeding arrays to the recursion: one sample quickly, or a batch."""

import numpy as np

from cpython.buffer cimport PyBUF_RECORDS_RO, PyBuffer_Release, PyObject_GetBuffer
from libc.string cimport memcpy

from gfrls_ros.codes cimport USED
from gfrls_ros.core.dense cimport set_scaled
from gfrls_ros.core.recursion cimport Recursion

cdef object ndarray = np.ndarray


cdef bint copy_doubles(object array, double* to, Py_ssize_t count) except -1:
    """Copy a float64 vector of exactly this length; False for anything else."""
    cdef Py_buffer view
    cdef Py_ssize_t i
    if type(array) is not ndarray:
        return False
    try:
        PyObject_GetBuffer(array, &view, PyBUF_RECORDS_RO)
    except ValueError:  # a dtype that has no buffer format
        return False
    cdef bint fits = (view.ndim == 1 and view.shape[0] == count
                      and view.format[0] == b"d" and view.format[1] == 0)
    if fits:
        for i in range(count):
            memcpy(to + i, <char*>view.buf + i * view.strides[0], sizeof(double))
    PyBuffer_Release(&view)
    return fits


def feed_plain(Recursion recursion not None, regressor, measurement, double weighting):
    """The common case of a float64 vector and a float. Return the status, or -1 for other input."""
    recursion.reserve(1)
    if not (isinstance(measurement, float)
            and copy_doubles(regressor, recursion.raw.data, recursion.n)):
        return -1
    recursion.raw.data[recursion.n] = measurement
    cdef int status = recursion.advance(1, &weighting, 1, 0, 0)
    if status == USED:
        recursion.waited = 0
    return status


def feed(Recursion recursion not None, const double[:, :, ::1] regressors not None,
         const double[:, ::1] measurements not None, const double[:, ::1] weightings not None,
         const double[::1] rates not None, const double[::1] intervals not None):
    """Run K samples. The last three arrays hold one entry, or one for each sample.

    Return θ after each, the residuals, the λ in effect, and the statuses.
    """
    cdef Py_ssize_t count = regressors.shape[0], p = regressors.shape[1], n = recursion.n, k, j
    if (regressors.shape[2] != n or measurements.shape[0] != count or measurements.shape[1] != p
            or weightings.shape[0] not in (1, count) or weightings.shape[1] < 1
            or rates.shape[0] not in (1, count) or intervals.shape[0] not in (1, count)):
        raise ValueError("the shapes of the samples' arrays do not agree")
    recursion.reserve(p)
    results = (np.empty((count, n)), np.zeros((count, p)), np.ones(count),
               np.empty(count, dtype=np.uint8))
    cdef double[:, ::1] thetas = results[0], residuals = results[1]
    cdef double[::1] rates_used = results[2]
    cdef unsigned char[::1] statuses = results[3]
    cdef bint own_weighting = weightings.shape[0] > 1, own_rate = rates.shape[0] > 1
    cdef bint own_interval = intervals.shape[0] > 1
    for k in range(count):
        for j in range(p):
            set_scaled(recursion.raw.data + j * (n + 1), 1, &regressors[k, j, 0], n)
            recursion.raw.data[j * (n + 1) + n] = measurements[k, j]
        recursion.waited += intervals[k * own_interval]  # time passes during a refused sample too
        statuses[k] = recursion.advance(p, &weightings[k * own_weighting, 0], weightings.shape[1],
                                        rates[k * own_rate], recursion.waited)
        set_scaled(&thetas[k, 0], 1, recursion.theta.data, n)
        if statuses[k] == USED:
            set_scaled(&residuals[k, 0], 1, recursion.residual.data, p)
            rates_used[k], recursion.waited = recursion.rate, 0
    return results
