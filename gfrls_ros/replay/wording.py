"""Numbers and reasons as the terminal and the report spell them."""

from __future__ import annotations

import math
from collections.abc import Mapping

from gfrls_ros.monitors.compiled import thresholds

SIGMAS_95 = thresholds.SIGMAS_95
PASTE = "To use that, add: "  # what follows it in a piece of advice is part of a command line
DROP_REASONS = {
    "non_finite": "a value was NaN, infinite or huge",
    "bad_weighting": "the weighting did not fit the sample, or was not positive definite",
    "inadmissible_forgetting": "the forgetting would have left no information",
    "wrong_shape": "the count of numbers did not fit model.parameters, or the earlier samples",
    "skipped_by_rule": "the forgetting rule found nothing new in it",
    "outlier": "the residual was beyond estimator.outlier_sigma",
    "paused": "estimator.enabled was false",
    "gated": "model.gate did not hold or had only just opened, or an arm was at rest",
    "warming_up": "a derivative, delay or filter did not have its history yet",
    "missing_field": "a message lacked a field that the model reads",
    "stale_input": "an input had no value near that time",
    "unpaired": "a message had no partner",
    "duplicate_stamp": "the stamp repeated an earlier one",
    "late": "the message came out of time order",
    "gap": "it followed a gap in the data",
    "queue_full": "a queue filled up while waiting for another input",
    "time_jump": "time jumped",
    "superseded": "a newer message took its place",
    "lost": "the message was lost on the way",
    "bunched": "its stamp was too close to the one before to differentiate",
    "clipped": "a signal sat at its limit",
    "disturbed": "it contradicted the estimate, within estimator.longest_disturbance",
}


def drop_counts(dropped: Mapping[str, int]) -> str:
    """List the drops, the most frequent first, as in `120 gated, 2 warming_up`."""
    ranked = sorted(dropped.items(), key=lambda item: -item[1])
    return ", ".join(f"{count:,} {reason}" for reason, count in ranked if count)


def spell_value(value: float | None, std: float | None = None) -> str:
    """Five digits, or up to ten where the standard deviation is small enough to need them."""
    if value is None:
        return "unknown"
    digits = math.ceil(math.log10(abs(value)) - math.log10(std)) + 1 if value and std else 0
    return f"{value:.{min(max(digits, 5), 10)}g}"


def spell_width(width: float | None, scale: float = 1.0) -> str:
    """Spell a half-width as `± 0.0123`, or as a dash for None."""
    return "-" if width is None else f"± {float(f'{scale * width:.3g}'):g}"
