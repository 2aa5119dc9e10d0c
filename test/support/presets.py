"""Simulated topics, and ways to play them and public recordings through a pipeline."""

import math
from dataclasses import dataclass, field
from functools import reduce
from types import SimpleNamespace

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_typestore

from gfrls_ros.logs import ReadOptions, open_source
from gfrls_ros.pipeline import Estimates, Pipeline
from gfrls_ros.pipeline.estimates import derived_outputs
from gfrls_ros.replay.feed import feed
from gfrls_ros.settings import load_settings
from gfrls_ros.signals import FieldReader
from support.data import public_data

_STORE = get_typestore(Stores.ROS2_JAZZY)
_START_NS = 1_700_000_000 * 10**9


def blank(type_name, **fields):
    """A standard message with its real fields, zero or empty unless given."""
    for name, (kind, detail) in _STORE.fielddefs[type_name][1]:
        empty = blank(detail) if kind == Nodetype.NAME else 0 if kind == Nodetype.BASE else []
        fields.setdefault(name, empty)
    return _STORE.types[type_name](**fields)


def px4(*names):
    return SimpleNamespace(timestamp=0, **dict.fromkeys(names, 0))


@dataclass
class Topic:
    """Messages shaped like `message`, with `fields` by dotted name and a row for each time."""

    message: object
    time: np.ndarray
    fields: dict

    def messages(self):
        """Yield (stamp, message). The one message is filled in anew each time."""
        message, setters = self.message, []
        for path, values in self.fields.items():
            *parents, name = path.split(".")
            parent = reduce(getattr, parents, message)
            assert hasattr(parent, name), path
            setters.append((parent, name, np.asarray(values).tolist()))
        for row, seconds in enumerate(self.time.tolist()):
            stamp = _START_NS + round(seconds * 1e9)
            if hasattr(message, "header"):
                message.header.stamp.sec, message.header.stamp.nanosec = divmod(stamp, 10**9)
            for name in ("timestamp", "timestamp_sample"):
                if hasattr(message, name):
                    setattr(message, name, stamp // 1000)
            for parent, name, values in setters:
                setattr(parent, name, values[row])
            yield stamp, message


@dataclass
class Simulation:
    """Topics by name, and for each quantity its (true value, tolerance).

    A true value that changes is a function of the time in seconds.
    """

    topics: dict
    expected: dict
    changes: dict = field(default_factory=dict)

    def errors(self, model, estimates, seconds):
        """For each expected quantity, its error at every sample, in tolerances."""
        estimates = estimates.whole
        outputs, _ = derived_outputs(model, estimates.theta, estimates.error_covariance)
        names, columns = [*model.names, *model.outputs.names], [*estimates.theta.T, *outputs.T]
        found = dict(zip(names, columns, strict=True))
        return {
            name: np.abs(found[name] - (truth(seconds) if callable(truth) else truth)) / tolerance
            for name, (truth, tolerance) in self.expected.items()
        }


def play(preset, simulation, changes_at=None):
    """Return the pipeline, its estimates and their times in seconds.

    Messages take 1 to 2 ms to arrive. `changes_at` is (seconds, settings to change then).
    """
    pipeline = Pipeline(load_settings(preset, simulation.changes))
    pipeline.keep_error_covariance = True
    model, random, arrivals = pipeline.settings.compiled, np.random.default_rng(1), []
    for index, (source, fields) in enumerate(zip(model.inputs, model.fields, strict=True)):
        if source.optional and source.topic not in simulation.topics:
            continue
        reader, topic = FieldReader(source, fields), simulation.topics[source.topic]
        latencies = random.integers(10**6, 2 * 10**6, len(topic.time)).tolist()
        for (stamp, message), latency in zip(topic.messages(), latencies, strict=True):
            arrivals.append((stamp + latency, index, *reader.read(message, stamp + latency)))
    parts = []
    for received, index, stamp, values in sorted(arrivals):
        if changes_at and received > _START_NS + changes_at[0] * 1e9:
            pipeline.change(changes_at[1])
            changes_at = None
        if samples := pipeline.sampler.push_one(index, received, stamp, values):
            parts.append(pipeline.process(samples))
    estimates = Estimates.join(parts + pipeline.release(math.inf))
    return pipeline, estimates, (estimates.time - _START_NS) / 1e9


def replay(settings, recording, rate=None):
    """Return the report at the end of a public recording."""
    pipeline = Pipeline(settings)
    with open_source(public_data(recording), ReadOptions(rate=rate)) as source:
        for samples in feed(source, pipeline):
            pipeline.process(samples)
    return pipeline.report()


def write_tables(simulation, folder):
    """Save a simulation as a folder with a table for each topic. Return the folder."""
    folder.mkdir()
    for name, topic in simulation.topics.items():
        columns, names = {"time_s": topic.time}, getattr(topic.message, "name", None)
        for field_name, values in topic.fields.items():
            if np.ndim(values) == 1:
                columns[field_name] = values
            for index, column in enumerate(np.transpose(values) if np.ndim(values) > 1 else ()):
                columns[f"{names[index]}/{field_name}" if names else f"{field_name}[{index}]"] = (
                    column
                )
        if hasattr(topic.message, "timestamp_sample"):
            columns["timestamp_sample"] = np.rint(topic.time * 1e6)
        rows, header = np.column_stack(list(columns.values())), ",".join(columns)
        path = folder / f"{name.rpartition('/')[2]}.csv"
        np.savetxt(path, rows, "%.10g", ",", header=header, comments="")
    return folder
