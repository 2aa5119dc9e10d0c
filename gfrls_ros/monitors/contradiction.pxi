# Doubts everything while the data refute the declared bounds.


cdef class Contradiction(Monitor):
    cdef void judge(self, Evidence step, Doubts doubts) noexcept:
        if step.certificate is not None and not step.is_certified():
            doubts.raise_for_all(DOUBT_FALSIFIED)
