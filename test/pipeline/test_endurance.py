"""Ten million samples, times `GFRLS_EXAMPLES`."""

import resource
from pathlib import Path

import numpy as np
from support.effort import examples
from support.problems import declare, names, stream

from gfrls_ros import Pipeline


def resident_bytes():
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize()


def test_memory_stays_flat_and_theta_equals_the_batch_solution():
    rng, truth = np.random.default_rng(0), [1.0, -2.0, 0.5]
    pipeline = Pipeline(names(3) | declare(0, 1) | {"forgetting.method": "none"})
    gram, moment, memory = np.eye(3) / 1e6, np.zeros(3), []
    for _ in range(blocks := examples(1000)):
        regressors, measurements = stream(rng, truth, 10_000, 0.1)
        pipeline.run(regressors, measurements)
        gram, moment = gram + regressors.T @ regressors, moment + regressors.T @ measurements
        memory.append(resident_bytes())
    np.testing.assert_allclose(pipeline.theta, np.linalg.solve(gram, moment), rtol=1e-10)
    assert (pipeline.report().used, pipeline.trusted) == (10_000 * blocks, True)
    assert (
        memory[-1] - memory[10] < 2000 * blocks
    )  # a byte for each sample would be five times that
