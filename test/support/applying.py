"""gfrls_apply between a real estimator and a real controller."""

import itertools
import re
import sys

import yaml

from support.data import ROOT
from support.feeding import TRUTH, TWO, rows, sender
from support.ros import executable

APPLY = "gfrls_apply"
COMMAND = executable(APPLY, "gfrls_ros.nodes.apply.main")
CONTROLLER = [sys.executable, ROOT / "test/support/controller.py"]


def target(parameter, value="a", **more):
    required = {"node": "controller", "parameter": parameter, "value": value, "min": 0, "max": 900}
    return required | more


def start_apply(bench, **values):
    path = bench.folder / "apply.yaml"
    path.write_text(yaml.safe_dump({f"/**/{APPLY}": {"ros__parameters": values}}))
    return bench.start_beside(COMMAND, "--params-file", path)


class Stack:
    """The estimator has the parameters a and b, and `settings`. With None it does not run."""

    def __init__(self, bench, settings=(), **values):
        self.bench, self.timer = bench, None
        self.controller = bench.start_beside(CONTROLLER)
        self.apply = start_apply(bench, **values)
        if settings is not None:
            self.estimator = bench.start(
                {**TWO, "model.outputs": ["ratio = a / b"], **dict(settings)}
            )
            self.send = sender(bench)

    def stream(self, truth=TRUTH):
        self.pause()
        data = itertools.cycle(rows(999, truth=truth))
        self.timer = self.bench.node.create_timer(0.005, lambda: self.send(next(data)))

    def pause(self):
        if self.timer:
            self.timer.cancel()

    def said(self, finding, *phrases):
        return self.bench.until_said(finding, *phrases, name=APPLY)

    def get(self, parameter):
        return self.bench.get(parameter, "controller")

    def ask(self, service="apply"):
        return self.bench.call(f"{APPLY}/{service}")

    def writes(self):
        """The time, the old value and the new one of each write so far."""
        found = re.findall(
            r"\[([\d.]+)\] .* changed .* from (\S+) to ([^\s,]+)", self.apply.output()
        )
        return [tuple(map(float, each)) for each in found]
