"""`gfrls init`: say which presets a log can serve, and write the settings for one."""

from __future__ import annotations

import argparse
import shlex
from collections.abc import Iterator, Sequence
from pathlib import Path

from gfrls_ros.analysis.drafting import Offer, draft_settings, writing
from gfrls_ros.analysis.drafting.draft import Draft, Origin
from gfrls_ros.analysis.drafting.roles import ROLES, read_map
from gfrls_ros.analysis.replaying import command_words
from gfrls_ros.cli.progress import progress_bar
from gfrls_ros.cli.read_options import add_read_options, read_options
from gfrls_ros.diagnostics.headlines import headline
from gfrls_ros.logs import SourceError
from gfrls_ros.logs.errors import printable
from gfrls_ros.replay.terminal import wrapped
from gfrls_ros.settings import preset_names

_HEADINGS = {
    Origin.USER: "Only you know these. Set them in the file, or with --set NAME=VALUE:",
    Origin.GUESS: "These are guesses:",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "source",
        type=Path,
        metavar="SOURCE",
        help="a bag, a flight log, a table or a file of arrays",
    )
    parser.add_argument(
        "--preset",
        metavar="NAME",
        help=f"one of {', '.join(preset_names())} (default: the one that serves best)",
    )
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="the settings file (default: <preset>.yaml)"
    )
    parser.add_argument(
        "--map",
        action="append",
        default=[],
        metavar="ROLE=FIELD",
        help=f"the column or TOPIC.FIELD that plays a role; repeatable. Roles: {', '.join(ROLES)}",
    )
    parser.add_argument(
        "--all", action="store_true", help="also say why the log cannot serve the other presets"
    )
    arms = parser.add_argument_group("arms")
    arms.add_argument(
        "--urdf", metavar="FILE", help="the arm's URDF (default: the log's, or the one beside it)"
    )
    arms.add_argument("--baseline", metavar="FILE", help="the empty arm's state, for arm_payload")
    add_read_options(parser)


def run(args: argparse.Namespace) -> int:
    """Try the presets, print what came of each, and write the best one's file."""
    options, given = read_options(args), {"arm.urdf": args.urdf, "arm.baseline": args.baseline}
    preset = args.preset or ("arm_payload" if args.baseline else "arm" if args.urdf else None)
    if args.out:
        writing.refuse_edited(args.out.expanduser())
    with progress_bar(args.source.name) as progress:
        offers = draft_settings(args.source, preset, options, progress, given, read_map(args.map))
    best = offers[0]
    if preset and not best.trial:
        raise SourceError(f"{args.source} cannot serve {preset}: {best.why_not}.")
    shown = [offer for offer in offers if offer.trial or args.all or not best.trial]
    print("\n".join(_overview(shown)))
    if not best.trial:
        raise SourceError(
            f"{args.source} serves no preset. See its fields with 'gfrls inspect', and write its "
            "equation as in docs/identify.md."
        )
    path = (args.out or Path(f"{best.draft.preset}.yaml")).expanduser()
    writing.write(path, writing.settings_text(best.draft))
    lines = [f"Wrote {printable(str(path))}, from the preset {best.draft.preset}."]
    if sum(offer.trial is not None for offer in offers) > 1:
        lines[0] += " For another, give --preset."
    lines += [*_to_check(best.draft), "", "Next:"]
    print(
        "",
        *lines,
        f"  {printable(shlex.join(command_words(args.source, path, options)))}",
        sep="\n",
    )
    return 0


def _overview(offers: Sequence[Offer]) -> Iterator[str]:
    for heading, serves in (("The log can serve:", True), ("It cannot serve:", False)):
        if group := [offer for offer in offers if bool(offer.trial) == serves]:
            yield heading
        for offer in group:
            text = f"{offer.why_not}."
            if offer.trial:
                summary = offer.trial.summary
                advice = summary["answer"]["advice"] * (offer.trial.grade < 2)
                advice = advice[:1] + advice[1:][-1:] * bool(summary["answer"]["cures"])
                text = " ".join([headline(summary), *advice])
            yield from (f"  {line}" for line in wrapped(f"{offer.draft.preset}: {text}"))


def _to_check(draft: Draft) -> Iterator[str]:
    for origin, heading in _HEADINGS.items():
        if names := [name for name, mark in draft.marks.items() if mark.origin is origin]:
            yield from ("", heading)
        for name in names:
            value = draft.values[name]
            shown = "; ".join(value) if isinstance(value, tuple) else value
            text = f"{name} = {shown}. {writing.explanation(draft, name)}"
            yield from (f"  {line}" for line in wrapped(text))
