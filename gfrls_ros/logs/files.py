"""Files of named arrays or of text, alone or in a folder with one for each sensor."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path

from gfrls_ros.logs import json_lines, matlab, numpy_files
from gfrls_ros.logs.errors import SourceError, reading
from gfrls_ros.logs.options import ReadOptions
from gfrls_ros.logs.tables.array_table import ArrayTable, array_tables, as_columns
from gfrls_ros.logs.tables.source import TableSource
from gfrls_ros.logs.tables.table import Table
from gfrls_ros.logs.tables.text import TextFile
from gfrls_ros.logs.tables.text_table import text_tables
from gfrls_ros.spelling import listing

HEAD_BYTES = 512
MAX_FILES = 1000
_TABLE_NAME = re.compile(r"(?i)([^.~].*?)\.((csv|tsv|txt|dat|jsonl|ndjson)(\.gz)?|np[yz]|mat)")
Tell = Callable[[float], None]


def table_names(folder: Path) -> dict[Path, str]:
    """The files in a folder that may be tables, each with its stem."""
    found = ((file, _TABLE_NAME.fullmatch(file.name)) for file in sorted(folder.iterdir()))
    return {file: name[1] for file, name in found if name and file.is_file()}


class FileSource(TableSource):
    """In a folder, a topic is a file's stem."""

    def __init__(self, path: Path, options: ReadOptions, tell: Tell) -> None:
        super().__init__(path, options)
        if path.is_dir():
            self._take(self._open_folder())
            self.kind = "folder of tables"
        else:
            self._take(self._open(path, tell))

    def _open_folder(self) -> list[Table]:
        files, failures = table_names(self.path), []
        tables: dict[str, Table] = {}
        if len(files) > MAX_FILES:
            raise SourceError(f"{self.path} has over {MAX_FILES} tables. Copy out those you need.")
        for file, stem in files.items():
            try:
                opened = self._open(file, lambda _: None)
            except SourceError as error:
                failures.append(error)
                continue
            for number, table in enumerate(opened):
                name = "/".join(
                    filter(None, (stem, table.topic or (str(number) if number else "")))
                )
                table.topic = file.name + name.removeprefix(stem) if name in tables else name
                tables[table.topic] = table
        if not tables:
            raise failures[0]
        for failure in failures:
            self.warn(f"A file is skipped: {failure}")
        self._loaded = 0.0
        return list(tables.values())

    def _open(self, path: Path, tell: Tell) -> list[Table]:
        with reading(path), path.open("rb") as file:
            head = file.read(HEAD_BYTES)
        if numpy_files.is_npz(head) or head.startswith(numpy_files.MAGIC):
            self.kind, read = "NumPy file", numpy_files.read_arrays
        elif head.startswith(matlab.MAGIC) or (path.suffix.lower() == ".mat" and 0 in head[:4]):
            self.kind, read = "MATLAB file", matlab.read_arrays
        else:
            return self._open_text(path, tell)
        with reading(path):
            arrays = read(path, self.warn)
        try:
            columns = as_columns(str(path), arrays, self.options, self.warn)
        except SourceError as error:
            raise SourceError(" ".join([str(error), *self.warnings])) from None
        return array_tables(str(path), columns, self.options, self.warn)

    def _open_text(self, path: Path, tell: Tell) -> list[Table]:
        text = TextFile(path, self.options.encoding)
        if not json_lines.START.match(text.start):
            self.kind = "table"
            return text_tables(path, self.options, self.warn)
        self.kind, self._loaded = "JSON log", json_lines.PARSING
        topics = json_lines.read_topics(text, self.warn, tell)
        if "" in topics and len(topics) > 1:
            self.warn(f"Left out, as they name no topic: objects with {listing(topics.pop(''))}.")
        if not topics:
            raise SourceError(f"No messages: {path} has no whole JSON object with values in it.")
        tables: list[Table] = []
        for topic, columns in topics.items():
            tables.append(ArrayTable(str(path), columns, self.options, self.warn))
            tables[-1].topic = topic
        return tables
