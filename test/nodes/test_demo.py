"""The live demo, from its executable."""

import re
import signal

from support.ros import executable

COMMAND = [*executable("gfrls_demo_robot", "gfrls_ros.nodes.demo"), "--with-estimator"]


def test_it_loses_trust_at_the_payload_regains_it_and_updates_the_controller(bench):
    process = bench.spawn(COMMAND)
    assert bench.finished(process, 90) == 0, process.output()
    before, after = process.output().split("picks up a payload")
    stuck, switched = after.split("through the parameter service")
    assert before.splitlines()[-2].endswith("  trusted")
    assert stuck.count("NOT TRUSTED") == 3
    assert "inertia is set" not in before + stuck
    errors = [float(each) for each in re.findall(r"(\S+) mrad", switched.split("\n\n")[0])]
    assert errors[-1] < 1 < 10 < errors[0]
    assert switched.endswith("right, and trusted.\n")


def test_ctrl_c_ends_it_quietly(bench):
    process = bench.spawn(COMMAND)
    bench.until(lambda: "1 s" in process.output())
    assert bench.stop(process, signal.SIGINT) == 0
    assert "Traceback" not in process.output()
