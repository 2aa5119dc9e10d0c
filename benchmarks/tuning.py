"""The tuner's pick against the true error of its best candidate, a real lag, and its time."""

import time

import numpy as np
from support.cases import UNSEEN_CASES, Case, walk, white
from support.data import DATA, ROOT

from benchmarks.tables import print_table
from gfrls_ros import Pipeline, load_settings
from gfrls_ros.analysis.tuning import Tuning, tune, tune_arrays


def tuned(case: Case) -> Tuning:
    return tune_arrays(case.regressors, case.measurements, case.settings, time=case.time)


def pick(case: Case) -> tuple[str, float, float]:
    """The pick, and its true error over those of the best candidate and of the defaults."""
    tuning, errors = tuned(case), {}
    for each in tuning.candidates:
        estimates = Pipeline(each.settings).run(case.regressors, case.measurements, time=case.time)
        errors[each.name] = case.errors(estimates.theta).mean()
    name = tuning.recommended.name
    return name, errors[name] / min(errors.values()), errors[name] / errors["as given"]


def picks(name: str, seeds: int) -> list[str]:
    cases = (UNSEEN_CASES[name](np.random.default_rng(seed), 20_000) for seed in range(seeds))
    chosen, over_best, over_default = zip(*map(pick, cases), strict=True)
    ratios = (", ".join(f"{ratio:.2f}" for ratio in each) for each in (over_best, over_default))
    return [name, *ratios, "; ".join(dict.fromkeys(chosen))]


def motor_lag(start: float) -> list[str]:
    settings = load_settings(ROOT / "docs/examples/crazyflie_flight.yaml")
    signals = [text.replace("0.071566", str(start)) for text in settings.model.signals]
    tuning = tune(DATA / "crazyflie/flight.csv", settings, changes={"model.signals": signals})
    return [f"{start} s", f"{tuning.time_constants[0].found} s"]


def main(quick: bool) -> None:
    print_table(
        ["Case", "True error over the best candidate's", "Over the defaults'", "Picks"],
        (picks(name, 1 if quick else 3) for name in UNSEEN_CASES),
    )
    if (DATA / "crazyflie").exists():
        print_table(["Crazyflie's motor lag, from", "Found"], map(motor_lag, (0.01, 0.3)))
    rng, count = np.random.default_rng(0), 10_000 if quick else 100_000
    case, start = white(rng, walk(rng, count, [5e-4] * 6)), time.perf_counter()
    trials = len(tuned(case).trials)
    print(f"{count:,} samples, n = 6: {trials} settings in {time.perf_counter() - start:.0f} s.\n")
