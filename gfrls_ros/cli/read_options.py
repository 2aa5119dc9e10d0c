"""The flags that say how to read a log, for every command that reads one."""

from __future__ import annotations

import argparse
from dataclasses import fields
from typing import Any

from gfrls_ros.logs import ReadOptions, SourceError

_WORDS = {
    "tab": "\t",
    "\\t": "\t",
    "space": " ",
    "comma": ",",
    "semicolon": ";",
    "point": ".",
    "µs": "us",
    "μs": "us",
}


class _Checked(argparse.Action):
    """Stores an option, and reports a bad one as argparse reports any bad argument."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: Any,
        option_string: str | None = None,
    ) -> None:
        setattr(namespace, self.dest, values)
        try:
            read_options(namespace)
        except SourceError as error:
            parser.error(str(error))


def add_read_options(parser: argparse.ArgumentParser, window: bool = True) -> None:
    """Add a flag for each of the ReadOptions. Without `window`, leave out --start and --end."""
    logs = parser.add_argument_group("reading logs")
    if window:
        for flag, verb in (("--start", "begin"), ("--end", "stop")):
            text = f"{verb} this many seconds after the log's start"
            logs.add_argument(flag, action=_Checked, type=float, metavar="S", help=text)
    logs.add_argument(
        "--msg-path",
        action="append",
        dest="msg_paths",
        metavar="PATH",
        help="a .msg file or a folder of them, for types that the bag does not define; repeatable",
    )
    tables = parser.add_argument_group("reading tables")
    for flag, kind, metavar, text in (
        ("--rate", float, "HZ", "rows per second, for a table without a time column"),
        ("--columns", str, "A,B,...", "the names of all columns, for a table without a header"),
        ("--time-column", str, "NAME", "the column that holds the time, by name or number"),
        ("--time-unit", _spelt_out, "UNIT", "s, ms, us, ns, min, h or d"),
        ("--date-order", str, "ORDER", "dmy or mdy, for dates such as 01/02/2024"),
        ("--decimal", _spelt_out, "MARK", "the decimal mark: point or comma"),
        ("--delimiter", _spelt_out, "CHAR", "a character, or tab, space, comma or semicolon"),
        ("--encoding", str, "NAME", "the text encoding, such as cp1251"),
        ("--max-hold", float, "S", "how long a value fills the empty cells after it, or inf"),
    ):
        tables.add_argument(flag, action=_Checked, type=kind, metavar=metavar, help=text)


def read_options(args: argparse.Namespace) -> ReadOptions:
    """Collect the flags that `add_read_options` added."""
    given = {option.name: getattr(args, option.name, None) for option in fields(ReadOptions)}
    return ReadOptions(**{name: value for name, value in given.items() if value is not None})


def _spelt_out(text: str) -> str:
    return _WORDS.get(text, text)
