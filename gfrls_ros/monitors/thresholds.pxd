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
    # The first estimate's error is no longer followed once it is this share of each variance.
    const double SPENT_SHARE "1e-12"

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
    # The whiteness and the fit are judged once in this many samples, since they change slowly.
    const double JUDGE_EVERY "8.0"

    # ---- A change of the parameters: a CUSUM of the squared, standardised residuals
    # Its allowance for each sample, and its alarm level: white noise stays far below that.
    const double CUSUM_SLACK "3.0"
    const double CUSUM_ALARM "40.0"
    # It stops at this, so that the alarm ends soon after its cause.
    const double CUSUM_CAP "60.0"
    # After an alarm, a fresh fit of the new samples tells a change from a burst of noise. It forgets
    # this many times faster than the estimator, so that it keeps ahead of a drift too.
    const double FRESH_PACE "3.0"
    # It weights them by their noise over this many independent samples, so that calm ones soon decide.
    const double FRESH_NOISE_MEMORY "5.0"
    # It starts again at a residual with this many times the power that it was started for.
    const double NEW_PEAK "4.0"
    # It needs this many independent samples, and two for each parameter, to call a burst noise.
    const double VERDICT_SAMPLES "16.0"
    # Its χ² shows a change beyond the mean by this many standard deviations, and as much again for
    # the skew. The two fits agree below this share of that.
    const double CHANGE_SIGMAS "4.0"
    const double CHANGE_OVER "0.3"
    # Its distance from the estimate is taken as this many standard deviations: well inside 1.96.
    const double SHIFT_SIGMAS "1.5"
    # The estimate is in motion when its mean step is this many standard errors from zero.
    const double MOTION_ALARM "4.0"

    # ---- A jump, for estimator.restart_on
    # The residuals of this many independent samples say where a parameter is now.
    const double SHIFT_MEMORY "2.0"
    # That is a jump at this many times its usual size, which takes this many independent samples to
    # learn. A larger one than the third counts as that large, so that a jump does not hide itself.
    const double SHIFT_ALARM "5.0"
    const double LEAST_SHIFTS "10.0"
    const double SHIFT_LEARNT "2.5"
    # The jump is over when it grows by less than this share in an independent sample.
    const double SHIFT_GROWTH "0.05"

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
    # With a tolerance, parameters within this many of it count as zero, and y may be all noise.
    const double ZERO_TOLERANCES "2.0"

    # ---- The recent samples, on which the challengers are fitted
    # They span this many of the estimator's memories, and at least the horizon.
    const double WINDOW_MEMORIES "2.0"
    # Behind a low-pass, this many of each independent sample are taken. More would add nothing.
    const double TAKEN_PER_LENGTH "4.0"
    # They are taken once the low-pass has risen to within this of 1, so that a constant is constant.
    const double RISEN "0.05"
    # A block spans at least this many independent samples, so that neighbours hardly share errors.
    const double LEAST_BLOCK "2.0"
    # With fewer blocks than this, their scatter is no standard error.
    const double LEAST_WINDOW_BLOCKS "8.0"
    # A slope needs intervals on both sides that differ by less than this ratio, or a gap lies in one.
    const double EVEN_RATIO "2.5"
    # Without a low-pass the conditioning's correlation is below this, and instruments need less delay.
    const double UNFILTERED "3.0"
    # This share is added to each column's power, so that one blind direction spoils no other.
    const double RIDGE "1e-11"
    # A column that is this much nearer to the last y than y itself is, in power, is the last y.
    const double ECHO_SHARE "0.01"

    # ---- Challengers
    # One doubts a parameter that it moves by this share of the tolerance, and by this many standard
    # errors. The errors come from few blocks, so Student's t adds this over their number.
    const double CHALLENGE_SHARE "0.5"
    const double CHALLENGE_SIGMAS "3.0"
    const double CHALLENGE_STUDENT "8.0"
    # A curve is read at x = 0, where no data are, and so moves a slope about twice as far as it is
    # wrong. Its shift counts at this share.
    const double CURVE_SHARE "0.5"
    # Without a tolerance, the flag as a whole stands for a model of y. It falls for a shift of this
    # many times DEFAULT_SHARE that is also this share of what such a model may be unsure by.
    const double MODEL_CHALLENGE_RATIO "1.75"
    const double MODEL_CHALLENGE_SHARE "0.2"
    # A slope that the columns already hold to all but this share of its power shows no offset.
    const double DISTINCT_SLOPE "0.01"
    # Nor is another column news unless it has this share, 3 % in size, to itself.
    const double DISTINCT_TERM "1e-3"
    # A slope whose term would have more than this share of y's power is no small shift in time.
    const double LARGEST_SLOPE_TERM "0.25"
    # A column such as sign(v) equals its own x·|x| to all but this share, and so cannot be curved.
    const double LEAST_CURVE "0.025"
    # A column that explains this share of the error is one that the instruments follow too, and
    # they are then not asked.
    const double BLAME_SHARE "0.1"

    # ---- A long rest
    # A column rests when the recent samples tell this many times less about its parameter than
    # they did, and y does not follow it by this many standard errors.
    const double REST_RATIO "10.0"
    const double FOLLOWS_SIGMAS "5.0"
    # While y does follow it, that standard relaxes by this ratio with each block: 3 times a window.
    const double REST_RELAX "1.05"
    # It has wandered beyond this share of its tolerance. The rest is left for the earlier error.
    const double WANDER_SHARE "0.75"
    # The value from before a rest is taken while they tell at most this many times less.
    const double ANCHOR_RATIO "3.0"

    # ---- A frozen sensor
    # While it stands still, the estimate from before leaves residuals with this many times the power
    # that it left then, on average over up to this many independent samples.
    const double FROZEN_POWER "9.0"
    const double FROZEN_MEMORY "50.0"
    # A constant y that is fitted to within this share of its power was never measured.
    const double TRIVIAL_FIT "1e-10"

    # ---- Instruments
    # The first stage looks this many samples back, and is not tested until it has seen as many.
    const double FIRST_STAGE_SPAN "512.0"

    # ---- Excitation
    # This share is added to each column's power, so that one blind direction spoils no other. A
    # column with less than the second share of its power to itself is blind.
    const double MEMORY_RIDGE "1e-14"
    const double MEMORY_BLIND "1e-12"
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
    # An output is a straight line of the parameters if it bends by less than this share of its
    # interval, across theirs. Only then does their trust carry over.
    const double STRAIGHT_SHARE "0.25"

    # ---- Enough memory
    # An estimator that remembers only a few independent residuals absorbs slow errors instead of
    # showing them. It needs this many, or an uncertainty this far inside the tolerance.
    const double LEAST_MEMORY_IF_WHITE "5.0"
    const double LEAST_MEMORY_IF_CORRELATED "10.0"
    const double SHORT_MEMORY_SHARE "0.05"
    # A memory that is advised is this many times what would just do.
    const double ADVISED_MEMORY "2.0"
    # No machine excites everything within fewer seconds than this, so the memory is then to blame.
    const double BRIEF_MEMORY "2.0"

    # ---- Stamps
    # The share of the memory that may rest on bunched stamps or a slow input: each is roughly right.
    const double MARKED_SHARE "0.05"

    # ---- Non-linear parameters
    # One at a natural end of its range spoils no other, unless the data would take it beyond by
    # this share of its size, and by more than its interval.
    const double PUSH_SHARE "0.1"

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

    # ---- The last trusted estimate
    # Trouble that comes on slowly widens the deviations before it clears the flag. So the estimate
    # is kept only while they are within this ratio of their recent least.
    const double CALM_RATIO "1.3"
    # The flag must have been up for these seconds, or for half of the log so far: more than a flicker.
    const double CALM_SECONDS "2.0"
    # The recent least relaxes by this share for each memory, since the excitation varies too.
    const double CALM_RELAX "0.25"
