"""The live changes of settings that a bag recorded on `/parameter_events`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from gfrls_ros.logs import ParameterChange, Source
from gfrls_ros.pipeline import Pipeline
from gfrls_ros.settings import SettingError, Settings
from gfrls_ros.settings.table import TABLE, is_ros_own
from gfrls_ros.spelling import listing


@dataclass
class Change:
    """Settings that changed together."""

    time: int  # of arrival, in nanoseconds
    values: dict[str, Any]
    applied: bool = False

    def apply(self, pipeline: Pipeline, source: Source) -> None:
        """Make the change, or warn that the pipeline refused it."""
        try:
            pipeline.change(self.values)
            self.applied = True
        except SettingError as error:
            seconds = (self.time - source.start_time) / 1e9
            source.warn(f"The change recorded at {seconds:.6g} s is left out: {error}")


def recorded_changes(source: Source, node: str | None) -> list[Change]:
    """Return the changes that `node` recorded up to the replay's end.

    By default `node` is the only node in the log that has this package's settings.
    """
    events = source.parameter_events()
    nodes = sorted({event.node for event in events if _is_ours(event)})
    if node is None and len(nodes) > 1:
        raise SettingError(
            f"{source.path} has parameter events of {listing(nodes)}. Choose one with --node"
        )
    name = f"/{node.strip('/')}" if node else next(iter(nodes), None)
    end = source.options.end
    changes = [
        Change(event.time, values)
        for event in events
        if event.node == name
        and (end is None or event.time - source.start_time <= end * 1e9)
        and (values := {key: new for key, new in event.changed.items() if not is_ros_own(key)})
    ]
    if not changes:
        others = [each for each in nodes if each != name]
        cure = f"It has events of {listing(others)}" if others else "Record /parameter_events too"
        source.warn(f"The log has no changes of {name or 'an estimator node'} to replay. {cure}.")
    elif node is None and name != "/gfrls":
        source.warn(f"The parameter changes are those of {name}.")
    return changes


def ever_declares_bounds(settings: Settings, changes: Sequence[Change]) -> bool:
    """Whether each of A5 to A8 has a value at the start or gets one later."""
    changed = {name for each in changes for name, new in each.values.items() if new != "unset"}
    return changed.issuperset(settings.undeclared) and not settings.beyond_theorems


def _is_ours(event: ParameterChange) -> bool:
    return any("." in name and name in TABLE for name in (*event.changed, *event.new))
