"""Find and open a bag's files. Where `metadata.yaml` disagrees with them, the files win."""

from __future__ import annotations

import itertools
import re
import shutil
from collections import Counter
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml

from gfrls_ros.logs.bags import mcap, ros1, sqlite
from gfrls_ros.logs.bags.storage import Batches, Channel, Schema, Storage, in_time_order, zstd
from gfrls_ros.logs.errors import SourceError, Warn, reading
from gfrls_ros.spelling import listing

_ZSTD = b"\x28\xb5\x2f\xfd"
_FORMATS = {mcap.MAGIC: "mcap", sqlite.MAGIC: "sqlite", ros1.MAGIC: "ros1", _ZSTD: "zstd"}
_STORAGE_NAMES = (re.compile(r"[^.].*\.(mcap|db3)(\.zstd)?"), re.compile(r"[^.].*\.bag"))
_SPLIT_SLACK = 5 * 10**9  # ns between one part of a bag and the next


def storage_names(folder: Path) -> set[str]:
    """The files of a ROS 2 bag in a folder, or else those of a ROS 1 bag."""
    names = [file.name for file in folder.iterdir() if file.is_file()]
    found = (set(filter(pattern.fullmatch, names)) for pattern in _STORAGE_NAMES)
    return next(filter(None, found), set())


def storage_format(head: bytes) -> str | None:
    """Name the kind of bag file that begins with these bytes."""
    return next((name for magic, name in _FORMATS.items() if head.startswith(magic)), None)


