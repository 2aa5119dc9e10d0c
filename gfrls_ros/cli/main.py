"""Parse the command line, run a subcommand, and turn its errors into exit statuses."""

from __future__ import annotations

import argparse
import importlib
import io
import logging
import os
import sys
from collections.abc import Sequence

from gfrls_ros import __version__
from gfrls_ros.logs import SourceError
from gfrls_ros.logs.errors import printable
from gfrls_ros.pipeline import StateError
from gfrls_ros.replay.folder import OutputError
from gfrls_ros.settings import SettingError

# Each is a module beside this one, with `add_arguments(parser)` and `run(args) -> int`.
COMMANDS = {
    "check": "validate a settings file, and show the y and φ that it derives",
    "demo": "simulate a joint, replay its bag, and write a report",
    "init": "say which presets a log can serve, and write the settings for one",
    "inspect": "list a log's topics, rates, clock skew and fields",
    "replay": "estimate the parameters from a log, and write a report",
    "tune": "find the forgetting, lags and delays that predict a log best",
    "validate": "say how well a saved estimate predicts another log",
}


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gfrls", description="Identify a machine's parameters from its logs."
    )
    parser.add_argument("--version", action="version", version=f"gfrls {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if name == chosen:  # the others' libraries need not load
            module = importlib.import_module(f"{__package__}.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Return 0 when done, 1 for an unreadable source or no usable sample, 2 for bad settings."""
    arguments = sys.argv[1:] if arguments is None else arguments
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # φ and ± on an ASCII terminal
    logging.basicConfig(format="gfrls: %(message)s")
    args = _parser(arguments[0] if arguments else None).parse_args(arguments)
    try:
        return int(args.run(args))
    except (SettingError, StateError, SourceError) as error:
        print(f"gfrls: {error}", file=sys.stderr)
        return 1 if isinstance(error, SourceError) else 2
    except OutputError as error:
        print(f"gfrls: {printable(str(error))}", file=sys.stderr)
        return 1
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        print("gfrls: interrupted", file=sys.stderr)
        return 130
