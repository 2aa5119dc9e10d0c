# The header of compiled.pyx: what the compiled code of other folders may use.

cimport cython

from gfrls_ros.codes cimport MAX_PARAMETERS
from gfrls_ros.conditioning.compiled cimport Conditioner, Instruments, Linearisation, LowPass
from gfrls_ros.core.compiled cimport Buffer, Recursion
from gfrls_ros.guarantees.compiled cimport Certificate, Persistence


@cython.final
cdef class Evidence:
    cdef bint is_screened  # for disturbances, before the update
    cdef readonly Recursion recursion
    cdef readonly Conditioner conditioner
    cdef readonly Linearisation linearisation
    cdef readonly Instruments instruments
    cdef readonly Persistence persistence
    cdef readonly Certificate certificate
    cdef readonly Buffer half_widths
    cdef int status, breaks
    cdef const double* rows  # the model's own [φ, y], before the low-pass
    cdef readonly double clock  # seconds, as the conditioning counts them

    cdef bint is_certified(self) noexcept
    cdef bint is_instrumented(self) noexcept
    cdef double measurement(self, const double* row) noexcept


@cython.final
cdef class Doubts:
    cdef readonly int raised
    cdef Py_ssize_t n
    cdef int common, earlier
    cdef int own[MAX_PARAMETERS]
    cdef int earlier_own[MAX_PARAMETERS]

    cdef void start(self) noexcept
    cdef void raise_for(self, int doubt, Py_ssize_t parameter) noexcept
    cdef void note_for(self, int doubt, Py_ssize_t parameter) noexcept
    cdef void raise_for_flag(self, int doubt) noexcept
    cdef void raise_for_all(self, int doubt) noexcept


cdef class Monitor:
    cdef readonly Py_ssize_t n

    cdef int observe(self, Evidence step) except -1
    cdef void judge(self, Evidence step, Doubts doubts) noexcept


@cython.final
cdef class FreshFit:
    cdef bint is_transient
    cdef double lasted, leverage
    cdef Buffer origin
    cdef Py_ssize_t n
    cdef bint active, real, decided
    cdef double peak, count
    cdef Buffer variances, square_root, floor, theta, levels, residuals, errors, work

    cdef void start(self, Recursion recursion, double power, double memory,
                    double correlation_length) noexcept
    cdef void add(self, Recursion recursion, const double* floors, double memory,
                  double correlation_length, double correlation) noexcept
    cdef void judge(self, Recursion recursion, double correlation_length, bint alarmed) noexcept
    cdef void judge_transient(self, Recursion recursion, bint alarmed) noexcept
    cdef void fade(self, double memory) noexcept


@cython.final
cdef class ErrorCovariance:
    cdef Py_ssize_t n, filtered, width, count, capacity
    cdef Buffer rows, work

    cdef void step(self, Recursion recursion, LowPass lowpass, const double* noise,
                   double* variances) noexcept
    cdef void coast(self, LowPass lowpass, const double* noise) noexcept
    cdef double* new_row(self) noexcept
    cdef void follow(self, Recursion recursion, LowPass lowpass, double* rows, Py_ssize_t count,
                     double* variances) noexcept
    cdef void become(self, ErrorCovariance other, double scale) noexcept
    cdef void forget_filter(self) noexcept
    cdef void add_variances(self, double scale, double* totals) noexcept
    cdef void add_covariance(self, double scale, double* matrix) noexcept


@cython.final
@cython.final
cdef class Swings:
    cdef double count, error, error_at_steps
    cdef Buffer means, sizes, usual

    cdef int follow(self, Recursion recursion, double correlation) except -1
    cdef void count_error(self, Recursion recursion, double memory, bint is_transient) noexcept
    cdef bint has_stepped(self, Py_ssize_t row) noexcept
    cdef bint explains(self, Recursion recursion, Py_ssize_t row) noexcept


