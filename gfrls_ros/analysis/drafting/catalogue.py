"""Search a log by field, whether the log has topics or is a table exported from them."""

from __future__ import annotations

import re
from collections.abc import Iterator

from gfrls_ros.logs import Source, TopicSummary
from gfrls_ros.logs.files import FileSource
from gfrls_ros.logs.tables.clock import time_word, words_of
from gfrls_ros.logs.tables.columns import path_of, spell
from gfrls_ros.signals import TABLE

_FEWEST_MESSAGES = 10


class Catalogue:
    """The topics and columns of a log. Topics with the most messages come first."""

    def __init__(self, source: Source) -> None:
        self._has_columns = isinstance(source, FileSource)
        found = [each for each in source.summarize() if each.count >= _FEWEST_MESSAGES]
        self.topics: dict[str, TopicSummary] = {
            each.name: each for each in sorted(found, key=lambda each: -each.count)
        }
        table = self.topics.pop(TABLE, None)
        self._columns = [_unspelt(field) for field in table.fields] if table else []

    def with_fields(self, *fields: str) -> list[str]:
        """The topics that have all of these fields."""
        each = [dict.fromkeys(self._with_field(path_of(field))) for field in fields]
        return [topic for topic in each[0] if all(topic in others for others in each)]

    def named_elements(self, array: str) -> dict[str, list[str]]:
        """Return each topic's element names in `array`, such as the joints with a velocity."""
        found: dict[str, dict[str, None]] = {}
        pattern = re.compile(rf'{array}\["([^"]+)"\].*|\["([^"/]+)/{array}"\]')
        for topic in self.topics.values():
            for match in filter(None, map(pattern.fullmatch, topic.fields)):
                found.setdefault(topic.name, {})[match[1] or match[2]] = None
        for column in self._columns:
            if exported := re.fullmatch(rf"(/.+)/([^/]+)/{array}", column):
                found.setdefault(exported[1], {})[exported[2]] = None
        return {topic: list(names) for topic, names in found.items()}

    def columns_about(self, pattern: str) -> list[str]:
        """Return the table columns with a word that matches `pattern`, spelt for an equation."""
        return [
            spell(name)
            for name in self._every_column()
            if any(re.fullmatch(pattern, word, re.IGNORECASE) for word in words_of(name))
        ]

    def signal_columns(self) -> list[str]:
        """The columns that are not named like a time, spelt for an equation."""
        names = self._every_column()
        timed = [name for name in names if time_word(name)][:1]
        return [spell(name) for name in names if name not in timed]

    def column(self, name: str) -> str:
        """The column of this name, spelt for an equation, or "" if there is none."""
        return spell(_unspelt(name)) if _unspelt(name) in self._every_column() else ""

    def _every_column(self) -> list[str]:
        names = self._columns or [
            f"{topic.name}.{_unspelt(field)}"
            for topic in self.topics.values()
            for field in topic.fields
        ]
        return names * self._has_columns

    def _with_field(self, field: tuple[str, ...]) -> Iterator[str]:
        for topic in self.topics.values():
            if any(path_of(_unspelt(each)) == field for each in topic.fields):
                yield topic.name
        for path in map(path_of, self._columns):
            if len(path) > len(field) and path[-len(field) :] == field:
                yield "/" + "/".join(path[: -len(field)])


def _unspelt(field: str) -> str:
    quoted = re.fullmatch(r"""(?:col\(|\[)["'](.*)["'][\])]""", field, re.DOTALL)
    return quoted[1] if quoted else field
