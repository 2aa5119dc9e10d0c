"""The certified interval and the standard deviations against the truth."""

import numpy as np
from support import trials
from support.problems import EVERY_METHOD, SCALAR_ONLY

from benchmarks.tables import print_table


def containment(count: int, scales: tuple[float, ...], drift: float) -> list[str]:
    shares = np.concatenate(
        [
            trials.containment(method, rows, count, rows, scales, drift)
            for name, method in EVERY_METHOD.items()
            for rows in (1, 1 if name in SCALAR_ONLY else 2)
        ]
    )
    label = f"Columns {max(scales) / min(scales):g} apart, drift {drift:g}"
    failures = np.sum(~(shares <= 1).all(axis=1))
    return [label, f"{len(shares):,}", str(failures), f"{np.nanmax(shares):.4f}"]


def tightness(n: int) -> list[str]:
    over_exact, over_radius, _ = trials.tightness(n, seed=0)
    return [str(n), f"{over_exact.min():.2f} to {over_exact.max():.2f}", f"{over_radius:.1e}"]


def main(quick: bool) -> None:
    count, runs = (2500, 400) if quick else (25_000, 4000)
    wide, even = (1e-3, 1.0, 1e3), (1.0, 1.0, 1.0)
    print_table(
        ["Most harmful disturbances", "Steps", "Failures", "Largest error over half-width"],
        (
            containment(count, *each)
            for each in ((wide, trials.DRIFT), (wide, 0), (even, trials.DRIFT))
        ),
    )
    print_table(
        ["n", "Half-width over the exact worst case", "Theorem 3 over the radius"],
        map(tightness, (2, 4, 8, 20)),
    )
    factors = (0.95, 0.99, 1)
    print_table(
        [f"Coverage of 95 % intervals, {runs:,} runs", *(f"λ = {each}" for each in factors)],
        (
            [label, *(f"{100 * trials.coverage(each, cutoff, runs):.1f} %" for each in factors)]
            for label, cutoff in (("White noise", 0), ("Behind a 3 Hz low-pass at 100 Hz", 3))
        ),
    )
