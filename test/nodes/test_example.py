"""The docs' node that uses the estimate only while it is trusted."""

import itertools
import signal
import sys

import numpy as np
import pytest
from std_msgs.msg import Float64
from support.data import ROOT
from support.feeding import TRUTH, rows, sender

NOMINAL = 0.5


def test_it_passes_on_trusted_estimates_only_and_survives_the_estimators_death(bench):
    estimator = bench.start({"model.parameters": ["inertia", "friction"]})
    example = ROOT / "docs" / "examples" / "trusting_node.py"
    bench.spawn([sys.executable, example, "--ros-args", "-r", f"__ns:={bench.namespace}"])
    heard, send, data = bench.listen("inertia", Float64), sender(bench), itertools.cycle(rows(999))

    def until_output(value):
        bench.until(lambda: heard and heard[-1].data == pytest.approx(value, abs=0.02))

    until_output(NOMINAL)
    bench.node.create_timer(0.005, lambda: send(next(data)))
    until_output(TRUTH[0])
    assert bench.set("bounds.limits", ["inertia < 1"]).successful
    until_output(NOMINAL)
    assert bench.set("bounds.limits", "unset").successful
    until_output(TRUTH[0])
    bench.stop(estimator, signal.SIGKILL)
    until_output(NOMINAL)
    values = [each.data for each in heard]
    assert NOMINAL == min(values) < max(values) < TRUTH[0] + 0.02
    assert np.abs(np.diff(values)).max() == pytest.approx(0.02)
