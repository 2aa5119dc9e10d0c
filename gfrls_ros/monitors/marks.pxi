# Doubts an estimate that rests on samples with a mark, such as bunched stamps or a slow input.


cdef class Marks(Monitor):
    """mark: the `Break` flag to watch for. doubt: the `Doubt` flag to raise for it."""

    cdef Deviations deviations
    cdef int mark, doubt
    cdef bint now
    cdef double share  # of the samples in memory that have the mark

    def __cinit__(self, n, Deviations deviations not None, int mark, int doubt):
        self.deviations, self.mark, self.doubt = deviations, mark, doubt

    cdef int observe(self, Evidence step) except -1:
        if step.status == USED:
            self.now = step.breaks & self.mark != 0
            self.share += (self.now - self.share) / max(self.deviations.memory, 1)
        return 0

    cdef void judge(self, Evidence step, Doubts doubts) noexcept:
        if self.now or self.share > MARKED_SHARE:
            doubts.raise_for_all(self.doubt)
