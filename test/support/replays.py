"""Small simulated logs with a known truth, and the command line run on them."""

import csv
import json

import numpy as np

from gfrls_ros.cli.main import main
from support.logs import MS, START, imu, joints, make, write_bag

TRUTH = np.array([2.0, -0.5])
TABLE_MODEL = {"model.parameters": ["a", "b"], "model.equations": ["y = a * u + b * v"]}
BAG_MODEL = {
    "inputs.imu.topic": "/imu",
    "inputs.wheels.topic": "/wheels",
    "model.parameters": ["a", "b"],
    "model.equations": [
        'imu.angular_velocity.z = a * wheels.velocity["u"] + b * wheels.velocity["v"]'
    ],
}
PERIOD = 10 * MS


def rows(count, seed=0, noise=0.05, truth=TRUTH):
    """Rows of [φ, y], with bounded noise. `truth` may differ from sample to sample."""
    rng = np.random.default_rng(seed)
    regressors = rng.normal(size=(count, np.shape(truth)[-1]))
    measurements = (regressors * truth).sum(axis=1) + rng.uniform(-noise, noise, count)
    return np.column_stack((regressors, measurements))


def table(folder, data, time=None, header="t,u,v,y"):
    time = np.arange(len(data)) / 100 if time is None else time
    path = folder / "log.csv"
    np.savetxt(path, np.column_stack((time, data)), "%.17g", ",", header=header, comments="")
    return path


def at(index):
    return START + index * PERIOD


def array(values):
    layout = make("std_msgs/MultiArrayLayout", [], 0)
    return make("std_msgs/Float64MultiArray", layout, np.array(values, float).ravel())


def samples(data, topic="/sample"):
    return [(topic, at(k), array(row)) for k, row in enumerate(data)]


def sensors(data):
    return [
        record
        for k, (u, v, y) in enumerate(data)
        for record in (("/wheels", at(k), joints(at(k), u=u, v=v)), ("/imu", at(k), imu(at(k), y)))
    ]


def event(index, changes, node="/gfrls"):
    """A parameter event that arrives just before the sample of this index."""

    def parameter(name, value):
        kind = {bool: 1, float: 3, str: 4}[type(value)]
        empty = [np.zeros(0, each) for each in (np.uint8, bool, np.int64, float)]
        scalars = value is True, 0, value if kind == 3 else 0.0, value if kind == 4 else ""
        content = make("rcl_interfaces/ParameterValue", kind, *scalars, *empty, [])
        return make("rcl_interfaces/Parameter", name, content)

    changed = [parameter(*each) for each in changes.items()]
    stamp = make("builtin_interfaces/Time", 0, 0)
    message = make("rcl_interfaces/ParameterEvent", stamp, node, [], changed, [])
    return "/parameter_events", at(index) - MS, message


def bag(folder, *groups, storage="mcap"):
    records = sorted((record for group in groups for record in group), key=lambda each: each[1])
    return write_bag(folder / "bag", records, storage)


def flags(settings):
    return [f"--set={name}={json.dumps(value)}" for name, value in settings.items()]


def gfrls(*arguments):
    return main([str(each) for each in arguments])


def strict_json(text):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(text, parse_constant=refuse)


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as file:
        header, *lines = csv.reader(file)
    return header, lines


def theta(result):
    return np.column_stack([result.estimates[name] for name in result.summary["parameters"]])


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}
