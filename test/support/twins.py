"""The deviations and the fit again, in plain NumPy, for scalar samples and exponential forgetting.

They keep the whole past, where the compiled code keeps square roots and running sums.
"""

import re
from types import SimpleNamespace

import numpy as np
from scipy import linalg, signal

from support.data import ROOT

_TABLE = (ROOT / "gfrls_ros/monitors/thresholds.pxd").read_text("utf-8")
AT = SimpleNamespace(**{k: float(v) for k, v in re.findall(r'double (\w+) "(.+)"', _TABLE)})


def shares(lengths):
    """Each value's share in a running mean that moves by 1 / length towards every new one."""
    steps = 1 / np.asarray(lengths, float)
    return steps * np.append(np.cumprod((1 - steps)[:0:-1])[::-1], 1)


def running_mean(values, memory):
    return shares(np.minimum(np.arange(1, len(values) + 1), memory)) @ values


def widening(residuals, correlation, longest):
    ratios, real, size = [1.0], False, 2
    while size <= longest and (count := len(residuals) // size) >= AT.LEAST_BLOCKS:
        sums = np.reshape(residuals[: count * size], (count, size)).sum(axis=1)
        ratios.append(running_mean(sums**2 / size, AT.BLOCK_MEMORY) / correlation)
        blocks = min(count, AT.EFFECTIVE_BLOCKS)
        real |= (
            ratios[-1] > 1 + AT.WHITENESS_SIGMAS * np.sqrt(2 / blocks) + AT.WHITENESS_SKEW / blocks
        )
        size *= 2
    return max(ratios) if real else 1.0


def deviations(regressors, measurements, factor, start, cutoff=0.0):
    """What is known after each sample. `cutoff` is in cycles a sample, and P₀ is `start`."""
    count, n = regressors.shape
    impulse = np.eye(1, count)[0]
    response = signal.lfilter(*signal.butter(2, cutoff, fs=1), impulse) if cutoff else impulse
    through = linalg.toeplitz(response, np.zeros(count))  # each sample's share of each noise
    correlation = 1 / (response @ response)
    information, theta = np.eye(n) / start, np.zeros(n)
    # The error's response to each sample's noise, and to the error of the first guess.
    to_noise, to_guess, sizes = np.zeros((n, count)), np.sqrt(start) * np.eye(n), np.zeros(count)
    moved, steps, standardised, history = np.zeros(n), np.zeros((2, 2, n)), [], []
    leverage = seen = slow = fast = calm = cusum = jump = since = 0.0
    memory, wider, changing = 1.0, 1.0, False
    for k, (phi, y) in enumerate(zip(through @ regressors, through @ measurements, strict=True)):
        information = factor * information + np.outer(phi, phi)
        gain, residual = np.linalg.solve(information, phi), y - phi @ theta
        theta = theta + gain * residual
        length = min(1 + AT.LEVERAGE_RUN_SHARE * (k + 1), AT.LEVERAGE_EXTRA + memory)
        leverage += (gain @ phi - leverage) / length
        memory = min(n / leverage, k + 1)
        from_noise, from_guess = through[k] - phi @ to_noise, -phi @ to_guess
        to_noise += np.outer(gain, from_noise)
        to_guess += np.outer(gain, from_guess)
        expected, guessed = from_noise @ from_noise, from_guess @ from_guess
        if informative := guessed < expected:
            square = residual**2 / (expected + guessed)
            surprise = square / slow if seen >= AT.NOISE_SETTLED * correlation else 0
            if jump == 0 and cusum == 0:
                calm = slow
            elif not changing:
                slow = min(slow, max(calm, AT.FAST_MARGIN * fast))
            seen += 1
            slow += (square - slow) / min(seen, AT.SLOW_MEMORY * correlation)
            fast += (square - fast) / min(seen, AT.FAST_MEMORY * correlation)
            level = max(slow, fast / AT.FAST_MARGIN)
            if jump * correlation < AT.CHANGE_SHARE * level:
                standardised.append(
                    np.sign(residual) * min(np.sqrt(square / level), AT.WHITENESS_CLIP)
                )
            cusum = np.clip(
                cusum + (surprise - AT.CUSUM_SLACK) / (correlation * wider), 0, AT.CUSUM_CAP
            )
            changing = cusum > (0 if changing else AT.CUSUM_ALARM)
            jump *= max(1 - leverage / n, 0) ** 2
            if changing:
                jump, since = max(jump, max(square, fast) / correlation), 0
            else:
                since += 1
                jump = min(jump, AT.UNSEEN_ERROR * slow * wider / since)
                jump *= jump * memory >= AT.SPENT_CHANGE * slow / correlation
            if seen % AT.JUDGE_EVERY == 0:
                longest = max(
                    AT.LONGEST_BLOCK_SHARE * memory, AT.LONGEST_BLOCK_CORRELATIONS * correlation
                )
                wider = widening(standardised, correlation, longest)
        independent = seen / correlation
        sizes[k] = np.sqrt(max(slow, fast / AT.FAST_MARGIN))
        if independent < AT.NOISE_SETTLED:
            sizes[: k + 1] = np.sqrt(slow) * (1 + AT.STUDENT_ALLOWANCE / max(independent, 1))
        moved += gain * (residual if changing else -phi @ moved)
        step = gain * residual * memory * (independent >= AT.NOISE_KNOWN)
        lengths = np.array([[0], [memory]]).clip(AT.SLOW_MEMORY * correlation)
        steps += (np.array([step, step**2])[:, None] - steps) / lengths
        chance = steps[1] * correlation * wider / (2 * lengths)
        motion = np.where(steps[0] ** 2 > AT.MOTION_ALARM**2 * chance, steps[0] ** 2, 0).max(axis=0)
        variance = (
            np.square(to_guess).sum(axis=1)
            + wider * np.square(to_noise * sizes).sum(axis=1)
            + (moved / AT.MOVED_SIGMAS) ** 2
            + jump * memory * np.linalg.inv(information).diagonal()
            + motion
        )
        std = np.sqrt(variance if independent >= AT.NOISE_KNOWN else np.maximum(variance, start))
        history.append(
            SimpleNamespace(
                std=std, residual=residual, expected=expected, informative=informative,
                memory=memory, widening=wider, changing=changing, moving=motion.any(),
            )
        )  # fmt: skip
    return history


def fit(regressors, measurements, history, horizon, limit=0.25):
    """The last judgement without a low-pass: its name, the unexplained share, and the term."""
    kept = [k for k, each in enumerate(history) if each.informative]
    kept = kept[: len(kept) - len(kept) % int(AT.JUDGE_EVERY)]
    lengths = [max(horizon, history[k].memory, AT.FIT_SAMPLES) for k in kept]
    weights = shares(np.minimum(np.arange(1, len(kept) + 1), lengths))
    y, last, length = measurements[kept], history[kept[-1]], min(len(kept), lengths[-1])
    residuals = np.array([history[k].residual / max(1, history[k].expected ** 0.5) for k in kept])
    error, power = weights @ residuals**2, weights @ y**2
    variation = power - (weights @ y) ** 2
    if error > limit * power:
        return "TOO_LARGE", error / power, None

    def explained(*columns):
        root = np.sqrt(weights)
        basis = np.transpose(columns) * root[:, None]
        return np.square(basis @ np.linalg.lstsq(basis, residuals * root, None)[0]).sum()

    chance = max(AT.CHANCE_SAMPLES * last.widening / length, AT.LEAST_SHAPE_SHARE)
    chance = min(chance, AT.SURE_SHAPE_SHARE) if length >= horizon else chance
    best, blamed = max(chance * error, AT.MATERIAL_SHAPE * limit * variation), None
    for column, x in enumerate(regressors[kept].T if error > AT.IMMATERIAL * variation else ()):
        for shape, more in enumerate([(), (x**2,), (np.sign(x),), (x * abs(x),)]):
            if (gain := explained(x, np.ones_like(x), *more) - explained(x)) > best:
                best, blamed = AT.BETTER_SHAPE * gain, (column, shape)
    if blamed:
        return "MISSING_TERM", error / power, blamed
    if last.widening > 1 and error > AT.SLOW_SHARE * limit * variation:
        return "SLOW_ERROR", error / variation, None
    return "FITS", error / power, None
