"""`gfrls check`: validate settings without ROS, and show what they mean."""

from __future__ import annotations

import argparse

from gfrls_ros.cli.settings_options import add_settings_options, read_settings
from gfrls_ros.logs.errors import printable
from gfrls_ros.pipeline import Pipeline
from gfrls_ros.settings import Settings, dump_yaml, preset_names
from gfrls_ros.settings.table import plain
from gfrls_ros.signals import TABLE

_CENTRED = "It is fitted at one instant, where mean(x) is x averaged over the last interval:"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "config",
        metavar="FILE|PRESET",
        help=f"a settings file, or one of: {', '.join(preset_names())}",
    )
    add_settings_options(parser)
    parser.add_argument(
        "--yaml",
        action="store_true",
        help="print the settings as a file instead, to start your own from",
    )


def run(args: argparse.Namespace) -> int:
    """Print what the settings mean. Bad ones raise SettingError."""
    settings = read_settings(args)
    if not settings.awaits_description:
        Pipeline(settings)
    if args.yaml:
        print(dump_yaml(settings), end="")
    else:
        print("\n".join(map(printable, [*_model(settings), *_rest(settings)])))
    return 0


def _model(settings: Settings) -> list[str]:
    if settings.awaits_description:
        return ["The settings are valid. The arm's URDF will come from robot_description."]
    model = settings.compiled
    lines = [f"The settings are valid. Parameters: {', '.join(model.parameters)}"]
    if own := model.outline():
        return [*lines, *own]
    if not model.rows:
        return [*lines, "No equations: φ and y arrive on sample, or on regressor and measurement."]
    lines += [
        f"Non-linear: {name}, from {low:g} to {high:g}, starting at {start:g}"
        for name, (low, start, high) in model.nonlinear.items()
    ]
    width = max(map(len, model.parameters))

    def terms(measurement: str, columns: list[str]) -> list[str]:
        return [f"  y    {'':{width}}= {measurement}"] + [
            f"  φ[{name}]{'':{width - len(name)}}  = {column}"
            for name, column in zip(model.parameters, columns, strict=True)
        ]

    forms = zip(model.describe(), model.describe_fitted(), strict=True)
    for number, (written, fitted) in enumerate(forms, 1):
        lines += ["", f"Equation {number}", *terms(*written)]
        if any("mean(" in text for text in (fitted[0], *fitted[1])):
            lines += [_CENTRED, *terms(*fitted)]
    lines += ["", "Inputs"]
    for index, (source, fields) in enumerate(zip(model.inputs, model.fields, strict=True)):
        role = "makes the samples" if index == model.trigger else f"aligned by {source.align}"
        origin = f"{source.name}: {source.topic}, time {source.time}, {role}"
        if source.name == TABLE and not source.topic:
            origin = "A table's columns. For the node or a bag, name the inputs' topics"
        lines += [f"  {origin}", f"    {', '.join(map(str, fields))}"]
    return lines


def _rest(settings: Settings) -> list[str]:
    shown = {"forgetting.method": settings["forgetting.method"], **settings.chosen()}
    told = ("inputs.", "model.parameters", "model.equations", "model.nonlinear.")
    return [
        "",
        "Settings",
        *(
            f"  {name} = {plain(value)}"
            for name, value in shown.items()
            if not name.startswith(told)
        ),
        *(f"Note: {note}." for note in settings.notes()),
    ]
