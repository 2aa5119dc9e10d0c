"""Try the presets on a log."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from gfrls_ros.analysis.drafting.catalogue import Catalogue
from gfrls_ros.analysis.drafting.draft import Draft, Unsuitable
from gfrls_ros.analysis.drafting.finishing import DraftResult, finish
from gfrls_ros.analysis.drafting.recipes import RECIPES
from gfrls_ros.core.options import suggest
from gfrls_ros.logs import ReadOptions, SourceError, open_source
from gfrls_ros.logs.remembering import remembering
from gfrls_ros.settings import SettingError


@dataclass(frozen=True)
class Offer:
    """A preset fitted to a log. It has a replay, `trial`, or else the reason `why_not`."""

    draft: Draft
    trial: DraftResult | None
    why_not: str = ""


def draft_settings(
    source: str | Path,
    preset: str | None = None,
    options: ReadOptions | None = None,
    progress: Callable[[float], None] | None = None,
    given: Mapping[str, str] | None = None,
    mapped: Mapping[str, str] | None = None,
) -> list[Offer]:
    """Fit `preset`, or every preset, to a log, and return the offers, the best first.

    `given` may hold `arm.urdf` and `arm.baseline`, and `mapped` a field for each role.
    Raises SourceError or SettingError.
    """
    if preset is not None and preset not in RECIPES:
        raise SettingError(
            f"there is no preset {preset!r}{suggest(preset, RECIPES) or '.'} "
            f"The presets are {', '.join(sorted(RECIPES))}"
        )
    options, names = options or ReadOptions(), [preset] if preset else list(RECIPES)
    offers = []
    with open_source(Path(source).expanduser(), options) as log:
        catalogue = Catalogue(log)
        if log.end_time is None:  # a table without a usable time, which every preset needs
            raise SourceError(" ".join(log.warnings))
        for done, name in enumerate(names):
            if progress:
                progress(done / len(names))
            draft = Draft(name, remembering(log), catalogue, given)
            draft.mapped = mapped or {}
            try:
                RECIPES[name](draft)
                offers.append(Offer(draft, finish(draft)))
            except (Unsuitable, SourceError, SettingError) as problem:
                offers.append(Offer(draft, None, str(problem).rstrip(".")))
    return sorted(offers, key=lambda offer: -offer.trial.grade if offer.trial else 1)
