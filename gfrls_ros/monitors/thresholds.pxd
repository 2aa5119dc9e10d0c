# Every threshold of the monitors, with its reason. The text in quotes is the value.
#
# "Independent samples" are used ones over the number that share their noise, as behind a low-pass.

cdef extern from *:
    # ---- The noise level
    # Independent samples before it means anything, and before its own error can be ignored.
    const double NOISE_KNOWN "4.0"
    const double NOISE_SETTLED "20.0"
    # Until then it is raised by this over their number, which approximates Student's t at 95 %.
    const double STUDENT_ALLOWANCE "1.6"
    # Its two memories in independent samples: one to know it within 5 %, one to see it grow.
    const double SLOW_MEMORY "200.0"
    const double FAST_MEMORY "10.0"
    # The fast level scatters by nearly half of itself, so it counts only beyond this many slow ones.
    const double FAST_MARGIN "2.0"
    # Residuals below this share of the measurement are rounding, not noise.
    const double RESOLUTION "1e-13"

    # ---- The estimator's memory, which is n over the mean leverage
    # That mean spans a quarter of the run at first, so that the start's huge leverages soon leave it.
    const double LEVERAGE_RUN_SHARE "0.25"
    # Later it spans the memory and this many samples more, so that a memory of 1 is averaged too.
    const double LEVERAGE_EXTRA "10.0"

    # ---- Whiteness
    # A residual counts up to this many standard deviations, so that a spike is not a slow error.
    const double WHITENESS_CLIP "4.0"
    # The variance of block sums is averaged over this many, which is as good as a mean of the next.
    const double BLOCK_MEMORY "32.0"
    const double EFFECTIVE_BLOCKS "48.0"
    # Fewer blocks than this tell nothing of their variance.
    const double LEAST_BLOCKS "8.0"
    # An excess is real beyond this many standard errors, plus the second over the number of blocks
    # for the skew of χ². White noise then raises no alarm in 50,000 samples.
    const double WHITENESS_SIGMAS "4.0"
    const double WHITENESS_SKEW "12.0"
    # Errors slower than this share of the memory are absorbed by the estimate. Yet blocks may
    # always be this many times as long as the conditioning's own correlation.
    const double LONGEST_BLOCK_SHARE "0.5"
    const double LONGEST_BLOCK_CORRELATIONS "4.0"
    # While a change explains more than this share of the residuals, they say nothing of whiteness.
    const double CHANGE_SHARE "0.3"
    # The whiteness and the fit are judged once in this many samples, since they change slowly.
    const double JUDGE_EVERY "8.0"

    # ---- A change of the parameters: a CUSUM of the squared, standardised residuals
    # Its allowance for each sample, and its alarm level: white noise stays far below that.
    const double CUSUM_SLACK "3.0"
    const double CUSUM_ALARM "40.0"
    # It stops at this, so that the alarm ends soon after its cause.
    const double CUSUM_CAP "60.0"
    # An error of this many variances of the mean residual since the change would have shown: 4σ.
    const double UNSEEN_ERROR "16.0"
    # What is left of a change is dropped once it adds less than this share to the variance.
    const double SPENT_CHANGE "0.01"
    # What the estimate moved during a change is taken as this many standard deviations.
    const double MOVED_SIGMAS "2.0"
    # The estimate is in motion when its mean step is this many standard errors from zero.
    const double MOTION_ALARM "4.0"

    # ---- The fit
    # Its moments span at least this many independent samples.
    const double FIT_SAMPLES "20.0"
    # While the low-pass has risen less than this far, dividing by its rise would blow up the noise.
    const double LEAST_FILL "0.5"
    # The model explains y's variation if it leaves less than this share of it.
    const double EXPLAINS_SHARE "0.5"
    # A slow error counts at this share of bounds.max_unexplained, since it does not average out.
    const double SLOW_SHARE "0.4"
    # An error below this share of what the parameters are found from, 2 % in size, is immaterial.
    const double IMMATERIAL "4e-4"
    # A column that varies by less than this share of its power, 1 % in size, is a constant.
    const double CONSTANT "1e-4"
    # By chance, the best of the shapes explains about this over the number of independent samples.
    const double CHANCE_SAMPLES "12.0"
    # It must explain at least the first share of the error. With a whole horizon of data the second
    # always does, since an offset is itself as slow an error as can be.
    const double LEAST_SHAPE_SHARE "0.3"
    const double SURE_SHAPE_SHARE "0.95"
    # And what it explains must be this share of bounds.max_unexplained, or it is too small to matter.
    const double MATERIAL_SHAPE "0.02"
    # A later shape must be this much better to take the blame, so that the simplest one is named.
    const double BETTER_SHAPE "1.1"
    # A column or a shape with less than this share of its power to itself is lost in rounding.
    const double DISTINCT "1e-9"
    # Where only the data in memory inform a parameter, its variance times their information is at
    # least 1. Below this, something else holds it in place.
    const double LEAST_FREEDOM "0.7"
    # A variance that has stayed above this share of one that the user set is ruled by that.
    const double HELD_BACK_SHARE "0.1"

    # ---- Excitation
    # Beyond this collinearity of the memory's columns, their inverse is lost in rounding.
    const double MEMORY_COLLINEAR "1e12"
    # It is lost when the data tell this many times less about a parameter than they did: a tenth
    # of the motion.
    const double LOST_RATIO "100.0"
    # That standard relaxes at this share of the rate at which the data fade, so that one hard
    # manoeuvre does not set it for ever. It takes one block as a decay to no less than the second.
    const double RELAX_SHARE "0.1"
    const double LEAST_DECAY "1e-3"
    # The memory to judge by is at least this share of the horizon, and without forgetting, of the run.
    const double HORIZON_SHARE "0.5"
    const double RUN_SHARE "0.1"
    # A column whose power has fallen to this share of its peak has gone quiet: as LOST_RATIO.
    const double QUIET "1e-2"
    # A parameter takes part in a blind direction from this share of the largest part.
    const double PART "0.2"

    # ---- Precision
    # The half-width of a 95 % interval, in standard deviations.
    const double SIGMAS_95 "1.96"
    # Without a tolerance, a parameter may be unsure by this share of its value, or by as much as
    # changes the prediction by this share of y.
    const double DEFAULT_SHARE "0.1"
    # Terms that offset each other, as in a polynomial, may each be less sure than their sum: up to
    # this share of y, if the estimate rests on this many independent samples.
    const double OFFSETTING_SHARE "0.5"
    const double OFFSETTING_MEMORY "30.0"

    # ---- Enough memory
    # An estimator that remembers only a few independent residuals absorbs slow errors instead of
    # showing them. It needs this many, or an uncertainty this far inside the tolerance.
    const double LEAST_MEMORY_IF_WHITE "5.0"
    const double LEAST_MEMORY_IF_CORRELATED "10.0"
    const double SHORT_MEMORY_SHARE "0.05"

    # ---- Stamps
    # The share of the memory that may rest on bunched stamps, each of which is roughly right.
    const double BUNCHED_SHARE "0.05"

    # ---- The flag
    # To rise, a measure must be this far inside its limit, so that the flag does not flicker.
    const double RISING_SHARE "0.8"
    # It rises after this many good samples, and this many independent ones.
    const double GOOD_RUN "30.0"
    const double GOOD_INDEPENDENT_RUN "3.0"
    # And not before the checks have seen this many independent samples.
    const double LEAST_EVIDENCE "20.0"
    # Unless timing.timeout is set, it is stale after this many periods, and at least these seconds.
    const double STALE_PERIODS "5.0"
    const double LEAST_STALE "1.0"