class BagFiles:
    """The files of a bag, read as one."""

    def __init__(self, path: Path, warn: Warn, resources: ExitStack) -> None:
        self._warn, self._resources = warn, resources
        names, declared = self._read_metadata(path / "metadata.yaml")
        paths = self._find(path, names) if path.is_dir() else [path]
        self._storages = sorted(self._open_all(paths), key=lambda storage: storage.start_time)
        if not {file.name.removesuffix(".zstd") for file in paths} & {
            name.removesuffix(".zstd") for name in names
        }:
            self._check_parts(path, paths)
        self.schemas: dict[Channel, Schema] = {}
        for storage in self._storages:
            for stream, schema in storage.schemas.items():
                known = self.schemas.get(stream)
                if not known or not known.definition:
                    self.schemas[stream] = schema
        self.start_time = self._storages[0].start_time
        self.end_time = max(storage.end_time for storage in self._storages)
        self.is_ros1 = isinstance(self._storages[0], ros1.Ros1Storage)
        is_intact = {file.name for file in paths} == set(names) and len(paths) == len(
            self._storages
        )
        if is_intact and declared.total() and self._storages[0].slow_to_count:
            self.counts = declared
        else:
            self.counts = sum((storage.counts() for storage in self._storages), Counter())
        self.declared = declared if declared.total() else self.counts
        for stream in self.declared.keys() - self.schemas.keys():
            self.schemas[stream] = Schema("cdr")

    def read(self, keys: Mapping[Channel, int], first: int, last: int) -> Batches:
        """Yield these streams' records from `first` to `last`, in order of time."""
        runs = ((each.start_time, each.read(keys, first, last)) for each in self._storages)
        for batch in in_time_order(runs):
            # No CDR message begins like a Zstandard frame.
            if not self.is_ros1 and batch[0][2].startswith(_ZSTD):
                batch = [(time, key, _inflate(data)) for time, key, data in batch]
            yield batch

    def _read_metadata(self, path: Path) -> tuple[list[str], Counter[Channel]]:
        declared: Counter[Channel] = Counter()
        if not path.is_file():
            return [], declared
        try:
            loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
            metadata = yaml.load(path.read_bytes(), loader)["rosbag2_bagfile_information"]
            for entry in metadata["topics_with_message_count"]:
                topic = entry["topic_metadata"]
                declared[Channel.of(str(topic["name"]), topic["type"])] += entry["message_count"]
            return [Path(name).name for name in metadata["relative_file_paths"]], declared
        except (OSError, yaml.YAMLError, LookupError, TypeError, AttributeError, ValueError):
            self._warn(f"{path} is damaged, so the bag is read without it.")
            return [], Counter()

    def _find(self, folder: Path, names: list[str]) -> list[Path]:
        present = storage_names(folder)
        # A file that was unpacked beside its archive holds the same messages.
        present -= {f"{name}.zstd" for name in present}
        plain = {name.removesuffix(".zstd"): name for name in present}
        listed = {name.removesuffix(".zstd") for name in names}
        if listed & plain.keys():
            if absent := sorted(listed - plain.keys()):
                self._warn(f"metadata.yaml lists files that are missing: {listing(absent)}.")
            if extra := sorted(plain.keys() - listed):
                self._warn(f"Not read, as metadata.yaml does not list them: {listing(extra)}.")
            present = {plain[name] for name in listed & plain.keys()}
        return [folder / name for name in sorted(present, key=lambda name: (len(name), name))]

    def _check_parts(self, folder: Path, paths: list[Path]) -> None:
        """Refuse files that are neither numbered as parts of one bag nor consecutive in time."""
        stems = {re.sub(r"_\d+\.(mcap|db3|bag)(\.zstd)?$", "", path.name) for path in paths}
        filled = [each for each in self._storages if each.start_time <= each.end_time]
        follow_on = all(
            abs(later.start_time - earlier.end_time) <= _SPLIT_SLACK
            and 2 * later.start_time > earlier.start_time + earlier.end_time
            for earlier, later in itertools.pairwise(filled)
        )
        if len(stems) > 1 and not follow_on:
            raise SourceError(
                f"{folder} holds the files of several bags, which do not follow on in time: "
                f"{listing(path.name for path in paths)}. Name the file to read."
            )

    def _open_all(self, paths: list[Path]) -> list[Storage]:
        storages, errors = [], []
        for path in paths:
            try:
                with reading(path):
                    storages.append(self._open(path))
                self._resources.callback(storages[-1].close)
            except SourceError as error:
                errors.append(error)
        if not storages:
            raise errors[0]
        for failure in errors:
            self._warn(f"A part of the bag is skipped: {failure}")
        return storages

    def _open(self, path: Path) -> Storage:
        if (kind := _format_of(path)) == "zstd":
            path = self._unpack(path)
            kind = _format_of(path)
        if kind == "mcap":
            return mcap.McapStorage(path, self._warn)
        if kind == "ros1":
            return ros1.Ros1Storage(path, self._warn)
        if kind != "sqlite":
            raise SourceError(
                f"{path.name} is empty, or is neither MCAP nor SQLite. Copy it again, or unpack it "
                "if it is a compressed table."
            )
        journal = path.with_name(path.name + "-wal")
        if not journal.is_file() or not journal.stat().st_size:
            return sqlite.SqliteStorage(path, self._warn)
        # The newest messages are in the write-ahead log, and applying it changes both files.
        folder = self._scratch()
        for file in (path, journal):
            shutil.copyfile(file, folder / file.name)
        return sqlite.SqliteStorage(folder / path.name, self._warn, is_copy=True)

    def _unpack(self, path: Path) -> Path:
        copy = self._scratch() / path.stem
        with zstd().open(path, "rb") as packed, copy.open("wb") as unpacked:
            try:
                while data := packed.read1(1 << 20):
                    unpacked.write(data)
            except (EOFError, zstd().ZstdError):
                self._warn(f"{path.name} is damaged or cut short, and is unpacked in part.")
            except OSError as error:
                raise SourceError(
                    f"Cannot unpack {path} into {copy.parent}: {error.strerror}. "
                    "Set TMPDIR to a folder with enough room."
                ) from error
        return copy

    def _scratch(self) -> Path:
        return Path(self._resources.enter_context(TemporaryDirectory(prefix="gfrls-")))


def _format_of(path: Path) -> str | None:
    with path.open("rb") as file:
        return storage_format(file.read(16))


def _inflate(data: bytes) -> bytes:
    try:
        return zstd().decompress(data)
    except zstd().ZstdError:
        return data  # It is reported as a message that cannot be decoded.
