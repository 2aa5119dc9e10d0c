"""The public interface as plain data: names, arguments, members, flags and settings."""

import dataclasses
import enum
import importlib
import inspect

MODULES = [
    "gfrls_ros",
    *(
        f"gfrls_ros.{name}"
        for name in (
            *("forgetting", "pipeline", "settings", "signals", "replay"),
            *("replay.fleet", "replay.report", "replay.sources", "replay.tuning"),
            "replay.drafting",
        )
    ),
]


def arguments(function):
    """Such as `a b= *c=`: the names in order, `*` for a keyword alone, `=` for a default."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return ""
    return " ".join(
        "*" * (each.kind == each.KEYWORD_ONLY) + each.name + "=" * (each.default is not each.empty)
        for each in parameters
        if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD) and each.name != "self"
    )


def names():
    """The arguments of every public name and member; "" for one that is not called."""
    found = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            value, full = getattr(module, name), f"{module.__name__}.{name}"
            found[full] = arguments(value) if inspect.isfunction(value) else ""
            if not inspect.isclass(value) or issubclass(value, Exception):
                continue
            if issubclass(value, enum.Enum):
                found |= {f"{full}.{each.name}": "" for each in value}
                continue
            found[full] = arguments(value.__init__)
            fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
            for member in {*dir(value), *(each.name for each in fields)}:
                if not member.startswith("_"):
                    own = getattr(value, member, None)
                    found[f"{full}.{member}"] = arguments(own) if callable(own) else ""
    return found


def flags():
    from gfrls_ros.cli.main import COMMANDS, _parser

    return {
        command: sorted(
            _parser(command)._subparsers._group_actions[0].choices[command]._option_string_actions
        )
        for command in COMMANDS
    }


def settings():
    from gfrls_ros.settings.table import INPUT_TABLE, TABLE

    return sorted([*TABLE, *(f"inputs.<name>.{key}" for key in INPUT_TABLE)])
