"""What the tuner found: as the plain data of `tuning.json`, as a settings file, and as text."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any

from gfrls_ros import __version__
from gfrls_ros.analysis.tuning.candidates import GIVEN
from gfrls_ros.analysis.tuning.scoring import HELD_OUT_EVERY, STRETCHES
from gfrls_ros.analysis.tuning.tuner import Tuning
from gfrls_ros.replay.summary import plain_data
from gfrls_ros.replay.terminal import aligned, wrapped
from gfrls_ros.replay.wording import SIGMAS_95, spell_value, spell_width
from gfrls_ros.settings import dump_yaml

FORMAT = "gfrls_tuning"
FORMAT_VERSION = 1
TUNING_MARK = rb'"format": "%b"' % FORMAT.encode()
_HEADING = "# Written by gfrls tune, which replaces this file. Copy it before you edit it."
SETTINGS_MARK = rb"\A# Written by gfrls tune"
_FROM_REPLAY = (
    "source",
    "trusted",
    "stale",
    "verdict",
    "parameters",
    "outputs",
    "last_trusted",
    "samples",
    "answer",
    "live_warnings",
)


def summarize(tuning: Tuning, replayed: Mapping[str, Any]) -> dict[str, Any]:
    """Build `tuning.json`. `replayed` summarizes a replay with the recommended settings."""
    candidates = [
        {
            "rank": rank,
            "name": each.name,
            "recommended": each is tuning.recommended,
            "settings": each.forgetting,
            "error": each.error,
            "held_out_error": each.held_out_error,
            "held_out_rms": each.held_out_rms,
            "winds_up": each.winds_up,
            "improper": each.improper,
            "breaks_limits": each.breaks_limits,
            "trusted_share": each.trusted_share,
        }
        for rank, each in enumerate(tuning.candidates, 1)
    ]
    return plain_data(
        {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "gfrls_version": __version__,
            **{key: replayed[key] for key in _FROM_REPLAY},
            "recommended": {
                **next(each for each in candidates if each["recommended"]),
                "reason": tuning.reason,
            },
            "scoring": {
                "samples": tuning.samples,
                "ahead_samples": tuning.ahead_samples,
                "ahead_seconds": tuning.ahead_samples * tuning.period,
                "stretches": STRETCHES,
                "held_out_stretches": STRETCHES // HELD_OUT_EVERY,
                "trials": len(tuning.trials),
            },
            "time_constants": [dataclasses.asdict(each) for each in tuning.time_constants],
            "candidates": candidates,
            "warnings": [*tuning.warnings, *replayed["warnings"]],
        }
    )


def settings_file(tuning: Tuning) -> str:
    """The whole model with the recommended forgetting, for the node and for the replay."""
    lines = [_HEADING, f"# Recommended: {tuning.recommended.name}. {tuning.reason}"]
    return "\n".join([*lines, dump_yaml(tuning.settings)])


def faults(candidate: Mapping[str, Any]) -> str:
    """List a candidate's faults, as in `winds up, improper`."""
    words = {"winds_up": "winds up", "improper": "improper", "breaks_limits": "breaks limits"}
    return ", ".join(text for key, text in words.items() if candidate[key])


def spell_settings(candidate: Mapping[str, Any]) -> str:
    """The settings that a candidate's name does not give."""
    told = () if candidate["name"] == GIVEN else ("forgetting.method", "forgetting.rule")
    return "; ".join(
        f"{name.removeprefix('forgetting.')} = {value}"
        for name, value in candidate["settings"].items()
        if name not in told
    )


def spell_time_constant(each: Mapping[str, Any]) -> str:
    """One searched lag or delay, as a sentence."""
    if each["note"]:
        return f"{each['name']} stays at {each['given']:g} s: {each['note']}."
    return f"{each['name']} becomes {each['found']:g} s, from {each['given']:g} s."


def describe(summary: Mapping[str, Any]) -> str:
    """The ranking, the recommendation, and the estimates that it gives."""
    scoring, chosen = summary["scoring"], summary["recommended"]
    ranking = [
        [
            f"{'*' if each['recommended'] else ' '} {each['rank']:2} {each['name']}",
            f"{each['error']:#.5g}",
            f"{each['held_out_error']:#.5g}",
            f"{each['trusted_share']:.0%}",
            faults(each),
        ]
        for each in summary["candidates"]
    ]
    estimates = [
        [
            name,
            spell_value(each["value"], each["std"]),
            spell_width(each["std"], SIGMAS_95),
            each["verdict"],
        ]
        for name, each in {**summary["parameters"], **summary["outputs"]}.items()
    ]
    advice = [
        f"* Recommended: {chosen['name']}. {chosen['reason']}",
        *([f"Settings: {spell_settings(chosen)}"] if spell_settings(chosen) else []),
        *(f"Time constant {spell_time_constant(each)}" for each in summary["time_constants"]),
    ]
    lines = [
        *wrapped(
            f"{scoring['trials']} settings on {scoring['samples']:,} samples, by the error of "
            f"predictions {scoring['ahead_seconds']:.3g} s ahead:"
        ),
        "",
        *aligned([["", "error", "held out", "trusted", ""], *ranking]),
        "",
        *(line for text in advice for line in wrapped(text)),
        "",
        *wrapped(f"At the end of the log, with these settings: {summary['verdict']}"),
        *aligned([["", "estimate", "95 %", ""], *estimates]),
        *(line for text in summary["warnings"] for line in wrapped(f"Warning: {text}")),
    ]
    return "\n".join(line.rstrip() for line in lines)
