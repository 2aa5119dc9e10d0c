"""Find the parts of a log: the blocks that agree with one model, and where a parameter changed."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from gfrls_ros.analysis.answer.jackknife import BLIND, Jackknife, prior_sums
from gfrls_ros.analysis.answer.judging import SIGMAS, Judgement, is_telling
from gfrls_ros.analysis.answer.moments import Blocks
from gfrls_ros.analysis.answer.passes import Span
from gfrls_ros.analysis.answer.pilot import least_squares
from gfrls_ros.analysis.answer.spikes import Indices, Mask
from gfrls_ros.samples import Floats

# In times the lower quartile of the blocks' mean square residuals: up to the first, all blocks
# weigh alike, and beyond the second a block is left out.
_USUAL, _BAD = 4.0, 16.0
_STARTS, _ROUNDS, _MOST_CANDIDATES = 8, 6, 3
_MOST_SEGMENTS, _LEAST_BLOCKS = 8, 4
_APART = 2.5  # two values differ by at least this many times their intervals, since cuts are chosen
ALIKE = 4.0  # two motions are alike if a parameter's variances are within this ratio
_MOSTLY = 0.9  # and if that holds for this share of the parameters
# A change is plain to see if allowing for it leaves this many times less in the residuals, and
# explains this share of y's variation.
CALMER, _PLAIN = 10.0, 0.01
_EXCEPTION = 1 / 3  # of the log: a state that lasts longer in all is no mere trouble


def agreeing_blocks(blocks: Blocks) -> Iterator[Indices]:
    """Yield the sets of blocks that one model fits far better than the rest, the likeliest first.

    Each comes from the fit of a short run, reweighted until the blocks that disagree hardly count.
    """
    gram, rows = blocks.moments.gram, blocks.moments.counts[:, 1].clip(1)
    runs = np.arange(len(blocks)) * _STARTS // len(blocks)
    weights = np.vstack((runs == np.arange(_STARTS)[:, None], np.ones(len(blocks))))
    for _ in range(_ROUNDS):
        ends = _ends(np.tensordot(weights, gram, 1), prior_sums(blocks))
        squares = np.tensordot(ends[:, :, None] * ends[:, None], gram, ((1, 2), (1, 2))) / rows
        usual = _USUAL * np.sort(squares, axis=1)[:, len(blocks) // 4, None].clip(1e-300)
        weights = usual / np.maximum(squares, usual)
    ranked = np.log(usual / weights).mean(axis=1).argsort()
    distinct = {kept.tobytes(): kept for kept in (weights > _USUAL / _BAD)[ranked]}
    for kept in list(distinct.values())[:_MOST_CANDIDATES]:
        if kept.all():
            return
        if kept.sum() >= _LEAST_BLOCKS:
            yield np.flatnonzero(kept)


def is_passing(part: Jackknife) -> bool:
    """Whether what disagrees with this part came and went, and so was no change of the machine."""
    counts = part.blocks.moments.counts[:, 0]
    before, after = counts[: part.kept[0]].sum(), counts[part.kept[-1] + 1 :].sum()
    left_out = counts.sum() - part.total.counts[0]
    has_returned = left_out - before - after > max(before, after)
    return bool(has_returned and (not after or left_out < _EXCEPTION * counts.sum()))


def segments(whole: Judgement) -> list[Jackknife]:
    """Cut the log where a parameter clearly changed. Without a change, there is one segment."""
    blocks = whole.fit.blocks
    cuts = _likely_cuts(blocks)
    fits = [Jackknife(blocks, np.arange(*each)) for each in itertools.pairwise(cuts)]
    gaps = [changed(*pair, whole).max() for pair in itertools.pairwise(fits)]
    while gaps and min(gaps) <= 1:
        k = int(np.argmin(gaps))
        fits[k : k + 2] = [Jackknife(blocks, np.append(fits[k].kept, fits[k + 1].kept))]
        del gaps[k]
        for near in range(max(k - 1, 0), min(k + 1, len(gaps))):
            gaps[near] = changed(fits[near], fits[near + 1], whole).max()
    return fits


def changed(before: Jackknife, after: Jackknife, whole: Judgement) -> Floats:
    """How clearly each parameter differs between two fits. Above 1, it has changed."""
    size = len(before.theta)
    if not (is_telling(before) and is_telling(after)):
        return np.zeros(size)
    # A short part hides its slow errors, so both count as noisy as the noisier.
    variances = [each.vagueness / each.total.counts[0] for each in (before, after)]
    found = [each.deviations(np.eye(size), with_trend=False) ** 2 for each in (before, after)]
    widths = SIGMAS * np.sqrt(np.divide(found, variances).max(axis=0) * np.sum(variances, axis=0))
    needed = np.maximum(_APART * widths, whole.tolerances[:size])
    # A model that is slightly wrong also gives other values under another motion. So either the
    # motion is alike, or one fit of both is far worse than two.
    least = np.minimum.reduce([each.vagueness for each in (before, after, whole.fit)])
    is_alike = np.maximum(before.vagueness, after.vagueness) < ALIKE * least
    is_alike &= is_alike.mean() >= _MOSTLY
    difference = after.theta - before.theta
    gain = difference @ least_squares(before.inverse + after.inverse, difference)
    is_plain = gain > max(
        CALMER * (before.squares + after.squares), _PLAIN * (before.variation + after.variation)
    )
    clarity = np.nan_to_num(abs(difference) / needed)
    return np.asarray(clarity * (is_alike | is_plain))


def spans_of(blocks: Blocks, kept: Indices) -> list[Span]:
    """The times of these blocks, with neighbours joined."""
    breaks: Mask = np.diff(kept) > 1
    firsts, lasts = kept[np.append(True, breaks)], kept[np.append(breaks, True)]
    return list(zip(blocks.times[firsts, 0].tolist(), blocks.times[lasts, 1].tolist(), strict=True))


def _likely_cuts(blocks: Blocks) -> list[int]:
    """Cut again and again where separate fits gain the most, and return the cuts with both ends."""
    gram, prior = blocks.moments.gram, prior_sums(blocks)

    def squares(sums: Floats) -> Floats:
        ends = _ends(sums, prior)
        return np.asarray(((sums @ ends[..., None])[..., 0] * ends).sum(axis=1))

    def best_cut(start: int, end: int) -> tuple[float, int, int, int]:
        if end - start < 2 * _LEAST_BLOCKS:
            return 0.0, start, start, end
        before = np.cumsum(gram[start:end], axis=0)
        inner = before[_LEAST_BLOCKS - 1 : -_LEAST_BLOCKS]
        gains = np.nan_to_num(squares(before[-1:]) - squares(inner) - squares(before[-1] - inner))
        return float(gains.max()), start, start + _LEAST_BLOCKS + int(gains.argmax()), end

    offers, cuts = [best_cut(0, len(blocks))], [0, len(blocks)]
    while len(cuts) <= _MOST_SEGMENTS and (best := max(offers))[0] > 0:
        _, start, cut, end = best
        offers.remove(best)
        offers += [best_cut(start, cut), best_cut(cut, end)]
        cuts.append(cut)
    return sorted(cuts)


def _ends(sums: Floats, prior: Floats) -> Floats:
    """For each [u e]ᵀ[u e], the least-squares step followed by −1."""
    sums = np.nan_to_num(sums[:, :-1], posinf=0, neginf=0) + prior
    ridge = BLIND * np.einsum("kii->k", sums[..., :-1]).clip(1e-200)[:, None, None]
    steps = np.linalg.solve(sums[..., :-1] + ridge * np.eye(len(prior)), sums[..., -1:])
    return np.c_[steps[..., 0], -np.ones(len(steps))]
