"""The node's subscriptions: from messages into the pipeline."""

from __future__ import annotations

import dataclasses
import functools
import time
from collections.abc import Callable
from typing import Any

from rclpy.node import Node

from gfrls_ros.nodes.arrays import ArrayReader
from gfrls_ros.nodes.rivals import Rivals
from gfrls_ros.nodes.topics import InputTopic, message_class
from gfrls_ros.pipeline import Estimates, Pipeline
from gfrls_ros.settings.settings import READY_MADE, SIDE_TOPICS
from gfrls_ros.signals import FieldReader, MissingField


class Inputs:
    """Subscribes to the inputs until closed, and hands each result to `deliver`.

    While two sources publish one input, no message is used and `withdraw` gets the reason.
    """

    def __init__(
        self,
        node: Node,
        pipeline: Pipeline,
        deliver: Callable[[Estimates], None],
        withdraw: Callable[[str], None],
    ) -> None:
        self._node, self._pipeline = node, pipeline
        self._deliver, self._withdraw = deliver, withdraw
        self._rivals: dict[str, Rivals] = {}
        self._contests: dict[str, str] = {}  # the complaint about each input with two sources
        self._now = node.get_clock().handle.get_now  # without the cost of a Time
        self._topics: dict[str, InputTopic] = {}
        self._readers: dict[str, tuple[int, FieldReader]] = {}
        settings = pipeline.settings
        self._arrays: dict[str, InputTopic] = {}
        for name in SIDE_TOPICS + (() if settings.reads_fields else READY_MADE):
            kind = "Float64" if name == "forgetting_factor" else "Float64MultiArray"
            source = dataclasses.replace(settings.array_input(name), type=f"std_msgs/msg/{kind}")
            self._arrays[name] = InputTopic(
                node,
                source,
                settings.subscriptions.depth,
                functools.partial(self._take_array, name, ArrayReader(message_class(source.type))),
                raw=True,
            )
        self.follow_model()

    def follow_model(self) -> None:
        """Update the subscriptions, since a new gate may read other fields and inputs."""
        settings = self._pipeline.settings
        model = settings.compiled
        earlier = {name: reader for name, (_, reader) in self._readers.items()}
        self._readers = {
            source.name: (index, FieldReader(source, model.fields[index], earlier.get(source.name)))
            for index, source in enumerate(model.inputs)
        }
        for name in self._topics.keys() - self._readers.keys():
            self._topics.pop(name).close()
            self._contests.pop(name, None)
        for source in model.inputs:
            if source.name not in self._topics:
                topic = self._topics[source.name] = InputTopic(
                    self._node,
                    source,
                    settings.subscriptions.depth,
                    functools.partial(self._take_message, source.name),
                )
                self._rivals[source.name] = Rivals(source.partial, topic.has_several_publishers)

    def tick(self) -> None:
        """Subscribe to topics that have appeared, and release samples that have waited enough."""
        for topic in self._topics.values():
            topic.connect()
        now = self._now().nanoseconds if self._topics else time.monotonic_ns()
        for block in self._pipeline.sources.release(now):
            self._deliver(self._pipeline.process_whole(block))

    def close(self) -> None:
        """Unsubscribe from everything."""
        for topic in (*self._topics.values(), *self._arrays.values()):
            topic.close()

    def problems(self, starved: bool) -> list[str]:
        """Topics that cannot connect, and, if the pipeline is starved, those that are silent."""
        timeout = self._pipeline.timeout
        found = {
            topic.name: topic.mismatch()
            for topic in (*self._topics.values(), *self._arrays.values())
        }
        if starved:
            found |= {topic.name: topic.silence(timeout) for topic in self._expected()}
        absent = [reader.absent for _, reader in self._readers.values()]
        return [problem for problem in (*found.values(), *absent) if problem]

    def notes(self) -> dict[str, str]:
        """Inputs whose arrival time stands in for their stamps, or whose topic is shared."""
        return {
            f"{name}.note": reader.note
            for name, (_, reader) in self._readers.items()
            if reader.note
        }

    def _expected(self) -> list[InputTopic]:
        if self._topics:
            return list(self._topics.values())
        *halves, sample = (self._arrays[name] for name in READY_MADE)
        latest = max(half.last_arrival or 0 for half in halves)
        if not latest and sample.last_arrival is None:
            return [*halves, sample]
        return halves if latest > (sample.last_arrival or 0) else [sample]

    def _take_message(self, name: str, message: Any, info: dict[str, Any]) -> None:
        index, reader = self._readers[name]
        if reader.frames and reader.is_for_others(message):
            return
        sampler, received = self._pipeline.sampler, self._now().nanoseconds
        assert sampler is not None
        try:
            stamp, values = reader.read(message, received)
            number = info.get("publication_sequence_number") or None
            is_contested = self._rivals[name].follow(number, stamp, time.monotonic_ns(), values)
            if is_contested or self._contests:
                self._refuse_while_contested(name, is_contested)
            block = sampler.push_one(index, received, stamp, values)
        except MissingField as error:
            block = sampler.push_missing(index, received, str(error))
        if block is not None:
            self._deliver(self._pipeline.process_whole(block))

    def _refuse_while_contested(self, name: str, is_contested: bool) -> None:
        """Refuse every input while any has two sources, since a held value reaches many samples."""
        if not is_contested:
            self._contests.pop(name, None)
        elif name not in self._contests:
            topic = self._topics[name].name
            self._contests[name] = (
                f"two sources take turns on {topic}, so no sample is used. Stop one, or give it "
                f"another topic. `ros2 topic info -v {topic}` lists the publishers"
            )
            self._pipeline.interrupt()
            self._withdraw(self._contests[name])
        if self._contests:
            raise MissingField(next(iter(self._contests.values())))

    def _take_array(
        self, name: str, reader: ArrayReader, message: bytes, info: dict[str, Any]
    ) -> None:
        arrived, pipeline = time.monotonic_ns(), self._pipeline
        sent, sequence = info.get("source_timestamp"), info.get("publication_sequence_number")
        delivery = sent or arrived, arrived, sequence or None
        pipeline.receive(name, self._now().nanoseconds, reader.read(message), delivery)
        for block in pipeline.ready_made.drain():
            self._deliver(pipeline.process_whole(block))
