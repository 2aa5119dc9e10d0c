"""From messages to samples: equations, message fields and time alignment."""

from gfrls_ros.signals.fields import FieldReader, MissingField, numeric_fields
from gfrls_ros.signals.inputs import TABLE, ByName, Field, Input, InputReport, MessageBlock, Timing

__all__ = [
    "TABLE",
    "ByName",
    "Field",
    "FieldReader",
    "Input",
    "InputReport",
    "MessageBlock",
    "MissingField",
    "Timing",
    "numeric_fields",
]
