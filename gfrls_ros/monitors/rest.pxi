# Doubts a parameter that has wandered off while its column held nothing but noise.
#
# Noise that y does not follow pulls a parameter to zero, under any method that goes on learning.
# The new value fits the resting machine well, so only the value from before can show it wrong.


cdef class Rest(Monitor):
    """anchors: each parameter's value before a rest. best: its least variance, for one sample."""

    cdef readonly Buffer anchors
    cdef Buffer best, resting
    cdef long long fits
    cdef Window window
    cdef Precision precision

    def __cinit__(self, n, Window window not None, Precision precision not None):
        if not n == window.n == precision.n:
            raise ValueError("the monitors were built for different numbers of parameters")
        self.window, self.precision = window, precision
        self.anchors, self.best, self.resting = zeros(n), copy_of([INFINITY] * n, n), zeros(n)

    cdef int observe(self, Evidence step) except -1:
        cdef Window window = self.window
        cdef Py_ssize_t n = self.n, i
        cdef double variance, noise
        cdef bint follows
        if self.fits == window.fits:
            return 0
        self.fits = window.fits
        noise = window.error / window.total.data[COUNT] ** 2 * max(
            window.deviations.correlation_length() / window.stride, 1)
        for i in range(n):
            variance = window.inverse.data[i * (n + 1)] * window.total.data[COUNT]
            follows = window.theta.data[i] ** 2 > FOLLOWS_SIGMAS**2 * noise * variance
            if window.total.data[GRAM + i * (n + 2)] == 0:
                variance = INFINITY
            self.best.data[i] = min(self.best.data[i] * (REST_RELAX if follows else 1), variance)
            self.resting.data[i] = not follows and variance > REST_RATIO * self.best.data[i]
            if variance <= ANCHOR_RATIO * self.best.data[i]:
                self.anchors.data[i] = window.theta.data[i]
        return 0

    cdef void judge(self, Evidence step, Doubts doubts) noexcept:
        cdef Py_ssize_t i
        for i in range(self.n):
            if self.resting.data[i] and fabs(
                    step.recursion.theta.data[i] - self.anchors.data[i]) > (
                    WANDER_SHARE * self.precision.tolerance.data[i]):
                doubts.raise_for(DOUBT_WANDERED, i)
