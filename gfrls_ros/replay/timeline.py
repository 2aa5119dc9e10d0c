"""Follow a replay's time axis, its jumps, and its last usable sample."""

from __future__ import annotations

import dataclasses
import math
from collections import Counter, deque

import numpy as np

from gfrls_ros.diagnostics.restarts import Cause, Restart
from gfrls_ros.logs import Source
from gfrls_ros.monitors.doubts import Doubt
from gfrls_ros.pipeline import Report
from gfrls_ros.pipeline.quantities import quantities_at
from gfrls_ros.replay.batches import Batch
from gfrls_ros.replay.last_trusted import LastTrusted
from gfrls_ros.samples import Floats, Status
from gfrls_ros.settings.settings import READY_MADE

# Samples dropped for these reasons may carry any time at all.
_UNTIMED = (Status.MISSING_FIELD, Status.LATE, Status.TIME_JUMP, Status.DUPLICATE_STAMP)
_MOST_RESTARTS = 1000  # only the latest restarts are listed


class Timeline:
    """A replay's times, in seconds from the log's start. After a jump back they keep rising."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._origin: int | None = None
        self._jumped = False
        self._last: Batch | None = None  # the last one with a used sample
        self._restarted_since = False
        self._dropped_since = 0
        self._last_usable = 0.0
        self.now = float(source.options.start or 0)
        self.first_used: float | None = None
        self.last_used = 0.0
        self.longest_pause = 0.0  # between two used samples
        self.first_trusted: float | None = None
        self.first_falsified: float | None = None
        self.trusted_samples = self._samples = 0
        self.restarts = deque[tuple[float, Restart]](maxlen=_MOST_RESTARTS)
        self.restart_counts = Counter[Cause]()
        self.untimed_restarts = deque[Restart]()  # from the pipeline, until `add` times them
        self.last_trusted = LastTrusted()

    def add(self, batch: Batch) -> Floats:
        """Take a batch, and return the time of each of its samples."""
        estimates = batch.estimates
        seconds = self._seconds(batch)
        self._time_restarts(seconds)
        self._restarted_since |= batch.restarts
        usable = np.flatnonzero(estimates.used | (estimates.status == Status.SKIPPED_BY_RULE))
        falsified = (estimates.doubts & Doubt.FALSIFIED) != 0
        if self.first_falsified is None and falsified.any():
            self.first_falsified = float(seconds[falsified.argmax()])
        self._dropped_since += len(estimates)
        if len(usable):
            self._last_usable = float(seconds[usable[-1]])
            self._dropped_since = len(estimates) - 1 - int(usable[-1])
        if len(batch.used):
            times, trusted = seconds[estimates.used], batch.used.trusted
            pauses = np.diff(times, prepend=times[0] if self.first_used is None else self.last_used)
            self.longest_pause = max(self.longest_pause, float(pauses.max()))
            self._last, self._restarted_since, self.last_used = batch, False, float(times[-1])
            self.trusted_samples += int(trusted.sum())
            self.last_trusted.add(batch, times)
            if self.first_used is None:
                self.first_used = float(times[0])
            if self.first_trusted is None and trusted.any():
                self.first_trusted = float(times[trusted.argmax()])
        return seconds

    @property
    def length(self) -> float:
        """The seconds from the first used sample to the last."""
        return self.last_used - (self.first_used or 0.0)

    def dropping(self, period: float) -> float:
        """For how long samples were still made, and dropped, after the last usable one."""
        return max(self.now - self._last_usable, self._dropped_since * period)

    def idle(self, report: Report) -> float:
        """The seconds from the last usable sample to the end of the log, or to --end."""
        source, model = self._source, report.settings.compiled
        pacing = [model.inputs[model.trigger].name] if model.rows else READY_MADE
        arrivals = [each.last_received for each in report.inputs if each.name in pacing]
        last = max((time for time in arrivals if time is not None), default=None)
        silent = 0.0
        if last is not None and source.end_time is not None:
            end = min((source.end_time - source.start_time) / 1e9, source.options.end or math.inf)
            silent = max(end - (last - source.start_time) / 1e9, 0)
        return silent + self.dropping(report.period)

    def at_last_used(self, report: Report) -> Report:
        """The final report, without what dropped samples did to it after the last used one."""
        batch = self._last
        if batch is None or not (self._dropped_since or self._restarted_since):
            return report
        parameters, outputs = quantities_at(batch.settings, batch.used, -1)
        if batch.settings is report.settings and not self._restarted_since:
            doubts, concerns = batch.used.doubts[-1], batch.used.concerns[-1].tolist()
            report = dataclasses.replace(
                report, doubts=Doubt(int(doubts)), concerns=tuple(map(Doubt, concerns))
            )
        elif not report.trusted:
            parameters, outputs = (
                {name: dataclasses.replace(each, trusted=False) for name, each in named.items()}
                for named in (parameters, outputs)
            )
        return dataclasses.replace(report, parameters=parameters, outputs=outputs)

    def _time_restarts(self, seconds: Floats) -> None:
        first, self._samples = self._samples, self._samples + len(seconds)
        while self.untimed_restarts and self.untimed_restarts[0].sample <= self._samples:
            restart = self.untimed_restarts.popleft()
            self.restarts.append((float(seconds[max(restart.sample - first - 1, 0)]), restart))
            self.restart_counts[restart.cause] += 1

    def _seconds(self, batch: Batch) -> Floats:
        times = batch.estimates.time
        timed = ~np.isin(batch.estimates.status, _UNTIMED)
        self._jumped |= batch.follows_jump
        if not timed.any():
            return np.full(len(times), self.now)
        first, source = int(times[timed.argmax()]), self._source
        if self._origin is None:
            # Stamps on another clock than the recorder's are counted from the first of them.
            end = max(source.start_time, first) if source.end_time is None else source.end_time
            self._origin = source.start_time
            self._jumped |= not source.start_time - 10**9 <= first <= end
        if self._jumped:
            self._origin, self._jumped = first - round(self.now * 1e9), False
        seconds = np.where(timed, np.maximum((times - self._origin) / 1e9, self.now), self.now)
        np.maximum.accumulate(seconds, out=seconds)
        self.now = float(seconds[-1])
        return seconds
