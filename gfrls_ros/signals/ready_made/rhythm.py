"""Infer how `regressor` and `measurement` are published from their recent times, in ns."""

from __future__ import annotations

from bisect import bisect_right
from itertools import pairwise
from statistics import median
from typing import NamedTuple

REGRESSOR, MEASUREMENT = 0, 1
_LEAST_VOTES = 3
_LONGER_THAN_A_STALL = 2e6


class Rhythm(NamedTuple):
    """What the recent times say about how the two topics are published."""

    leader: int | None = None  # the topic sent first; None if that varies or is not known
    period: float = 0.0  # 0 until it is known
    spaced: bool = False  # the messages of a pair are much closer together than the pairs are
    has_beat: bool = True  # the pairs come regularly, at a period longer than a stall


def rhythm_of(
    regressors: list[int], measurements: list[int], usual: int | None, is_sure: bool
) -> Rhythm:
    """Infer the rhythm. `usual`: the leader so far, or None. `is_sure`: keep that leader."""
    slots = [
        (i, time)
        for time in measurements
        if 0 < (i := bisect_right(regressors, time)) < len(regressors)
    ]
    if len(slots) < _LEAST_VOTES:
        return Rhythm()
    # Where each measurement falls between two regressors: near 0 if it follows its partner.
    places = [(time - regressors[i - 1]) / (regressors[i] - regressors[i - 1]) for i, time in slots]
    votes = [
        sum(place < 0.2 for place in places) / len(places),
        sum(place > 0.8 for place in places) / len(places),
    ]
    intervals = min(
        (sorted(b - a for a, b in pairwise(times)) for times in (regressors, measurements)),
        key=median,
    )
    period, quarter = median(intervals), len(intervals) // 4
    alternates = sum(b - a == 1 for (a, _), (b, _) in pairwise(slots)) >= 0.85 * (len(slots) - 1)
    if not alternates and min(votes) >= 0.1 and sum(votes) >= 0.7:
        return Rhythm(None, period, True, period >= _LONGER_THAN_A_STALL)
    # A busy publisher that stalls inside each pair seems to send in the opposite order. So a known
    # order changes only if the stream is too slow or too regular for stalls to explain it.
    regular = quarter >= 4 and intervals[-1 - quarter] - intervals[quarter] < 0.1 * period
    convincing = period >= _LONGER_THAN_A_STALL or (regular and period >= _LONGER_THAN_A_STALL / 4)
    convincing &= not is_sure
    leader = REGRESSOR if usual is None else usual
    if votes[1 - leader] >= 0.6 and votes[leader] < 0.1 and (usual is None or convincing):
        leader = 1 - leader
    # A loop that runs flat out has a usual interval too, but its longer ones miss the beat.
    on_beat = sum(
        abs(each / period - max(round(each / period), 1)) <= 0.1 for each in intervals if period
    )
    spaced = (sum(votes) if convincing else votes[leader]) >= 0.6
    has_beat = period >= _LONGER_THAN_A_STALL and on_beat >= 0.85 * len(intervals)
    return Rhythm(leader, period, spaced, has_beat)


def unnumbered_rhythm(
    regressors: list[int], measurements: list[int], period: float, usual: int | None
) -> Rhythm:
    """The rhythm without sequence numbers. Any message may be lost, so only close pairs count."""
    votes = [
        sum(
            time - before[i - 1] < 0.2 * period
            for time in after
            if (i := bisect_right(before, time))
        )
        for before, after in ((regressors, measurements), (measurements, regressors))
    ]
    if min(votes) >= max(_LEAST_VOTES - 1, 0.1 * sum(votes)):
        return Rhythm(None, period, True)
    leader = REGRESSOR if usual is None else usual
    if votes[1 - leader] > votes[leader]:
        leader = 1 - leader
    return Rhythm(leader, period)
