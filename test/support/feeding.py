"""Ready-made samples for the tests of the node."""

import numpy as np

from support.problems import stream
from support.ros import numbers

TWO = {"model.parameters": ["a", "b"]}
TRUTH = [2.0, -1.0]
BOUNDS = {
    "bounds": {
        "parameter_drift": 0,
        "measurement_noise": 0.06,
        "regressor_noise": 0,
        "parameter_norm": 10,
    }
}


def rows(count, seed=0, truth=TRUTH):
    """Rows of [φ, y]."""
    return np.column_stack(stream(np.random.default_rng(seed), truth, count))


def sender(bench, topic="sample"):
    publisher = bench.publisher(topic)
    return lambda row: publisher.publish(numbers(np.ravel(row)))


def table(heard):
    return np.array([message.data for message in heard])
