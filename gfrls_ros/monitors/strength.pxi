# Doubts the parameters for which the instruments are weak.


cdef class Strength(Monitor):
    cdef double samples

    cdef int observe(self, Evidence step) except -1:
        self.samples += step.is_instrumented()
        return 0

    cdef void judge(self, Evidence step, Doubts doubts) noexcept:
        cdef Py_ssize_t i
        if not step.is_instrumented():
            return
        if self.samples < FIRST_STAGE_SPAN:
            doubts.raise_for_all(DOUBT_SETTLING)
        for i in range(self.n):
            if step.instruments.is_weak(
                    i, RISING_SHARE if doubts.earlier_own[i] & DOUBT_WEAK_INSTRUMENTS else 1):
                doubts.raise_for(DOUBT_WEAK_INSTRUMENTS, i)
