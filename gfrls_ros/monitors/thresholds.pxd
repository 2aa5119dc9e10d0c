# Every threshold of the monitors, with its reason. The text in quotes is the value.
#
# "Independent samples" are used samples divided by how many share their noise, as after a low-pass.

cdef extern from *:
    # ---- The noise level
    # Independent samples before the level is usable, and before its own error can be ignored. The
    # flag never rises before the second.
    const double NOISE_KNOWN "4.0"
    const double NOISE_SETTLED "20.0"
    # Until settled, it is raised by this divided by their number, like Student's t at 95 %.
    const double STUDENT_ALLOWANCE "1.6"
    # Its memories in independent samples: the slow one gives it within 5 %, the fast sees it grow.
    const double SLOW_MEMORY "200.0"
    const double FAST_MEMORY "10.0"
    # The fast level scatters by nearly half, so it counts only above this times the slow level.
    const double FAST_MARGIN "2.0"
    # Residuals below this share of the measurement are rounding, not noise.
    const double RESOLUTION "1e-13"
    # The first estimate's error is no longer followed once it is this share of each variance.
    const double SPENT_SHARE "1e-12"

    # ---- The estimator's memory, which is n over the mean leverage
    # At first the mean spans this share of the run, so that the huge first leverages soon fade.
    const double LEVERAGE_RUN_SHARE "0.25"
    # Later it spans the memory and this many samples more, so that a memory of 1 is averaged too.
    const double LEVERAGE_EXTRA "10.0"

    # ---- Whiteness
    # A residual counts up to this many standard deviations, so that a spike is not a slow error.
    const double WHITENESS_CLIP "4.0"
    # The block sums' variance has a memory of BLOCK_MEMORY blocks, as precise as EFFECTIVE_BLOCKS.
    const double BLOCK_MEMORY "32.0"
    const double EFFECTIVE_BLOCKS "48.0"
    # Fewer blocks than this tell nothing of their variance.
    const double LEAST_BLOCKS "8.0"
    # An excess is real beyond WHITENESS_SIGMAS standard errors, plus WHITENESS_SKEW / blocks for
    # the skew of χ². White noise then raises no alarm in 50,000 samples.
    const double WHITENESS_SIGMAS "4.0"
    const double WHITENESS_SKEW "12.0"
    # A block spans at most this share of the memory, since the estimate absorbs slower errors. But
    # it may always span LONGEST_BLOCK_CORRELATIONS independent samples.
    const double LONGEST_BLOCK_SHARE "0.5"
    const double LONGEST_BLOCK_CORRELATIONS "4.0"
    # The whiteness and the fit are judged once in this many samples, since they change slowly.
    const double JUDGE_EVERY "8.0"

    # ---- A change of the parameters: a CUSUM of the squared, standardised residuals
    # The sum's allowance for each sample, and its alarm level, which white noise stays far below.
    const double CUSUM_SLACK "3.0"
    const double CUSUM_ALARM "40.0"
    # The sum is capped here, so that the alarm ends soon after its cause.
    const double CUSUM_CAP "60.0"
    # After an alarm, a fresh fit of the new samples tells a change from a burst of noise. It
    # forgets this many times faster than the estimator, so that it keeps ahead of a drift too.
    const double FRESH_PACE "3.0"
    # Its noise level spans this many independent samples: few, so that calm samples soon decide.
    const double FRESH_NOISE_MEMORY "5.0"
    # It restarts at a residual with this many times the power of the one that started it.
    const double NEW_PEAK "4.0"
    # To call a burst noise, it needs this many independent samples, plus two for each parameter.
    const double VERDICT_SAMPLES "16.0"
    # A change is real when the χ² between the two fits passes its mean by CHANGE_SIGMAS standard
    # deviations, plus a margin for skew. The fits agree below CHANGE_OVER of that threshold.
    const double CHANGE_SIGMAS "4.0"
    const double CHANGE_OVER "0.3"
    # The distance between the fits counts as this many standard deviations: well inside 1.96.
    const double SHIFT_SIGMAS "1.5"
    # The estimate is in motion when its mean step is this many standard errors from zero.
    const double MOTION_ALARM "4.0"

    # ---- A jump, for estimator.restart_on
    # A parameter's shift is measured from the residuals of this many independent samples.
    const double SHIFT_MEMORY "2.0"
    # A jump is a shift of SHIFT_ALARM times the usual size. That size is learnt from LEAST_SHIFTS
    # independent samples or more, clipped at SHIFT_LEARNT times itself so that no jump inflates it.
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
    # An error below this share of y's variance (its power, if n = 1), 2 % in size, is ignored.
    const double IMMATERIAL "4e-4"
    # A column that varies by less than this share of its power, 1 % in size, is a constant.
    const double CONSTANT "1e-4"
    # By chance, the best of the shapes explains about this over the number of independent samples.
    const double CHANCE_SAMPLES "12.0"
    # A shape must explain at least LEAST_SHAPE_SHARE of the error. With a whole horizon of data,
    # SURE_SHAPE_SHARE is always enough, since an offset is itself the slowest of errors.
    const double LEAST_SHAPE_SHARE "0.3"
    const double SURE_SHAPE_SHARE "0.95"
    # A shape must also explain this share of bounds.max_unexplained, or it is too small to matter.
    const double MATERIAL_SHAPE "0.02"
    # A later shape must be this much better to take the blame, so that the simplest one is named.
    const double BETTER_SHAPE "1.1"
    # A column or shape is lost in rounding if the others explain all but this share of its power.
    const double DISTINCT "1e-9"
    # Where only the data in memory inform a parameter, its variance times their information is at
    # least 1. Below this, something else holds it in place.
    const double LEAST_FREEDOM "0.7"
    # A variance that stays above this share of one that the user set is ruled by that setting.
    const double HELD_BACK_SHARE "0.1"
    # Parameters within this many given tolerances of 0 count as zero, and y may be all noise.
    const double ZERO_TOLERANCES "2.0"

    # ---- The recent samples, on which the challengers are fitted
    # They span this many of the estimator's memories, and at least the horizon.
    const double WINDOW_MEMORIES "2.0"
    # After a low-pass, this many samples are taken per independent sample. More would add nothing.
    const double TAKEN_PER_LENGTH "4.0"
    # Samples are taken once the low-pass has risen to within this of 1, so a constant is constant.
    const double RISEN "0.05"
    # A block spans at least this many independent samples, so that neighbours hardly share errors.
    const double LEAST_BLOCK "2.0"
    # A slope is taken only if its two intervals differ by less than this ratio, or one is a gap.
    const double EVEN_RATIO "2.5"
    # A correlation below this means that there is no low-pass, so instruments need less delay.
    const double UNFILTERED "3.0"
    # This share is added to each column's power, so that one blind direction spoils no other.
    const double RIDGE "1e-11"
    # A column is the previous y if their squared difference is below this share of y's own step.
    const double ECHO_SHARE "0.01"

    # ---- Challengers
    # A parameter is doubted if it moves by CHALLENGE_SHARE of its tolerance and CHALLENGE_SIGMAS
    # standard errors. With so few blocks, Student's t adds CHALLENGE_STUDENT / blocks to those.
    const double CHALLENGE_SHARE "0.5"
    const double CHALLENGE_SIGMAS "3.0"
    const double CHALLENGE_STUDENT "8.0"
    # A curve is read at x = 0, where no data are, and so moves a slope about twice as far as it is
    # wrong. Its shift counts at this share.
    const double CURVE_SHARE "0.5"
    # Without a tolerance, the model's flag only vouches for the prediction of y. It falls for a
    # shift above both RATIO times the parameter's tolerance and SHARE of the flag's tolerance.
    const double MODEL_CHALLENGE_RATIO "1.75"
    const double MODEL_CHALLENGE_SHARE "0.2"
    # A slope shows no time offset if the columns explain all but this share of its power.
    const double DISTINCT_SLOPE "0.01"
    # Any other extra column is tried only if φ leaves this share of it, 3 % in size, unexplained.
    const double DISTINCT_TERM "1e-3"
    # A slope term with more than this share of y's power is too large to be a small time offset.
    const double LARGEST_SLOPE_TERM "0.25"
    # A column such as sign(v) equals its own x·|x| to all but this share, and so cannot be curved.
    const double LEAST_CURVE "0.025"
    # If an extra column explains this share of the error, the instruments would react to the same
    # fault, so they are not tried.
    const double BLAME_SHARE "0.1"

    # ---- A long rest
    # A column rests when its parameter's variance is REST_RATIO times its best, and the window's
    # fit of that parameter is within FOLLOWS_SIGMAS standard errors of 0: y does not follow it.
    const double REST_RATIO "10.0"
    const double FOLLOWS_SIGMAS "5.0"
    # While y follows the column, the best variance grows by this ratio a block: 3-fold a window.
    const double REST_RELAX "1.05"
    # A parameter has wandered beyond this share of its tolerance, leaving room for earlier error.
    const double WANDER_SHARE "0.75"
    # The value from before a rest is updated while the variance is within this ratio of its best.
    const double ANCHOR_RATIO "3.0"

    # ---- Samples that contradict an estimate: a disturbance, or a frozen sensor
    # Their residuals have this many times the usual power.
    const double CONTRARY_POWER "9.0"
    # One residual counts up to GROSS times that, and a contradiction ends at that over GROSS.
    # Terms that move GROSS times as fast as usual have made a step.
    const double GROSS "3.0"
    # The time set aside is paid back at this pace while the samples agree.
    const double RECOVERY_PACE "0.5"
    # A still sensor's residuals are averaged over up to this many independent samples.
    const double FROZEN_MEMORY "50.0"
    # A y that varies by less than this share of its power is constant.
    const double TRIVIAL_FIT "1e-10"
    # y has one size if its magnitude varies by less than this share of its power, 10 % in size.
    const double ONE_SIZE "0.01"

    # ---- Instruments
    # The first stage looks this many samples back, and is not tested until it has seen as many.
    const double FIRST_STAGE_SPAN "512.0"

    # ---- Excitation
    # MEMORY_RIDGE of each column's power is added, so that one blind direction spoils no other. A
    # column is blind if the others explain all but MEMORY_BLIND of its power.
    const double MEMORY_RIDGE "1e-14"
    const double MEMORY_BLIND "1e-12"
    # Excitation is lost when a parameter's variance is this many times its best: a tenth of the
    # motion.
    const double LOST_RATIO "100.0"
    # The best variance grows at RELAX_SHARE of the rate at which the data fade, so that one hard
    # manoeuvre does not set it for ever. One block's decay counts as at least LEAST_DECAY.
    const double RELAX_SHARE "0.1"
    const double LEAST_DECAY "1e-3"
    # Excitation is judged over at least these shares of the horizon and of the run so far.
    const double HORIZON_SHARE "0.5"
    const double RUN_SHARE "0.1"
    # A parameter is named in a blind direction if its part is this share of the largest or more.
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
    # An output counts as linear in the parameters if, across their intervals, it bends by less than
    # this share of its own interval. Only then does their trust carry over to it.
    const double STRAIGHT_SHARE "0.25"

    # ---- Enough memory
    # An estimator that remembers only a few independent residuals absorbs slow errors instead of
    # showing them. It needs this many, or an uncertainty this far inside the tolerance.
    const double LEAST_MEMORY_IF_WHITE "5.0"
    const double LEAST_MEMORY_IF_CORRELATED "10.0"
    const double SHORT_MEMORY_SHARE "0.05"
    # The memory that a status advises is this many times the least that would do.
    const double ADVISED_MEMORY "2.0"
    # No machine excites everything in fewer seconds than this, so a shorter memory is to blame.
    const double BRIEF_MEMORY "2.0"

    # ---- Stamps
    # This share of the memory may have bunched stamps or a slow input, as those are roughly right.
    const double MARKED_SHARE "0.05"

    # ---- Non-linear parameters
    # A parameter at a natural end of its range casts no doubt on the others, unless the data push
    # it past the end by this share of its size, and by more than its interval.
    const double PUSH_SHARE "0.1"

    # ---- The flag
    # To raise the flag, a measure must be within this share of its limit. That prevents flicker.
    const double RISING_SHARE "0.8"
    # The flag rises after this many good samples, and this many independent ones.
    const double GOOD_RUN "30.0"
    const double GOOD_INDEPENDENT_RUN "3.0"
    # Without timing.timeout, the estimate is stale after this many periods and this many seconds.
    const double STALE_PERIODS "5.0"
    const double LEAST_STALE "1.0"

    # ---- The last trusted estimate
    # Trouble that comes on slowly widens the deviations before it clears the flag. So the estimate
    # is kept only while they are within this ratio of their recent least.
    const double CALM_RATIO "1.3"
    # The flag must have been up for these seconds, or half of the log so far, and not a flicker.
    const double CALM_SECONDS "2.0"
    # The recent least relaxes by this share for each memory, since the excitation varies too.
    const double CALM_RELAX "0.25"
