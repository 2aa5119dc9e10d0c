"""What a replay found, as the plain data of `summary.json`."""

from __future__ import annotations

import dataclasses
import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gfrls_ros import __version__
from gfrls_ros.diagnostics import headlines, verdicts
from gfrls_ros.diagnostics.report import Quantity
from gfrls_ros.diagnostics.restarts import Cause
from gfrls_ros.logs import Source, SourceError
from gfrls_ros.pipeline import Report, judge
from gfrls_ros.replay.events import Change
from gfrls_ros.replay.last_trusted import Moment
from gfrls_ros.replay.timeline import Timeline
from gfrls_ros.replay.wording import DROP_REASONS, drop_counts
from gfrls_ros.signals.inputs import clipped

FORMAT = "gfrls_summary"
FORMAT_VERSION = 1
SUMMARY_MARK = rb'"format": "%b"' % FORMAT.encode()


def summarize(
    source: Source,
    report: Report,
    timeline: Timeline,
    timeout: float,
    changes: Sequence[Change],
) -> dict[str, Any]:
    """Summarize the pipeline's final report. Raises SourceError if no sample was used."""
    if not report.used:
        raise SourceError(why_nothing(source, report))
    idle = timeline.idle(report)
    stale = idle > timeout
    report = dataclasses.replace(timeline.at_last_used(report), is_final=True)
    findings = judge(report)
    robustness = findings["robustness"].values
    final = Moment(timeline.last_used, report.parameters, report.outputs)
    named = report.parameters | report.outputs
    last_trusted = final if report.trusted else timeline.last_trusted.moment
    of_the_live = [_why_stale(report, idle, timeline)] if stale else []
    of_the_live += _about_restarts(timeline)
    warnings = [
        *of_the_live,
        *_about_the_run(report, timeline),
        *source.warnings,
        *map(headlines.sentence, report.settings.notes()),
    ]
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "units": {
            name: unit for name, unit in report.settings.units.items() if name in named and unit
        },
        "gfrls_version": __version__,
        "source": {"path": str(source.path), "kind": source.kind},
        "trusted": report.trusted,
        "stale": stale,
        "verdict": headlines.stored_verdict(report, idle if stale else None),
        "advice": headlines.advice_sentences(report),
        **_quantities(final, verdicts.verdicts(report)),
        "last_trusted": last_trusted and {"time": last_trusted.time, **_quantities(last_trusted)},
        "samples": {
            "used": report.used,
            "trusted": timeline.trusted_samples,
            "dropped": {reason: count for reason, count in report.dropped.items() if count},
        },
        "time": {
            "first_used": timeline.first_used,
            "first_trusted": timeline.first_trusted,
            "last_used": timeline.last_used,
            "idle": idle,
        },
        "stability": report.stability,
        "robustness": {
            "status": robustness["status"],
            "missing": report.missing,
            "certified_radius": robustness["certified_radius"],
            "contradictions": robustness["contradictions"],
            "theorem3": _both_forms(robustness, "bound"),
            "theorem3_errors_in_variables": _both_forms(robustness, "errors_in_variables"),
        },
        "suggested_bounds": None,
        "findings": {
            name: {"level": each.level.name.lower(), "message": each.message, "values": each.values}
            for name, each in findings.items()
        },
        "inputs": {
            each.name: {
                key: getattr(each, key)
                for key in ("topic", "received", "used", "dropped", "gaps", "jumps", "rate", "skew")
            }
            for each in report.inputs
        },
        "changes": [
            {"time": (each.time - source.start_time) / 1e9, "values": each.values}
            for each in changes
            if each.applied
        ],
        "restarts": [
            {"time": time, "cause": each.key, "reason": each.reason}
            for time, each in timeline.restarts
        ],
        "warnings": warnings,
        "live_warnings": of_the_live,
    }


