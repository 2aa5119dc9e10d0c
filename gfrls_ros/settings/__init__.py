"""The one table of settings, and reading it from YAML and the command line."""

from gfrls_ros.core.options import SettingError
from gfrls_ros.settings.files import (
    dump_yaml,
    find_file,
    load_settings,
    parse_assignment,
    preset_names,
    read_file,
)
from gfrls_ros.settings.settings import Settings

__all__ = [
    "SettingError",
    "Settings",
    "dump_yaml",
    "find_file",
    "load_settings",
    "parse_assignment",
    "preset_names",
    "read_file",
]
