"""From messages to samples: equations, message fields and time alignment."""

from gfrls_ros.signals.equations.errors import EquationError
from gfrls_ros.signals.equations.model import compile_model
from gfrls_ros.signals.inputs import TABLE, ByName, Field, Input, InputReport, MessageBlock, Timing
from gfrls_ros.signals.model import Model
from gfrls_ros.signals.timing.fields import FieldReader, MissingField, numeric_fields
from gfrls_ros.signals.timing.sampler import Sampler

__all__ = [
    "TABLE",
    "ByName",
    "EquationError",
    "Field",
    "FieldReader",
    "Input",
    "InputReport",
    "MessageBlock",
    "MissingField",
    "Model",
    "Sampler",
    "Timing",
    "compile_model",
    "numeric_fields",
]
