"""Hand a log's messages to a pipeline in their order of arrival, as the node would get them."""

from __future__ import annotations

import dataclasses
import heapq
import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from gfrls_ros.logs import Source, SourceError
from gfrls_ros.pipeline import Pipeline
from gfrls_ros.replay.events import Change
from gfrls_ros.samples import Floats, SampleBlock
from gfrls_ros.settings import SettingError, Settings
from gfrls_ros.settings.files import DEFAULT_NODE
from gfrls_ros.settings.settings import DESCRIPTION_TOPIC, READY_MADE, SIDE_TOPICS
from gfrls_ros.signals import MessageBlock
from gfrls_ros.signals.ready_made.messages import ArrayBlock

_NUMBERS_AT_ONCE = 1 << 16


# A change, or a message as `Source.arrays` gives it: the index into _TOPICS, arrival and data.
_Event = Change | tuple[int, int, Floats]
_TOPICS = SIDE_TOPICS + READY_MADE


def with_description(source: Source, settings: Settings, node: str | None = None) -> Settings:
    """The settings, with the URDF that the log recorded if they await one."""
    if not settings.awaits_description:
        return settings
    if not (text := source.first_text(_resolve(source, DESCRIPTION_TOPIC, node))):
        raise SettingError(
            f"an arm needs its URDF, and {source.path} has none on {DESCRIPTION_TOPIC}. Give the "
            "file with --set arm.urdf=PATH"
        )
    return settings.described_by(text)


def raw_samples(
    source: Source, settings: Settings, node: str | None = None
) -> Iterator[SampleBlock]:
    """The log's samples before the low-pass, dropped ones included, for `Pipeline.process`.

    Each block carries the values recorded on `weighting` and `forgetting_factor`.
    """
    return feed(source, Pipeline(with_description(source, settings, node)), node=node)


def feed(
    source: Source, pipeline: Pipeline, changes: Sequence[Change] = (), node: str | None = None
) -> Iterator[SampleBlock]:
    """Yield the samples that this pipeline makes of the log.

    Process each block before asking for the next, since `changes` are applied between blocks.
    """
    has_equations = pipeline.sampler is not None
    names = SIDE_TOPICS if has_equations else _TOPICS
    topics = [_resolve(source, pipeline.settings.array_input(name).topic, node) for name in names]
    if not has_equations:
        _require_ready_made(source, dict(zip(names, topics, strict=True)))
        return _from_arrays(source, pipeline, source.array_blocks(topics), deque(changes))
    events: Iterable[_Event] = heapq.merge(changes, source.arrays(topics), key=_arrival)
    return _from_equations(source, pipeline, iter(events), node)


def _arrival(event: _Event) -> int:
    return event.time if isinstance(event, Change) else event[1]


def _resolve(source: Source, topic: str, node: str | None) -> str:
    """A relative name as the node would expand it, if the log has that topic."""
    if topic and not topic.startswith("/") and (node or topic.startswith("~/")):
        own = f"/{(node or DEFAULT_NODE).strip('/')}"
        full = own + topic[1:] if topic.startswith("~/") else f"{own.rpartition('/')[0]}/{topic}"
        if source.find_topic(full):
            return full
    return topic


def _require_ready_made(source: Source, topics: dict[str, str]) -> None:
    if not any(source.find_topic(topics[name]) for name in READY_MADE):
        raise SourceError(
            f"The settings have no model.equations, and {source.path} has no ready-made samples "
            f"on '{topics['sample']}', or on '{topics['regressor']}' and "
            f"'{topics['measurement']}'. Give a model with --config, or name the topic with "
            "--set inputs.sample.topic=NAME."
        )


def _from_arrays(
    source: Source, pipeline: Pipeline, blocks: Iterator[ArrayBlock], changes: deque[Change]
) -> Iterator[SampleBlock]:
    ready_made = pipeline.ready_made

    def make(change: Change) -> Iterator[SampleBlock]:
        yield from ready_made.release(change.time)
        change.apply(pipeline, source)

    for block in blocks:
        while changes and (due := _first_from(block, changes[0].time)) < len(block):
            ready_made.push_block(_TOPICS, block[:due])
            yield from make(changes.popleft())
            block = block[due:]
        ready_made.push_block(_TOPICS, block)
        yield from ready_made.drain()
    for change in changes:
        yield from make(change)
    yield from ready_made.release(math.inf)


def _from_equations(
    source: Source, pipeline: Pipeline, events: Iterator[_Event], node: str | None
) -> Iterator[SampleBlock]:
    sampler = pipeline.sampler
    assert sampler is not None
    messages, event = _messages(source, pipeline.settings, node), next(events, None)
    block = next(messages, None)
    while block is not None:
        if event is None or (due := _first_from(block, _arrival(event))) == len(block):
            yield from _with_side_values(sampler.push(block), pipeline)
            block = next(messages, None)
            continue
        if due:
            yield from _with_side_values(sampler.push(_cut(block, 0, due)), pipeline)
            block = _cut(block, due, len(block))
        yield from _with_side_values(sampler.advance(_arrival(event)), pipeline)
        before = pipeline.settings.compiled
        if isinstance(event, Change):
            event.apply(pipeline, source)
        else:
            pipeline.receive(_TOPICS[event[0]], event[1], event[2])
        after = pipeline.settings.compiled
        if after is not before and (after.inputs, after.fields) != (before.inputs, before.fields):
            # The new gate reads other fields, so the log is opened again at this place.
            messages = _since(_messages(source, pipeline.settings, node), _arrival(event))
            block = next(messages, None)
        event = next(events, None)
    yield from _with_side_values(sampler.flush(), pipeline)


def _messages(source: Source, settings: Settings, node: str | None) -> Iterator[MessageBlock]:
    model = settings.compiled
    inputs = [
        dataclasses.replace(each, topic=_resolve(source, each.topic, node)) for each in model.inputs
    ]
    size = 16 * _NUMBERS_AT_ONCE // (model.rows * (len(model.parameters) + 1))
    found = [
        k for k, each in enumerate(inputs) if not each.optional or source.find_topic(each.topic)
    ]
    fields, places = [model.fields[k] for k in found], np.array(found, np.int32)
    blocks = source.messages([inputs[k] for k in found], fields, min(max(size, 16), 4096))
    if len(found) == len(inputs):
        return blocks
    width = max(map(len, model.fields))
    return (
        dataclasses.replace(
            block,
            source=places[block.source],
            values=np.pad(block.values, ((0, 0), (0, width - block.values.shape[1]))),
        )
        for block in blocks
    )


def _since(blocks: Iterator[MessageBlock], time: int) -> Iterator[MessageBlock]:
    for block in blocks:
        if (first := _first_from(block, time)) < len(block):
            yield _cut(block, first, len(block))
            yield from blocks


def _first_from(block: MessageBlock | ArrayBlock, time: int) -> int:
    """The place of the first message that arrived at this time or later; else the length."""
    later = block.received >= time
    return int(later.argmax()) if later.any() else len(block)


def _cut(block: MessageBlock, start: int, end: int) -> MessageBlock:
    part = slice(start, end)
    missing = {row - start: text for row, text in block.missing.items() if start <= row < end}
    return MessageBlock(
        block.source[part], block.received[part], block.stamps[part], block.values[part], missing
    )


def _with_side_values(block: SampleBlock | None, pipeline: Pipeline) -> Iterator[SampleBlock]:
    if block:
        block.weighting, block.factor = pipeline.sources.side_values(block)
        yield block
