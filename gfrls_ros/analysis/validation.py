"""Measure how well a saved estimate predicts a log, compared with the starting values."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from gfrls_ros import __version__
from gfrls_ros.analysis.replaying import Config, PathLike, settings_for, settings_from
from gfrls_ros.logs import ReadOptions, Source, SourceError, open_source
from gfrls_ros.pipeline import Pipeline
from gfrls_ros.replay import batches
from gfrls_ros.replay.feed import feed
from gfrls_ros.replay.summary import plain_data, why_nothing
from gfrls_ros.samples import MAX_ROWS, Floats

FORMAT, FORMAT_VERSION = "gfrls_validation", 1
# The θ that is judged is fixed anyway. These settings would change the rows, or which ones count.
_PLAIN = {
    "model.instruments": (),
    "estimator.enabled": True,
    "estimator.outlier_sigma": 0.0,  # the gate would drop the very samples that are mispredicted
    "estimator.restart_on": (),
    "forgetting.method": "none",
    "timing.reset_on_jump": False,
}


def validate(
    source: PathLike,
    config: Config,
    load_state: PathLike,
    *,
    changes: Mapping[str, Any] | None = None,
    options: ReadOptions | None = None,
    node: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> dict[str, Any]:
    """Return ‖y − φθ‖ / ‖y‖ after the conditioning, for the saved θ and for θ₀, as plain data.

    The other arguments, and the errors, are those of `replay`.
    """
    settings = settings_for(source, settings_from(config, changes, node), options, node)
    settings = settings.replace(_PLAIN)
    saved = Pipeline(settings, hold_nonlinear=True)
    start = saved.theta
    saved.load_state(load_state)
    thetas = np.column_stack((saved.theta, start))
    with open_source(Path(source).expanduser(), options, progress) as log:
        sums = _squares(log, saved, thetas, node, progress)
        if settings.compiled.nonlinear:  # the starting values have rows of their own
            fresh = Pipeline(settings, hold_nonlinear=True)
            sums[1] = _squares(log, fresh, thetas, node, progress)[1]
    report, described = saved.report(), settings.compiled.describe()
    rows = [
        {"measurement": described[row][0] if described else f"row {row + 1}"}
        | _ratios(sums[:, :, row])
        for row in range(sums.shape[2])
    ]
    return dict(
        plain_data(
            {
                "format": FORMAT,
                "format_version": FORMAT_VERSION,
                "gfrls_version": __version__,
                "source": {"path": str(log.path), "kind": log.kind},
                "state": str(load_state),
                **_ratios(sums.sum(axis=2)),
                "rows": rows,
                "samples": {
                    "used": report.used,
                    "dropped": {key: count for key, count in report.dropped.items() if count},
                },
                "warnings": log.warnings,
            }
        )
    )


def _squares(
    log: Source,
    pipeline: Pipeline,
    thetas: Floats,
    node: str | None,
    progress: Callable[[float], None] | None,
) -> Floats:
    """For each θ: the sums of the squares of the error, and of y, in each row."""
    sums, rows = np.zeros((thetas.shape[1], 2, MAX_ROWS)), 0
    for batch in batches.process(pipeline, feed(log, pipeline, node=node)):
        measured = batch.rows.measurements
        errors = measured[..., None] - batch.rows.regressors @ thetas
        own = measured.shape[1] * bool(len(measured))
        sums[:, 0, :own] += np.square(errors).sum(axis=0).T[:, :own]
        sums[:, 1, :own] += np.square(measured).sum(axis=0)[:own]
        rows = max(rows, own)
        if progress:
            progress(log.progress)
    if not rows:
        raise SourceError(why_nothing(log, pipeline.report()))
    return sums[:, :, :rows]


def _ratios(sums: Floats) -> dict[str, float]:
    """Return the relative errors. If y is always zero they are not finite, and become null."""
    with np.errstate(all="ignore"):
        own, initial = np.sqrt(sums[:, 0] / sums[:, 1]).tolist()
    return {"relative_error": own, "initial_relative_error": initial}
