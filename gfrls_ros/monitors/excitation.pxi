# Doubts a parameter when the samples in memory tell nothing about it, or much less than before.


cdef class Excitation(Monitor):
    """Tracks how well the samples in memory excite each parameter.

    recent: the mean of φ̄ᵀφ̄ over the memory. peak: the largest diagonal of `recent` so far.
    best: each parameter's lowest recent variance. fade: its variance now, divided by `best`.
    keeps_all: the estimator forgets nothing, so calm cannot undo what it has learnt.
    """

    def __cinit__(self, n):
        self.scratch, self.work = zeros(n * (n + 1)), zeros(2 * n)
        self.restart(1, 1)

    def restart(self, Py_ssize_t window, Py_ssize_t horizon):
        """Forget all that was seen."""
        self.least_memory = max(HORIZON_SHARE * horizon, window)
        self.recent, self.peak = zeros(self.scratch.size), zeros(self.n)
        self.best, self.fade = zeros(self.n), zeros(self.n)
        self.best.array[:] = self.fade.array[:] = INFINITY
        self.decay, self.weight, self.lost = 1, 0, True

    cdef int observe(self, Evidence step) except -1:
        if step.status == USED:
            if not self.keeps_all:
                self.decay *= min(step.recursion.rate,
                                  1 - 1 / max(self.least_memory, RUN_SHARE * step.recursion.steps))
            if step.persistence.block != NULL:
                self.add_block(step.persistence.block, step.persistence.stride)
        return 0

    cdef void judge(self, Evidence step, Doubts doubts) noexcept:
        cdef Py_ssize_t i
        if step.recursion.held:
            doubts.raise_for_all(DOUBT_UNEXCITED)
        for i in range(self.n if self.lost else 0):
            if not self.fade.data[i] <= LOST_RATIO:
                doubts.raise_for(DOUBT_UNEXCITED, i)

    cdef void add_block(self, const double* block, Py_ssize_t samples) noexcept:
        cdef Py_ssize_t n = self.n, size = n * (n + 1), i
        self.weight = self.weight * self.decay + samples
        set_scaled(self.recent.data, 1 - samples / self.weight, self.recent.data, size)
        add_scaled(self.recent.data, 1 / self.weight, block, size)
        set_scaled(self.scratch.data, 1, self.recent.data, size)
        for i in range(n):
            self.scratch.data[i * (n + 2)] += MEMORY_RIDGE * self.recent.data[i * (n + 2)] + 1e-300
        invert_diagonal(self.scratch.data, n, self.scratch.data, self.work.data)
        cdef double relax = pow(max(self.decay, LEAST_DECAY), -RELAX_SHARE)
        self.lost, self.decay = False, 1
        for i in range(n):
            self.peak.data[i] = max(self.peak.data[i], self.recent.data[i * (n + 2)])
            self.fade.data[i] = INFINITY
            if 0 < self.work.data[i] * self.recent.data[i * (n + 2)] * MEMORY_BLIND <= 1:
                self.best.data[i] = self.work.data[i] if self.keeps_all else min(
                    self.best.data[i] * relax, self.work.data[i])
                self.fade.data[i] = self.work.data[i] / self.best.data[i]
            self.lost |= not self.fade.data[i] <= LOST_RATIO
