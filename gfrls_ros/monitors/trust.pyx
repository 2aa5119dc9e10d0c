"""The trusted flag, sample by sample: it falls at once, and rises after a run of good samples."""

from gfrls_ros.codes cimport DOUBT_SETTLING
from gfrls_ros.monitors.deviations cimport Deviations
from gfrls_ros.monitors.monitor cimport Doubts, Evidence, Monitor
from gfrls_ros.monitors.thresholds cimport GOOD_INDEPENDENT_RUN, GOOD_RUN, LEAST_EVIDENCE


cdef class Trust:
    """Runs the monitors in their order, and gathers their doubts."""

    def __cinit__(self, monitors, Deviations deviations not None):
        self.monitors, self.deviations = tuple(monitors), deviations
        for monitor in self.monitors:
            if not isinstance(monitor, Monitor) or monitor.n != deviations.n:
                raise ValueError("each must be a monitor for the same number of parameters")
        self.doubts = Doubts(deviations.n)
        self.interrupt()

    def interrupt(self):
        """The data stopped for a while: earn the flag again."""
        self.good = 0
        if not self.doubts.raised:
            self.doubts.raise_for_all(DOUBT_SETTLING)

    cdef int observe(self, Evidence step) except -1:
        cdef Py_ssize_t k
        for k in range(len(self.monitors)):
            (<Monitor>self.monitors[k]).observe(step)
        return 0

    cdef void judge(self, Evidence step, bint has_news) noexcept:
        cdef Py_ssize_t k
        cdef double correlation = self.deviations.correlation
        self.doubts.start()
        for k in range(len(self.monitors)):
            (<Monitor>self.monitors[k]).judge(step, self.doubts)
        self.good = 0 if self.doubts.raised else self.good + has_news
        if not self.doubts.raised and (
                self.good < max(GOOD_RUN, GOOD_INDEPENDENT_RUN * correlation)
                or self.deviations.count < LEAST_EVIDENCE * correlation):
            self.doubts.raise_for_all(DOUBT_SETTLING)
