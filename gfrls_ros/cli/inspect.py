"""List a log's topics, types, rates, clock skew and numeric fields."""

from __future__ import annotations

import argparse
import json
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import asdict

from gfrls_ros.cli.read_options import add_read_options, read_options
from gfrls_ros.logs import LogSummary, TopicSummary, describe
from gfrls_ros.logs.errors import printable
from gfrls_ros.signals import TABLE

_SHOWN_FIELDS = 60


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `gfrls inspect`."""
    parser.add_argument(
        "source", metavar="SOURCE", help="a bag, a flight log, a table or a file of arrays"
    )
    parser.add_argument("--json", action="store_true", help="print JSON, with every field")
    add_read_options(parser, window=False)


def run(args: argparse.Namespace) -> int:
    """Print what the log holds."""
    summary = describe(args.source, read_options(args))
    if args.json:
        print(json.dumps(asdict(summary), indent=2, allow_nan=False))
    else:
        print("\n".join(map(printable, _lines(summary))))
    return 0


def _lines(summary: LogSummary) -> Iterator[str]:
    is_table = [topic.name for topic in summary.topics] == [TABLE]
    count = sum(topic.count for topic in summary.topics)
    title = f"{summary.path}: {summary.kind}, {count} {'rows' if is_table else 'messages'}"
    if summary.start_time is not None and summary.end_time is not None:
        title += f" in {(summary.end_time - summary.start_time) / 1e9:.6g} s"
    if is_table:
        (table,) = summary.topics
        yield title + (f" ({table.rate:.4g} Hz)" if table.rate else "")
        yield from ("", "Numeric columns, as an equation takes them:")
        yield from wrapped(table.fields)
    else:
        yield from (title, "")
        yield from _overview(summary.topics)
        yield from ("", "Numeric fields. In an equation, put the input's name and a dot first.")
        for topic in summary.topics:
            if topic.fields or topic.problem:
                yield from ("", topic.name)
                yield from _fields(topic)
    if summary.warnings:
        yield ""
        yield from (f"Warning: {warning}" for warning in summary.warnings)


def _overview(topics: Sequence[TopicSummary]) -> Iterator[str]:
    rows = [("Topic", "Type", "Count", "Rate (Hz)", "Stamp - arrival (s)")]
    for topic in topics:
        rate = "" if topic.rate is None else f"{topic.rate:.1f}"
        skew = "" if topic.skew is None else f"{topic.skew:+.3f}"
        rows.append((printable(topic.name), printable(topic.type), str(topic.count), rate, skew))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = zip(row, "<<>>>", widths, strict=True)
        yield "  ".join(f"{cell:{side}{width}}" for cell, side, width in cells).rstrip()


def _fields(topic: TopicSummary) -> Iterator[str]:
    yield from wrapped(topic.fields[:_SHOWN_FIELDS])
    if len(topic.fields) > _SHOWN_FIELDS:
        yield f"  and {len(topic.fields) - _SHOWN_FIELDS} more, which --json lists"
    if topic.problem:
        yield f"  {topic.problem}"


def wrapped(fields: Sequence[str]) -> Iterator[str]:
    """Fill lines with fields. textwrap would break a name at its spaces."""
    width, line = shutil.get_terminal_size((100, 24)).columns, ""
    for field in fields:
        if line and len(line) + len(field) + 2 > width:
            yield line
            line = ""
        line += f"  {field}"
    if line:
        yield line
