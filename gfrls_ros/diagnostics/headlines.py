"""The verdict on a whole model in one line, for the node, the terminal, the report and a fleet."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from gfrls_ros.diagnostics import verdicts
from gfrls_ros.diagnostics.report import Report
from gfrls_ros.spelling import listed

_TRUSTED = "Trusted: the model fits, and the data pin every parameter down within tolerance."
_NOTHING = "Not trusted: none of these values can be used"
_STALE = "Stale: no sample was used in the last {:.4g} s of the log"
_OUR_OPENINGS = ("the ", "it rests ", "settling: ", "paused. ", "a sensor ", "fast and ")


def flag_line(reason: str) -> str:
    """Put the trusted flag in words. `reason` is why the flag is down, or "" if it is up."""
    return f"not trusted: {reason}" if reason else "trusted"


def status_line(report: Report) -> str:
    """The message of the `estimate` status: the trusted flag, and any caveats."""
    reason, widening = verdicts.distrust(report), report.residuals.widening
    message = flag_line(reason)
    loose = [name for name, each in report.parameters.items() if not each.trusted]
    if not reason and loose:
        message += ": ".join(
            [f" as a model of y, but not {listed(loose)} alone", *verdicts.advice(report)[:1]]
        )
    if widening > 1:
        message += (
            f". The residuals are not white, so the standard deviations are widened "
            f"{widening:.2g} times and may still be optimistic"
        )
    if report.used and report.settings.model.instruments and not report.strengths:
        message += ". The instruments have had no value, so feedback may bias the estimate"
    return message


def stored_verdict(report: Report, stale_for: float | None) -> str:
    """The `verdict` of `summary.json`. `stale_for`: seconds without a sample at the log's end."""
    message, found = status_line(report), {**report.parameters, **report.outputs}
    if report.trusted and not any(each.trusted for each in found.values()):
        return ": ".join([f"{_NOTHING} alone", *verdicts.advice(report)[:1]]) + "."
    if report.trusted and stale_for is not None:
        return f"{_STALE.format(stale_for)}. Until then the estimate was {message}."
    return _TRUSTED if message == "trusted" else sentence(message)


def trust_sentence(holds: bool, quantities: Mapping[str, Mapping[str, Any]]) -> str:
    """Say which values can be used. `holds` is whether the model is trusted as a whole."""
    good = [name for name, each in quantities.items() if each["trusted"]]
    bad = [name for name in quantities if name not in good]
    if not good:
        return _NOTHING + (", though together they predict the measurement." if holds else ".")
    if holds:
        return f"Trusted as a model, but do not use {listed(bad)} alone." if bad else _TRUSTED
    if bad:
        return f"Not trusted as a whole: you can use {listed(good)}, but not {listed(bad)}."
    return "Not trusted: do not use these numbers yet."


def leading(summary: Mapping[str, Any]) -> Mapping[str, Any]:
    """The part of a summary that leads: its answer, or without one the live estimate."""
    return summary.get("answer") or summary


def headline(summary: Mapping[str, Any]) -> str:
    """The verdict of a replay. It starts with the `verdict_word`."""
    return str(answer["verdict"]) if (answer := summary.get("answer")) else live_headline(summary)


def live_headline(summary: Mapping[str, Any]) -> str:
    """One sentence on the live estimate at the end of a replay."""
    quantities = {**summary["parameters"], **summary["outputs"]}
    if summary["trusted"] and summary["stale"] and _has_a_value(summary):
        return f"{_STALE.format(summary['time']['idle'])}, and until then the estimate was trusted."
    if earlier := earlier_estimate(summary):
        return (
            f"Not trusted at the end of the log, but the estimate at {earlier['time']:.4g} s was "
            "trusted, before the trouble began."
        )
    return trust_sentence(summary["trusted"], quantities)


def verdict_word(summary: Mapping[str, Any]) -> str:
    """Trusted, Stale or Not trusted. An answer is never stale."""
    lead = leading(summary)
    if not (lead["trusted"] and _has_a_value(lead)):
        return "Not trusted"
    return "Stale" if lead.get("stale") else "Trusted"


def _has_a_value(lead: Mapping[str, Any]) -> bool:
    return any(each["trusted"] for each in {**lead["parameters"], **lead["outputs"]}.values())


def earlier_estimate(summary: Mapping[str, Any]) -> Mapping[str, Any] | None:
    """The last trusted estimate, if the final one is not trusted."""
    return None if summary["trusted"] else summary.get("last_trusted")


def advice_sentences(report: Report) -> list[str]:
    """The advice on the live estimate, as sentences."""
    return list(map(advice_sentence, verdicts.advice(report)))


def advice_sentence(text: str) -> str:
    """Add a full stop, and a capital unless the text begins with a name of the user's."""
    return sentence(text) if text.startswith(_OUR_OPENINGS) else f"{text}."


def sentence(text: str) -> str:
    """Add a capital and a full stop. A setting's name at the start keeps its spelling."""
    is_setting = re.match(r"\w+\.\w", text)
    return f"{text if is_setting else text[0].upper() + text[1:]}."
