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


class FreshFit:
    """The fit that an alarm starts, in information form."""

    def __init__(self, information, theta, power, memory, news):
        self.information, self.theta = information * news / (memory * power), theta
        self.floor = np.linalg.cholesky(self.information).diagonal()
        self.level = self.peak = power
        self.count, self.real, self.decided = 0, False, False

    def add(self, phi, y, least_noise, memory, correlation):
        lower = np.linalg.cholesky(self.information)
        keep = np.sqrt(memory / (memory + AT.FRESH_PACE))
        lower *= np.maximum(keep, self.floor / lower.diagonal())
        information, error = lower @ lower.T, y - phi @ self.theta
        self.residual = error / np.sqrt(1 + phi @ np.linalg.solve(information, phi) / self.level)
        self.level += (self.residual**2 - self.level) / (AT.FRESH_NOISE_MEMORY * correlation)
        self.level, self.count = max(self.level, least_noise), self.count + 1
        self.information = information + np.outer(phi, phi) / self.level
        self.theta = self.theta + np.linalg.solve(self.information, phi) * error / self.level

    def judge(self, theta, news, alarmed):
        """Whether it goes on, and the variances that it adds."""
        n, shift = len(theta), self.theta - theta
        chance = AT.CHANGE_SIGMAS * (np.sqrt(2 * n) + 1)
        excess = (shift @ self.information @ shift / news - n) / chance
        self.real |= excess > 1
        self.decided = self.count >= (AT.VERDICT_SAMPLES + 2 * n) * news
        agrees = self.decided and excess < AT.CHANGE_OVER
        added = (shift / AT.SHIFT_SIGMAS) ** 2 + news * np.linalg.inv(self.information).diagonal()
        return alarmed or not agrees, added * (self.real or not agrees)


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
    steps, standardised, history = np.zeros((2, 2, n)), [], []
    leverage = seen = slow = fast = calm = cusum = recovery = added = 0.0
    memory, wider, alarmed, fresh = 1.0, 1.0, False, None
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
        if fresh:
            fresh.add(phi, y, calm * expected, memory, correlation)
        own = fresh.residual if fresh and fresh.real else residual
        if informative := guessed < expected:
            square = own**2 / (expected + guessed)
            surprise = square / slow if seen >= AT.NOISE_SETTLED * correlation else 0
            if not fresh and cusum == 0 and recovery <= 0:
                calm = slow
            elif not alarmed:
                slow = min(slow, max(calm, AT.FAST_MARGIN * fast))
            seen += 1
            slow += (square - slow) / min(seen, AT.SLOW_MEMORY * correlation)
            fast += (square - fast) / min(seen, AT.FAST_MEMORY * correlation)
            level = max(slow, fast / AT.FAST_MARGIN)
            if not fresh or fresh.decided:
                standardised.append(np.sign(own) * min(np.sqrt(square / level), AT.WHITENESS_CLIP))
            cusum = np.clip(
                cusum + (surprise - AT.CUSUM_SLACK) / (correlation * wider), 0, AT.CUSUM_CAP
            )
            begins = cusum > AT.CUSUM_ALARM and not alarmed
            alarmed, power = (alarmed or begins) and cusum > 0, max(residual**2, fast * expected)
            recovery, slow_memory = recovery - 1, AT.SLOW_MEMORY * correlation
            if (fresh and fresh.real) or (alarmed and memory < slow_memory):
                recovery = slow_memory
            if alarmed and (begins or not fresh or power > AT.NEW_PEAK * fresh.peak):
                fresh = FreshFit(information, theta, power, memory, correlation * wider)
            if seen % AT.JUDGE_EVERY == 0:
                longest = max(
                    AT.LONGEST_BLOCK_SHARE * memory, AT.LONGEST_BLOCK_CORRELATIONS * correlation
                )
                wider = widening(standardised, correlation, longest)
        independent = seen / correlation
        sizes[k] = np.sqrt(max(slow, fast / AT.FAST_MARGIN))
        if independent < AT.NOISE_SETTLED:
            sizes[: k + 1] = np.sqrt(slow) * (1 + AT.STUDENT_ALLOWANCE / max(independent, 1))
        goes_on, added = False, added * (memory / (memory + 1)) ** 2
        if fresh:
            goes_on, added = fresh.judge(theta, correlation * wider, alarmed)
        fresh = fresh if goes_on else None
        step = gain * residual * memory * (independent >= AT.NOISE_KNOWN)
        lengths = np.array([[0], [memory]]).clip(AT.SLOW_MEMORY * correlation)
        steps += (np.array([step, step**2])[:, None] - steps) / lengths
        steps *= not (fresh and fresh.real)
        chance = steps[1] * correlation * wider / (2 * lengths)
        motion = np.where(steps[0] ** 2 > AT.MOTION_ALARM**2 * chance, steps[0] ** 2, 0).max(axis=0)
        variance = (
            np.square(to_guess).sum(axis=1)
            + wider * np.square(to_noise * sizes).sum(axis=1)
            + added
            + motion
        )
        std = np.sqrt(variance if independent >= AT.NOISE_KNOWN else np.maximum(variance, start))
        history.append(
            SimpleNamespace(
                std=std, residual=own, expected=expected, informative=informative,
                memory=memory, widening=wider, moving=motion.any(),
                changing=bool(fresh and fresh.real),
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
