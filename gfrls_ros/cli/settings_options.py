"""The flags that choose and change settings, for every command that takes them."""

from __future__ import annotations

import argparse

from gfrls_ros.settings import Settings, parse_assignment, read_file


def add_settings_options(parser: argparse.ArgumentParser) -> None:
    """Add --set and --node. The command adds its own `config` argument."""
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="change a setting, such as forgetting.factor=0.995; repeatable",
    )
    parser.add_argument(
        "--node", metavar="NAME", help="the node's full name, if the file has settings for several"
    )


def read_settings(args: argparse.Namespace) -> Settings:
    """The settings of `config`, if given, with the changes of --set."""
    values = read_file(args.config, args.node) if args.config else {}
    return Settings({**values, **dict(map(parse_assignment, args.set))})
