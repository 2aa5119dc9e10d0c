"""The verdict on a whole model in one line, for the node, the terminal, the report and a fleet."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from gfrls_ros.diagnostics import verdicts
from gfrls_ros.diagnostics.report import Report
from gfrls_ros.spelling import listed

_TRUSTED = "Trusted: the model fits, and the data pin every parameter down within tolerance."
_STALE = "Stale: no sample was used in the last {:.4g} s of the log"
_OUR_OPENINGS = ("the ", "it rests ", "settling: ", "paused. ", "a sensor ")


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
    message = status_line(report)
    if report.trusted and stale_for is not None:
        return f"{_STALE.format(stale_for)}. Until then the estimate was {message}."
    return _TRUSTED if message == "trusted" else sentence(message)


def headline(summary: Mapping[str, Any]) -> str:
    """One sentence on the summary of a replay. It starts with the `verdict_word`."""
    quantities = {**summary["parameters"], **summary["outputs"]}
    good = [name for name, each in quantities.items() if each["trusted"]]
    bad = [name for name in quantities if name not in good]
    if summary["trusted"] and summary["stale"]:
        return f"{_STALE.format(summary['time']['idle'])}, and until then the estimate was trusted."
    if summary["trusted"]:
        return f"Trusted as a model, but do not use {listed(bad)} alone." if bad else _TRUSTED
    if earlier := earlier_estimate(summary):
        return (
            f"Not trusted at the end of the log, but the estimate at {earlier['time']:.4g} s was "
            "trusted, before the trouble began."
        )
    if good and bad:
        return f"Not trusted as a whole: you can use {listed(good)}, but not {listed(bad)}."
    return "Not trusted: do not use these numbers yet."


def verdict_word(summary: Mapping[str, Any]) -> str:
    """Trusted, Stale or Not trusted."""
    return "Not trusted" if not summary["trusted"] else "Stale" if summary["stale"] else "Trusted"


def earlier_estimate(summary: Mapping[str, Any]) -> Mapping[str, Any] | None:
    """The last trusted estimate, if the final one is not trusted."""
    return None if summary["trusted"] else summary.get("last_trusted")


def advice_sentences(report: Report) -> list[str]:
    """The advice as sentences. Each gets a capital, unless it begins with a name of the user's."""
    texts = verdicts.advice(report)
    return [sentence(each) if each.startswith(_OUR_OPENINGS) else f"{each}." for each in texts]


def sentence(text: str) -> str:
    """Add a capital and a full stop. A setting's name at the start keeps its spelling."""
    is_setting = re.match(r"\w+\.\w", text)
    return f"{text if is_setting else text[0].upper() + text[1:]}."
