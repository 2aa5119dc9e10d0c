"""Non-linear parameters and instruments: what they find, and what a sample then costs."""

import time

import numpy as np
from support.data import DATA
from support.machines import Log
from support.unknowns import crazyflie, fan, gimbal_in_wind, late_emps, sticky_slide

from benchmarks.tables import print_table
from gfrls_ros import Pipeline
from gfrls_ros.replay import replay


def cost(name: str, log: Log, without: dict, repeats: int) -> list[str]:
    """From messages to estimates, as the least of interleaved runs."""
    settings = [log.run(changes)[0].settings for changes in ({}, without)]
    seconds = np.empty((repeats, 2))
    for repeat, index in np.ndindex(seconds.shape):
        pipeline = Pipeline(settings[index])
        messages, start = log.messages(settings[index].compiled), time.perf_counter()
        count = len(pipeline.process(pipeline.sampler.push(messages)))
        seconds[repeat, index] = time.perf_counter() - start
    return [name, f"{count:,}", f"{seconds[:, 0].min() / seconds[:, 1].min():.2f}"]


def main(quick: bool) -> None:
    rng, repeats = np.random.default_rng(0), 3 if quick else 9
    lag = {"model.nonlinear.tau": [], "model.constants.tau": 0.08}
    curve = {"model.nonlinear.stribeck": [], "model.constants.stribeck": 0.2}
    cases = [
        ("A lag", fan(rng, 200), lag),
        ("A lag, in a short log", fan(rng, 15), lag),
        ("A Stribeck speed, in a short log", sticky_slide(rng), curve),
        ("One instrument", gimbal_in_wind(rng, 200), {"model.instruments": []}),
    ]
    print_table(["With", "Samples", "Cost over that without"], (cost(*c, repeats) for c in cases))
    logs = [gimbal_in_wind(np.random.default_rng(seed)) for seed in range(5 if quick else 20)]
    rows = []
    for name, changes in (("Least squares", {"model.instruments": []}), ("Instruments", {})):
        found = [log.run(changes)[0].report().parameters["gain"] for log in logs]
        values, stds = np.transpose([(each.value, each.std) for each in found])
        covers = np.mean(abs(values - 20) < 1.96 * stds)
        rows.append(
            [name, *(f"{x:.2f}" for x in (values.mean(), values.std(), stds.mean(), covers))]
        )
    print_table(["A gain of 20 in wind", "Mean", "Scatter", "Stated deviation", "Covered"], rows)
    if (DATA / "crazyflie").exists():
        rows = []
        for start in (0.01, 0.03, 0.3):
            found = replay(DATA / "crazyflie/flight.csv", crazyflie(start)).summary["parameters"]
            rows.append([f"Crazyflie, from {start} s", f"{1000 * found['motor_lag']['value']:.1f}"])
        for late in (5, 10, 25):
            found = late_emps(late).run()[0].report().parameters
            rows.append([f"EMPS, {late} ms late", f"{1000 * found['late'].value:.1f}"])
        print_table(["Recording", "Found, in ms"], rows)