cdef class Deviations(Monitor):
    cdef public double least_widening
    cdef readonly Py_ssize_t rows
    cdef readonly bint known, alarmed, moving, informative
    cdef readonly long long changes
    cdef readonly double widening, memory, correlation, count
    cdef bint prior_is_guess
    cdef double cusum, recovery, leverage, steps, measurement_peak, guess_size, averaging
    cdef FreshFit change
    cdef ErrorCovariance prior, unit, noisy
    cdef readonly Buffer std
    cdef Buffer initial, extra, slow, fast, calm, seen, sizes, expected, guessed, ones
    cdef Buffer motion, floors, residuals, block_sums, work, factors
    cdef Swings swings

    cdef int follow_filter(self, Conditioner conditioner) except -1
    cdef double correlation_length(self) noexcept
    cdef double noise_factor(self) noexcept
    cdef void add_prior_error(self, double* variances) noexcept
    cdef void size_guess(self, Recursion recursion) noexcept
    cdef void learn_noise(self, Recursion recursion) noexcept
    cdef void watch_for_change(self, Recursion recursion, double surprise) noexcept
    cdef void watch_transient(self, Recursion recursion, bint is_surprising) noexcept
    cdef bint is_established(self) noexcept
    cdef void dismiss_alarm(self) noexcept
    cdef int unrest(self) noexcept
    cdef void add_known_errors(self, Recursion recursion) noexcept
    cdef void write_covariance(self, double* matrix) noexcept


cdef class Excitation(Monitor):
    cdef readonly bint lost
    cdef public bint keeps_all
    cdef readonly Buffer recent, peak
    cdef double least_memory, decay, weight
    cdef Buffer best, fade, scratch, work

    cdef void add_block(self, const double* block, Py_ssize_t samples) noexcept


cdef class Fit(Monitor):
    cdef readonly Py_ssize_t rows, row, column, shape
    cdef readonly int misfit
    cdef readonly double unexplained
    cdef readonly bint explains_variation
    cdef public double limit, horizon
    cdef long long count
    cdef Py_ssize_t linear  # the columns from here on are those of non-linear parameters
    cdef Buffer powers, moments, scales, sizes, explained
    cdef Buffer tolerance  # None unless the user has set one
    cdef Deviations deviations

    cdef void examine(self, Recursion recursion, double length) noexcept
    cdef double variation(self, Py_ssize_t row) noexcept
    cdef bint is_zero(self, Recursion recursion) noexcept
    cdef double tolerated_power(self, Py_ssize_t row) noexcept
    cdef void measure_scales(self) noexcept
    cdef bint is_held_back(self, Recursion recursion, Py_ssize_t row, double least_share,
                           double memory) noexcept
    cdef bint follows_a_shape(self, Py_ssize_t row, double least_share) noexcept


@cython.final
cdef class Precision(Monitor):
    cdef readonly Py_ssize_t worst
    cdef readonly double error, allowed
    cdef bint has_tolerance
    cdef Buffer own_ratios, flag_tolerance, given
    cdef readonly Buffer errors, tolerance, ratios
    cdef Deviations deviations
    cdef Fit fit
    cdef Excitation excitation

    cdef void choose_tolerances(self, Evidence step) noexcept


cdef class Shift(Monitor):
    cdef Py_ssize_t jumped  # the parameter that has jumped furthest
    cdef bint found, is_complete
    cdef double size
    cdef Precision precision
    cdef Buffer products, powers, usual, counts
    cdef tuple watched


@cython.final
cdef class Disturbance(Monitor):
    cdef public double longest
    cdef readonly double owed
    cdef readonly bint is_open
    cdef bint is_contrary, is_unexplained, was_trusted
    cdef double power, against
    cdef Py_ssize_t rows
    cdef Deviations deviations
    cdef Fit fit
    cdef FreshFit second
    cdef Buffer usual, work

    cdef int screen(self, Evidence step, double span, bint is_trusted) except -1
    cdef double measure(self, Evidence step) except -1
    cdef void set_aside(self, Recursion recursion, double span) noexcept
    cdef void weigh_agreement(self, Recursion recursion) noexcept


@cython.final
cdef class Trust:
    cdef readonly Doubts doubts
    cdef tuple monitors
    cdef Deviations deviations
    cdef long long good
    cdef long long own_good[MAX_PARAMETERS]

    cdef void break_runs(self) noexcept
    cdef int observe(self, Evidence step) except -1
    cdef void judge(self, Evidence step, bint is_tested) noexcept
    cdef void settle(self, bint is_tested) noexcept
