"""Say what became of an input's messages, and what is wrong with it now."""

from __future__ import annotations

from collections.abc import Iterator

from gfrls_ros.samples import MAX_MAGNITUDE, Status
from gfrls_ros.signals.compiled import Intake, Stream
from gfrls_ros.signals.inputs import InputReport, clipped, too_slow

# A trouble is over once this many messages, or this much arrival time, have passed without it.
_RECENT_COUNT = 20
_RECENT_NS = 2 * 10**9
_SILENT_NS = 10**9
# Shorter runs of unmatched samples are normal if an `exact` input is slower than the trigger.
_UNMATCHED_RUN = 50
_NO_MESSAGE = "has had no message. Check the topic's name, and that it is published."
_STAMP_AT_SOURCE = "Have the driver stamp each sample when it is measured, not when it arrives."


def report(intake: Intake, stream: Stream) -> InputReport:
    """Return the present state of one input."""
    source, period = stream.plan.input, stream.cadence.period
    totals = {status: total for status, (total, _, _) in stream.fate_records.items()}
    label = f"Input '{source.name}'" + (f" ({source.topic})" if source.topic else "")
    refused = {
        status
        for status, record in stream.fate_records.items()
        if _is_recent(record, stream.received, stream.last_received)
    }
    troubles = list(_message_troubles(stream, refused))
    if stream is intake.assembler.trigger:
        troubles += _silence(intake, stream)
        troubles += _bunching(stream, refused) if intake.assembler.timed else ()
    elif not refused & {Status.MISSING_FIELD, Status.NON_FINITE} or stream.skew.found:
        troubles += _alignment_troubles(intake, stream)
    lacks_field = _is_recent(stream.missing_record, stream.received, stream.last_received)
    missing = [stream.missing_text] if lacks_field else []
    limits = tuple((str(field), limit) for field, limit in stream.limits)
    if limits and _is_recent(stream.clipping_record, stream.received, stream.last_received):
        troubles.append(clipped(limits))
    return InputReport(
        name=source.name,
        topic=source.topic,
        received=stream.received,
        used=totals.pop(Status.USED),
        waiting=stream.waiting,
        dropped={status.key: total for status, total in totals.items() if total},
        gaps=stream.gaps,
        jumps=stream.jumps,
        rate=1 / period if period else None,
        last_received=stream.last_received if stream.received else None,
        skew=stream.skew.seconds if stream.skew.known else None,
        problems=[*missing, *(f"{label} {trouble}" for trouble in troubles)],
        still=tuple(map(str, stream.still_fields)),
        limits=limits,
    )


def _is_recent(record: tuple[int, int, int], count: int, now: int) -> bool:
    total, count_then, time_then = record
    since = count - count_then
    return total > 0 and (not since or (since < _RECENT_COUNT and now - time_then < _RECENT_NS))


def _message_troubles(stream: Stream, refused: set[Status]) -> Iterator[str]:
    name = stream.plan.input.name
    if stream.is_slow:
        yield too_slow(stream.plan.input, 1 / stream.cadence.period)
    other_time = f"set inputs.{name}.time to receive"
    if stream.plan.input.time == "receive":
        other_time = f"use its stamps through inputs.{name}.time, or a finer clock"
    if not stream.plan.input.topic:
        other_time = "check the time column"
    if Status.NON_FINITE in refused:
        yield (
            f"gives NaN, infinity or a value above {MAX_MAGNITUDE:g}, in a field or in an "
            "expression of it. Check the data, or exclude a division by zero with model.gate."
        )
    if Status.DUPLICATE_STAMP in refused:
        yield f"repeats its stamps, and the repeats are dropped. Mend the source, or {other_time}."
    if Status.LATE in refused:
        yield (
            "has messages out of time order, which are dropped. "
            f"Look for a second source, or {other_time}."
        )
    if Status.QUEUE_FULL in refused:
        yield (
            "has filled its queue while waiting for the other inputs. "
            "Check that they publish, and that all use the same clock."
        )


def _bunching(stream: Stream, refused: set[Status]) -> Iterator[str]:
    bunches = stream.bunches
    if bunches.steady:
        yield (
            f"has bunched stamps, which are re-spaced to their steady {1 / bunches.period:.4g} Hz. "
            f"{_STAMP_AT_SOURCE}"
        )
    elif bunches.found and stream.differentiated:
        yield (
            "has bunched stamps, and no steady rate to re-space them by, so its derivatives "
            f"cannot be trusted. {_STAMP_AT_SOURCE}"
        )
    elif Status.BUNCHED in refused:
        yield f"has stamps too bunched to differentiate, which are dropped. {_STAMP_AT_SOURCE}"


def _silence(intake: Intake, stream: Stream) -> Iterator[str]:
    if intake.ended and stream.received:
        return
    since = stream.last_received if stream.received else intake.first_tick
    silent = intake.assembler.now - since
    if not stream.received and (intake.ended or silent > _SILENT_NS):
        yield _NO_MESSAGE
    elif stream.received and silent > max(_SILENT_NS, stream.cadence.max_gap):
        yield f"has been silent for {silent / 1e9:.1f} s. Check its publisher."


def _alignment_troubles(intake: Intake, stream: Stream) -> Iterator[str]:
    assembler = intake.assembler
    name, trigger = stream.plan.input.name, assembler.trigger.plan.input.name
    lacks = {
        reason
        for reason, record in stream.lack_records.items()
        if _is_recent(record, assembler.samples, assembler.now)
    }
    by_arrival = f"inputs.{name}.time and inputs.{trigger}.time to receive"
    if not stream.received:
        if (assembler.samples or intake.ended) and not stream.optional:
            yield _NO_MESSAGE
        return
    if stream.skew.found:
        skew = stream.skew.seconds
        yield (
            f"has a clock skew: its stamps are {abs(skew):.2f} s "
            f"{'ahead of' if skew > 0 else 'behind'} those of '{trigger}', so samples are "
            f"dropped. Synchronise the clocks, or set {by_arrival}. If the stamps are right "
            "and one topic is just that slow to arrive, raise timing.max_wait above it."
        )
        return
    if "not_started" in lacks:
        yield f"has no message as early as those of '{trigger}'. If this lasts, set {by_arrival}."
    if "too_old" in lacks:
        yield (
            "is stale: its latest message is too old for the samples. Check its publisher. "
            f"If a value stays valid until the next one, raise inputs.{name}.max_age."
        )
    if "no_next" in lacks and not intake.ended:
        yield (
            "has no later message to interpolate to in time. Raise timing.max_wait above "
            f"its period, or set inputs.{name}.align to hold."
        )
    if stream.unmatched >= _UNMATCHED_RUN or stream.unmatched == assembler.samples > 0:
        yield (
            f"has no stamps equal to those of '{trigger}'. "
            f"Set inputs.{name}.align to hold or interpolate."
        )
    if "ill_spaced" in lacks:
        yield (
            f"has bunched stamps, which cannot be matched with those of '{trigger}' closely "
            f"enough for a derivative. {_STAMP_AT_SOURCE}"
        )
    if "tardy" in lacks:
        yield "arrives after the samples that needed it were made. Raise timing.max_wait."
