"""Doubts an estimate that rests on derivatives over bunched stamps."""

from gfrls_ros.codes cimport BREAK_BUNCHED, DOUBT_BUNCHED, USED
from gfrls_ros.monitors.deviations cimport Deviations
from gfrls_ros.monitors.monitor cimport Doubts, Evidence, Monitor
from gfrls_ros.monitors.thresholds cimport BUNCHED_SHARE


cdef class Bunching(Monitor):
    cdef Deviations deviations
    cdef bint now
    cdef double share  # of the estimator's memory

    def __cinit__(self, n, Deviations deviations not None):
        self.deviations = deviations

    cdef int observe(self, Evidence step) except -1:
        if step.status == USED:
            self.now = step.breaks & BREAK_BUNCHED != 0
            self.share += (self.now - self.share) / max(self.deviations.memory, 1)
        return 0

    cdef void judge(self, Evidence step, Doubts doubts) noexcept:
        if self.now or self.share > BUNCHED_SHARE:
            doubts.raise_for_all(DOUBT_BUNCHED)
