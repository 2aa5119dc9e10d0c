"""The trusted flag, sample by sample: it falls at once, and rises after a run of good samples."""

from libc.math cimport fabs, sqrt

from gfrls_ros.core.buffers cimport copy_of, zeros
from gfrls_ros.core.recursion cimport Recursion
from gfrls_ros.guarantees.certificate cimport Certificate
from gfrls_ros.guarantees.excitation cimport Excitation
from gfrls_ros.guarantees.fit cimport Fit
from gfrls_ros.guarantees.uncertainty cimport Uncertainty

cdef enum:
    # As in `gfrls_ros.guarantees.trust.Doubt`.
    FALSIFIED = 1
    UNEXCITED = 2
    MISFIT = 4
    OUTSIDE_LIMITS = 8
    UNCERTAIN = 16
    SHORT_MEMORY = 32
    SETTLING = 64
    BUNCHED = 128

cdef long long GOOD_RUN = 30
# To rise, the uncertainty must be this far inside the tolerance.
cdef double RISING_SHARE = 0.8
cdef double LEAST_EVIDENCE = 20
# An estimator that remembers only a few independent residuals absorbs slow errors instead of
# showing them. It needs this many, or an uncertainty this far inside the tolerance.
cdef double LEAST_MEMORY_IF_WHITE = 5
cdef double LEAST_MEMORY_IF_COLOURED = 10
cdef double SHORT_MEMORY_SHARE = 0.05
# Without a tolerance, a parameter may be unsure by this share of its value, or by as much as
# changes the prediction by this share of y. Terms that offset each other, as in a polynomial,
# may each be less sure than their sum, up to the second share of y, if the estimate rests on
# enough independent samples.
cdef double DEFAULT_SHARE = 0.1
cdef double OFFSETTING_SHARE = 0.5
cdef double OFFSETTING_MEMORY = 30
# The share of the estimator's memory that may come from samples with bunched stamps.
cdef double BUNCHED_SHARE = 0.05


cdef class Verdict:
    def __cinit__(self, Py_ssize_t n):
        self.n, self.doubts = n, SETTLING
        self.tolerance, self.lower, self.upper = zeros(n), zeros(n), zeros(n)

    def configure(self, tolerance, lower, upper):
        """Set the accepted error (None for the default) and the closed limits of each parameter."""
        self.has_tolerance = tolerance is not None
        if self.has_tolerance:
            self.tolerance = copy_of(tolerance, self.n)
        self.lower, self.upper = copy_of(lower, self.n), copy_of(upper, self.n)

    def interrupt(self):
        """The data stopped for a while: earn the flag again."""
        self.good = 0
        self.doubts = self.doubts or SETTLING

    cdef void note_stamps(self, bint bunched, double memory) noexcept:
        """Count a used sample, whose derivatives are unsound if its stamps are bunched."""
        self.bunched_now = bunched
        self.bunched_share += (bunched - self.bunched_share) / max(memory, 1)

    cdef void judge(self, Recursion recursion, Excitation excitation, Uncertainty uncertainty,
                    Fit fit, Certificate certificate, const double* half_widths,
                    bint has_news) noexcept:
        cdef Py_ssize_t i
        cdef int doubts = 0
        cdef double value, error, allowed, overlap, ratio = -1
        cdef bint certified = certificate is not None and not certificate.withdrawn
        cdef double samples = uncertainty.memory / (uncertainty.correlation * uncertainty.widening)
        cdef double share = OFFSETTING_SHARE if samples >= OFFSETTING_MEMORY else DEFAULT_SHARE
        if certificate is not None and not certified:
            doubts |= FALSIFIED
        if excitation.lost or recursion.held:
            doubts |= UNEXCITED
        if self.bunched_now or self.bunched_share > BUNCHED_SHARE:
            doubts |= BUNCHED
        if fit.verdict:
            doubts |= MISFIT
        for i in range(self.n):
            value, error = recursion.theta.data[i], 1.96 * uncertainty.std.data[i]
            if not self.lower.data[i] <= value <= self.upper.data[i]:
                doubts |= OUTSIDE_LIMITS
                self.outside = i
            if self.has_tolerance:
                allowed = self.tolerance.data[i]
                error = half_widths[i] if certified else error
            else:
                allowed = DEFAULT_SHARE * fabs(value)
                if fit.explains_variation and fit.sizes.data[i] > 0 and not excitation.lost:
                    overlap = excitation.best.data[i] * fit.sizes.data[i] * recursion.step.weight
                    allowed = max(allowed, fit.scales.data[i] * min(
                        DEFAULT_SHARE * sqrt(overlap), share))
            if error / max(allowed, 1e-150) > ratio:
                ratio = error / max(allowed, 1e-150)
                self.worst, self.error, self.allowed = i, error, allowed
        if self.doubts:
            ratio /= RISING_SHARE
            self.allowed *= RISING_SHARE
        if ratio > 1:
            doubts |= UNCERTAIN
        elif ratio > SHORT_MEMORY_SHARE and not (certified and self.has_tolerance):
            self.needed_memory = uncertainty.correlation * (
                LEAST_MEMORY_IF_COLOURED * uncertainty.widening if uncertainty.widening > 1
                else LEAST_MEMORY_IF_WHITE)
            if uncertainty.memory * (RISING_SHARE if self.doubts else 1) < self.needed_memory:
                doubts |= SHORT_MEMORY
        self.good = 0 if doubts else self.good + has_news
        if not doubts and (self.good < max(GOOD_RUN, 3 * uncertainty.correlation)
                           or uncertainty.count < LEAST_EVIDENCE * uncertainty.correlation):
            doubts = SETTLING
        self.doubts = doubts