def plain_data(value: Any) -> Any:
    """Dicts, lists, text, flags and finite numbers. Any other number becomes None."""
    if isinstance(value, Mapping):
        return {key: plain_data(each) for key, each in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain_data(each) for each in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_json(summary: Mapping[str, Any]) -> str:
    """Strict JSON in ASCII, the same on any terminal."""
    return json.dumps(summary, indent=2, allow_nan=False) + "\n"


def _quantities(moment: Moment, words: Mapping[str, str] | None = None) -> dict[str, Any]:
    def spelt(named: Mapping[str, Quantity], *keys: str) -> dict[str, Any]:
        return {
            name: {key: getattr(each, key) for key in keys}
            | ({"verdict": words[name]} if words else {})
            for name, each in named.items()
        }

    return {
        "parameters": spelt(moment.parameters, "value", "std", "bound", "trusted"),
        "outputs": spelt(moment.outputs, "value", "std", "trusted"),
    }


def _both_forms(values: Mapping[str, Any], key: str) -> dict[str, Any]:
    name = f"theorem3_{key}"
    return {
        "bound": values[name],
        "printed": values[f"{name}_printed"],
        "rescaled": values[f"{name}_rescaled"],
    }


def _why_stale(report: Report, idle: float, timeline: Timeline) -> str:
    if timeline.dropping(report.period) < idle / 2:
        cause = "the messages that make the samples stopped"
    else:
        cause = f"the samples after it were dropped ({drop_counts(report.dropped)} in all)"
    return (
        f"The live estimate is that at {timeline.last_used:.4g} s, {idle:.4g} s before the end: "
        f"{cause}. A running node would have cleared its trusted flag."
    )


def _about_restarts(timeline: Timeline) -> list[str]:
    notes = []
    if jumps := timeline.restart_counts[Cause.TIME_JUMP]:
        notes.append(
            f"Time jumps back in this log, and the estimator started again each time "
            f"({jumps} in all). The live estimate rests on the last stretch with a used "
            "sample. To use all of it, set timing.reset_on_jump to false."
        )
    for time, last in {each.cause: (time, each) for time, each in timeline.restarts}.values():
        if last.cause not in (Cause.TIME_JUMP, Cause.SEARCH):  # a search uses its samples again
            count = timeline.restart_counts[last.cause]
            often = f" That happened {count} times in all." * (count > 1)
            notes.append(f"The estimator started again at {time:.4g} s: {last.reason}.{often}")
    return notes


def _about_the_run(report: Report, timeline: Timeline) -> list[str]:
    """Return warnings about events during the run that the final state does not show."""
    notes = []
    if timeline.first_falsified is not None:
        notes.append(
            "The data contradicted the declared bounds, "
            f"first at {timeline.first_falsified:.4g} s. "
            "Either the machine changed there, or the bounds are too tight."
        )
    notes += [
        f"Input '{each.name}' {text}"
        for each in report.inputs
        if each.limits and (text := clipped(each.limits)) not in "".join(each.problems)
    ]
    if count := report.dropped.get("disturbed"):
        notes.append(f"The live estimate set {count:,} samples aside, which contradicted it.")
    meant = ("gated", "paused", "skipped_by_rule", "warming_up", "clipped", "disturbed")
    faults = {reason: count for reason, count in report.dropped.items() if reason not in meant}
    if (share := sum(faults.values()) / (report.used + sum(faults.values()))) > 0.1:
        notes.append(f"{share:.0%} of the samples were dropped as faulty: {drop_counts(faults)}.")
    return notes


def why_nothing(source: Source, report: Report) -> str:
    """Why no sample of a log was used."""
    reasons = [
        f"{count:,} dropped as {reason}: {DROP_REASONS[reason]}."
        for reason, count in sorted(report.dropped.items(), key=lambda item: -item[1])
        if count
    ]
    if report.dropped.get("gated"):
        reasons.append(f"The gate is {report.settings.gate}.")
    problems = [f"{text.rstrip('.')}." for each in report.inputs for text in each.problems]
    if not reasons and not problems:
        reasons = ["It has no message that makes a sample. See 'gfrls inspect', --start and --end."]
    return " ".join([f"No usable sample in {source.path}.", *reasons, *problems, *source.warnings])
