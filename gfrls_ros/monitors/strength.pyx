"""Doubts the parameters for which the instruments are weak."""

from gfrls_ros.codes cimport DOUBT_WEAK_INSTRUMENTS
from gfrls_ros.monitors.monitor cimport Doubts, Evidence, Monitor
from gfrls_ros.monitors.thresholds cimport RISING_SHARE


cdef class Strength(Monitor):
    cdef void judge(self, Evidence step, Doubts doubts) noexcept:
        cdef Py_ssize_t i
        if not step.is_instrumented():
            return
        for i in range(self.n):
            if step.instruments.is_weak(
                    i, RISING_SHARE if doubts.earlier_own[i] & DOUBT_WEAK_INSTRUMENTS else 1):
                doubts.raise_for(DOUBT_WEAK_INSTRUMENTS, i)
